"""Monte Carlo tree search (MCTS) of a batch of positions: its noise, and a job for each thread.

The algorithm itself is in `mcts/steps.py`.
"""

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Bools, Floats, Ints
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.games.rules import rules_of
from sparring.native.bits import new_seeds
from sparring.native.threads import run_all
from sparring.nets.evaluators import CompiledEvaluator, Evaluator, LearnedModel
from sparring.search.kept import KEPT_BYTES, KeptTrees
from sparring.search.mcts.cache import EvaluationCache, no_entries
from sparring.search.mcts.drivers import drive
from sparring.search.mcts.pruning import Subtree
from sparring.search.mcts.tree import FEW_MOVES, NONE, Room, SearchBuffers, new_forest
from sparring.search.settings import Parameters, SearchSettings, parameters
from sparring.search.thinking import MOST_VISITS, Thinking, Time, think

FOREST_BYTES = 2**27
"""How much memory one thread's trees may take together, if there are several."""

LARGEST_BATCH = 256
"""Leaves in one call of a network. Larger batches fall out of the processor's cache."""

SIMULATIONS_A_JOB = 100_000
"""Keeps jobs short, so that threads finish together and Ctrl-C is seen."""

LONG_SEARCH = 1000
"""Past so many simulations, a single position is searched in waves, by all threads."""

MEMORY = 2**30
"""Bytes for the trees of the long searches that run at one time."""

GROWTH, COPYING = 10**9, 2 * 10**8
"""For each second of a move: the bytes that its tree may take, and may take over from the last."""

LONGEST_VARIATION = 24

WORTH_A_JOB = 128
"""Simulations. A thread's share is cut no finer: starting a job costs as much as a few of them."""


class Observed(NamedTuple):
    """B positions as their movers know them, which is all that a learned model needs."""

    observations: Floats
    """[B, observation size]"""

    legal: Bools
    """[B, A]"""

    players: Ints
    """[B]"""


@dataclass(frozen=True, eq=False)
class SearchResult:
    policy: Floats
    """[B, A] the visit distribution, Gumbel's improved policy, or the proven best moves."""

    best: Ints
    """[B] the move that search chooses. With Gumbel noise, that choice is already a sample."""

    values: Floats
    """[B, P] discounted rewards to come after that move, by seat."""

    estimates: Floats
    """[B, P] the evaluator's own value, by seat; where `proven`, the search's."""

    exact: Floats
    """[B, P] where `proven`, the rewards to come under best play, without discount."""

    proven: Bools
    """[B]"""

    visits: Ints
    """[B, A]"""

    line: Floats
    """[B, decisions asked for, P] what the root is worth by each decision on the most visited
    line, the root first: the rewards on the way there, plus the evaluator's own value there."""

    line_lengths: Ints
    """[B] how many decisions of `line` the tree holds."""

    variations: Ints
    """[B, variations asked for, moves] `best`, and then the most visited other moves, each followed
    by the play that search expects. -1 fills the rest."""

    variation_values: Floats
    """[B, variations asked for, P] like `values`, or like `exact` for a proven move."""


