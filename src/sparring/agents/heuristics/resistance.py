"""Hex as an electrical circuit (Shannon 1953), with bridges as extra wires, one ply deep.

A player's circuit runs from one of their edges to the other, through empty cells and their own
stones. The best move leaves the mover's conductance highest, relative to the opponent's.
"""

from typing import NamedTuple

import numpy as np

from sparring.agents.agent import Agent, Thoughts
from sparring.base.arrays import Array, Floats, Ints
from sparring.games import Positions
from sparring.games.builtin.hex import AROUND, Hex
from sparring.native import inline, kernel, lanes

EMPTY, OWN, HOSTILE = 0, 1, -1

RESISTANCE = (1.0, 0.01)
"""Of an empty cell, and of an own stone. A wire between neighbours has the sum of both."""

BRIDGE = (1.0, 0.3)
"""What a bridge adds to that sum: with an empty end, and between two stones."""

CANDIDATES = 16
"""Only the moves that carry the most current are tried."""

NOTHING = 1e-9


class Circuit(NamedTuple):
    """Cells are numbered row by row, and the current flows from the first row to the last."""

    wires: Floats
    """[C, room] the conductance from each cell to those after it."""

    first: Floats
    last: Floats
    """[C] from each cell to those edges."""

    totals: Floats
    voltages: Floats


