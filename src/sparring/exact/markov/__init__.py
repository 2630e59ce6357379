"""Alternating Markov games as tables: section 3 of the adversarial policy gradient paper."""

from sparring.exact.markov.game import MarkovGame, MarkovSolution

__all__ = ["MarkovGame", "MarkovSolution"]
