"""An agent that searches with an evaluator: a trained network, or random playouts."""

import copy
import re
import time
from typing import Self

import numpy as np

from sparring.agents.agent import Agent, Thoughts
from sparring.base.arrays import Bools
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.native.threads import available_cores
from sparring.nets.evaluators import Evaluator, LearnedModel
from sparring.search import Search, SearchResult, SearchSettings
from sparring.search.settings import MOST_SIMULATIONS

LARGEST_TIMED_TREE = 2**30
"""Bytes. However long it may think, a search stops at a tree that could need this much."""


class SearchAgent(Agent):
    """With zero simulations, it is the bare evaluator."""

    def __init__(
        self,
        game: Game,
        name: str,
        evaluator: Evaluator,
        settings: SearchSettings,
        threads: int | None = None,
    ) -> None:
        super().__init__(game, name)
        self.evaluator = evaluator
        self.search = Search(game, settings)
        self.threads = threads or available_cores()
        self._seconds: float | None = None
        self._noisy = False
        self.search.bytes_a_tree(evaluator)  # Refused now, if it is too large.

    @property
    def search_options(self) -> str:
        settings = self.search.settings
        options = settings.model_dump(exclude_defaults=True, exclude={"simulations"})
        limit = f"{self._seconds:g} s" if self._seconds else settings.simulations
        return f"{limit} {self._noisy} {sorted(options.items())}"

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        if self._seconds is None:
            found = self._run(self.search, positions, rng)
        else:
            found = self._search_for(self._seconds, positions, rng)
        values = np.where(found.proven[:, None], found.exact, found.values)
        thoughts = Thoughts(found.policy, found.best, values)
        if self._is_guarded():
            self._keep_better_moves(positions, found.proven, thoughts, rng)
        return thoughts

    def _is_guarded(self) -> bool:
        """Whether the network's own line can be played out exactly, as a floor under search."""
        settings, alone = self.search.settings, self.game.players == 1 and not self.game.outcomes
        has_policy = settings.algorithm != "uct" and not isinstance(self.evaluator, LearnedModel)
        return alone and has_policy and settings.simulations > 0

    def _keep_better_moves(
        self, positions: Positions, proven: Bools, thoughts: Thoughts, rng: np.random.Generator
    ) -> None:
        """Put the network's move back into `thoughts` wherever it does better than search's.

        Each move is judged by playing on from it with the bare network: first by the rewards, and
        then by how soon they come. So the agent earns at least what the network alone would, and
        does not wander among moves whose values differ only by noise. This is the rollout
        algorithm of Bertsekas, Tsitsiklis and Wu 1997.
        """
        assert thoughts.values is not None
        bare = self._search_of(0)
        own = bare.run(positions, self.evaluator, rng)
        rows = np.flatnonzero(own.best != thoughts.best)
        lines = positions[np.tile(rows, 2)]
        earned = lines.play(np.concatenate([own.best[rows], thoughts.best[rows]]))[:, 0]
        while len(going := np.flatnonzero(~lines.finished)):
            part = lines[going]
            earned[going] += part.play(bare.run(part, self.evaluator, rng).best)[:, 0]
            lines.put(going, part)
        (floor, found), (own_length, length) = np.split(earned, 2), np.split(lines.lengths, 2)
        found = np.where(proven[rows], np.maximum(found, thoughts.values[rows, 0]), found)
        rewarded = positions.returns[rows, 0] + floor > self.game.min_return
        is_sooner = rewarded & (own_length < length)
        better = np.where(np.isclose(floor, found), is_sooner, floor > found)
        rows = rows[better]
        thoughts.policy[rows], thoughts.best[rows] = own.policy[rows], own.best[rows]
        thoughts.values[rows, 0] = floor[better]

    def limited(self, *, sims: int | None = None, seconds: float | None = None) -> Self:
        if not self.search.settings.simulations or (sims is None and seconds is None):
            return self
        agent = copy.copy(self)
        agent._seconds = seconds
        if sims is not None:
            agent.search = self._search_of(sims)
        limit = f"sims={sims}" if seconds is None else f"seconds={seconds:g}"
        agent.name, replaced = re.subn(r"(?<=[:,])(sims|seconds)=[^,]*", limit, self.name)
        if not replaced:
            agent.name += f"{',' if '=' in self.name else ':'}{limit}"
        return agent

    def with_noise(self, noisy: bool) -> Self:
        """A copy whose Gumbel search draws its noise, and so samples a move; or draws none."""
        if noisy and self.search.settings.algorithm != "gumbel":
            raise InputError(
                f"{self.name} does not plan with Gumbel search, as muzero does. Leave out noise."
            )
        agent = copy.copy(self)
        agent._noisy = noisy
        return agent

    def _run(self, search: Search, positions: Positions, rng: np.random.Generator) -> SearchResult:
        return search.run(positions, self.evaluator, rng, explore=self._noisy, threads=self.threads)

    def _search_of(self, simulations: int) -> Search:
        settings = self.search.settings.model_copy(update={"simulations": simulations})
        return Search(self.game, settings)

    def _search_for(
        self, seconds: float, positions: Positions, rng: np.random.Generator
    ) -> SearchResult:
        """Search for `seconds` of one thread a position, on average.

        Compiled search reads no clock. So short trials measure its speed in these very positions,
        and the last search is sized to fill the time that is left.
        """

        def run(simulations: int) -> SearchResult:
            return self._run(self._search_of(simulations), positions, rng)

        found, done = run(1), 1  # Not on the clock: it may have to be compiled.
        allowed = seconds * max(1, len(positions) / self.threads)
        deadline = time.perf_counter() + allowed
        each = self._search_of(100).bytes_a_tree(self.evaluator) / 100
        most = min(MOST_SIMULATIONS, int(LARGEST_TIMED_TREE / each))
        simulations = 2
        while simulations > done and not found.proven.all():
            began = time.perf_counter()
            found, done = run(simulations), simulations
            now = time.perf_counter()
            fitting = int(0.85 * done * (deadline - now) / max(now - began, 1e-9))
            simulations = min(most, fitting, 4 * done if now - began < allowed / 50 else most)
        return found
