"""What random play tells about a game, so that defaults can fit it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from sparring.base.arrays import Floats
from sparring.games import Game, Positions
from sparring.games.boards import neighbour_steps, smaller_boards
from sparring.games.cells import move_cells
from sparring.nets.kinds import NO_BOARD, acts_on_cells, board_of, cell_count

GAMES, MOST_DECISIONS = 32, 1000

PATIENCE = 2.0
"""The seconds that profiling a game by random play may take, however short the budget."""

SHORT_GAME = 10
"""A game with at most this many decisions, on average, counts as short."""

VERY_LONG_GAME = 30
"""One with more decisions than this counts as very long."""

MANY = 256
"""Counts of distinct things stop a little past this."""


@dataclass(frozen=True)
class Profile:
    decisions: float
    """The players' moves in a game, on average."""

    choices: float
    """Legal moves at a decision, on average."""

    numbers: frozenset[float]
    """The distinct numbers that observations held."""

    cell_states: int
    """For observations in planes, how many different columns of numbers a cell showed."""

    returns: Floats
    """[games, P]"""

    move_seconds: float
    """What the rules take for one move, on this machine."""

    is_whole: bool
    """Whether time allowed all the play. Only `move_seconds` then depends on the machine."""

    @property
    def binary(self) -> bool:
        return self.numbers <= {0, 1}

    @property
    def coarse(self) -> bool:
        """Whether observations hold few numbers, and small ones."""
        return len(self.numbers) <= 64 and all(abs(number) <= 256 for number in self.numbers)


_profiles = WeakKeyDictionary[Game, Profile]()


def profile(game: Game, seconds: float = PATIENCE) -> Profile:
    """What random play shows. It is played once, for about `seconds` at most after compiling."""
    if game not in _profiles or (seconds == math.inf and not _profiles[game].is_whole):
        _profiles[game] = _play(game, seconds)
    return _profiles[game]


def _play(game: Game, seconds: float) -> Profile:
    rng, games = np.random.default_rng(0), Positions.start(game, GAMES)
    shape = game.observation_shape
    mixer = rng.random((shape[0] if len(shape) == 3 else 1, 1))
    looked_at = max(1, 2**16 // math.prod(shape))
    decisions, choices, numbers, cells = 0, 0, set[float](), set[float]()
    games.play_chance(rng)
    deadline, timed_moves, is_whole = math.inf, min(game.longest, 100), True
    for played in range(MOST_DECISIONS):
        going = np.flatnonzero(~games.finished)
        if not len(going):
            break
        if time.perf_counter() > deadline:
            timed_moves, is_whole = min(timed_moves, 1 + played // 4), False
            break
        seen = Positions.from_states(game, games.states[going[:looked_at]]).observe()
        codes = (seen.reshape(len(seen), len(mixer), -1) * mixer).sum(axis=1)
        for found, new in ((numbers, seen), (cells, codes)):
            if len(found) <= MANY:
                found.update(np.unique(new)[: MANY + 1].tolist())
        decisions += len(going)
        choices += int(np.count_nonzero(games.legal()))
        games.play_random(rng, 1)
        deadline = min(deadline, time.perf_counter() + seconds)
    fresh, began = Positions.start(game, GAMES), time.thread_time()
    fresh.play_random(rng, timed_moves)
    return Profile(
        decisions / GAMES,
        choices / max(1, decisions),
        frozenset(numbers),
        len(cells),
        games.returns,
        move_seconds=(time.thread_time() - began) / max(1, int(fresh.lengths.sum())),
        is_whole=is_whole,
    )


def value_scale(game: Game, facts: Profile) -> tuple[float, float]:
    """The centre and the span of the values to learn.

    Declared bounds can be far wider than any game gets, which would make all moves look alike.
    """
    low, high = float(facts.returns.min()), float(facts.returns.max())
    if game.early_rewards:  # What is still to come falls to nothing as a game goes on.
        low, high = min(low, 0), max(high, 0)
    declared = float(game.max_return - game.min_return) or 1.0
    span = min(declared, 2 * (high - low) or declared)
    return 0.0 if game.zero_sum or game.early_rewards else (low + high) / 2, span


def is_built_in(game: Game) -> bool:
    return type(game).__module__.startswith("sparring.games.builtin.")


def is_long_score(game: Game, facts: Profile) -> bool:
    """Whether one player plays many moves for a score, and not just to win or lose."""
    is_graded = len(np.unique(facts.returns)) > 3 and not game.designs_sequences
    return game.players == 1 and facts.decisions > VERY_LONG_GAME and is_graded


def _has_board(game: Game) -> bool:
    return (board := board_of(game)) is not None and min(board[1:]) >= 3


def _has_simple_board(game: Game, facts: Profile) -> bool:
    """Whether it has a board whose cells take few states: no plane of scores or move counts."""
    whole = facts.coarse and all(number == round(number) for number in facts.numbers)
    return _has_board(game) and whole and facts.cell_states <= 40


def _has_moving_pieces(game: Game, facts: Profile) -> bool:
    seconds = math.inf if facts.is_whole else PATIENCE
    return not acts_on_cells(game) and move_cells(game, seconds) is not None


def _has_stones_in_lines(game: Game, facts: Profile) -> bool:
    """Whether two kinds of stone are placed on cells that touch in all eight directions."""
    planes = (board_of(game) or NO_BOARD)[0]
    has_stones = facts.binary and planes >= 2 and facts.cell_states <= 3 * game.players
    return has_stones and acts_on_cells(game) and len(neighbour_steps(game)) == 8


def _has_tight_bounds(game: Game, facts: Profile) -> bool:
    """Whether the declared bounds are near the returns that games really have."""
    return value_scale(game, facts)[1] == game.max_return - game.min_return


SHAPES: dict[str, Callable[[Game, Profile], object]] = {
    "built in": lambda game, _: is_built_in(game),
    "chance": lambda game, _: game.outcomes,
    "compiled duel": lambda game, _: game.compiled and game.is_duel,
    "duel": lambda game, _: game.is_duel,
    "smaller boards": lambda game, _: acts_on_cells(game) and smaller_boards(game),
    "moving pieces": _has_moving_pieces,
    "stones in lines": _has_stones_in_lines,
    "quick wins": lambda game, _: game.quick_wins,
    "sequences": lambda game, _: game.designs_sequences,
    "board": lambda game, _: _has_board(game),
    "large board": lambda game, _: cell_count(game) > 64 and acts_on_cells(game),
    "simple board": _has_simple_board,
    "board of counts": lambda game, facts: _has_board(game) and not _has_simple_board(game, facts),
    "slow rules": lambda game, _: not game.compiled,
    "long score": is_long_score,
    "tight bounds": _has_tight_bounds,
    "short": lambda _, facts: facts.decisions <= SHORT_GAME,
    "long": lambda _, facts: facts.decisions > SHORT_GAME,
    "very long": lambda _, facts: facts.decisions > VERY_LONG_GAME,
    "few moves": lambda _, facts: facts.choices <= 8,
    "many moves": lambda _, facts: facts.choices > 16,
    "very many moves": lambda _, facts: facts.choices > 40,
}
"""What the `shape` of an entry in `tuned.toml` may ask of a game."""
