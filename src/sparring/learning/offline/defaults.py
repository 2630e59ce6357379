"""The defaults of learning from records, sized from the game."""

from collections.abc import Mapping
from typing import TypeVar

from sparring.games import Game
from sparring.learning.defaults.networks import evaluation_seconds, network_defaults, with_precision
from sparring.learning.defaults.sizing import profile
from sparring.learning.search_play.settings import OfflineSettings

S = TypeVar("S", bound=OfflineSettings)

CHECK_SECONDS = 0.5
"""About how long a grade on held-out positions may take."""


def choose_settings(base: S, game: Game, changes: Mapping[str, object]) -> S:
    facts, wanted = profile(game), base.by_full_name(changes)
    settings = base.changed(network_defaults(game, facts, wanted) | wanted)
    sized = {
        "batch": 1024 if settings.network.kind == "pattern" else 256,
        "checked": min(
            base.checked,
            max(1024, round(CHECK_SECONDS / evaluation_seconds(game, settings.network))),
        ),
    }
    settings = settings.changed(sized | wanted)
    return with_precision(settings, facts)


def step_seconds(game: Game, settings: OfflineSettings) -> float:
    """Roughly what one core takes for a step. It is a guess, the same everywhere."""
    return settings.updates * settings.batch * 4 * evaluation_seconds(game, settings.network)
