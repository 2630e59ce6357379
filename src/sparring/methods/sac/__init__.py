"""Soft actor-critic (Haarnoja et al. 2018), with sums over discrete moves in place of samples."""
