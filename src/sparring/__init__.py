"""Train a game-playing agent by self-play on an ordinary CPU, and know exactly how good it is."""
