"""Networks by kind."""

import math
from collections.abc import Callable

import torch

from sparring.base.errors import InputError
from sparring.base.memory import require_memory
from sparring.games import Game
from sparring.nets.device import CPU, current_device
from sparring.nets.mlp import MLP
from sparring.nets.network import Network, board_of
from sparring.nets.papers.bridges.network import BridgeNetwork
from sparring.nets.papers.five_planes import FivePlanes
from sparring.nets.pattern.network import PatternNetwork
from sparring.nets.resnet.network import HEAD_PLANES, ResNet
from sparring.nets.settings import NetworkSettings

MOST_WEIGHTS = 2**29
"""A network with more weights than this, 2 GB of them, is refused."""

_FOR_BOARDS: dict[str, Callable[[Game, NetworkSettings, tuple[int, int, int]], Network]] = {
    "pattern": PatternNetwork,
    "resnet": ResNet,
    "five-planes": FivePlanes,
    "bridges": BridgeNetwork,
    "bridges-paper": BridgeNetwork,
}


def build_network(game: Game, settings: NetworkSettings, seed: int = 0) -> Network:
    """A new network whose first weights depend on `seed` alone."""
    board = board_of(game)
    if settings.kind != "mlp" and board is None:
        raise InputError(
            f"The {settings.kind} network needs a board, but {game.spec} has observations of shape "
            f"{game.observation_shape}. Use network.kind=mlp."
        )
    tables, weights = settings.kind == "pattern", _count_weights(game, settings)
    if (device := current_device()) != CPU and tables:
        raise InputError(
            f"The pattern network runs on the processor alone, and not on {device}. "
            "Leave out --device, or train with network.kind=resnet."
        )
    cure = f"Lower network.width or network.{'patterns' if tables else 'blocks'}."
    if weights > MOST_WEIGHTS:
        raise InputError(
            f"That network would have {weights:,} weights; the limit is {MOST_WEIGHTS:,}. {cure}"
        )
    # Dense weights come with gradients, two moments and a copy for search.
    require_memory(weights * (4 if tables else 20), "That network", cure)
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        if settings.kind == "mlp" or board is None:
            return MLP(game, settings).to(device)
        return _FOR_BOARDS[settings.kind](game, settings, board).to(device)


def _count_weights(game: Game, settings: NetworkSettings) -> int:
    """Roughly, and without building it."""
    width, hidden, entries = settings.width, settings.hidden, math.prod(game.observation_shape)
    if settings.kind == "mlp":
        return width * (entries + 2 * settings.blocks * width + game.actions)
    if settings.kind == "pattern":
        return width * (settings.patterns + hidden) + (width + hidden) * game.actions
    planes, rows, columns = board_of(game) or (1, 1, 1)
    convolutions = 9 * width * (planes + 2 * settings.blocks * width)
    return convolutions + hidden * (HEAD_PLANES * rows * columns + width + game.actions)
