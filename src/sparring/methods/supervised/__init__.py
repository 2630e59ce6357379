"""Supervised learning: the moves that were played, and how the games ended."""
