"""One solver for every game of perfect information: alpha-beta where it applies, else the graph."""

import contextlib
from dataclasses import asdict, dataclass
from typing import Any, Final

import numpy as np

from sparring.base.arrays import Array, Bools, Ints
from sparring.base.errors import InputError
from sparring.exact.solver.alphabeta import AlphaBetaSolver, UnfitError
from sparring.exact.solver.graph import GraphSolver
from sparring.exact.solver.limits import Deadline, NotSolvedError, require_time
from sparring.exact.solver.proof import ANY_MOVE
from sparring.games import CHANCE, Game, Positions, load_game
from sparring.games.hosting.hosted import key_advice
from sparring.games.notation import Moves, Notation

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
        self.duel = AlphaBetaSolver(game, table_megabytes) if AlphaBetaSolver.fits(game) else None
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
        """A `SolvedSet`'s scores and values, each [B, A]. This costs more than `answers`."""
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


@dataclass(frozen=True)
class Solution:
    value: list[float]
    """Each player's return under perfect play, counting the rewards so far."""

    score: list[float]
    """Each value on a scale from 0, the worst, to 1. With no draws, the chance of winning."""

    best: list[str]
    """Every best move. None if the game is over or chance moves."""

    to_move: int | str | None
    """A seat from 0, `"chance"`, or None if the game is over."""

    moves_left: int | None
    """To the end, where the winner hurries and the loser holds out."""

    concept: str
    """What perfect play means: `minimax`, `expectiminimax`, `maximum` or `max-n`."""

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def solve(game: Game | str, moves: Moves = "", *, seconds: float = 60.0) -> Solution:
    """Solve the position after `moves`, or raise `NotSolvedError`. Compiling is not timed."""
    require_time(seconds)
    game = load_game(game)
    solver, notation = Solver(game, table_megabytes=4 * TABLE_MEGABYTES), Notation(game)
    position = notation.after(moves)
    mover, value = int(position.players[0]), position.returns[0].astype(np.float64)
    best: list[str] = []
    to_move: int | str | None = None
    moves_left = None
    if not position.finished[0]:
        solver.compile()
        answers = solver.answers(position, Deadline(seconds))
        value += answers.values[0]
        names = notation.legal_names(position)
        best = [names[action] for action in np.flatnonzero(answers.best[0]).tolist()]
        to_move = "chance" if mover == CHANCE else mover
        moves_left = int(answers.moves_left[0]) or None
    score = (value - game.min_return) / ((game.max_return - game.min_return) or 1)
    value, score = np.round([value, score], 9) + 0.0  # Adding zero turns -0.0 into 0.0.
    return Solution(value.tolist(), score.tolist(), best, to_move, moves_left, _concept(game))


def _concept(game: Game) -> str:
    if game.players == 1:
        return "maximum"
    if game.players == 2 and game.zero_sum:
        return "expectiminimax" if game.outcomes else "minimax"
    return "max-n"
