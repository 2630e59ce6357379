"""Self-play with search, from which a network learns: for `alphazero`, `pczero` and `muzero`."""
