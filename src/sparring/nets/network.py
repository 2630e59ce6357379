"""The one network interface."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import torch
from torch import Tensor, nn

from sparring.base.arrays import Array, Floats
from sparring.base.errors import InputError
from sparring.games import Game
from sparring.nets.device import CPU, mixable, one_torch_thread
from sparring.nets.evaluators import BatchEvaluator, Evaluator, shared
from sparring.nets.settings import NetworkSettings
from sparring.nets.values import ValueScale


class Prediction(NamedTuple):
    logits: Tensor
    """[B, A]"""

    values: Tensor
    """[B, P] relative to the mover."""

    features: Tensor
    """[B, F] what the last layer of the value reads."""

    value_parts: Tensor | None = None
    """[B, 3] if the values are made of these, by `factored_values`."""


class Network(nn.Module):
    """From observations to a logit for each action and a value for each player.

    Values are in the game's own returns, and relative to the mover: entry k is for the k-th seat
    after the one to move. `forward` and `predict` take tensors from anywhere, and give them where
    the weights are: see `DeviceTensor`.

    Nobody has to call `train` or `eval`. A pass runs in training mode if gradients can reach the
    weights, and otherwise in evaluation mode, so a prediction never depends on its batch. If the
    network is `modal`, a thread that evaluates while another learns needs a copy or a `replica`.
    """

    def __init__(self, game: Game, settings: NetworkSettings) -> None:
        super().__init__()
        self.observation_shape = tuple(game.observation_shape)
        self.actions, self.players = game.actions, game.players
        scale = ValueScale.of(game, settings)
        self.value_unit, self.value_centre, self.lowest, self.highest = scale[:4]
        self.zero_sum, self.factored = scale.zero_sum, scale.factored
        self.modal = settings.architecture.modal

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        """The layers, on the weights' device. A subclass defines this or `outputs`.

        Args:
            observations: [B, *observation_shape]

        Returns:
            [B, A + P] the logits and then the values in `value_unit`s, and [B, F] the features that
            the last layer of the value reads. A `factored` value has its three parts instead.
        """
        outputs = self.outputs(observations)
        return outputs, outputs[:, self.actions :]

    def outputs(self, observations: Tensor) -> Tensor:
        """`outputs_and_features`, without the features."""
        return self.outputs_and_features(observations)[0]

    def viewpoints(self, observations: Tensor) -> Tensor:
        """[B] for whom the features describe each position: the k-th seat after the mover."""
        return torch.zeros(len(observations), dtype=torch.int64)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        """Logits [B, A] and values [B, P], from observations that are flat or in shape.

        Values are not squashed, so that a sure win still has a gradient; evaluators clip them.
        """
        return self._split(self.outputs(self._begin_pass(observations)))[:2]

    def predict(self, observations: Tensor) -> Prediction:
        """`forward`, with the features."""
        outputs, features = self.outputs_and_features(self._begin_pass(observations))
        logits, values, parts = self._split(outputs)
        return Prediction(logits, values, mixable(features), parts)

    @property
    def device(self) -> torch.device:
        return next((weight.device for weight in self.parameters()), CPU)

    def move_to(self, device: str) -> None:
        """Compute there from now on. Networks are built on the processor."""
        if device != "cpu" and any(isinstance(part, SparseNetwork) for part in self.modules()):
            raise InputError(
                f"The pattern network runs on the processor alone, and not on {device}. "
                "Leave out --device, or train with network.kind=resnet."
            )
        self.to(device)

    def _begin_pass(self, observations: Tensor) -> Tensor:
        """Set the mode. Returns the observations in shape, and on the weights' device."""
        if self.modal:
            learns = torch.is_grad_enabled() and any(w.requires_grad for w in self.parameters())
            if any(part.training != learns for part in self.modules()):
                self.train(learns)
        return observations.reshape(-1, *self.observation_shape).to(self.device)

    def _split(self, outputs: Tensor) -> tuple[Tensor, Tensor, Tensor | None]:
        """The logits, the values, and the parts of a factored value."""
        outputs = mixable(outputs.float())
        logits, values = outputs[:, : self.actions], outputs[:, self.actions :]
        if self.factored:
            return logits, factored_values(values) * self.value_unit, values
        if self.zero_sum:
            values = values - values.mean(dim=1, keepdim=True)
        return logits, values * self.value_unit + self.value_centre, None

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """The network in the form that search runs fastest.

        It may follow the weights as they learn: they are copied only to convert or to compile them.
        """
        player = self.replica().requires_grad_(False).eval().to(dtype)

        def evaluate(observations: Floats) -> tuple[Floats, Floats]:
            with torch.inference_mode():
                logits, values = player(torch.from_numpy(observations).to(dtype))
                return logits.numpy(), values.clamp(self.lowest, self.highest).numpy()

        evaluator = BatchEvaluator(evaluate, scope=one_torch_thread)
        return evaluator if self.device == CPU else shared(evaluator)

    def frozen(self) -> Self:
        """A copy that never learns, such as an agent's or a target network."""
        return copy.deepcopy(self).requires_grad_(False).eval()

    def replica(self) -> Self:
        """The same weights in the same memory, with its own gradients and mode, for a thread."""
        shared: dict[int, Any] = {id(w): nn.Parameter(w.data) for w in self.parameters()}
        tables = [part.tables for part in self.modules() if isinstance(part, SparseNetwork)]
        return copy.deepcopy(self, shared | {id(kept): kept for kept in [*self.buffers(), *tables]})

    def make_portable(self) -> None:
        """From now on use only tensor operations that can be exported, and learn no more."""

    def weights(self) -> dict[str, Array]:
        """All that `set_weights` needs. The arrays may share memory with the network."""
        return {name: tensor.cpu().numpy() for name, tensor in self.state_dict().items()}

    def set_weights(self, weights: Mapping[str, Array]) -> None:
        self.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})


