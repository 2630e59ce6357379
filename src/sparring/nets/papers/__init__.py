"""Networks that a paper specifies for one game."""
