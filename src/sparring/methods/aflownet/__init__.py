"""Adversarial flow networks: each player draws moves in proportion to their flows."""
