"""The 12 planes of Gao et al. 2018, appendix B.1: Hex with a border of each player's stones.

The corners are Black's, and the border's stones count in patterns. Two cells are a bridge's ends
if they do not touch but have two neighbours in common, its carriers.

| Plane | Marks |
| 0, 1, 2 | Black's stones, White's, empty cells |
| 3 | everything, if White is to move |
| 4, 5 | Black's and White's bridge ends: both are stones, and neither carrier is hostile |
| 6, 9 | save a bridge: the empty carrier, where the other is hostile |
| 7, 11 | make a connection: an empty cell with own stones on two opposite sides |
| 8, 10 | form a bridge: an empty end, where the other is an own stone and both carriers are empty |

Planes 6 to 8 are the mover's, and 9 to 11 the opponent's.
"""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin.hex import AROUND, WHITE_PLANE
from sparring.native import inline

PLANES = 12

BLACK, WHITE, EMPTY, TURN, ENDS = range(5)

SAVE, CONNECT, FORM = (6, 9), (7, 11), (8, 10)
"""The mover's plane, and the opponent's."""

MARGIN = 2
"""Rows of nothing above and below the border: as far as a bridge reaches."""


def bridge_planes(observations: Tensor) -> Tensor:
    """From Hex's observations [B, planes, N, N] to [B, N + 2, N + 2, 12]."""
    side, whites = observations.shape[-1] + 2, observations[:, WHITE_PLANE, :1, :1]

    def by_turn(first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
        """Exchanged where White is to move."""
        return first + whites * (second - first), second + whites * (first - second)

    black, white = by_turn(observations[:, 0], observations[:, 1])
    black = pad(pad(black, (1, 1, 0, 0)), (0, 0, 1, 1), value=1)
    white = pad(pad(white, (1, 1, 0, 0), value=1), (0, 0, 1, 1))
    empty = 1 - black - white

    def around(plane: Tensor, steps: list[tuple[int, int]]) -> Tensor:
        """[B, 2, N + 2, N + 2] to [6, B, 2, N + 2, N + 2]: what lies each step away."""
        wide = pad(plane, (MARGIN,) * 4)
        corners = [(MARGIN + down, MARGIN + across) for down, across in steps]
        return torch.stack([wide[..., r : r + side, c : c + side] for r, c in corners])

    def anywhere(cells: Tensor, found: Tensor) -> tuple[Tensor, ...]:
        return (cells * found.sum(dim=0).clamp(max=1)).unbind(dim=1)

    steps = list(AROUND)
    bridges = [(a + c, b + d) for (a, b), (c, d) in zip(steps, steps[1:] + steps[:1], strict=True)]
    stones, free = torch.stack([black, white], dim=1), empty[:, None]
    own, far, clear = around(stones, steps), around(stones, bridges), around(free, steps)
    hostile = own.flip(2)
    ends = anywhere(stones, far * (1 - hostile) * (1 - hostile.roll(-1, 0)))
    save = by_turn(*anywhere(free, own.roll(1, 0) * hostile * own.roll(-1, 0)))
    connect = by_turn(*anywhere(free, own * own.roll(3, 0)))
    form = by_turn(*anywhere(free, far * clear * clear.roll(-1, 0)))
    patterns = [*ends, save[0], connect[0], form[0], save[1], form[1], connect[1]]
    return torch.stack([black, white, empty, whites.expand_as(black), *patterns], dim=3)


def make_rows(size: int) -> Ints:
    """Scratch space for `write_planes`: a word for each row of each plane, and a bit a cell."""
    return np.zeros((PLANES, size + 2 + 2 * MARGIN), np.int64)


@inline
def write_planes(observation: Floats, rows: Ints, planes: Floats) -> None:
    """`bridge_planes` for search: overwrite `planes` [N + 2, N + 2, 12] from an observation."""
    side = len(planes)
    size, whole = side - 2, (1 << side) - 1
    mover = int(observation[WHITE_PLANE * size * size] > 0)
    for row in range(side):
        black, white = whole, 0
        if 0 < row <= size:
            black, white = 0, 1 | 1 << size + 1
            for column in range(size):
                cell = (row - 1) * size + column
                black |= int(observation[mover * size * size + cell] > 0) << column + 1
                white |= int(observation[(1 - mover) * size * size + cell] > 0) << column + 1
        at = row + MARGIN
        rows[BLACK, at], rows[WHITE, at] = black, white
        rows[EMPTY, at], rows[TURN, at] = whole & ~(black | white), whole * mover
    for row in range(side):
        for colour in range(2):
            _mark_patterns(rows, row + MARGIN, colour, colour ^ mover)
        for plane in range(PLANES):
            word = rows[plane, row + MARGIN]
            for column in range(side):
                planes[row, column, plane] = word >> column & 1


@inline
def _mark_patterns(rows: Ints, at: int, colour: int, waits: int) -> None:
    """One row of a colour's four planes. `waits` is 0 if that colour is to move, and else 1."""
    own, hostile, empty = rows[colour], rows[1 - colour], rows[EMPTY]
    ends = save = connect = form = 0
    for side in range(6):
        last, this, after = AROUND[(side + 5) % 6], AROUND[side], AROUND[(side + 1) % 6]
        far = _beside(own, at, (this[0] + after[0], this[1] + after[1]))
        ends |= far & ~_beside(hostile, at, this) & ~_beside(hostile, at, after)
        form |= far & _beside(empty, at, this) & _beside(empty, at, after)
        save |= _beside(own, at, last) & _beside(hostile, at, this) & _beside(own, at, after)
        connect |= _beside(own, at, this) & _beside(own, at, (-this[0], -this[1]))
    rows[ENDS + colour, at], rows[SAVE[waits], at] = ends & own[at], save & empty[at]
    rows[CONNECT[waits], at], rows[FORM[waits], at] = connect & empty[at], form & empty[at]


@inline
def _beside(plane: Ints, at: int, step: tuple[int, int]) -> int:
    """The cells of a row from which `step` (down, across) leads to a marked cell."""
    return plane[at + step[0]] << MARGIN >> MARGIN + step[1]
