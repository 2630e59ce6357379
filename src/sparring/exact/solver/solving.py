"""One position's exact value and best moves, in the words of its game."""

from dataclasses import asdict, dataclass
from typing import Any, Final

import numpy as np

from sparring.exact.solver.limits import Deadline, require_time
from sparring.exact.solver.solver import Solver
from sparring.games import CHANCE, Game, load_game
from sparring.games.notation import Notation

TABLE_MEGABYTES: Final = 256


@dataclass(frozen=True)
class Solution:
    value: list[float]
    """Each player's return under perfect play, counting the rewards so far."""

    score: list[float]
    """The same from 0, the worst return, to 1, the best. With no draws, the chance of winning."""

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


def solve(game: Game | str, moves: str = "", *, seconds: float = 60.0) -> Solution:
    """Solve the position after `moves`, or raise `NotSolvedError`. Compiling is not timed."""
    require_time(seconds)
    game = load_game(game)
    solver, notation = Solver(game, table_megabytes=TABLE_MEGABYTES), Notation(game)
    position = notation.positions([moves])
    mover, value = int(position.players[0]), position.returns[0].astype(np.float64)
    best: list[str] = []
    to_move: int | str | None = None
    moves_left = None
    if not position.finished[0]:
        solver.compile()
        answers = solver.answers(position, Deadline(seconds))
        value += answers.values[0]
        best = [notation.name(mover, int(action)) for action in np.flatnonzero(answers.best[0])]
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
