"""Default settings that fit the game and the budget. `resolver.py` has the stages."""
