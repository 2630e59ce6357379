"""A policy network and its helpers, which one optimiser trains."""

import copy
from collections.abc import Mapping

import torch
from torch import Tensor, nn

from sparring.base.arrays import Array
from sparring.games import Game
from sparring.learning.method import part_of, prefixed
from sparring.learning.one_seat.settings import TransitionSettings
from sparring.nets.evaluators import Evaluator
from sparring.nets.network import Network, build_network
from sparring.nets.settings import NetworkSettings

POLICY, MODEL = "policy", "model"
"""The names of the policy network, and of the helper that learns the surroundings' moves."""


class Networks(Network):
    """It plays as its policy network, whose weights keep their usual names."""

    def __init__(
        self, game: Game, settings: NetworkSettings, parts: Mapping[str, Network], policy: Network
    ) -> None:
        super().__init__(game, settings)
        self.parts = {POLICY: policy, **parts}
        self._registered = nn.ModuleDict(self.parts)

    def outputs(self, observations: Tensor) -> Tensor:
        return self.parts[POLICY].outputs(observations)

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        return self.parts[POLICY].evaluator(dtype)

    def weights(self) -> dict[str, Array]:
        each = {name: network.weights() for name, network in self.parts.items()}
        return each.pop(POLICY) | prefixed(helper=prefixed(**each))

    def set_weights(self, weights: Mapping[str, Array]) -> None:
        """The weights may be another method's, so a helper that they lack stays as it is."""
        self.parts[POLICY].set_weights(policy_weights(weights))
        for name, network in self.parts.items():
            if own := part_of(weights, f"helper.{name}"):
                network.set_weights(own)


def policy_weights(weights: Mapping[str, Array]) -> dict[str, Array]:
    return {name: array for name, array in weights.items() if not name.startswith("helper.")}


def network_for(game: Game, settings: NetworkSettings, seed: int, *, wide: bool = False) -> Network:
    """A network whose values need not sum to zero. If `wide`, chance's moves have logits too."""
    shape = copy.copy(game)
    shape.zero_sum, shape.actions = False, game.width if wide else game.actions
    return build_network(shape, settings, seed)


def make_model(game: Game, settings: TransitionSettings, seed: int) -> dict[str, Network]:
    """The network that learns transitions, if one is wanted."""
    if settings.transitions == "known":
        return {}
    small = NetworkSettings(kind="mlp", width=settings.model_width, blocks=1)
    return {MODEL: network_for(game, small, seed, wide=True)}
