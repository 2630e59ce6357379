"""Whatever picks a move."""

from sparring.agents.agent import Agent, ForfeitError, Thoughts

__all__ = ["Agent", "ForfeitError", "Thoughts"]
