"""Monte Carlo tree search (MCTS) of a batch of positions.

A search is either one of many in a job (`short.py`), or long enough to be worth watching and
sharing among threads (`long.py`). Both run the algorithm of `mcts/steps.py`.
"""

import functools
import time
from collections.abc import Callable

import numpy as np

from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.games.rules import rules_of
from sparring.native.threads import run_all
from sparring.nets.evaluators import Evaluator, LearnedModel
from sparring.search.batch import Observed, SearchResult, new_batch
from sparring.search.kept import KeptTrees
from sparring.search.long import think_long, think_on_clock
from sparring.search.mcts.cache import EvaluationCache
from sparring.search.mcts.tree import FEW_MOVES, Room, SearchBuffers
from sparring.search.settings import SearchSettings, parameters
from sparring.search.short import FOREST_BYTES, ShortSearches
from sparring.search.task import Task
from sparring.search.thinking import Time

LONG_SEARCH = 1000
"""Past so many simulations, the search of a single position is a long one."""

MEMORY = 2**30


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
        self._short, self._kept = ShortSearches(), KeptTrees(self._rules)

        self.memory = MEMORY
        """Bytes for the trees of the long searches that run at one time."""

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
        began = time.perf_counter()
        result, batch = new_batch(
            self.game, self.settings, positions, evaluator, rng, variations=variations
        )
        task = self._task(batch, evaluator, explore, threads)
        if limit and len(task):
            think_on_clock(task, self.memory, limit, began, self._kept)
        elif len(task) == 1 and self.settings.simulations > LONG_SEARCH:
            think_long(task, self.memory)
        else:
            run_all(self._jobs(task, threads), threads)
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
        return result, self._jobs(self._task(batch, evaluator, explore, threads), threads)

    def prepare(self, position: Positions, evaluator: Evaluator, threads: int) -> None:
        """Compile all that a timed search needs, by a moment's search of one position."""
        rng, limit = np.random.default_rng(0), Time(1e-3)
        for positions in (position, position[[0, 0]]):
            self.run(positions, evaluator, rng, threads=threads, limit=limit)

    def refuse_too_large(self, evaluator: Evaluator) -> None:
        """A tree in a learned model cannot be pruned, and so must fit in memory."""
        if not isinstance(evaluator, LearnedModel):
            return
        hidden = (evaluator.for_planning or evaluator).state_size
        if (size := self._room(self._rules.width).bytes(self._rules, hidden)) > MEMORY:
            simulations = self.settings.simulations
            raise InputError(
                f"{simulations:,} simulations of {self.game.spec} need {size / 2**30:.1f} GB for "
                f"one tree; the limit is {MEMORY // 2**30} GB. "
                f"Use at most {int(simulations * MEMORY / size * 0.99):,}."
            )

    def _task(
        self, batch: SearchBuffers, evaluator: Evaluator, explore: bool, threads: int
    ) -> Task:
        self.refuse_too_large(evaluator)
        learned_model, moves = isinstance(evaluator, LearnedModel), self._rules.width
        search = parameters(self.settings, self.game, learned_model=learned_model)
        if isinstance(evaluator, LearnedModel) and self.settings.simulations:
            evaluator = evaluator.for_planning or evaluator
        if not learned_model and moves > FEW_MOVES:  # Few of so many actions may be legal.
            legal = int(np.count_nonzero(batch.legal)) // max(1, len(batch.legal))
            moves = min(moves, max(FEW_MOVES, 2 * legal))
        return Task(
            self._rules,
            self.settings,
            search if explore else search._replace(noise_weight=0.0),
            batch,
            evaluator,
            self._room(moves),
            # With rules in Python, threads would only fight over the GIL.
            threads if self.game.compiled or learned_model else 1,
            explore,
        )

    def _room(self, moves: int) -> Room:
        """A simulation adds one node, and those of chance and forced moves on the way there."""
        each = 4 if self.settings.replies or self.game.outcomes else 1
        return Room(each * self.settings.simulations + 1, moves)

    def _jobs(self, task: Task, threads: int) -> list[Callable[[], object]]:
        if len(task) and task.tree_bytes > FOREST_BYTES:
            return [functools.partial(think_long, task, self.memory)]
        jobs = self._short.jobs(task)
        return jobs if task.threads == threads else [functools.partial(run_all, jobs, 1)]
