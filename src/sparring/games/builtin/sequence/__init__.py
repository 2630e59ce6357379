"""Noisy sequence design, scored by a table, a proxy fitted to one, or a Python function."""

from sparring.games.builtin.sequence.game import SequenceDesign

__all__ = ["SequenceDesign"]