class SparseNetwork(Network, ABC):
    """A network with tables of weights that PyTorch does not see. Its replicas share them."""

    tables: object

    @abstractmethod
    def update_tables(self, rate: float) -> None:
        """Apply the gradients of the passes since the last call. The optimiser calls it."""


class CellNetwork(Network, ABC):
    """A network that reads every cell with the same weights, as any head added to it should."""

    width: int

    @abstractmethod
    def cell_features(self, observations: Tensor) -> Tensor:
        """[B, cells, width]"""

    @abstractmethod
    def heads(self, cells: Tensor) -> tuple[Tensor, Tensor]:
        """`outputs_and_features`, from `cell_features`."""

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.heads(self.cell_features(observations))


class PolicyOnly(nn.Module):
    """For export: a network whose values are not in the game's returns, without them."""

    def __init__(self, network: nn.Module) -> None:
        super().__init__()
        self.network = network

    def forward(self, observations: Tensor) -> tuple[Tensor]:
        return (self.network(observations)[0],)


def build_network(game: Game, settings: NetworkSettings, seed: int = 0) -> Network:
    """A new network whose first weights depend on `seed` alone."""
    return settings.architecture.new_network(game, settings, seed)


def factored_values(parts: Tensor) -> Tensor:
    """The values [B, 2] of a zero-sum pair, from -1 to 1, from three outputs [B, 3].

        value = win * gain - (1 - win) * cost

    `win` is the probability that the mover comes out ahead, and `gain` and `cost` say by how much,
    either way. Where the winner is clear, `win` rests at 0 or 1, and doubt about it no longer
    drowns the small difference between a quick win and a slow one.
    """
    shares = parts.sigmoid()
    win, gain, cost = shares[:, :1], shares[:, 1:2], shares[:, 2:]
    value = win * (gain + cost) - cost
    return torch.cat([value, -value], dim=1)


def zeroed(layer: nn.Linear | nn.Conv2d) -> nn.Linear | nn.Conv2d:
    """The layer, starting at zero: a new block then changes nothing, and a new policy is even."""
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer
