"""Regularised Nash dynamics, for any number of players.

The method is from Perolat et al. 2022, "Mastering the game of Stratego with model-free multiagent
reinforcement learning". Its variants, and the sections cited here, are from Holeček 2024,
"Leveraging Reward Regularization in Imperfect Information Games".
"""
