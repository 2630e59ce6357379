"""Loading a user's game from its files."""
