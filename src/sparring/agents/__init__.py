"""Whatever picks a move."""

from sparring.agents.agent import Agent, Thoughts

__all__ = ["Agent", "Thoughts"]
