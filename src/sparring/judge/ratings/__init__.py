"""Elo ratings, and the files of results that they are fitted to."""
