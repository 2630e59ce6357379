"""The commands that train agents and show how training went."""
