"""Whether a game is fair: what each seat and first move is worth when an agent plays itself."""
