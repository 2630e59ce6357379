"""Checking records against the rules, a batch at a time."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.base.errors import quoted
from sparring.games import CHANCE, FINISHED, Game
from sparring.games import rules as call
from sparring.games.hosting.blame import listed
from sparring.games.positions import NO_MOVE
from sparring.games.rules import Rules, rules_of
from sparring.native import inline, kernel
from sparring.records.choosing import Chooser, stated_game
from sparring.records.collection import Details, GameRecords, Record
from sparring.records.format import lead_of
from sparring.records.report import AFTER_END, ILLEGAL, WRONG_RESULT

LONGEST_NAME = 500

TOLERANCE = 1e-4
"""For returns, which files round."""

UNFINISHED, OVER, NOT_LEGAL, TOO_LONG = range(4)
"""How a replay ends."""


class Fault(NamedTuple):
    row: int
    cause: str
    detail: str


class Written(NamedTuple):
    """G games with W moves as they were written."""

    moves: Array
    """[W, 2] each name's number as an action and as an outcome of chance, or `NO_MOVE`."""

    offsets: Ints
    """[G + 1]"""

    openings: Ints
    """[G]"""

    start: Ints
    """The first state."""

    passing: int
    """The action `pass`, or `NO_MOVE`."""


class Played(NamedTuple):
    """The same games as they were played. Those that fail leave no moves."""

    actions: Array
    movers: Array
    lengths: Ints
    openings: Ints
    returns: Floats
    endings: Ints

    stops: Ints
    """[G] how many of the written moves were accepted."""


def replay(game: Game, records: Sequence[Record]) -> tuple[GameRecords, list[Fault]]:
    """The records that keep the rules and whose results fit, and what is wrong with the others."""
    played = _played(game, records)
    unknown = (np.nan,) * game.players
    stated = np.array([record.returns or unknown for record in records], np.float32)
    stated = stated.reshape(played.returns.shape)
    if game.name == "hex":  # It has no draws: some servers so mark a game that was abandoned.
        stated[(stated == 0).all(axis=1)] = np.nan
    finished = played.endings == OVER
    adjudicated = np.array([record.adjudicated for record in records], bool)
    differs = ~np.isclose(stated, played.returns, rtol=TOLERANCE, atol=TOLERANCE).all(axis=1)
    contradicted = finished & ~adjudicated & differs & ~np.isnan(stated[:, 0])
    failed = contradicted | (played.endings > OVER)
    moves = played.lengths.sum()
    games = GameRecords(
        game,
        played.actions[:moves].copy(),
        played.movers[:moves].copy(),
        played.lengths,
        np.where(finished[:, None], played.returns, stated),
        finished,
        played.openings,
        np.fromiter((_details(record) for record in records), object),
    )
    faults = [_fault(game, records[row], played, row) for row in np.flatnonzero(failed).tolist()]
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


def _played(game: Game, records: Sequence[Record]) -> Played:
    lists = listed(game, "move_names"), listed(game, "outcome_names")
    actions, outcomes = ({name.lower(): n for n, name in enumerate(names)} for names in lists)
    offsets = np.cumsum([0, *(len(record.moves) for record in records)])
    moves = np.full((offsets[-1], 2), NO_MOVE, np.int32)
    for column, numbers in enumerate([actions, outcomes] if outcomes else [actions]):
        names = chain.from_iterable(record.moves for record in records)
        moves[:, column] = np.fromiter(map(numbers.get, names, repeat(NO_MOVE)), np.int32)
    openings = np.array([min(record.opening, len(record.moves)) for record in records], np.int64)
    start = np.array(game.start(), np.int64)
    written = Written(moves, offsets, openings, start, actions.get("pass", NO_MOVE))

    count = len(records)
    room = len(moves) if written.passing == NO_MOVE else count * game.longest
    played = Played(
        np.empty(room, np.int32),
        np.empty(room, np.int8),
        lengths=np.zeros(count, np.int64),
        openings=np.zeros(count, np.int64),
        returns=np.zeros((count, game.players), np.float32),
        endings=np.zeros(count, np.int64),
        stops=np.zeros(count, np.int64),
    )
    mask, rewards = np.empty(game.width, np.float32), np.empty(game.players, np.float32)
    _replay(rules_of(game, merging=False), written, played, start.copy(), mask, rewards)
    return played


def _fault(game: Game, record: Record, played: Played, row: int) -> Fault:
    if played.endings[row] == OVER:
        both = record.returns or (), played.returns[row]
        said, true = (" ".join(f"{value:g}" for value in returns) for returns in both)
        return Fault(row, WRONG_RESULT, f"it states the returns {said}, and the moves give {true}")
    stop = played.stops[row]
    move = f"move {stop + 1}, {quoted(record.moves[stop], 20)},"
    if played.endings[row] == TOO_LONG:
        return Fault(row, AFTER_END, f"{move} follows the end of a game of {game.spec}")
    return Fault(row, ILLEGAL, f"{move} is not legal in {game.spec}")


@inline
def _must_pass(mask: Floats, passing: int) -> bool:
    if passing == NO_MOVE or not mask[passing] > 0:
        return False
    choices = 0
    for weight in mask:
        choices += weight > 0
    return choices == 1


@kernel
def _replay(
    rules: Rules, written: Written, played: Played, state: Ints, mask: Floats, rewards: Floats
) -> None:
    used = 0
    for row in range(len(played.lengths)):
        for word in range(len(state)):
            state[word] = written.start[word]
        first, end = written.offsets[row], written.offsets[row + 1]
        at, length, mover, ending = first, 0, call.player(rules, state), UNFINISHED
        while at < end and mover != FINISHED:
            call.legal(rules, state, mask)
            action = written.moves[at, 1 if mover == CHANCE else 0]
            if at - first < written.openings[row]:
                played.openings[row] = length + 1
            if action != NO_MOVE and mask[action] > 0:
                at += 1
            elif mover != CHANCE and _must_pass(mask, written.passing):
                action = written.passing
            else:
                ending = NOT_LEGAL
                break
            played.actions[used + length], played.movers[used + length] = action, mover
            length += 1
            mover = call.step(rules, state, action, state, rewards)
            mover = mover if length < rules.longest else FINISHED
            for seat in range(rules.players):
                played.returns[row, seat] += rewards[seat]
        if mover == FINISHED:
            while at < end and written.moves[at, 0] == written.passing != NO_MOVE:
                at += 1  # Some programs end a game with passes.
            ending = OVER if at == end else TOO_LONG
        played.endings[row], played.stops[row] = ending, at - first
        played.lengths[row] = length if ending <= OVER else 0
        used += played.lengths[row]
