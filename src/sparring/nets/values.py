"""From a network's last outputs to values in the game's returns. It imports no PyTorch."""

import math
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Floats
from sparring.games import Game
from sparring.native import inline
from sparring.nets.kinds import Weights
from sparring.nets.settings import NetworkSettings

VALUE_PARTS = 3
"""The outputs of a factored value. See `network.factored_values`."""


class ValueScale(NamedTuple):
    """A value in the game's returns is `centre + unit * output`, from `lowest` to `highest`."""

    unit: float
    centre: float
    lowest: float
    highest: float
    zero_sum: bool
    factored: bool

    @classmethod
    def of(cls, game: Game, settings: NetworkSettings) -> "ValueScale":
        span = float(game.max_return - game.min_return)
        # With early rewards, what is still to come can lie outside the bounds on the total.
        low, high = (-span, span) if game.early_rewards else (game.min_return, game.max_return)
        low, high = float(min(low, 0)), float(max(high, 0))
        if settings.stakes and "stakes" in settings.architecture.reads:
            return cls(max(high, -low) or 1.0, 0.0, low, high, True, True)
        centre = 0.0 if game.zero_sum else settings.value_centre
        unit = (settings.value_span or span) / 2 or 1.0
        return cls(unit, centre, low, high, bool(game.zero_sum), False)


def value_outputs(game: Game, settings: NetworkSettings) -> int:
    """How many of a network's outputs are for the values."""
    return VALUE_PARTS if ValueScale.of(game, settings).factored else game.players


def with_value_outputs(
    weights: Weights, head: tuple[str, ...], old: NetworkSettings, new: NetworkSettings
) -> Weights:
    """The weights, with value outputs of zero if `new` takes up or gives up stakes.

    Args:
        head: the names of the arrays whose last rows are the value outputs.
    """
    if old.stakes == new.stakes:
        return weights
    had, has = (VALUE_PARTS if settings.stakes else 2 for settings in (old, new))
    changed = dict(weights)
    for name in head:
        kept = weights[name][:-had]
        changed[name] = np.concatenate([kept, np.zeros((has, *kept.shape[1:]), kept.dtype)])
    return changed


@inline
def write_values(scale: ValueScale, outputs: Floats, values: Floats) -> None:
    """Overwrite `values` [P], from the `value_outputs` at the start of `outputs`."""
    if scale.factored:
        values[0] = scale.unit * factored_value(outputs)
        values[1] = -values[0]
    else:
        mean = 0.0
        for seat in range(len(values) * scale.zero_sum):
            mean += outputs[seat] / len(values)
        for seat in range(len(values)):
            values[seat] = scale.centre + scale.unit * (outputs[seat] - mean)
    for seat in range(len(values)):
        values[seat] = min(max(values[seat], scale.lowest), scale.highest)


@inline
def factored_value(parts: Floats) -> float:
    """`network.factored_values` for the mover alone, from outputs [3]."""
    win, gain, cost = _sigmoid(parts[0]), _sigmoid(parts[1]), _sigmoid(parts[2])
    return win * (gain + cost) - cost


@inline
def _sigmoid(number: float) -> float:
    return 1 / (1 + math.exp(np.float32(min(-number, 60))))
