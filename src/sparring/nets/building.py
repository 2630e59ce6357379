"""Networks by kind."""

import torch

from sparring.errors import InputError
from sparring.games import Game
from sparring.nets.mlp import MLP
from sparring.nets.network import Network, board_of
from sparring.nets.pattern.network import PatternNetwork
from sparring.nets.resnet import ResNet
from sparring.nets.settings import NetworkSettings

MOST_WEIGHTS = 2**29
"""A network with more weights than this, 2 GB of them, is refused."""


def build_network(game: Game, settings: NetworkSettings, seed: int = 0) -> Network:
    """A new network whose first weights depend on `seed` alone."""
    board = board_of(game)
    if settings.kind != "mlp" and board is None:
        raise InputError(
            f"The {settings.kind} network needs a board, but {game.spec} has observations of shape "
            f"{game.observation_shape}. Use network.kind=mlp."
        )
    layer = settings.width**2 * (9 if settings.kind == "resnet" else 1)
    tables = settings.kind == "pattern"
    weights = settings.patterns * settings.width if tables else 2 * settings.blocks * layer
    if weights > MOST_WEIGHTS:
        raise InputError(
            f"That network would have {weights:,} weights; the limit is {MOST_WEIGHTS:,}. "
            f"Lower network.width or network.{'patterns' if tables else 'blocks'}."
        )
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        if settings.kind == "mlp" or board is None:
            return MLP(game, settings)
        return (PatternNetwork if tables else ResNet)(game, settings, board)
