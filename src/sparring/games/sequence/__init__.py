"""Noisy sequence design, scored by a table, a proxy fitted to one, or a Python function."""

from sparring.games.sequence.game import SequenceDesign

__all__ = ["SequenceDesign"]
