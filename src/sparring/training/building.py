"""Making a run's method, within the memory that the machine has and that the user has chosen."""

import json
import math
from typing import Any

import numpy as np

from sparring.base.errors import InputError
from sparring.base.memory import allowance, gigabytes, total_memory
from sparring.base.settings import Settings
from sparring.games import Game
from sparring.learning.method import Method
from sparring.store.loading import opening_runs_with
from sparring.store.opponents import Opponents
from sparring.store.trust import leave_mark, read_mark

UNASKED_BYTES, GROWTH = 10**9, 8
"""A run from elsewhere may take this much, and so many times the size of its checkpoint."""


def build_method(
    kind: type[Method[Any]],
    game: Game,
    settings: Settings,
    seed: int,
    opponents: Opponents,
    stored_bytes: float = math.inf,
) -> Method[Any]:
    """
    Args:
        stored_bytes: the size of the checkpoint, unless the user vouches for the settings.
    """
    if settings.flat().get("network.stakes") and not kind.learns_stakes:
        raise InputError(f"{kind.name} does not learn stakes. Leave out network.stakes.")
    choice = json.dumps([kind.name, game.spec, settings.flat()], default=str)
    justified = UNASKED_BYTES + GROWTH * stored_bytes if read_mark(choice) is None else math.inf
    with (
        allowance(total_memory(), _too_much_in_all),
        allowance(justified, _more_than_justified) as account,
        opening_runs_with(opponents.open),
    ):
        kind.require_room(game, settings)
        method = kind(game, settings, np.random.default_rng(seed))
    if account.spent > UNASKED_BYTES:
        leave_mark(choice)
    return method


def _too_much_in_all(needed: int) -> str:
    return (
        f"These settings would take at least {gigabytes(needed)} of memory in all, and this "
        f"machine has {gigabytes(total_memory())}. Lower the buffer, the batch or network.width."
    )


def _more_than_justified(needed: int) -> str:
    return (
        f"The run's settings would take at least {gigabytes(needed)} of memory, far more than its "
        "files hold, and it was not trained with them on this machine. If you trust its run.json, "
        "resume with --trust."
    )
