"""Pursuit and evasion on a grid, from Holeček's thesis (Czech Technical University, 2024)."""

from sparring.games.builtin.pursuit.game import Pursuit

__all__ = ["Pursuit"]
