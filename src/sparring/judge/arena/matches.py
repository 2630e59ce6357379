"""Playing a batch of games among agents: what arenas and grades share.

A round is one opening, played once in each of a few seatings that are fair together.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from sparring.agents.agent import Agent, ForfeitError, choose_moves
from sparring.base.arrays import Ints
from sparring.games import FINISHED, Positions
from sparring.games.positions import NO_MOVE
from sparring.records.arena_file import Forfeit

SLICE = 32
"""With rules in Python, the positions that an agent gets between two looks at the clock."""


class Stopwatch:
    """The wall time that each agent has taken, and the moves that it has been asked for."""

    def __init__(self, agents: int) -> None:
        self.seconds, self.moves = np.zeros(agents), np.zeros(agents, np.int64)

    def add(self, other: "Stopwatch") -> None:
        self.seconds += other.seconds
        self.moves += other.moves

    def means(self) -> tuple[float | None, ...]:
        pairs = zip(self.seconds.tolist(), self.moves.tolist(), strict=True)
        return tuple(seconds / moves if moves else None for seconds, moves in pairs)


def seatings(table: Sequence[int], seats: int) -> Ints:
    """[S, seats] the games of one round, in which each of `table` has every seat equally often.

    Two who share more than two seats take turns to sit alone against copies of the other.
    """
    lineups = [list(table)]
    if len(table) < seats:
        lineups = [[alone] + [other] * (seats - 1) for alone, other in (table, table[::-1])]
    return np.array([np.roll(lineup, turn) for lineup in lineups for turn in range(seats)])


def play_out(
    agents: Sequence[Agent],
    seats: Ints,
    positions: Positions,
    rng: np.random.Generator,
    *,
    deadline: float = math.inf,
) -> dict[int, Forfeit]:
    """Play `positions` to the end, in place. Returns the forfeits, by row.

    Args:
        seats: [B, P] who sits in each seat, as indices into `agents`.
        deadline: a reading of `time.perf_counter` at which games are left unfinished.
    """
    forfeits: dict[int, Forfeit] = {}
    positions.play_chance(rng)
    while not positions.finished.all() and time.perf_counter() < deadline:
        forfeits |= play_move(agents, seats, positions, rng, deadline)
    return forfeits


def play_move(
    agents: Sequence[Agent],
    seats: Ints,
    positions: Positions,
    rng: np.random.Generator,
    deadline: float = math.inf,
    stopwatch: Stopwatch | None = None,
) -> dict[int, Forfeit]:
    """One move in each unfinished game, and the chance moves after it. Returns the forfeits.

    A game whose turn comes after the deadline stays as it is.
    """
    game, forfeits, masks = positions.game, dict[int, Forfeit](), positions.legal() > 0
    live = np.flatnonzero(~positions.finished)
    movers = seats[live, positions.players[live]]
    actions, asked = np.full(len(positions), NO_MOVE), np.zeros(len(positions), bool)
    size = len(positions) if game.compiled or deadline == math.inf else SLICE
    for mover in np.unique(movers):
        agent, rows = agents[mover], live[movers == mover]
        if agent.batched:  # It does not follow the game, and so need not see a forced move.
            forced = masks[rows].sum(axis=1) == 1
            actions[rows[forced]], rows = masks[rows[forced]].argmax(axis=1), rows[~forced]
        for part in np.split(rows, range(0, len(rows), size if agent.batched else 1))[1:]:
            if (began := time.perf_counter()) < deadline:
                try:
                    actions[part], asked[part] = choose_moves(agent, positions[part], rng), True
                except ForfeitError as error:
                    forfeits |= {r: end_by_forfeit(positions, r, str(error)) for r in part.tolist()}
                if stopwatch:
                    stopwatch.seconds[mover] += time.perf_counter() - began
                    stopwatch.moves[mover] += len(part)
    known = (actions >= 0) & (actions < game.actions)
    legal = known & masks[np.arange(len(actions)), actions * known]
    for row in np.flatnonzero(asked & ~legal).tolist():
        forfeits[row] = end_by_forfeit(positions, row, f"Action {actions[row]} is not legal.")
        actions[row] = NO_MOVE
    positions.play(actions)
    positions.play_chance(rng)
    return forfeits


def end_by_forfeit(positions: Positions, row: int, reason: str) -> Forfeit:
    """End a game with the worst return for its mover. The others do equally well."""
    game, seat = positions.game, int(positions.players[row])
    gain = -game.min_return / max(1, game.players - 1)
    positions.returns[row] = min(gain, game.max_return) if game.zero_sum else game.max_return
    positions.returns[row, seat] = game.min_return
    positions.players[row] = FINISHED
    return Forfeit(seat=seat, reason=reason)
