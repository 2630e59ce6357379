"""The network that suits a game, and how a trained one searches: shared by every method."""

import math
from collections.abc import Mapping
from typing import TypeVar

from sparring.base.settings import Settings
from sparring.games import Game
from sparring.games.builtin.hex import Hex
from sparring.learning.defaults.sizing import Profile, value_scale
from sparring.nets.device import CPU, current_device
from sparring.nets.network import acts_on_cells, board_of
from sparring.nets.precision import fastest_precision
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
    """Roughly what one core takes to evaluate a position. It is a guess, the same everywhere."""
    _, rows, columns = board_of(game) or (1, 1, 1)
    convolutions = max(1.0, network.blocks / 3 * (network.width / 32) ** 1.5)
    body = {"pattern": 4e-8 * rows * columns, "mlp": 3e-6}
    ends = 3e-9 * (math.prod(game.observation_shape) + game.actions)
    return body.get(network.kind, 5e-7 * rows * columns * convolutions) + ends


def learning_bytes(game: Game, network: NetworkSettings) -> int:
    """Roughly what a position of a batch takes, in arrays and in the network's layers."""
    arrays = 3 * math.prod(game.observation_shape) + 10 * game.actions
    return 4 * arrays + layer_bytes(game, network)


def layer_bytes(game: Game, network: NetworkSettings) -> int:
    """The part of that in the layers, all of which learning keeps."""
    _, rows, columns = board_of(game) or (1, 1, 1)
    cells = 1 if network.kind in ("pattern", "mlp") else rows * columns
    return 4 * cells * network.width * (3 + 4 * network.blocks)


def playing_bytes(game: Game, network: NetworkSettings) -> int:
    """What the layers take for a position that is only evaluated. Patterns go one at a time."""
    shallow = network.model_copy(update={"blocks": 0})
    return 0 if network.kind == "pattern" else layer_bytes(game, shallow)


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
    if kind == "pattern":
        planes, rows, columns = board_of(game) or (1, 1, 1)
        return {
            "network.kind": kind,
            "network.width": 64,
            # On a large or rich board, large windows show more patterns than can be learned.
            "network.window_width": 4 if planes <= 4 and rows * columns < 50 else 3,
            "network.shared": rows * columns > 64 and acts_on_cells(game),
        }
    if kind in ("resnet", "five-planes"):
        return {"network.kind": kind, "network.width": 32, "network.blocks": 3}
    return {"network.kind": kind, "network.width": 32 if kind == "bridges" else 128}
