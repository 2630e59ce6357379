"""How good is an agent? Move quality, matches and ratings."""
