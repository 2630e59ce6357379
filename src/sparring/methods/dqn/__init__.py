"""Minimax deep Q-learning, hard and soft: as in Jiralerspong et al. 2024, section E.2."""