class Search:
    """Tree search in one game. With zero simulations, it gives the evaluator's own answer.

    If the evaluator is a `LearnedModel`, the rules only tell what is seen and legal at the root.
    """

    def __init__(self, game: Game, settings: SearchSettings) -> None:
        if game.hidden_information and settings.simulations:
            raise InputError(
                f"{game.spec} hides information, and search would see it. Use zero simulations."
            )
        self.game, self.settings = game, settings
        self._rules = rules_of(game, merging=settings.transpositions)
        self._nodes_each = 4 if settings.replies or game.outcomes else 1
        self._kept = KeptTrees(self._rules)

    def run(
        self,
        positions: Positions | Observed,
        evaluator: Evaluator,
        rng: np.random.Generator,
        *,
        explore: bool = False,
        threads: int = 1,
        variations: int = 0,
        limit: Time | None = None,
    ) -> SearchResult:
        """Search positions in each of which a player is to move.

        Args:
            explore: add noise at the root, as in self-play.
            variations: how many to report in `SearchResult.variations`.
            limit: time for each position, in place of simulations. Such a search keeps its trees,
                and a later one goes on from what they hold.
        """
        began, count = time.perf_counter(), len(positions.players)
        result, batch = self._buffers(positions, evaluator, rng, 0, variations, None)
        long = count == 1 and self.settings.simulations > LONG_SEARCH
        if limit or (long and (threads > 1 or not isinstance(evaluator, CompiledEvaluator))):
            self._think(batch, evaluator, explore, threads, limit, began)
        else:
            run_all(self._jobs(batch, evaluator, explore, threads), threads)
        return result

    def plan(
        self,
        positions: Positions | Observed,
        evaluator: Evaluator,
        rng: np.random.Generator,
        *,
        explore: bool,
        threads: int,
        line: int = 0,
        cache: EvaluationCache | None = None,
    ) -> tuple[SearchResult, list[Callable[[], object]]]:
        """`run`, for a caller with other work for the threads: jobs, and the result they fill.

        Args:
            line: the most decisions to report in `SearchResult.line`.
            cache: with a row for each position. A learned model has no states to find there.
        """
        result, batch = self._buffers(positions, evaluator, rng, line, 0, cache)
        return result, self._jobs(batch, evaluator, explore, threads)

    def prepare(self, position: Positions, evaluator: Evaluator, threads: int) -> None:
        """Compile all that a timed search needs, by a moment's search of one position."""
        rng, limit = np.random.default_rng(0), Time(1e-3)
        for positions in (position, position[[0, 0]]):
            self.run(positions, evaluator, rng, threads=threads, limit=limit)

    def refuse_too_large(self, evaluator: Evaluator) -> None:
        """A tree in a learned model cannot be pruned, and so must fit in memory."""
        size = self._room(self._rules.width).bytes(self._rules, self._hidden(evaluator))
        if isinstance(evaluator, LearnedModel) and size > MEMORY:
            simulations = self.settings.simulations
            raise InputError(
                f"{simulations:,} simulations of {self.game.spec} need {size / 2**30:.1f} GB for "
                f"one tree; the limit is {MEMORY // 2**30} GB. "
                f"Use at most {int(simulations * MEMORY / size * 0.99):,}."
            )

    def _buffers(
        self,
        positions: Positions | Observed,
        evaluator: Evaluator,
        rng: np.random.Generator,
        line: int,
        variations: int,
        cache: EvaluationCache | None,
    ) -> tuple[SearchResult, SearchBuffers]:
        if (positions.players < 0).any():
            raise InputError("Search needs a player to move. Leave out chance and finished games.")
        count, actions, players = len(positions.players), self.game.actions, self.game.players
        result = SearchResult(
            policy=np.zeros((count, actions), np.float32),
            best=np.zeros(count, np.int64),
            values=np.zeros((count, players), np.float32),
            estimates=np.zeros((count, players), np.float32),
            exact=np.zeros((count, players), np.float32),
            proven=np.zeros(count, np.bool_),
            visits=np.zeros((count, actions), np.int64),
            line=np.zeros((count, min(line, self.settings.simulations + 1), players), np.float32),
            line_lengths=np.zeros(count, np.int64),
            variations=np.full((count, min(variations, actions), LONGEST_VARIATION), NONE),
            variation_values=np.zeros((count, min(variations, actions), players), np.float32),
        )
        dirichlet, gumbel = np.zeros((2, count, actions), np.float32)
        learned_model = isinstance(evaluator, LearnedModel)
        roots = self._roots(positions, learned_model=learned_model)
        cached = cache.begin_step() if cache and not learned_model else no_entries(count)
        if len(cached[0]) != count:
            raise ValueError(f"The cache is for {len(cached[0])} games, and not {count}.")
        seeds = new_seeds(rng, count)
        return result, SearchBuffers(*roots, seeds, dirichlet, gumbel, *cached, **vars(result))

    def _roots(
        self, positions: Positions | Observed, *, learned_model: bool
    ) -> tuple[Ints, Ints, Floats, Bools, Ints]:
        """The first fields of a `SearchBuffers`."""
        count = len(positions.players)
        if learned_model and self.game.outcomes:
            raise TypeError("A learned model cannot stand in for a game with chance.")
        horizon = np.full(count, self.settings.horizon or self.game.longest, np.int64)
        if isinstance(positions, Observed):
            if not learned_model:
                raise TypeError("Only a learned model can search without the game's states.")
            return np.empty((count, 0), np.int64), horizon, *positions
        seen = np.empty((count, 0), np.float32)
        if learned_model:
            seen = positions.observe().reshape(count, self._rules.observation_size)
        legal = positions.legal()[:, : self.game.actions] > 0
        moves_left = horizon if learned_model else self.game.longest - positions.lengths
        return positions.states, moves_left, seen, legal, positions.players

    def _planner(self, evaluator: Evaluator) -> Evaluator:
        if isinstance(evaluator, LearnedModel) and self.settings.simulations:
            return evaluator.for_planning or evaluator
        return evaluator

    def _hidden(self, evaluator: Evaluator) -> int:
        model = self._planner(evaluator)
        return model.state_size if isinstance(model, LearnedModel) else 0

    def _moves(self, batch: SearchBuffers, evaluator: Evaluator) -> int:
        """The edges to allow for a node: by the roots' legal moves, and not by all actions."""
        if isinstance(evaluator, LearnedModel) or self._rules.width <= FEW_MOVES:
            return self._rules.width
        legal = np.count_nonzero(batch.legal) // max(1, len(batch.legal))
        return min(self._rules.width, max(FEW_MOVES, 2 * legal))

    def _room(self, moves: int) -> Room:
        """A simulation adds one node, and those of chance and forced moves on the way there."""
        return Room(self._nodes_each * self.settings.simulations + 1, moves)

    def _parameters(self, evaluator: Evaluator, explore: bool) -> Parameters:
        learned_model = isinstance(evaluator, LearnedModel)
        search = parameters(self.settings, self.game, learned_model=learned_model)
        return search if explore else search._replace(noise_weight=0.0)

    def _draw_noise(self, batch: SearchBuffers) -> None:
        rng = np.random.default_rng(int(batch.seeds[0]) % 2**64)
        if self.settings.noise_weight:
            legal = batch.legal.astype(np.float32)
            alpha = self.settings.noise_concentration / legal.sum(axis=1, keepdims=True)
            draws = rng.standard_gamma(legal * (self.settings.noise_alpha or alpha))
            draws += 1e-300 * batch.legal
            batch.dirichlet[:] = draws / draws.sum(axis=1, keepdims=True)
        if self.settings.algorithm == "gumbel":
            batch.gumbel[:] = rng.gumbel(size=batch.gumbel.shape)

    def _threads(self, evaluator: Evaluator, threads: int) -> int:
        """With rules in Python, threads would only fight over the GIL."""
        return threads if self.game.compiled or isinstance(evaluator, LearnedModel) else 1

    def _jobs(
        self, batch: SearchBuffers, evaluator: Evaluator, explore: bool, threads: int
    ) -> list[Callable[[], object]]:
        """Compiled jobs get ever smaller, so that the threads finish together."""
        count, moves = len(batch.players), self._moves(batch, evaluator)
        fitting = FOREST_BYTES // self._room(moves).bytes(self._rules, self._hidden(evaluator))
        if not fitting:
            self.refuse_too_large(evaluator)
            return [functools.partial(self._think, batch, evaluator, explore, threads)]
        compiled, usable = (
            isinstance(evaluator, CompiledEvaluator),
            self._threads(evaluator, threads),
        )
        most = min(LARGEST_BATCH, fitting)
        if compiled:
            most = SIMULATIONS_A_JOB // (self.settings.simulations + 1)
        jobs: list[Callable[[], object]] = []
        first = 0
        while first < count:
            size = -(-count // usable)
            if compiled and usable > 1:
                size = max((count - first) // (2 * usable), size // 8)
            part = batch.rows(first, first := first + max(1, min(most, size)))
            jobs.append(functools.partial(self._search, part, evaluator, explore, moves))
        return jobs if usable == threads else [functools.partial(run_all, jobs, 1)]

    def _search(
        self, batch: SearchBuffers, evaluator: Evaluator, explore: bool, moves: int
    ) -> None:
        """A job of short searches. If one outgrows its tree, all start again with more room."""
        search = self._parameters(evaluator, explore)
        if explore:
            self._draw_noise(batch)
        trees = 1 if isinstance(evaluator, CompiledEvaluator) else len(batch.states)
        while True:
            nodes_each, room = self._nodes_each, self._room(moves)
            forest = new_forest(
                self._rules,
                trees,
                room,
                depth=int(batch.moves_left.max()),
                schedule=search.simulations,
                transpositions=self.settings.transpositions and not search.learned_model,
            )
            attempt = batch._replace(seeds=batch.seeds.copy())
            drive(self._rules, forest, search, attempt, self._planner(evaluator))
            if not forest.trees["outgrown"].any() or trees * room.bytes(self._rules) > MEMORY:
                return
            self._nodes_each = 2 * nodes_each

    def _think(
        self,
        batch: SearchBuffers,
        evaluator: Evaluator,
        explore: bool,
        threads: int,
        limit: Time | None = None,
        began: float = 0.0,
    ) -> None:
        """Long searches, as many at a time as there are threads. Fewer positions share them out."""
        if not (count := len(batch.players)):
            return
        rules, search = self._rules, self._parameters(evaluator, explore)
        if explore:
            self._draw_noise(batch)
        threads, moves = self._threads(evaluator, threads), self._moves(batch, evaluator)
        abreast, hidden = min(count, threads), self._hidden(evaluator)
        earlier: list[Subtree | None] = [None] * count
        size, copied = 2.0 * self._room(moves).bytes(rules, hidden), 0.0
        if limit:
            search = search._replace(simulations=MOST_VISITS, timed=True)
            size, copied = GROWTH * (limit.longest or limit.usual), COPYING * limit.usual
        elif search.learned_model:
            abreast = max(1, min(abreast, int(2 * MEMORY / size)))
        if keeps := limit and not search.learned_model:
            unplaced = batch.moves_left == self.game.longest
            earlier = self._kept.take(batch.states, batch.moves_left, unplaced)
        room = Room.within(min(size, MEMORY / abreast), rules, moves, hidden)
        inherited = Room.within(copied, rules, moves).nodes
        for first in range(0, count, abreast):
            searches = [
                Thinking(
                    rules,
                    search,
                    batch.rows(row, row + 1),
                    self._planner(evaluator),
                    room,
                    threads // abreast,
                    earlier.pop(0),
                    inherited,
                )
                for row in range(first, min(count, first + abreast))
            ]
            think(searches, limit, began)
            began = time.perf_counter()
            for one in searches if keeps else ():
                if count == 1:
                    self._kept.add(one.forest)
                else:
                    size = min(copied, KEPT_BYTES / (2 * count))
                    self._kept.add_part(one.forest, int(one.batch.best[0]), size)