class ResistanceHeuristic(Agent):
    """With the swap rule, it takes over any first move that is not on the rim."""

    game: Hex

    def __init__(self, game: Hex) -> None:
        super().__init__(game, "heuristic")

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        size, seen = self.game.size, positions.observe()
        boards, whites = (seen[:, 0] - seen[:, 1]).astype(np.int8), positions.players == 1
        boards[whites] = boards[whites].swapaxes(1, 2)  # So that the mover joins the rows.
        views = np.ascontiguousarray(np.stack([boards, -boards.swapaxes(1, 2)], axis=1))
        best = np.empty(len(positions), np.int64)
        _choose(views, make_circuit(size), np.empty((size, size), np.float32), best)
        best = np.where(whites, best % size * size + best // size, best)
        if self.game.swap:
            best[(positions.legal()[:, -1] > 0) & boards[:, 1:-1, 1:-1].any(axis=(1, 2))] = size**2
        policy = np.zeros((len(positions), self.game.actions), np.float32)
        policy[np.arange(len(best)), best] = 1
        return Thoughts(policy, best)


def make_circuit(size: int) -> Circuit:
    cells = size * size
    wires = lanes.aligned((cells, lanes.padded(cells + lanes.padded(2 * size))))
    return Circuit(wires, *np.zeros((4, cells), np.float32))


@kernel
def _choose(views: Array, circuit: Circuit, currents: Floats, best: Ints) -> None:
    """Write each position's best cell, from `views` [B, 2, N, N]: the mover's and the other's."""
    size = len(currents)
    for position in range(len(views)):
        mine, theirs, highest = views[position, 0], views[position, 1], -1.0
        for row in range(size):
            for column in range(size):
                currents[row, column] = 0 if mine[row, column] == EMPTY else -np.inf
        for side in range(2):
            _add_currents(views[position, side], circuit, currents, side == 1)
        for _ in range(CANDIDATES):
            row, column = _take_highest(currents)
            if row < 0:
                break
            mine[row, column], theirs[column, row] = OWN, HOSTILE
            score = (conductance(mine, circuit) + NOTHING) / (
                conductance(theirs, circuit) + NOTHING
            )
            mine[row, column] = theirs[column, row] = EMPTY
            if score > highest:
                highest, best[position] = score, row * size + column


@inline
def _take_highest(currents: Floats) -> tuple[int, int]:
    best_row, best_column, highest = -1, -1, -np.inf
    for row in range(len(currents)):
        for column in range(len(currents)):
            if currents[row, column] > highest:
                best_row, best_column, highest = row, column, currents[row, column]
    if best_row >= 0:
        currents[best_row, best_column] = -np.inf
    return best_row, best_column


@kernel
def conductance(board: Array, circuit: Circuit) -> float:
    """Between the first row's edge and the last's, on `board` [N, N].

    It takes out one cell after another, and wires that cell's neighbours to each other instead (the
    star-mesh transform). Nothing is subtracted, so float32 is precise enough.
    """
    _wire(board, circuit)
    wires, first, last = circuit.wires, circuit.first, circuit.last
    (cells, room), reach, between = wires.shape, 2 * len(board) - 1, 0.0
    for cell in range(cells):
        later, total = wires[cell, cell + 1 : cell + 1 + reach], first[cell] + last[cell]
        for n in range(reach):
            total += later[n]
        circuit.totals[cell] = total
        if total < NOTHING:
            continue
        between += first[cell] * last[cell] / total
        for n in range(reach):
            if later[n] > 0:
                other, share = cell + 1 + n, later[n] / total
                first[other] += share * first[cell]
                last[other] += share * last[cell]
                for column in range(cell + 1, cell + 1 + reach, lanes.LANES):
                    at, more = other * room + column, lanes.load(wires, cell * room + column)
                    lanes.store(wires, at, lanes.add_scaled(lanes.load(wires, at), more, share))
    return between


@inline
def _wire(board: Array, circuit: Circuit) -> None:
    size, wires = len(board), circuit.wires
    for at in range(0, wires.size, lanes.LANES):
        lanes.store(wires, at, lanes.zeros(wires))
    for row in range(size):
        for column in range(size):
            cell, here = row * size + column, board[row, column]
            circuit.first[cell] = circuit.last[cell] = 0
            if here == HOSTILE:
                continue
            for turn in range(6):
                (down, across), (down_too, across_too) = AROUND[turn], AROUND[(turn + 1) % 6]
                _join(board, circuit, row, column, down, across, False)
                carrier = _stone(board, row + down, column + across)
                if carrier == EMPTY and _stone(board, row + down_too, column + across_too) == EMPTY:
                    _join(board, circuit, row, column, down + down_too, across + across_too, True)


@inline
def _join(
    board: Array, circuit: Circuit, row: int, column: int, down: int, across: int, bridge: bool
) -> None:
    """Wire a cell to the one that is `down` and `across` from it, if that is later or an edge."""
    size, here, there = len(board), board[row, column], _stone(board, row + down, column + across)
    cell, step = row * size + column, down * size + across
    if there == HOSTILE:
        return
    wire = 1 / (RESISTANCE[here] + RESISTANCE[there] + bridge * BRIDGE[here * there])
    if row + down < 0:
        circuit.first[cell] = wire
    elif row + down >= size:
        circuit.last[cell] = wire
    elif step > 0:
        circuit.wires[cell, cell + step] = wire


@inline
def _stone(board: Array, row: int, column: int) -> int:
    """What is in a cell. Beyond the board, that is the stones of whoever owns the edge."""
    if not 0 <= row < len(board):
        return OWN
    return board[row, column] if 0 <= column < len(board) else HOSTILE


@kernel
def _add_currents(board: Array, circuit: Circuit, currents: Floats, turned: bool) -> None:
    """Add roughly the share of the current that passes each cell, from the voltages around it."""
    size, whole, voltages = len(board), conductance(board, circuit) + NOTHING, circuit.voltages
    for cell in range(size * size - 1, -1, -1):  # The first edge is at 1, and the last at 0.
        inflow = circuit.first[cell]
        for other in range(cell + 1, min(cell + 2 * size, size * size)):
            inflow += circuit.wires[cell, other] * voltages[other]
        voltages[cell] = inflow / max(circuit.totals[cell], NOTHING)
    for row in range(size):
        for column in range(size):
            current, own = 0.0, voltages[row * size + column]
            for turn in range(6):
                r, c = row + AROUND[turn][0], column + AROUND[turn][1]
                there = _stone(board, r, c)
                if there == HOSTILE:
                    continue
                beside = np.float32(r < 0)
                if r >= 0 and r < size:
                    beside = voltages[r * size + c]
                current += np.abs(beside - own) / (1 + RESISTANCE[there])
            if turned:
                currents[column, row] += current / whole
            else:
                currents[row, column] += current / whole
