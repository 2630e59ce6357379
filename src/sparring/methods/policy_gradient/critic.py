"""A head of action values, for any network."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from sparring.games import Game
from sparring.nets.network import CellNetwork, Network, zeroed
from sparring.nets.settings import NetworkSettings


class Heads(NamedTuple):
    logits: Tensor
    """[B, A]"""

    values: Tensor
    """[B] the mover's."""

    action_values: Tensor | None = None
    """[B, A] the mover's."""


class WithActionValues(Network):
    """The head gives what each move adds to the network's value, and starts at zero."""

    def __init__(self, game: Game, settings: NetworkSettings, body: Network) -> None:
        super().__init__(game, settings)
        self.body = body
        if isinstance(body, CellNetwork):  # One weight for all cells, as in its policy.
            inputs, outputs = body.width, 1
        else:
            with torch.no_grad():
                features = body.predict(torch.zeros(1, *self.observation_shape)).features
            inputs, outputs = features.shape[1], self.actions
        self.gains = zeroed(nn.Linear(inputs, outputs)).to(body.device)

    def outputs(self, observations: Tensor) -> Tensor:
        return self.body.outputs(observations)

    def heads(self, observations: Tensor) -> Heads:
        boards = self._begin_pass(observations)
        if isinstance(self.body, CellNetwork):
            cells = self.body.cell_features(boards)
            outputs, gains = self.body.heads(cells)[0], self.gains(cells).squeeze(2)
            gains = nn.functional.pad(gains, (0, self.actions - gains.shape[1]))
        else:
            outputs, features = self.body.outputs_and_features(boards)
            gains = self.gains(features)
        logits, values = self._split(outputs)
        action_values = values[:, :1].detach() + self.value_unit * gains.float().cpu()
        return Heads(logits, values[:, 0], action_values)
