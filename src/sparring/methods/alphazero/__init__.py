"""AlphaZero (Silver et al. 2018): a network learns to predict its own search."""
