"""Noticing that learning has blown up, before that spoils a checkpoint."""

import math
from collections.abc import Mapping

from sparring.base.errors import NotFiniteError


def require_finite_losses(learned: Mapping[str, float], played: Mapping[str, float]) -> None:
    """All that `learn` gave, and the losses among what `finish_play` did."""
    losses = {name: value for name, value in played.items() if name.endswith("loss")}
    for name, value in {**learned, **losses}.items():
        if not math.isfinite(value):
            raise NotFiniteError(f"The {name} became {value}.")
