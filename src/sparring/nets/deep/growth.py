"""A deeper or wider network that computes just what a smaller one does.

This is Net2Net (Chen, Goodfellow and Shlens 2016), in the form that a residual network allows. New
units start with random weights, so that each can learn something of its own. No old unit reads
them until training says so.
"""

import numpy as np

from sparring.base.arrays import Array
from sparring.nets.deep.lines import STATES
from sparring.nets.kinds import Weights

BLOCKS = "first", "first_bias", "mix", "mix_bias", "second"
"""The arrays with an entry for each block."""

MAKING_UNITS = "line_out", "stem", "first", "mix", "second", "hidden"
"""The arrays whose last axis has an entry for each unit that they compute."""


def grown(weights: Weights, untrained: Weights) -> Weights:
    """The small network's `weights`, in the shapes of a larger, `untrained` one's."""
    old_blocks, new_blocks = len(weights["first"]), len(untrained["first"])
    slots = np.arange(old_blocks) * new_blocks // max(1, old_blocks)  # The new lie between them.
    larger = {name: array.copy() for name, array in untrained.items()}
    larger["second"][..., : weights["stem"].shape[1]] = 0  # So a new block changes nothing.
    for name in larger:
        old, new = _by_unit(name, weights[name]), _by_unit(name, larger[name])
        pairs = zip(old, (new[n] for n in slots), strict=True) if name in BLOCKS else [(old, new)]
        for small, large in pairs:
            large[..., : small.shape[-1] if name in MAKING_UNITS else None] = 0
            large[tuple(map(slice, small.shape))] = small
    return larger


def _by_unit(name: str, array: Array) -> Array:
    """A view in which the features of a cell have an axis to themselves."""
    if name == "line_out":
        return array.reshape(len(array), STATES, -1)
    return array.reshape(2, -1, array.shape[1]) if name == "hidden" else array
