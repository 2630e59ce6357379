"""An agent that searches with an evaluator: a trained network, or random playouts."""

import copy
import math
import re
import time
from typing import Self

import numpy as np

from sparring.agents.agent import Agent, Given, Line, Thoughts
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.native.instructions import has_byte_products
from sparring.native.threads import available_cores
from sparring.nets.evaluators import CompiledEvaluator, Evaluator, LearnedModel
from sparring.nets.int8.calibration import quantised
from sparring.search import Search, SearchResult, SearchSettings, Time
from sparring.search.search import MEMORY
from sparring.search.thinking import USED

STEP_SECONDS = 1e-3
"""On a clock: what is set aside for each move of the lines that `_keep_better_moves` plays out."""

SAMPLES, SAMPLE_GAMES, SAMPLE_MOVES = 128, 8, 200
"""On a clock, a network is quantised by so many positions, from so many games of up to so many
moves. With as few as a step of self-play takes, rare threats would be clipped."""


class SearchAgent(Agent):
    """With zero simulations, it is the bare evaluator."""

    needs: Given = "observation"

    def __init__(
        self,
        game: Game,
        name: str,
        evaluator: Evaluator,
        settings: SearchSettings,
        threads: int | None = None,
    ) -> None:
        super().__init__(game, name)
        self.evaluator = self._on_clock = evaluator
        self.search = Search(game, settings)
        self.threads = threads or available_cores()
        self._time: Time | None = None
        self._noisy = self._prepared = False
        self.search.refuse_too_large(evaluator)

    @property
    def search_options(self) -> str:
        settings = self.search.settings
        options = settings.model_dump(
            exclude_defaults=True, exclude={"simulations", "transpositions"}
        )
        limit = f"{self._time.usual:g} s" if self._time else settings.simulations
        return f"{limit} {self._noisy} {sorted(options.items())}"

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        return self.study(positions, rng, lines=0)

    def study(self, positions: Positions, rng: np.random.Generator, lines: int = 3) -> Thoughts:
        limit, deadline, guarded = self._time, math.inf, self._is_guarded()
        if limit and guarded:
            rounds = (
                math.ceil(len(positions) / self.threads) if self.game.compiled else len(positions)
            )
            deadline = time.perf_counter() + USED * limit.usual * rounds
            limit = Time(limit.usual - min(limit.usual / 2, STEP_SECONDS * self.game.longest))
        found = self.search.run(
            positions,
            self._on_clock if limit else self.evaluator,
            rng,
            explore=self._noisy,
            threads=self.threads,
            variations=lines,
            limit=limit,
        )
        values = np.where(found.proven[:, None], found.exact, found.values)
        searched = lines and self.search.settings.simulations
        thoughts = Thoughts(found.policy, found.best, values, _lines(found) if searched else None)
        if guarded:
            self._keep_better_moves(positions, found, thoughts, rng, deadline)
        return thoughts

    def _is_guarded(self) -> bool:
        """Whether the network's own line can be played out exactly, as a floor under search."""
        settings, alone = self.search.settings, self.game.players == 1 and not self.game.outcomes
        has_policy = settings.algorithm != "uct" and not isinstance(self.evaluator, LearnedModel)
        return alone and has_policy and settings.simulations > 0

    def _keep_better_moves(
        self,
        positions: Positions,
        searched: SearchResult,
        thoughts: Thoughts,
        rng: np.random.Generator,
        deadline: float,
    ) -> None:
        """Put the network's move back into `thoughts` wherever it does better than search's.

        Each move is judged by playing on from it with the bare network: first by the rewards, and
        then by how soon they come. So the agent earns at least what the network alone would, and
        does not wander among moves whose values differ only by noise. This is the rollout
        algorithm of Bertsekas, Tsitsiklis and Wu 1997. If time runs out first, the network's move
        stands, unless search has a proof.
        """
        assert thoughts.values is not None
        bare = self._search_of(0)
        own = bare.run(positions, self.evaluator, rng)
        rows = np.flatnonzero(own.best != thoughts.best)
        lines, proven = positions[np.tile(rows, 2)], searched.proven[rows]
        earned = lines.play(np.concatenate([own.best[rows], thoughts.best[rows]]))[:, 0]
        while len(going := np.flatnonzero(~lines.finished)) and time.perf_counter() < deadline:
            part = lines[going]
            earned[going] += part.play(bare.run(part, self.evaluator, rng).best)[:, 0]
            lines.put(going, part)
        (floor, found), (own_length, length) = np.split(earned, 2), np.split(lines.lengths, 2)
        found = np.where(proven, np.maximum(found, thoughts.values[rows, 0]), found)
        rewarded = positions.returns[rows, 0] + floor > self.game.min_return
        is_sooner = rewarded & (own_length < length)
        better = np.where(np.isclose(floor, found), is_sooner, floor > found)
        judged = lines.finished.reshape(2, -1).all(axis=0)
        better, floor = (
            np.where(judged, better, ~proven),
            np.where(judged, floor, own.values[rows, 0]),
        )
        rows = rows[better]
        thoughts.policy[rows], thoughts.best[rows] = own.policy[rows], own.best[rows]
        thoughts.values[rows, 0] = floor[better]
        if thoughts.lines is None:
            return
        for row in rows.tolist():
            move, others = int(own.best[row]), thoughts.lines[row]
            first = Line((move,), thoughts.values[row], int(searched.visits[row, move]))
            rest = [line for line in others if line.moves[0] != move]
            others[:] = [first, *rest][: searched.variations.shape[1]]

    def limited(self, *, sims: int | None = None, seconds: float | None = None) -> Self:
        """With `seconds`, it is also prepared now, so that its first move is on time."""
        if not self.search.settings.simulations or (sims is None and seconds is None):
            return self
        if seconds is not None:
            self.prepare()
        agent = copy.copy(self)
        agent._time = None if seconds is None else Time(seconds)
        if sims is not None:
            agent.search = self._search_of(sims)
            agent.search.refuse_too_large(self.evaluator)
        limit = f"sims={sims}" if seconds is None else f"seconds={seconds:g}"
        agent.name, replaced = re.subn(r"(?<=[:,])(sims|seconds)=[^,]*", limit, self.name)
        if not replaced:
            agent.name += f"{',' if '=' in self.name else ':'}{limit}"
        return agent

    def on_clock(self, usual: float, longest: float) -> Self:
        agent = self.limited(seconds=usual)
        if agent is not self:
            agent._time = Time(usual, longest)
        return agent

    def limit_memory(self, size: int | None) -> None:
        """Its trees get half. The rest is for their copies, and for those that it keeps."""
        self.search.memory = MEMORY if size is None else min(size // 2, MEMORY)

    def in_game(self, game: Game) -> Self:
        agent = super().in_game(game)
        agent.search = Search(game, self.search.settings)
        return agent

    def prepare(self) -> None:
        if self._prepared:
            return
        start, rng = Positions.start(self.game), np.random.default_rng(0)
        start.play_chance(rng)
        if not start.finished[0]:
            self._search_of(0).run(start, self.evaluator, rng)
            if self.search.settings.simulations:
                self._on_clock = self._quickest_evaluator(rng)
                self._search_of(1).prepare(start, self._on_clock, self.threads)
        self._prepared = True

    def _quickest_evaluator(self, rng: np.random.Generator) -> Evaluator:
        """In int8 where that pays, calibrated on positions from the bare network's own games."""
        has_int8 = isinstance(self.evaluator, CompiledEvaluator) and self.evaluator.quantised
        if not (has_int8 and self.game.compiled and has_byte_products()):
            return self.evaluator
        games, bare = Positions.start(self.game, SAMPLE_GAMES), self._search_of(0)
        seen: list[Positions] = []
        games.play_random(rng, np.arange(SAMPLE_GAMES))  # The first game starts from nothing.
        while len(games := games[~games.finished]) and len(seen) < SAMPLE_MOVES:
            seen.append(games[:])
            games.play(bare.run(games, self.evaluator, rng).best)
            games.play_chance(rng)
        sample = Positions.join(seen)
        return quantised(self.evaluator, sample[rng.permutation(len(sample))], SAMPLES)

    def with_noise(self, noisy: bool) -> Self:
        """A copy whose Gumbel search draws its noise, and so samples a move; or draws none."""
        if noisy and self.search.settings.algorithm != "gumbel":
            raise InputError(
                f"{self.name} does not plan with Gumbel search, as muzero does. Leave out noise."
            )
        agent = copy.copy(self)
        agent._noisy = noisy
        return agent

    def _search_of(self, simulations: int) -> Search:
        settings = self.search.settings.model_copy(update={"simulations": simulations})
        return Search(self.game, settings)


def _lines(found: SearchResult) -> list[list[Line]]:
    return [
        [
            Line(tuple(moves[moves >= 0].tolist()), values, int(visits[moves[0]]))
            for moves, values in zip(variations, variation_values, strict=True)
            if moves[0] >= 0
        ]
        for variations, variation_values, visits in zip(
            found.variations, found.variation_values, found.visits, strict=True
        )
    ]
