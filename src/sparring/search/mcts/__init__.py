"""Monte Carlo tree search (MCTS), as compiled steps over flat arrays."""
