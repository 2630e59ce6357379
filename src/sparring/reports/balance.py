"""The page of `balance`."""

import re
from collections.abc import Sequence

import numpy as np

from sparring.games.builtin.hex import Hex
from sparring.judge.balance.findings import Balance, Level, Opening
from sparring.reports.layout import filled

MOST_BARS = 30
"""In the histogram of lengths."""


def render(found: Balance) -> bytes:
    game, own = found.game, found.own
    worths = [o.worth for level in found.levels for o in level.openings]
    return filled(
        "balance.html",
        title=f"Balance of {game.spec}",
        found=found,
        ranked=own.ranked_openings(),
        reach=max(max(-worth.low, worth.high) for worth in worths) or 1,
        board=_cells(own.openings),
        slanted=isinstance(game, Hex),
        bars=_histogram(own),
    )


def _cells(openings: Sequence[Opening]) -> list[tuple[int, int]]:
    """The row and the column of each first move, if all have names such as `c3`."""
    names = [re.fullmatch(r"([a-z])([1-9]\d?)", " ".join(o.moves).lower()) for o in openings]
    cells = [(int(name[2]), ord(name[1])) for name in names if name]
    if len(cells) < len(names):
        return []
    return [(row, column) for row, column in (cells - np.min(cells, axis=0)).tolist()]


def _histogram(level: Level) -> list[tuple[int, int, float]]:
    """The first and the last length in each bar, and its probability. Rare lengths are left out."""
    usual = [moves for moves, prob in level.lengths.items() if prob >= 1e-4] or [*level.lengths]
    width = (max(usual) - min(usual)) // MOST_BARS + 1
    spans = (range(at, at + width) for at in range(min(usual), max(usual) + 1, width))
    return [(span[0], span[-1], sum(level.lengths.get(n, 0) for n in span)) for span in spans]
