"""Alternating Markov games as tables: Gao et al. 2018, section 3."""

from sparring.exact.markov.game import MarkovGame, MarkovSolution

__all__ = ["MarkovGame", "MarkovSolution"]
