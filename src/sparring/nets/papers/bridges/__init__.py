"""The Hex network of "Adversarial Policy Gradient for Alternating Markov Games", Figure 1.

It reads 12 planes of stones and bridges. No weight belongs to a cell, so it plays on any board.
"""
