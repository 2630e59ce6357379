"""The network that suits a game, and how a trained one searches: shared by every method."""

from collections.abc import Mapping
from typing import TypeVar

from sparring.base.settings import Settings
from sparring.games import Game
from sparring.games.builtin.hex import Hex
from sparring.learning.defaults.sizing import Profile, value_scale
from sparring.nets.device import CPU, current_device, fastest_precision
from sparring.nets.kinds import board_of
from sparring.nets.settings import NetworkSettings
from sparring.search import SearchSettings

S = TypeVar("S", bound=Settings)

PLAY_SIMULATIONS = 200
"""What an agent that was trained with search searches, unless told otherwise."""

MEASURED: dict[str, dict[str, object]] = {
    "hex": {"network.shared": True, "network.line": 3, "network.window_width": 3},
    "othello": {"network.line": 8, "network.width": 32},
    "gomoku": {"network.shared": True, "network.line": 5},
    "dots-and-boxes": {"network.window_width": 2},
}
"""Pattern networks for built-in games that did better than what their shape suggests."""


def network_defaults(game: Game, facts: Profile, wanted: Mapping[str, object]) -> dict[str, object]:
    """`network.*` settings. They follow a kind in `wanted`: a ResNet gets a ResNet's width."""
    for_boards = "pattern" if current_device() == CPU else "resnet"
    kind = wanted.get("network.kind", for_boards if _suits_patterns(game, facts) else "mlp")
    centre, span = value_scale(game, facts)
    values = {"network.value_span": span, "network.value_centre": centre}
    measured = MEASURED.get(game.name, {}) if kind == "pattern" else {}
    return values | _for_kind(game, str(kind)) | measured


def any_size_network(game: Game) -> dict[str, object]:
    """The kind of network whose weights serve on all boards of the game, if there is one."""
    return {"network.kind": "bridges"} if type(game) is Hex else {}


def with_precision(settings: S, facts: Profile) -> S:
    """The settings, with a choice in place of `precision=auto`."""
    flat = settings.flat()
    if flat["optimizer.precision"] != "auto":
        return settings
    short = flat["network.kind"] != "pattern" and facts.coarse  # In bfloat16, 300 and 301 are one.
    return settings.changed({"precision": fastest_precision() if short else "float32"})


def evaluation_seconds(game: Game, network: NetworkSettings) -> float:
    return network.architecture.seconds(game, network)


def learning_bytes(game: Game, network: NetworkSettings) -> int:
    return network.architecture.learning_bytes(game, network)


def layer_bytes(game: Game, network: NetworkSettings) -> int:
    return network.architecture.layer_bytes(game, network)


def playing_bytes(game: Game, network: NetworkSettings) -> int:
    return network.architecture.playing_bytes(game, network)


def search_for_play(game: Game, trained: SearchSettings, sims: int | None) -> SearchSettings:
    """A search with no noise, for values that were learned with the search `trained`."""
    return SearchSettings(
        exploration=1.0,
        # Without any discount, an agent that has proved its loss would stop resisting.
        discount=min(trained.discount, 0.9999 if game.is_duel else 1.0),
        lookahead=trained.lookahead,
        replies=trained.replies,
        return_span=trained.return_span,
    ).changed({"simulations": PLAY_SIMULATIONS if sims is None else sims})


def _suits_patterns(game: Game, facts: Profile) -> bool:
    """Patterns need a board whose cells take few states: no plane of scores or move counts."""
    board = board_of(game)
    whole = facts.coarse and all(number == round(number) for number in facts.numbers)
    return board is not None and min(board[1:]) >= 3 and whole and facts.cell_states <= 40


def _for_kind(game: Game, kind: str) -> dict[str, object]:
    own = NetworkSettings().changed({"kind": kind}).architecture.defaults(game)
    return {f"network.{name}": value for name, value in {"kind": kind, "width": 128, **own}.items()}
