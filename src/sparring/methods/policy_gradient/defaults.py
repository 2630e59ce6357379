"""Policy gradient's defaults for a game, and the paper's settings as a preset."""

from collections.abc import Mapping

from sparring.games import Game
from sparring.games.builtin.hex import Hex
from sparring.learning.defaults.networks import (
    any_size_network,
    network_defaults,
    with_precision,
)
from sparring.learning.defaults.sizing import profile
from sparring.methods.policy_gradient.settings import EstimatorSettings, S

PAPER: dict[str, object] = {
    "opening_moves": 1,
    "fewest_opening_moves": 1,
    "temperature": 1,
    "baseline": False,
    "value_weight": 0,
    "entropy": 0,
    "optimizer.rule": "sgd",
    "optimizer.learning_rate": 0.001,
    "optimizer.final_rate": 1,
    "optimizer.weight_decay": 0,
}
"""Section 6.2."""

FOR_BRIDGES: dict[str, object] = {
    "opening_moves": 3,
    "temperature": 0.5,
    "value_weight": 0.05,
    "entropy": 0.015,
    "optimizer.learning_rate": 3e-4,
}
"""For a start that plays well already, which noise or a busy value head would only spoil."""

MOST_OPENING_MOVES, MOST_MOVES = 8, 8


def choose_settings(base: S, game: Game, changes: Mapping[str, object]) -> S:
    facts, wanted = profile(game), base.by_full_name(changes)
    is_paper = base.changed(wanted).preset == "paper"
    if is_paper:
        wanted = PAPER | ({"network.kind": "bridges-paper"} if type(game) is Hex else {}) | wanted
    wanted = any_size_network(game) | wanted
    defaults = network_defaults(game, facts, wanted)
    network = base.changed(defaults).network
    defaults["opening_moves"] = min(round(facts.decisions), MOST_OPENING_MOVES)
    if network.kind != "pattern":
        defaults |= (
            FOR_BRIDGES if network.architecture.any_size else {"optimizer.learning_rate": 5e-4}
        )
    if isinstance(base, EstimatorSettings):
        defaults["pool"] = 4 if network.kind == "pattern" else base.pool  # Its tables are large.
        # A long game costs too much to learn just one move from.
        defaults["moves"] = 1 if is_paper else min(MOST_MOVES, 1 + int(facts.decisions / 9))
        defaults["focus"] = not is_paper and network.architecture.any_size
    settings = base.changed(defaults | wanted)
    return with_precision(settings, facts)
