"""The one network interface."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import torch
from torch import Tensor, nn

from sparring.base.arrays import Array, Floats
from sparring.games import Game
from sparring.nets.device import CPU
from sparring.nets.evaluators import BatchEvaluator, Evaluator
from sparring.nets.precision import one_torch_thread
from sparring.nets.settings import NetworkSettings


class Prediction(NamedTuple):
    logits: Tensor
    """[B, A]"""

    values: Tensor
    """[B, P] relative to the mover."""

    features: Tensor
    """[B, F] what the last layer of the value reads."""

    stakes: Tensor | None = None
    """[B, 3] if the values are made of these. See `nets/stakes.py`."""


class Network(nn.Module, ABC):
    """From observations to a logit for each action and a value for each player.

    Values are in the game's own returns, and relative to the mover: entry k is for the k-th seat
    after the one to move. `forward` and `predict` take and give tensors on the processor, wherever
    the weights are; `outputs` works on the weights' device.
    """

    def __init__(self, game: Game, settings: NetworkSettings) -> None:
        super().__init__()
        self.observation_shape = tuple(game.observation_shape)
        self.actions, self.players, self.zero_sum = game.actions, game.players, game.zero_sum
        span = float(game.max_return - game.min_return)
        self.value_unit = (settings.value_span or span) / 2 or 1.0
        self.value_centre = 0.0 if game.zero_sum else settings.value_centre
        # With early rewards, what is still to come can lie outside the bounds on the total.
        low, high = (-span, span) if game.early_rewards else (game.min_return, game.max_return)
        self.lowest, self.highest = float(min(low, 0)), float(max(high, 0))

    @abstractmethod
    def outputs(self, observations: Tensor) -> Tensor:
        """[B, *observation_shape] to [B, A + P]: the logits, then values in `value_unit`s."""

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        """`outputs`, and the features [B, F] that the last layer of the value reads."""
        outputs = self.outputs(observations)
        return outputs, outputs[:, self.actions :]

    def viewpoints(self, observations: Tensor) -> Tensor:
        """[B] for whom the features describe each position: the k-th seat after the mover."""
        return torch.zeros(len(observations), dtype=torch.int64)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        """Logits [B, A] and values [B, P], from observations that are flat or in shape.

        Values are not squashed, so that a sure win still has a gradient; evaluators clip them.
        """
        return self._split(self.outputs(self._shaped(observations)))

    def predict(self, observations: Tensor) -> Prediction:
        """`forward`, with the features."""
        outputs, features = self.outputs_and_features(self._shaped(observations))
        return Prediction(*self._split(outputs), features.cpu())

    @property
    def device(self) -> torch.device:
        return next((weight.device for weight in self.parameters()), CPU)

    def _shaped(self, observations: Tensor) -> Tensor:
        return observations.reshape(-1, *self.observation_shape).to(self.device)

    def _split(self, outputs: Tensor) -> tuple[Tensor, Tensor]:
        logits, values = outputs.float().cpu().split([self.actions, self.players], dim=1)
        if self.zero_sum:
            values = values - values.mean(dim=1, keepdim=True)
        return logits, values * self.value_unit + self.value_centre

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """The network as it is now, in the form that search runs fastest."""
        frozen = copy.deepcopy(self).to(dtype).eval()

        def evaluate(observations: Floats) -> tuple[Floats, Floats]:
            with torch.inference_mode():
                logits, values = frozen(torch.from_numpy(observations).to(dtype))
                return logits.numpy(), values.clamp(self.lowest, self.highest).numpy()

        return BatchEvaluator(evaluate, scope=one_torch_thread)

    def twin(self) -> Self:
        """The same weights, in the same memory, with gradients of its own: for another thread."""
        return copy.deepcopy(self, self._shared_with_twins())

    def _shared_with_twins(self) -> dict[int, Any]:
        weights = {id(weight): nn.Parameter(weight.data) for weight in self.parameters()}
        return weights | {id(buffer): buffer for buffer in self.buffers()}

    def update_tables(self, rate: float) -> None:
        """Apply the gradients of any weights that PyTorch's optimisers do not see."""

    def make_portable(self) -> None:
        """From now on use only tensor operations that can be exported, and learn no more."""

    def weights(self) -> dict[str, Array]:
        """All that `set_weights` needs. The arrays may share memory with the network."""
        return {name: tensor.cpu().numpy() for name, tensor in self.state_dict().items()}

    def set_weights(self, weights: Mapping[str, Array]) -> None:
        self.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})


class PolicyOnly(nn.Module):
    """For export: a network whose values are not in the game's returns, without them."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, observations: Tensor) -> tuple[Tensor]:
        return (self.network(observations)[0],)


def board_of(game: Game) -> tuple[int, int, int] | None:
    """(planes, rows, columns), if the game's observation is a board."""
    shape = tuple(game.observation_shape)
    if len(shape) not in (2, 3):
        return None
    return (shape[0] if len(shape) == 3 else 1), shape[-2], shape[-1]


def acts_on_cells(game: Game) -> bool:
    """Whether the first actions seem to be the board's cells, with at most a few after them."""
    board = board_of(game)
    return board is not None and 0 <= game.actions - board[1] * board[2] <= 2


def zeroed(layer: nn.Linear | nn.Conv2d) -> nn.Linear | nn.Conv2d:
    """The layer, starting at zero: a new block then changes nothing, and a new policy is even."""
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer
