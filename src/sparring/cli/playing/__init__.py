"""The commands that put a trained agent to use."""
