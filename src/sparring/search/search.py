"""Monte Carlo tree search (MCTS) of a batch of positions: its noise, and a job for each thread.

The algorithm itself is in `mcts/steps.py`.
"""

import functools
from collections.abc import Callable, Iterator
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
from sparring.search.mcts.cache import EvaluationCache, no_entries
from sparring.search.mcts.drivers import search_batched, search_in_model, search_sequential
from sparring.search.mcts.tree import LARGEST_TREE, SearchBuffers, new_forest, tree_bytes
from sparring.search.settings import SearchSettings, parameters

FOREST_BYTES = 2**27
"""How much memory one thread's trees may take together, if there are several."""

LARGEST_BATCH = 256
"""Leaves in one call of a network. Larger batches fall out of the processor's cache."""

SIMULATIONS_A_JOB = 100_000
"""Keeps jobs short, so that threads finish together and Ctrl-C is seen."""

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
        self._rules = rules_of(game, merging=False)
        self._tree_bytes = tree_bytes(game, self._rules, settings.simulations)
        self._room = 4 if settings.replies else 1  # Forced moves take nodes too.

    def run(
        self,
        positions: Positions | Observed,
        evaluator: Evaluator,
        rng: np.random.Generator,
        *,
        explore: bool = False,
        threads: int = 1,
    ) -> SearchResult:
        """Search positions in each of which a player is to move.

        Args:
            explore: add noise at the root, as in self-play.
        """
        result, jobs = self.plan(positions, evaluator, rng, explore=explore, threads=threads)
        run_all(jobs, threads)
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
        )
        dirichlet, gumbel = np.zeros((2, count, actions), np.float32)
        learned_model = isinstance(evaluator, LearnedModel)
        roots = self._roots(positions, learned_model=learned_model, explore=explore)
        cached = cache.begin_step() if cache and not learned_model else no_entries(count)
        if len(cached[0]) != count:
            raise ValueError(f"The cache is for {len(cached[0])} games, and not {count}.")
        seeds = new_seeds(rng, count)
        batch = SearchBuffers(*roots, seeds, dirichlet, gumbel, *cached, **vars(result))
        parallel = self.game.compiled or learned_model
        jobs: list[Callable[[], object]] = []
        for rows in self._job_rows(count, evaluator, threads if parallel else 1):
            part = SearchBuffers._make(column[rows] for column in batch)
            jobs.append(functools.partial(self._search, part, evaluator, explore))
        if not parallel:  # Threads would only fight over the GIL.
            return result, [functools.partial(run_all, jobs, 1)]
        return result, jobs

    def bytes_a_tree(self, evaluator: Evaluator) -> int:
        """The most that one can take, hidden states included. Raises an error past the limit."""
        hidden = self._model(evaluator).state_size if isinstance(evaluator, LearnedModel) else 0
        return tree_bytes(self.game, self._rules, self.settings.simulations, hidden)

    def _model(self, model: LearnedModel) -> LearnedModel:
        return model.for_planning if model.for_planning and self.settings.simulations else model

    def _roots(
        self, positions: Positions | Observed, *, learned_model: bool, explore: bool
    ) -> tuple[Ints, Ints, Floats, Bools, Ints]:
        """The first fields of a `SearchBuffers`. The rules are asked for no more than is needed."""
        count = len(positions.players)
        if learned_model and self.game.outcomes:
            raise TypeError("A learned model cannot stand in for a game with chance.")
        horizon = np.full(count, self.settings.horizon or self.game.longest, np.int64)
        if isinstance(positions, Observed):
            if not learned_model:
                raise TypeError("Only a learned model can search without the game's states.")
            return np.empty((count, 0), np.int64), horizon, *positions
        seen, legal = np.empty((count, 0), np.float32), np.empty((count, 0), np.bool_)
        if learned_model:
            seen = positions.observe().reshape(count, self._rules.observation_size)
        if learned_model or explore:
            legal = positions.legal()[:, : self.game.actions] > 0
        moves_left = horizon if learned_model else self.game.longest - positions.lengths
        return positions.states, moves_left, seen, legal, positions.players

    def _job_rows(self, count: int, evaluator: Evaluator, threads: int) -> Iterator[slice]:
        """Compiled jobs get ever smaller, so that the threads finish together."""
        compiled, first = isinstance(evaluator, CompiledEvaluator), 0
        if compiled:
            most = SIMULATIONS_A_JOB // (self.settings.simulations + 1)
        else:
            most = min(LARGEST_BATCH, FOREST_BYTES // self.bytes_a_tree(evaluator))
        while first < count:
            size = -(-count // threads)
            if compiled and threads > 1:
                least = min(size, WORTH_A_JOB // (self.settings.simulations + 1))
                size = max((count - first) // (2 * threads), size // 8, least)
            size = max(1, min(most, size))
            yield slice(first, first + size)
            first += size

    def _search(self, batch: SearchBuffers, evaluator: Evaluator, explore: bool) -> None:
        search = parameters(
            self.settings, self.game, learned_model=isinstance(evaluator, LearnedModel)
        )
        if explore:
            self._draw_noise(batch)
        else:
            search = search._replace(noise_weight=0.0)
        trees = 1 if isinstance(evaluator, CompiledEvaluator) else len(batch.states)
        while True:  # Chance and forced moves may outgrow a tree. It then starts again, larger.
            room, attempt = self._room, batch._replace(seeds=batch.seeds.copy())
            forest = new_forest(self.game, self._rules, trees, search.simulations, room)
            if isinstance(evaluator, CompiledEvaluator):
                search_sequential(self._rules, forest, search, attempt, evaluator)
            elif isinstance(evaluator, LearnedModel):
                with evaluator.scope():
                    search_in_model(self._rules, forest, search, attempt, self._model(evaluator))
            else:
                with evaluator.scope():
                    search_batched(self._rules, forest, search, attempt, evaluator)
            can_grow = 2 * room * trees * self._tree_bytes <= LARGEST_TREE
            if not (can_grow and forest.trees["outgrown"].any()):
                return
            self._room = 2 * room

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
