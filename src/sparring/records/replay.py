"""Checking records against the rules, a batch at a time."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparring.base.errors import quoted
from sparring.games import Game, Positions
from sparring.games.notation import Notation
from sparring.records.choosing import Chooser, stated_game
from sparring.records.collection import Details, GameRecords, Record
from sparring.records.format import lead_of
from sparring.records.report import AFTER_END, ILLEGAL, WRONG_RESULT

LONGEST_NAME = 500

TOLERANCE = 1e-4
"""For returns, which files round."""


class Fault(NamedTuple):
    row: int
    cause: str
    detail: str


def replay(game: Game, records: Sequence[Record]) -> tuple[GameRecords, list[Fault]]:
    """The records that keep the rules and whose results fit, and what is wrong with the others."""
    ends, trace = Notation(game).follow([record.moves for record in records], merging=False)
    unknown = (np.nan,) * game.players
    stated = np.array([record.returns or unknown for record in records], np.float32)
    stated = stated.reshape(ends.returns.shape)
    if game.name == "hex":  # It has no draws: some servers so mark a game that was abandoned.
        stated[(stated == 0).all(axis=1)] = np.nan
    adjudicated = np.array([record.adjudicated for record in records], bool)
    differs = ~np.isclose(stated, ends.returns, rtol=TOLERANCE, atol=TOLERANCE).all(axis=1)
    contradicted = ends.finished & ~adjudicated & differs & ~np.isnan(stated[:, 0])
    failed = contradicted | (trace.accepted < [len(record.moves) for record in records])

    plies = ends.lengths.max(initial=0)
    is_played = np.arange(plies) < ends.lengths[:, None]
    openings = np.array([min(record.opening, len(record.moves)) for record in records], np.int64)
    games = GameRecords(
        game,
        ends.moves[:, :plies][is_played],
        trace.movers[:, :plies][is_played],
        ends.lengths,
        np.where(ends.finished[:, None], ends.returns, stated),
        ends.finished,
        np.sum(is_played & (trace.sources[:, :plies] < openings[:, None]), axis=1),
        np.fromiter(map(_details, records), object),
    )
    rows = np.flatnonzero(failed).tolist()
    faults = [_fault(row, records[row], ends[row], trace.accepted[row]) for row in rows]
    return games[~failed] if faults else games, faults


def winners(records: Sequence[Record], chooser: Chooser) -> list[int | Fault | None]:
    """The first player's lead in each game, by `replay`; as stated where that cannot be done."""
    leads: list[int | Fault | None] = [_lead(record.returns) for record in records]
    for spec in {record.game for record in records} - {""}:
        game, _, drops_swap = chooser.choose(spec)
        if game is None or game.players != 2:
            continue
        rows = [row for row, record in enumerate(records) if record.game == spec]
        game = stated_game(spec) if drops_swap else game
        games, faults = replay(game, [records[row] for row in rows])
        failed, returns = {rows[fault.row]: fault for fault in faults}, iter(games.returns.tolist())
        for row in rows:
            if row not in failed:
                leads[row] = _lead(next(returns))
            elif other := records[row].otherwise:
                leads[row] = winners([records[row]._replace(game=other, otherwise="")], chooser)[0]
            elif failed[row].cause == WRONG_RESULT:
                leads[row] = failed[row]
    return leads


def _lead(returns: Sequence[float] | None) -> int | None:
    return None if not returns or math.isnan(returns[0]) else lead_of(returns[0] - returns[-1])


def are_possible(returns: Sequence[float], game: Game) -> bool:
    """Whether there is a return for each seat, within the game's bounds."""
    low, high = game.min_return - TOLERANCE, game.max_return + TOLERANCE
    return len(returns) == game.players and low <= min(returns) and max(returns) <= high


def _details(record: Record) -> Details:
    players = tuple(map(_plain, record.players))
    texts = map(_plain, (record.event, record.date, record.number))
    return Details(players if any(players) else (), *texts)


@lru_cache(2**14)
def _plain(text: str) -> str:
    """One short line with no control characters, which any format can hold."""
    return "".join(c if c.isprintable() else " " for c in text[:LONGEST_NAME]).strip()


def _fault(row: int, record: Record, end: Positions, accepted: int) -> Fault:
    if accepted == len(record.moves):
        both = record.returns or (), end.returns[0]
        said, true = (" ".join(f"{value:g}" for value in returns) for returns in both)
        return Fault(row, WRONG_RESULT, f"it states the returns {said}, and the moves give {true}")
    move = f"move {accepted + 1}, {quoted(record.moves[accepted], 20)},"
    if end.finished[0]:
        return Fault(row, AFTER_END, f"{move} follows the end of a game of {end.game.spec}")
    return Fault(row, ILLEGAL, f"{move} is not legal in {end.game.spec}")
