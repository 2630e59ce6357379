"""One solver for every game of perfect information: alpha-beta where it applies, else the graph."""

import contextlib
from dataclasses import dataclass
from typing import Final

import numpy as np

from sparring.base.arrays import Array, Bools, Ints
from sparring.base.errors import InputError
from sparring.exact.solver.alphabeta import DuelSolver, UnfitError
from sparring.exact.solver.graph import GraphSolver
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.exact.solver.proof import ANY_MOVE
from sparring.games import Game, Positions
from sparring.games.hosting.hosted import key_advice

TABLE_MEGABYTES: Final = 64
GRAPH_MEGABYTES: Final = 1024


@dataclass(frozen=True, eq=False)
class Answers:
    """The truth about a batch of positions."""

    values: Array
    """[B, P] the rewards still to come, with perfect play."""

    best: Bools
    """[B, A] every best move; none where chance moves."""

    moves_left: Ints
    """[B] to the end of a duel that is won quickest and lost slowest; otherwise zero."""


class Solver:
    """Solves unfinished positions of one game, and remembers its work. For one thread at a time.

    A method that runs out of time or memory raises `NotSolvedError`, and can be called again.
    """

    def __init__(self, game: Game, *, table_megabytes: int = TABLE_MEGABYTES) -> None:
        if game.hidden_information:
            raise InputError(
                f"{game.spec} hides information, so a position has no value of its own. "
                "The solver takes only games in which the players see everything."
            )
        self.game = game
        self.duel = DuelSolver(game, table_megabytes) if DuelSolver.fits(game) else None
        self._graph: GraphSolver | None = None

    def compile(self) -> None:
        """Compile now, so that no time limit has to pay for it."""
        start = Positions.start(self.game)
        start.legal()
        self.answers(start[:0], Deadline(0))

    def answers(self, positions: Positions, deadline: Deadline) -> Answers:
        """Each position's value and best moves."""
        try:
            return self._answers(positions, deadline)
        except NotSolvedError as error:
            raise NotSolvedError(" ".join([str(error), *key_advice(self.game)])) from None

    def _answers(self, positions: Positions, deadline: Deadline) -> Answers:
        if duel := self.duel:
            with contextlib.suppress(UnfitError):
                scores = duel.scores(positions, np.arange(len(positions)), ANY_MOVE, deadline)
                best = self.reaching(positions, scores, deadline)
                signs = np.where(positions.players[:, None] == np.arange(2), 1, -1)
                return Answers(duel.rewards(signs * scores[:, None]), best, duel.moves_left(scores))
        values, moves_left, _, best = self._by_graph(positions, deadline)
        return Answers(values, best, moves_left)

    def move_scores(self, positions: Positions, deadline: Deadline) -> tuple[Array, Array]:
        """A `ProbeSet`'s scores and values, each [B, A]. This costs more than `answers`."""
        so_far = positions.returns[np.arange(len(positions)), positions.players, None]
        if duel := self.duel:
            with contextlib.suppress(UnfitError):
                scores = np.full((len(positions), self.game.actions), np.nan)
                rows, actions = positions.legal().nonzero()
                scores[rows, actions] = duel.scores(positions, rows, actions, deadline)
                return scores, so_far + duel.rewards(scores)
        _, _, values, best = self._by_graph(positions, deadline)
        return values + best, so_far + values

    def reaching(self, positions: Positions, scores: Ints, deadline: Deadline) -> Bools:
        """[B, A] the moves of a duel that score at least `scores` [B]."""
        assert self.duel
        reached = positions.legal() > 0
        rows, actions = reached.nonzero()
        found = self.duel.scores(positions, rows, actions, deadline, scores[rows] - 1, scores[rows])
        reached[rows, actions] = found == scores[rows]
        return reached

    def _by_graph(
        self, positions: Positions, deadline: Deadline
    ) -> tuple[Array, Ints, Array, Bools]:
        if self._graph is None:
            self.duel, self._graph = None, GraphSolver(self.game, GRAPH_MEGABYTES)
            with deadline.paused():
                self.compile()
        return self._graph.solve(positions, deadline)
