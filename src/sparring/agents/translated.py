"""An agent in a game that has the rules and moves of its own, but other observations."""

import copy
from typing import Self

import numpy as np

from sparring.agents.agent import Agent, Thoughts, draw_moves
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.games.positions import NO_MOVE


class TranslatedAgent(Agent):
    """Replays each game under the rules that it was trained on, and thinks there."""

    needs = "moves"

    def __init__(self, agent: Agent, game: Game) -> None:
        super().__init__(game, agent.name)
        self._agent, self.batched, self.revision = agent, agent.batched, agent.revision

    @property
    def search_options(self) -> str:
        return self._agent.search_options

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        return self._agent.think(self._translate(positions), rng)

    def study(self, positions: Positions, rng: np.random.Generator, lines: int = 3) -> Thoughts:
        return self._agent.study(self._translate(positions), rng, lines)

    def _translate(self, positions: Positions) -> Positions:
        lines = [positions.history(row) for row in range(len(positions))]
        try:
            own = Positions.from_actions(self._agent.game, lines)
        except InputError:
            own = None
        if own is None or not _agree(own, positions):
            raise InputError(
                f"{self.name} plays {self._agent.game.spec}, whose rules turn out to differ from "
                f"those of {self.game.spec}. Use one game."
            )
        return own

    def limited(self, *, sims: int | None = None, seconds: float | None = None) -> Self:
        limited = copy.copy(self)
        limited._agent = self._agent.limited(sims=sims, seconds=seconds)
        limited.name = limited._agent.name
        return limited

    def on_clock(self, usual: float, longest: float) -> Self:
        timed = self.limited(seconds=usual)
        timed._agent = self._agent.on_clock(usual, longest)
        return timed

    def limit_memory(self, size: int | None) -> None:
        self._agent.limit_memory(size)

    def prepare(self) -> None:
        self._agent.prepare()

    def close(self) -> None:
        self._agent.close()


def same_rules(one: Game, other: Game) -> bool:
    """Whether random games have the same movers, legal moves, chances and rewards in both."""
    facts = "players", "actions", "outcomes", "hidden_information"
    if any(getattr(one, fact) != getattr(other, fact) for fact in facts):
        return False
    count, rng = 512 if one.compiled and other.compiled else 32, np.random.default_rng(0)
    ours, theirs = Positions.start(one, count), Positions.start(other, count)
    while _agree(ours, theirs):
        if ours.finished.all():
            return True
        actions = np.where(ours.finished, NO_MOVE, draw_moves(ours.legal(), rng))
        ours.play(actions)
        theirs.play(actions)
    return False


def _agree(ours: Positions, theirs: Positions) -> bool:
    return (
        np.array_equal(ours.players, theirs.players)
        and np.allclose(ours.legal(), theirs.legal())
        and np.allclose(ours.returns, theirs.returns)
    )
