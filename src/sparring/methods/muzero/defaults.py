"""MuZero's defaults for a game, where they differ from those of all self-play."""

from collections.abc import Mapping

from sparring.games import Game
from sparring.learning.defaults.networks import evaluation_seconds
from sparring.learning.defaults.sizing import Profile, profile, value_scale
from sparring.learning.search_play import defaults
from sparring.methods.muzero.settings import MuZeroSettings

USUAL: dict[str, object] = {
    "search.algorithm": "gumbel",
    "search.lookahead": False,
    "search.simulations": 12,
    "search.candidates": 12,
    "search.c_visit": 20,
    "search.c_scale": 0.5,
    "search.prior_scale": 0.6,
    "search.noise_weight": 0.25,
    "search.noise_alpha": 1.2,
    "exploring_temperature": 30,
    "random_moves": 0,
    "search_share": 0.5,
    "reuse": 2,
    "value_weight": 8,
    "optimizer.pattern_rate": 0.15,
    "optimizer.precision": "float32",
}

SHORT = 10
"""Decisions. In games up to this long, the hybrid policy alone reaches every position."""

FOR_LONG_GAMES: dict[str, object] = {
    "exploring_moves": SHORT,
    "exploring_value": "search",
    "search.noise_weight": 0,
    "play_symmetries": True,
    "network.state": 128,
    "network.dynamics": 256,
    "value_weight": 500,
    "reward_weight": 1000,
    "turn_weight": 30,
    "optimizer.pattern_rate": 0.05,
}
"""They also start with a random opening. Their model is never exact, and search improves on the
policy only as far as its values and rewards are better: so those weigh more."""

MEASURED: dict[str, dict[str, object]] = {
    "connect4": {"network.width": 128, "network.window_height": 0},
    "othello": {"opening_moves": 56},
}
"""Changes for built-in games that did better than what their shape suggests."""

PAPER: dict[str, object] = {
    "search.simulations": 20,
    "search.candidates": 4,
    "search.c_scale": 1,
    "search.prior_scale": 1,
    "search.noise_weight": 0.25,
    "search.discount": 1,
    "search.horizon": 0,
    "exploring_temperature": 5,
    "exploring_value": "network",
    "opening_moves": 0,
    "random_moves": 0,
    "search_share": 0,
    "play_symmetries": False,
    "unroll": 5,
    "value_weight": 1,
    "reward_weight": 1,
    "turn_weight": 1,
    "games": 1000,
    "batch": 2048,
    "reuse": 10.24,
    "buffer": 80_000,
    "window": 1,
    "optimizer.learning_rate": 1e-4,
    "optimizer.final_rate": 1,
    "optimizer.weight_decay": 1e-4,
}
"""Table 2 and appendix D.1, for games of 8 moves: 8 steps are then an epoch, with 40 updates."""


def choose_settings(
    game: Game, changes: Mapping[str, object], core_seconds: float | None
) -> MuZeroSettings:
    base, facts = MuZeroSettings(), profile(game)
    wanted = base.by_full_name(changes)
    asked = base.changed(wanted)
    usual = USUAL | _for_game(game, facts) | {"search.horizon": asked.unroll}
    if asked.preset == "paper":
        usual |= PAPER | {"exploring_moves": min(game.longest, 10_000)}
    return defaults.sized(base, game, facts, usual | wanted, core_seconds, _position_seconds)


def _for_game(game: Game, facts: Profile) -> dict[str, object]:
    for_short = {"exploring_moves": min(game.longest, SHORT), "opening_moves": 0}
    sized = for_short if facts.decisions <= SHORT else FOR_LONG_GAMES
    # Once the last reward is given the value is 0, however far from 0 the returns lie.
    centre, span = value_scale(game, facts)
    scale = {"network.value_centre": 0, "network.value_span": max(span, abs(centre) + span / 2)}
    return sized | scale | MEASURED.get(game.name, {})


def _position_seconds(game: Game, facts: Profile, settings: MuZeroSettings) -> float:
    """Roughly what one core takes to search a position and to learn from it."""
    moves = settings.search.simulations * (1 + settings.reanalyse)
    moves += 3 * settings.reuse * (settings.unroll + 1)
    move = 2e-6 + 3e-8 * game.actions + 1e-10 * settings.network.weights_in_a_move(game)
    observed = (1 + 4 * settings.reuse) * evaluation_seconds(game, settings.network)
    return moves * move + observed + 3 * facts.move_seconds
