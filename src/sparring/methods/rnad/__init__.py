"""Regularised Nash dynamics, for any number of players.

The method is from Perolat et al. 2022, "Mastering the game of Stratego with model-free multiagent
reinforcement learning". Its variants, and the sections cited here, are from Holeček 2024,
"Leveraging Reward Regularization in Imperfect Information Games": the thesis.

| File | Does |
|---|---|
| `variants` | the reward transformation |
| `vtrace` | from a batch of games to a value for each view and each of its moves |
| `losses` | NeuRD, and the value's error |
| `schedule` | when the regularisation policy changes |
| `learner` | the networks, and one update |
| `method` | all that on the shared loop |
| `response` | the same learner against a fixed agent, to find how far it can be exploited |
"""
