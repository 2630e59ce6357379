"""Where a match's games begin. Without openings, two deterministic agents play only two games."""

import math
import re
import time
from pathlib import Path

import numpy as np

from sparring.base.errors import InputError, quoted
from sparring.games import CHANCE, Game, Positions
from sparring.games.notation import Notation
from sparring.games.position_files import read_positions

MOST_OPENINGS = 10_000
"""Random openings in one match. A longer match goes through them again."""

MOST_MOVES = 2**24
"""Room for moves in the games that openings are drawn from, which bounds their memory."""

OPENING_SHARE = 1 / 5
"""At most this much of a typical game is imposed, so that the agents decide it."""

SHORT_OPENING, LONG_OPENINGS_WORK = 8, 4000
"""Few games need more moves than the first. Past it, lengths grow by half at a time, and rules in
Python get only so many moves for each length that is tried."""


def choose_openings(
    game: Game, kind: int | str | Path | None, count: int, rng: np.random.Generator
) -> tuple[Positions, bool]:
    """Openings for `count` rounds, and whether they are a fixed list rather than drawn.

    Args:
        kind: a number of random moves, `"all"`, a file, or None for what suits the game.
    """
    if isinstance(kind, str) and re.fullmatch(r"-?[0-9]{1,9}", kind):
        kind = int(kind)
    if kind is None:
        return varied_openings(game, count, rng), False
    if isinstance(kind, int):
        return _random_openings(game, count, kind, rng), False
    return _every_first_move(game) if kind == "all" else _read_openings(game, kind), True


def sample_games(game: Game) -> Positions:
    """A few finished games of random moves, the same ones every time."""
    positions = Positions.start(game, 32 if game.compiled else 8)
    positions.play_random(np.random.default_rng(0), game.longest)
    return positions


def varied_openings(
    game: Game, count: int, rng: np.random.Generator, deadline: float = math.inf
) -> Positions:
    """Up to `count` different openings, of as few random moves as give that many.

    With chance or hidden information there is only the start: dice, cards and mixed strategies
    vary the games, and random moves would only blur the result.

    Args:
        deadline: a reading of `time.perf_counter`, after which no longer openings are tried.
    """
    openings = Positions.start(game)
    if game.outcomes or game.hidden_information:
        return openings
    moves, longest = 1, OPENING_SHARE * sample_games(game).lengths.mean()
    while moves <= longest and (moves == 1 or time.perf_counter() < deadline):
        dear = moves > SHORT_OPENING and not game.compiled
        longer = _distinct_openings(game, count, moves, rng, LONG_OPENINGS_WORK if dear else None)
        if len(longer) > len(openings) or (moves == 1 and len(longer)):
            openings = longer
        if len(openings) >= min(count, MOST_OPENINGS):
            break
        moves += 1 if moves < SHORT_OPENING else moves // 2
    return openings


def _random_openings(game: Game, count: int, moves: int, rng: np.random.Generator) -> Positions:
    """Up to `count` different unfinished games of `moves` random moves, not counting chance's."""
    if moves < 0:
        raise InputError(f"An opening cannot have {moves} moves. Give 0 or more.")
    if moves == 0:
        return Positions.start(game)
    openings = _distinct_openings(game, count, min(moves, game.longest), rng)
    if not len(openings):
        raise InputError(f"Random games of {game.spec} are over within {moves} moves. Give fewer.")
    return openings


def _every_first_move(game: Game) -> Positions:
    """An opening for each first move that does not end the game: in Hex, every cell."""
    start = Positions.start(game)
    if start.players[0] == CHANCE:
        raise InputError(f"{game.spec} begins with chance, not a move. Use its default openings.")
    openings = Positions.from_actions(game, np.argwhere(start.legal()[0]).tolist())
    if openings.finished.all():
        raise InputError(f"Every first move ends {game.spec}. Use its default openings.")
    return openings[~openings.finished]


def _read_openings(game: Game, path: str | Path) -> Positions:
    """The openings in a positions file."""
    notation = Notation(game)
    openings = read_positions(notation, path)
    if openings.finished.any():
        moves = " ".join(notation.histories(openings[openings.finished.argmax()])[0])
        raise InputError(f"{path}: the game is over after {quoted(moves)}. Remove that opening.")
    return openings


def _distinct_openings(
    game: Game, count: int, moves: int, rng: np.random.Generator, work: int | None = None
) -> Positions:
    """Up to `count` of them. `work` limits the moves that are played to find them."""
    count = min(count, MOST_OPENINGS)
    most = MOST_MOVES // game.longest if work is None else 4 + work // moves
    drawn = Positions.start(game, min(4 * count + 100, most))
    drawn.play_random(rng, moves)
    drawn = drawn[~drawn.finished]
    firsts = {state.tobytes(): row for row, state in reversed(list(enumerate(drawn.states)))}
    return drawn[np.sort(np.fromiter(firsts.values(), np.int64))[:count]]
