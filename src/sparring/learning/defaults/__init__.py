"""Default settings that fit the game and the budget."""
