"""Rock, paper, scissors, and any other game that is one table of payoffs."""

from sparring.games.builtin.rps.game import RockPaperScissors

__all__ = ["RockPaperScissors"]
