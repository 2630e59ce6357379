"""Noticing that learning has blown up, before that spoils a checkpoint."""

import math
from collections.abc import Mapping

import numpy as np

from sparring.base.errors import NotFiniteError
from sparring.learning.method import Arrays


def require_finite_losses(learned: Mapping[str, float], played: Mapping[str, float]) -> None:
    """All that `learn` gave, and the losses among what `finish_play` did."""
    losses = {name: value for name, value in played.items() if name.endswith("loss")}
    for name, value in {**learned, **losses}.items():
        if not math.isfinite(value):
            raise NotFiniteError(f"The {name} became {value}.")


def finite_weights(weights: Arrays) -> Arrays:
    """`weights`, checked: an update can ruin them although its own loss was finite."""
    for name, array in weights.items():
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise NotFiniteError(f"The weights {name} are not finite.")
    return weights
