"""Which game a list of moves is of, told by replaying its first lines in each that it could be."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from sparring.base.errors import InputError
from sparring.games import Game, load_game
from sparring.records.boards import SWAPS, MoveText, gomoku_spec, hex_spec, in_turn, without_swap
from sparring.records.choosing import same_board
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, RecordFile
from sparring.records.replay import replay

SAMPLE = 500
"""How many of a file's games are tried."""

CONVINCING = 100
"""This many moves in games that end exactly on their last move are no accident."""

_game = cache(load_game)
"""A folder may have a file for each game, and finding the compiled rules takes a moment."""

_CELL = re.compile(r"([a-z])([0-9]{1,2})")


class _Fit(NamedTuple):
    game: Game
    legal: int
    finished: int

    evidence: int
    """The moves in the games that finish."""


def has_cells(game: Game) -> bool:
    """Whether it is one of the built-in games whose moves are cells of a grid."""
    return game.spec.partition(":")[0] in ("othello", "hex", "gomoku", "tictactoe")


def game_of(file: RecordFile, sample: Sequence[MoveText]) -> Game:
    """The game that the user names, unless the moves are plainly of another; or else a guess.

    Any cells are legal moves in Hex and Gomoku, so replay alone would let a wrong file through.
    """
    sample = [text for text in sample if text.moves]
    if wanted := file.game:
        if not has_cells(wanted) or 2 * _fit(wanted, sample).finished > len(sample):
            return wanted
        guess = _guess(sample, must_be_certain=True)
        return guess if guess and not same_board(guess, wanted) else wanted
    if (guess := _guess(sample, must_be_certain=False)) is None:
        raise InputError("Its moves do not show which game they are of. Name it with --game.")
    file.note(f"Taken for {guess.spec}, by the moves. If that is wrong, give --game.")
    return guess


def _guess(sample: Sequence[MoveText], *, must_be_certain: bool) -> Game | None:
    """The game that fits best, if any fits well enough."""
    needed, moves = CONVINCING * must_be_certain, sum(len(text.moves) for text in sample)
    if 2 * sum(set(text.moves) <= set("1234567") for text in sample) > len(sample):
        fit = _fit(_game("connect4"), sample)
        fits_well = moves >= 4 * len(sample) and 2 * fit.legal >= len(sample)
        return fit.game if fits_well and fit.evidence >= needed else None
    if othello := [text for text in sample if text.moves[0] in ("d3", "c4", "f5", "e6")]:
        # Few sequences are legal in Othello, so the beginnings tell, even of broken games.
        games, _ = replay(_game("othello"), [Record(0, "", text.moves[:8]) for text in othello])
        if 4 * len(games) >= len(sample):
            return games.game if games.lengths.max() >= 8 * must_be_certain else None
    fits: list[_Fit] = []
    for spec in _candidates(sample) if moves > needed else ():
        fits.append(fit := _fit(_game(spec), sample))
        if fit.evidence >= CONVINCING and 10 * fit.finished > 9 * len(sample):
            return fit.game
    most = max((fit.legal + fit.finished for fit in fits), default=0)
    best = [fit for fit in fits if fit.legal + fit.finished == most]
    if len({fit.game.name for fit in best}) != 1 or 2 * (fit := best[0]).legal < len(sample):
        return None
    if must_be_certain:
        return fit.game if fit.evidence >= needed and 2 * fit.finished > len(sample) else None
    return fit.game if fit.finished or len(sample) >= 50 else None


def _candidates(sample: Sequence[MoveText]) -> list[str]:
    extents = Counter(_extent(text.moves) for text in sample)
    usual = extents.most_common(1)[0][0]  # A finished game of Hex spans its board.
    widest = max((extent for extent in extents if extent <= 20), default=0)
    if not widest:
        return []
    swap = any(move in SWAPS for text in sample for move in text.moves[1:2])
    sizes = dict.fromkeys(size for size in (usual, widest) if 3 <= size <= 19)
    specs = ["tictactoe"] * (usual <= 3) + [hex_spec(size, swap=swap) for size in sizes]
    # Gomoku is played in the middle, so only many games show where the board ends.
    reaches_edge = widest >= 5 and extents[widest] >= max(5, len(sample) / 20)
    size = widest if reaches_edge else 15 if widest <= 15 else 20
    return specs + [gomoku_spec(size, rule) for rule in ("freestyle", "standard")]


def _extent(moves: Sequence[str]) -> int:
    cells = filter(None, map(_CELL.fullmatch, moves))
    return max((max(ord(cell[1]) - ord("a") + 1, int(cell[2])) for cell in cells), default=0)


def _fit(game: Game, sample: Sequence[MoveText]) -> _Fit:
    records = []
    for text in sample:
        record = Record(0, game.spec, text.moves[: game.longest + 2])
        with suppress(BrokenRecord):
            record = in_turn(record, text.colours[: len(record.moves)])
            records.append(without_swap(record) if game.spec.endswith("swap=false") else record)
    games, _ = replay(game, records)
    evidence = int(games.lengths[games.finished].sum())
    return _Fit(game, len(games), int(games.finished.sum()), evidence)
