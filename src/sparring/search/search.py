"""Monte Carlo tree search (MCTS) of a batch of positions: its noise, its memory and its threads.

Short searches are shared out as jobs of many positions. Long ones go one by one, as `thinking.py`
describes. The algorithm itself is in `mcts/steps.py`.
"""

import functools
import time
from collections.abc import Callable

import numpy as np

from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.games.rules import rules_of
from sparring.native.threads import run_all
from sparring.nets.evaluators import CompiledEvaluator, Evaluator, LearnedModel
from sparring.search.batch import Observed, SearchResult, new_batch
from sparring.search.kept import KeptTrees
from sparring.search.mcts.cache import EvaluationCache
from sparring.search.mcts.drivers import drive
from sparring.search.mcts.tree import FEW_MOVES, Room, SearchBuffers, new_forest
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

WORTH_A_JOB = 128
"""Simulations. A thread's share is cut no finer: starting a job costs as much as a few of them."""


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
        self._stretch = 1
        """Short searches get this many times the room that they are likely to need."""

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
        result, batch = new_batch(
            self.game, self.settings, positions, evaluator, rng, variations=variations
        )
        long = count == 1 and self.settings.simulations > LONG_SEARCH
        in_waves = long and (threads > 1 or not isinstance(evaluator, CompiledEvaluator))
        if in_waves or (limit and count):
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
        result, batch = new_batch(
            self.game, self.settings, positions, evaluator, rng, line=line, cache=cache
        )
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
        legal = int(np.count_nonzero(batch.legal)) // max(1, len(batch.legal))
        return min(self._rules.width, max(FEW_MOVES, 2 * legal))

    def _room(self, moves: int) -> Room:
        """A simulation adds one node, and those of chance and forced moves on the way there."""
        each = 4 if self.settings.replies or self.game.outcomes else 1
        return Room(each * self.settings.simulations + 1, moves)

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
        if count and not fitting:
            self.refuse_too_large(evaluator)
            return [functools.partial(self._think, batch, evaluator, explore, threads)]
        compiled = isinstance(evaluator, CompiledEvaluator)
        usable = self._threads(evaluator, threads)
        most = min(LARGEST_BATCH, fitting)
        if compiled:
            most = SIMULATIONS_A_JOB // (self.settings.simulations + 1)
        jobs: list[Callable[[], object]] = []
        first = 0
        while first < count:
            size = -(-count // usable)
            if compiled and usable > 1:
                size = max((count - first) // (2 * usable), size // 8)
            size = max(1, min(most, size))
            part = batch.rows(first, first + size)
            jobs.append(functools.partial(self._search, part, evaluator, explore, moves))
            first += size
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
            stretch = self._stretch
            room = Room(stretch * self._room(moves).nodes, moves)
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
            self._stretch = 2 * stretch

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
        rules, search, count = self._rules, self._parameters(evaluator, explore), len(batch.players)
        if explore:
            self._draw_noise(batch)
        if limit:
            search = search._replace(simulations=MOST_VISITS, timed=True)
        threads = self._threads(evaluator, threads)
        room, abreast = self._long_room(batch, evaluator, limit, min(count, threads))
        keeps, copied = limit and not search.learned_model, COPYING * limit.usual if limit else 0
        earlier = self._kept.take(batch) if keeps else [None] * count
        new_search = functools.partial(
            Thinking,
            rules=rules,
            search=search,
            evaluator=self._planner(evaluator),
            room=room,
            threads=threads // abreast,
            inherited=Room.within(copied, rules, room.moves).nodes,
        )
        for first in range(0, count, abreast):
            rows = range(first, min(count, first + abreast))
            searches = [
                new_search(batch=batch.rows(n, n + 1), earlier=earlier.pop(0)) for n in rows
            ]
            think(searches, limit, began)
            began = time.perf_counter()
            for thinking in searches if keeps else ():
                self._kept.add(thinking.forest, int(thinking.batch.best[0]), count, copied)

    def _long_room(
        self, batch: SearchBuffers, evaluator: Evaluator, limit: Time | None, abreast: int
    ) -> tuple[Room, int]:
        """For each long search, and how many of them may run at once: up to `abreast`."""
        moves, hidden = self._moves(batch, evaluator), self._hidden(evaluator)
        size = float(self._room(moves).bytes(self._rules, hidden))
        if limit:
            size = GROWTH * (limit.longest or limit.usual)
        elif isinstance(evaluator, LearnedModel):  # Its trees must be whole.
            return self._room(moves), min(abreast, int(MEMORY / size))
        return Room.within(min(size, MEMORY / abreast), self._rules, moves, hidden), abreast
