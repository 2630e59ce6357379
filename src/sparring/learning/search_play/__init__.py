"""Self-play with search, and the replay buffer that a network learns from."""
