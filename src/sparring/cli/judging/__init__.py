"""The commands that measure agents and solve positions."""
