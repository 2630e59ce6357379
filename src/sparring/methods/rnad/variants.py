"""The reward transformation: the thesis's sections 4.1 to 4.3, as 5.5 combines them.

When seat j moves and the game pays r, seat i gets

    sum over k of mix[i, k] * r[k]  -  eta * signs[i, j] * log(policy / regularisation policy)

The entropy variant has no regularisation policy: the last factor is log(policy).
"""

from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Floats
from sparring.games import Game
from sparring.methods.rnad.settings import VariantName


class Variant(NamedTuple):
    mix: Floats
    """[P, P] how much each seat counts each seat's reward."""

    signs: Floats
    """[P, P] 1 where a seat pays for a mover's straying, and -1 where it is paid."""


def make_variant(game: Game, name: VariantName) -> Variant:
    own = np.eye(game.players, dtype=np.float32)
    opposed = 2 * own - 1  # Section 4.1.
    theta = np.array(game.relations(), np.float32)  # Definition 4.3.
    delta = theta + (theta == 0)  # Section 4.3.1.
    return {
        "kl": Variant(own, opposed),
        "entropy": Variant(own, opposed),
        "rewards": Variant(theta, opposed),
        "mp": Variant(theta, theta),
        "delta": Variant(theta / np.float32(game.players), delta),
    }[name]
