"""R-NaD's defaults, sized from the game."""

import math
from collections.abc import Mapping
from dataclasses import replace

from sparring.games import Game
from sparring.learning.defaults.networks import with_precision
from sparring.learning.defaults.sizing import profile, value_scale
from sparring.methods.rnad.settings import RnadSettings
from sparring.methods.rnad.vtrace import make_variant

DECISIONS, PYTHON_DECISIONS = 8192, 1024
"""About how many moves a step plays, with compiled rules and with rules in Python."""

ETA, SLOPE = 0.1, 0.25
"""As shares of the standard deviation of a return in random play."""


def choose_settings(game: Game, changes: Mapping[str, object]) -> RnadSettings:
    facts, variant = profile(game), RnadSettings().changed(changes).variant
    returns = facts.returns @ make_variant(game, variant).mix.T
    centre, span = value_scale(game, replace(facts, returns=returns))
    spread, decisions = float(returns.std(axis=0).mean()) or span / 4, max(1.0, facts.decisions)
    games = (DECISIONS if game.compiled else PYTHON_DECISIONS) / decisions
    defaults = {
        "games": 2 ** max(3, round(math.log2(games))),
        "eta": f"{ETA * spread:.2g}",
        "logit_slope": f"{SLOPE * spread:.2g}",
        "network.value_span": span,
        "network.value_centre": centre,
    }
    return with_precision(RnadSettings().changed(defaults).changed(changes), facts)
