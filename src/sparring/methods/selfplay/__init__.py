"""Self-play with search, from which a network learns: what `alphazero` and `pczero` share."""
