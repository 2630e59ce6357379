"""A resumed run takes the larger network that its new budget can afford.

One minute and one night want different networks. The new one starts as a copy of the old where its
kind allows, and otherwise first learns to imitate it. `Manifest.outgrown` keeps the settings that
the run's earlier weights need.
"""

import logging
from typing import Any

from sparring.base.errors import InputError
from sparring.base.settings import Settings
from sparring.learning.method import Arrays, Method, resolve_settings
from sparring.store.stored import StoredRun
from sparring.training.distillation import distilled

WORTH_GROWING = 1.4
"""A network counts as larger if an evaluation takes at least so many times as long."""

WORTH_STARTING_OVER = 4
"""Imitation loses strength, so it needs a budget of so many times the run's seconds so far."""

DISTILLING_SHARE = 0.1
"""The most of the new budget that imitation may take."""

log = logging.getLogger("sparring")


def larger_settings(
    run: StoredRun, spent: float, core_seconds: float, device: str
) -> Settings | None:
    """What a new run with the same choices would get for this budget, if its network is larger.

    Args:
        spent: the seconds that the run has had.
    """
    chosen, old = run.manifest.chosen, run.settings
    if chosen is None or run.manifest.records or not run.method.grows:
        return None
    choices = {name: value for name, value in old.flat().items() if name in chosen}
    try:
        new: Any = resolve_settings(run.method, run.game, choices, core_seconds, device).settings
    except InputError:  # One of the choices has an effect only on the present network.
        return None
    is_copied = new.network.kind == old.network.kind and old.network.architecture.grows
    if not is_copied and core_seconds < WORTH_STARTING_OVER * spent:
        return None
    before, after = (s.network.architecture.seconds(run.game, s.network) for s in (old, new))
    return new if after >= WORTH_GROWING * before else None


def hand_over(run: StoredRun, weights: Arrays, learner: Method[Any], seconds: float) -> None:
    """Give `learner` what the run's `weights` know, at the start of a budget of `seconds`."""
    old, new = run.settings.network, learner.settings.network
    log.warning(
        f"With this much time, the run grows from {_in_words(old)} to {_in_words(new)}. "
        "Its other settings become that network's too."
    )
    try:
        learner.set_weights(old.architecture.adapted(run.game, weights, old, new))
    except InputError:
        learner.set_weights(distilled(run.game, old, weights, learner, DISTILLING_SHARE * seconds))
    else:
        learner.warm_start(run.steps)


def _in_words(network: Any) -> str:
    has_blocks = "blocks" in network.architecture.reads
    size = f" of {network.blocks} blocks, {network.width} wide" if has_blocks else ""
    return f"a {network.kind} network{size}"
