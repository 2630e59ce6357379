"""The defaults of self-play, sized from the game so that nobody has to tune."""

import math
from collections.abc import Callable, Mapping
from typing import TypeVar

from sparring.games import Game
from sparring.learning.defaults.networks import evaluation_seconds, network_defaults, with_precision
from sparring.learning.defaults.sizing import Profile, profile, value_scale
from sparring.learning.search_play.replay import position_bytes
from sparring.learning.search_play.settings import SelfPlaySettings

S = TypeVar("S", bound=SelfPlaySettings)

USUAL_BUFFER, LARGEST_BUFFER = 64 * 10**6, 10**9
"""Bytes. A buffer grows past the first only to hold two whole games in each of 64 columns."""

FEW_MOVES, MANY_MOVES = 8, 40
"""Legal moves at a decision, on average."""

MEASURED: dict[str, dict[str, object]] = {
    "connect4": {
        "opening_moves": 16,
        "random_moves": 0,
        "exploring_moves": 12,
        "exploring_temperature": 30,
        "exploring_value": "search",
    },
    "othello": {"opening_moves": 56},
    "dots-and-boxes": {"search.simulations": 16},
}
"""Changes for built-in games that did better than what their shape suggests."""

MEASURED_GROUPS: dict[str, dict[str, object]] = {
    "connect4": {"network.window_height": 0},
    "hex": {"network.line": 5},
}
"""The same for the pattern network's groups, unless the user has chosen any."""

MEASURED_DENSE: dict[str, dict[str, object]] = {
    "connect4": {"search.simulations": 16, "search.exploration": 1},
    "othello": {"search.algorithm": "gumbel"},
}
"""The same for the search of every other network."""

FOR_DUELS: dict[str, object] = {
    "value_weight": 1,
    "search_share": 0.3,
    "reuse": 2,
    "optimizer.learning_rate": 0.008,
}
SHORT_SEARCH: dict[str, object] = {
    "search.improved": True,
    "search.exploration": 1,
    "search.noise_weight": 0,
}
"""Both are for a pattern network in a compiled duel, where games are so cheap that it pays to play
many, search little and learn from each position only twice."""


def choose_settings(
    base: S, game: Game, changes: Mapping[str, object], core_seconds: float | None
) -> S:
    """Later defaults follow the user's earlier choices: a ResNet gets a ResNet's width."""
    facts, wanted = profile(game), base.by_full_name(changes)
    network = base.changed(network_defaults(game, facts, wanted) | wanted).network
    if network.kind != "pattern":
        wanted = MEASURED_DENSE.get(game.name, {}) | wanted
    # With more moves than simulations, PUCT's visits say too little to learn from.
    algorithm = wanted.get("search.algorithm", "gumbel" if facts.choices > MANY_MOVES else "puct")
    usual: dict[str, object] = {"search.algorithm": algorithm}
    if algorithm == "gumbel":  # It has its own noise, and Dirichlet's would enter its targets.
        usual |= {"search.noise_weight": 0, "search.simulations": 16}
    if network.kind == "pattern":
        usual["network.mirrored"] = not network.shared
        if not wanted.keys() & {"network.line", "network.window_height", "network.window_width"}:
            usual |= MEASURED_GROUPS.get(game.name, {})
        if game.compiled and game.is_duel and game.name != "dots-and-boxes":  # There, they lost.
            # Stakes are shares of the declared bounds, so those must be near real returns.
            tight = value_scale(game, facts)[1] == game.max_return - game.min_return
            usual |= FOR_DUELS | {"network.stakes": tight}
            if algorithm == "puct":
                usual |= SHORT_SEARCH | _search_by_width(game, facts)
                if wanted.keys() & {"search.noise_alpha", "search.noise_concentration"}:
                    del usual["search.noise_weight"]
    usual |= MEASURED.get(game.name, {})
    return sized(base, game, facts, usual | wanted, core_seconds, _position_seconds)


def sized(
    base: S,
    game: Game,
    facts: Profile,
    wanted: dict[str, object],
    core_seconds: float | None,
    position_seconds: Callable[[Game, Profile, S], float],
) -> S:
    """`wanted`, with a network, a buffer and as many games as suit the budget.

    Args:
        position_seconds: a guess at the cost of a position.
    """
    settings = base.changed(_for_play(game, facts) | network_defaults(game, facts, wanted) | wanted)
    cost = position_seconds(game, facts, settings)
    games = _games_side_by_side(facts, settings, core_seconds and core_seconds / cost)
    settings = settings.changed({"games": games} | wanted)
    settings = settings.changed({"batch": min(1024, max(64, settings.games))} | wanted)
    return with_precision(settings, facts)


def _search_by_width(game: Game, facts: Profile) -> dict[str, object]:
    if facts.choices > 2 * FEW_MOVES:
        return {"search.simulations": 16, "search.prior_scale": 0.8, "search.c_scale": 0.5}
    few = facts.choices <= FEW_MOVES
    return {
        "search.simulations": 8 if few else 12,
        "search.prior_scale": 0.6,
        "search.c_scale": 0.3,
        "search.replies": few and game.quick_wins,
    }


def _for_play(game: Game, facts: Profile) -> dict[str, object]:
    _, span = value_scale(game, facts)
    size, two_games = position_bytes(game, binary=facts.binary), math.ceil(2 * facts.decisions)
    return {
        "opening_moves": min(round(facts.decisions), 24),
        "buffer": max(1, USUAL_BUFFER // size, min(64 * two_games, LARGEST_BUFFER // size)),
        "search.lookahead": game.compiled,  # It tries every move of every node.
        "search.discount": 0.98 if game.is_duel and game.quick_wins else 1.0,
        "search.return_span": span,
    }


def _games_side_by_side(facts: Profile, settings: SelfPlaySettings, positions: float | None) -> int:
    """As many as leave the run enough steps: more make better batches, but fewer updates."""
    games = 256  # For a budget in steps, whose weights must not depend on the machine's speed.
    if positions is not None:
        steps = max(1000, 20 * facts.decisions)
        games = 2 ** min(12, max(4, round(math.log2(max(1.0, positions / steps)))))
        # Large steps keep more threads busy, but most of the buffer should be finished games.
        while games > 1024 and 10 * facts.decisions * games > settings.buffer:
            games //= 2
    # A position must stay in the buffer until its game ends, or it never learns the result.
    return max(1, min(games, int(settings.buffer / max(1.0, 2 * facts.decisions))))


def _position_seconds(game: Game, facts: Profile, settings: SelfPlaySettings) -> float:
    """Roughly what one core takes to search a position and to learn from it."""
    network = evaluation_seconds(game, settings.network)
    rules = facts.move_seconds * (2 + (facts.choices if settings.search.lookahead else 1))
    return settings.search.simulations * (network + rules) + 4 * settings.reuse * network
