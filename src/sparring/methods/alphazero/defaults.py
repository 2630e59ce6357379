"""AlphaZero's defaults, sized from the game so that nobody has to tune."""

import math
from collections.abc import Mapping

from sparring.games import Game
from sparring.methods.alphazero.settings import AlphaZeroSettings
from sparring.methods.replay import position_bytes
from sparring.methods.sizing import Profile, profile
from sparring.nets.network import acts_on_cells, board_of
from sparring.nets.precision import fastest_precision
from sparring.search import SearchSettings

PLAY_SIMULATIONS = 200
"""What a trained agent searches, unless told otherwise."""

BUFFER_BYTES = 64 * 10**6

MEASURED: dict[str, dict[str, object]] = {
    "connect4": {"search.simulations": 16, "search.exploration": 1.0},
    "hex": {"network.shared": True, "network.line": 3, "network.window_width": 3},
    "othello": {"network.line": 8},
    "gomoku": {"network.shared": True, "network.line": 6},
    "dots-and-boxes": {"search.simulations": 16, "network.window_width": 2},
}
"""Changes for built-in games that measured better than what their shape suggests."""


def choose_settings(
    game: Game, changes: Mapping[str, object], core_seconds: float | None
) -> AlphaZeroSettings:
    """Later defaults follow the user's earlier choices: a ResNet gets a ResNet's width."""
    facts, base = profile(game), AlphaZeroSettings()
    wanted = MEASURED.get(game.name, {}) | base.by_full_name(changes)
    kind = wanted.get("network.kind", "pattern" if _suits_patterns(game, facts) else "mlp")
    defaults = _for_play(game, facts) | _for_network(game, str(kind))
    defaults["buffer"] = max(1024, BUFFER_BYTES // position_bytes(game, binary=facts.binary))
    settings = base.changed(defaults | wanted)
    games = _games_side_by_side(game, facts, settings, core_seconds)
    settings = settings.changed({"games": games, "batch": max(64, games)} | wanted)
    if settings.optimizer.precision == "auto":
        precision = "float32" if kind == "pattern" else fastest_precision()
        settings = settings.changed({"precision": precision})
    return settings


def search_for_play(game: Game, settings: AlphaZeroSettings, sims: int | None) -> SearchSettings:
    # Without any discount, an agent that has proved its loss would stop resisting.
    discount = min(settings.search.discount, 0.9999 if game.is_duel else 1.0)
    simulations = PLAY_SIMULATIONS if sims is None else sims
    chosen = {"simulations": simulations, "discount": discount, "exploration": 1.0}
    return SearchSettings(lookahead=settings.search.lookahead).changed(chosen)


def _suits_patterns(game: Game, facts: Profile) -> bool:
    """Patterns need a board whose cells take few values."""
    board = board_of(game)
    return board is not None and facts.discrete and min(board[1:]) >= 3


def _for_play(game: Game, facts: Profile) -> dict[str, object]:
    return {
        "opening_moves": min(round(facts.decisions), 24),
        "search.lookahead": game.compiled,  # It tries every move of every node.
        "search.discount": 0.98 if game.is_duel and game.quick_wins else 1.0,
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
    if core_seconds is None:  # The weights must not depend on the machine's speed.
        return 256
    board = board_of(game) or (1, 1, 1)
    cells = board[1] * board[2]
    network = {"pattern": 4e-8 * cells, "mlp": 3e-6, "resnet": 5e-7 * cells}[settings.network.kind]
    tried = facts.choices if settings.search.lookahead else 1
    simulation = network + facts.move_seconds * (2 + tried)
    positions = core_seconds / (1.5 * settings.search.simulations * simulation)
    steps = max(1000, 20 * facts.decisions)
    return 2 ** min(10, max(4, round(math.log2(max(1.0, positions / steps)))))
