"""Exact values and best moves in games of perfect information."""
