"""AlphaZero's defaults, sized from the game so that nobody has to tune."""

import math
from collections.abc import Mapping

from sparring.games import Game
from sparring.methods.alphazero.settings import AlphaZeroSettings
from sparring.methods.replay import position_bytes, require_room
from sparring.methods.sizing import Profile, profile, value_scale
from sparring.nets.network import acts_on_cells, board_of
from sparring.nets.precision import fastest_precision
from sparring.search import SearchSettings

PLAY_SIMULATIONS = 200
"""What a trained agent searches, unless told otherwise."""

USUAL_BUFFER, LARGEST_BUFFER = 64 * 10**6, 10**9
"""Bytes. A buffer grows past the first only to hold two whole games in each of 64 columns."""

MEASURED: dict[str, dict[str, object]] = {
    "connect4": {"search.simulations": 16, "search.exploration": 1.0},
    "hex": {"network.shared": True, "network.line": 3, "network.window_width": 3},
    "othello": {
        "search.algorithm": "gumbel",
        "opening_moves": 56,
        "network.line": 8,
        "network.width": 32,
    },
    "gomoku": {"network.shared": True, "network.line": 5},
    "dots-and-boxes": {"search.simulations": 16, "network.window_width": 2},
}
"""Changes for built-in games that did better than what their shape suggests."""


def choose_settings(
    game: Game, changes: Mapping[str, object], core_seconds: float | None
) -> AlphaZeroSettings:
    """Later defaults follow the user's earlier choices: a ResNet gets a ResNet's width."""
    facts, base = profile(game), AlphaZeroSettings()
    wanted = MEASURED.get(game.name, {}) | base.by_full_name(changes)
    kind = wanted.get("network.kind", "pattern" if _suits_patterns(game, facts) else "mlp")
    defaults = _for_play(game, facts) | _for_network(game, str(kind))
    # With more moves than simulations, PUCT's visits say too little to learn from.
    if wanted.get("search.algorithm", "gumbel" if facts.choices > 40 else "puct") == "gumbel":
        # Gumbel search has its own noise, and Dirichlet's would enter its targets.
        defaults |= {
            "search.algorithm": "gumbel",
            "search.noise_weight": 0,
            "search.simulations": 16,
        }
    settings = base.changed(defaults | wanted)
    games = _games_side_by_side(game, facts, settings, core_seconds)
    settings = settings.changed({"games": games} | wanted)
    settings = settings.changed({"batch": min(1024, max(64, settings.games))} | wanted)
    require_room(game, max(settings.buffer, settings.games), binary=facts.binary)
    if settings.optimizer.precision == "auto":
        short = kind != "pattern" and facts.coarse  # In bfloat16, 300 and 301 are one number.
        settings = settings.changed({"precision": fastest_precision() if short else "float32"})
    return settings


def search_for_play(game: Game, settings: AlphaZeroSettings, sims: int | None) -> SearchSettings:
    trained = settings.search
    return SearchSettings(
        exploration=1.0,
        # Without any discount, an agent that has proved its loss would stop resisting.
        discount=min(trained.discount, 0.9999 if game.is_duel else 1.0),
        lookahead=trained.lookahead,
        return_span=trained.return_span,
    ).changed({"simulations": PLAY_SIMULATIONS if sims is None else sims})


def _suits_patterns(game: Game, facts: Profile) -> bool:
    """Patterns need a board whose cells take few states: no plane of scores or move counts."""
    board = board_of(game)
    whole = facts.coarse and all(number == round(number) for number in facts.numbers)
    return board is not None and min(board[1:]) >= 3 and whole and facts.cell_states <= 40


def _for_play(game: Game, facts: Profile) -> dict[str, object]:
    centre, span = value_scale(game, facts)
    size, two_games = position_bytes(game, binary=facts.binary), math.ceil(2 * facts.decisions)
    return {
        "opening_moves": min(round(facts.decisions), 24),
        "buffer": max(1, USUAL_BUFFER // size, min(64 * two_games, LARGEST_BUFFER // size)),
        "search.lookahead": game.compiled,  # It tries every move of every node.
        "search.discount": 0.98 if game.is_duel and game.quick_wins else 1.0,
        "search.return_span": span,
        "network.value_span": span,
        "network.value_centre": centre,
    }


def _for_network(game: Game, kind: str) -> dict[str, object]:
    if kind == "pattern":
        planes, rows, columns = board_of(game) or (1, 1, 1)
        return {
            "network.kind": kind,
            "network.width": 64,
            # On a large or rich board, large windows show more patterns than can be learned.
            "network.window_width": 4 if planes <= 4 and rows * columns < 50 else 3,
            "network.shared": rows * columns > 64 and acts_on_cells(game),
        }
    if kind == "resnet":
        return {"network.kind": kind, "network.width": 32, "network.blocks": 3}
    return {"network.kind": kind, "network.width": 128}


def _games_side_by_side(
    game: Game, facts: Profile, settings: AlphaZeroSettings, core_seconds: float | None
) -> int:
    """As many as leave the run enough steps: more make better batches, but fewer updates."""
    games = 256  # For a budget in steps, whose weights must not depend on the machine's speed.
    if core_seconds is not None:
        positions = core_seconds / _position_seconds(game, facts, settings)
        steps = max(1000, 20 * facts.decisions)
        games = 2 ** min(10, max(4, round(math.log2(max(1.0, positions / steps)))))
    # A position must stay in the buffer until its game ends, or it never learns the result.
    return max(1, min(games, int(settings.buffer / max(1.0, 2 * facts.decisions))))


def _position_seconds(game: Game, facts: Profile, settings: AlphaZeroSettings) -> float:
    """Roughly what one core takes to search a position and to learn from it."""
    _, rows, columns = board_of(game) or (1, 1, 1)
    body = {"pattern": 4e-8 * rows * columns, "mlp": 3e-6, "resnet": 5e-7 * rows * columns}
    ends = 3e-9 * (math.prod(game.observation_shape) + game.actions)
    network = body[settings.network.kind] + ends
    rules = facts.move_seconds * (2 + (facts.choices if settings.search.lookahead else 1))
    return settings.search.simulations * (network + rules) + 4 * settings.reuse * network
