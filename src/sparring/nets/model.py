"""MuZero's three functions as one network: Unverzagt 2023, appendix A.1.

The representation h is any of our networks, whose features are mapped to a hidden state. The
dynamics g and the prediction are small dense layers, since search runs them for every simulation.
"""

from collections.abc import Mapping
from typing import Any, Literal

import torch
from pydantic import Field
from torch import Tensor, nn

from sparring.arrays import Array, Floats, Ints
from sparring.games import Game
from sparring.memory import require_memory
from sparring.nets.building import build_network
from sparring.nets.evaluators import Imagined, LearnedModel
from sparring.nets.network import Network, zeroed
from sparring.nets.precision import one_torch_thread
from sparring.nets.settings import NetworkSettings

_BODY = "body."
import os
def E(k, d=0): return float(os.environ.get(k, d))


class ModelSettings(NetworkSettings):
    kind: Literal["pattern", "resnet", "mlp"] = "mlp"
    """Of the representation. pattern looks up small groups of cells, and learns fastest on most
    boards; resnet is convolutional; mlp needs no board."""

    state: int = Field(64, ge=8, le=4096)
    """The numbers in a hidden state."""

    dynamics: int = Field(128, ge=8, le=4096)
    """Units in the hidden layer of the dynamics."""

    prediction: int = Field(64, ge=8, le=4096)
    """Units in the layer between a hidden state and its policy and value."""

    projection: int = Field(64, ge=0, le=4096)
    """The width of the projector and predictor of the consistency loss. 0 compares the hidden
    states themselves."""


class ModelNetwork(Network):
    """As a plain `Network`, it is the prediction for the representation of what is observed."""

    def __init__(self, game: Game, settings: ModelSettings, body: Network) -> None:
        super().__init__(game, settings)
        self.body, self.state_size = body, settings.state
        size, units, width = settings.state, settings.dynamics, settings.projection
        with torch.no_grad():
            features = self._features(torch.zeros(1, *self.observation_shape)).shape[1]
        self.encoder = nn.Linear(features, size)
        self.from_state = nn.Linear(size, units, bias=False)
        self.from_move = nn.Embedding(game.actions, units)
        self.gates = nn.Embedding(game.actions, units)
        self.from_move.weight.data *= 0.1
        self.skip = nn.Linear(int(torch.tensor(self.observation_shape).prod()), size) if E("OBS") else None
        if E("OBS"): self.skip.weight.data *= E("OBS")
        if E("GATE"): self.gates.weight.data.mul_(E("GATE")).add_(1)
        self.scale = E("SCALE", 1); self.ln = E("LN", 1)
        self.to_state = nn.Linear(units, size)
        self.to_reward_and_turn = zeroed(nn.Linear(units, 2 * game.players))
        self.prediction = _two_layers(size, settings.prediction, game.actions + game.players)
        zeroed(self.prediction[-1])  # type: ignore[arg-type]
        if E("INIT"):
            self.prediction[-1].reset_parameters(); self.to_reward_and_turn.reset_parameters()
        if E("KAI"):
            for l in (self.from_state, self.prediction[0], self.to_state): l.weight.data *= E("KAI")
        self.direct = nn.Linear(size, game.actions + game.players) if E("DIRECT") else None
        self.rew = nn.Embedding(game.actions, size) if E("REW") else None
        if E("REW"): self.rew.weight.data *= 0.05
        self.res = E("RES", 1)
        self.projector = _two_layers(size, width, width) if width else nn.Identity()
        self.predictor = _two_layers(width, -(-width // 2), width) if width else nn.Identity()

    def represent(self, observations: Tensor) -> Tensor:
        """Eq. 9: hidden states [B, S], from observations that are flat or in shape."""
        shaped = observations.reshape(-1, *self.observation_shape)
        x = self.encoder(self._features(shaped))
        if self.skip is not None: x = x + self.skip(shaped.flatten(1))
        return self._normalized(x)

    def step(self, states: Tensor, moves: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Eq. 10, with a reward and a player to move. Both are relative to the one who moved.

        Returns:
            The next states [B, S], the rewards [B, P], and logits [B, P] for who moves next.
        """
        units = torch.addcmul(
            self.from_move(moves), self.from_state(states), self.gates(moves)
        ).relu_()
        rewards, turns = self.to_reward_and_turn(units).float().chunk(2, dim=1)
        if self.rew is not None:
            rewards = rewards + (self.rew(moves) * states).sum(1, keepdim=True) * torch.tensor([1., -1.])
        if self.zero_sum:
            rewards = rewards - rewards.mean(dim=1, keepdim=True)
        after = self._normalized(self.to_state(units).add_(states.roll(self.state_size // 2, 1) if self.res == 2 else states, alpha=min(1, self.res)))
        return after, rewards * self.value_unit, turns

    def judge(self, states: Tensor) -> tuple[Tensor, Tensor]:
        """Eqs. 11 and 12: logits [B, A] and values [B, P]."""
        return self._split(self.prediction(states) if self.direct is None else self.prediction(states) + self.direct(states))

    def outputs(self, observations: Tensor) -> Tensor:
        return self.prediction(self.represent(observations))

    def _features(self, observations: Tensor) -> Tensor:
        """The body's outputs are features too: they hold what it has to say of single cells."""
        return torch.cat(self.body.outputs_and_features(observations), dim=1)

    def _normalized(self, states: Tensor) -> Tensor:
        """To a mean of 0 and a variance of 1, which is quicker than MuZero's range of 0 to 1."""
        if not self.ln: return states
        return nn.functional.layer_norm(states, (self.state_size,))

    def evaluator(self, dtype: torch.dtype = torch.float32) -> LearnedModel:
        """Always float32. It copies nothing, and so follows the weights as they learn."""

        def judge(states: Tensor) -> tuple[Floats, Floats, Floats]:
            logits, values = self.judge(states)
            return states.numpy(), logits.numpy(), values.clamp(self.lowest, self.highest).numpy()

        @torch.inference_mode()
        def represent(observations: Floats) -> tuple[Floats, Floats, Floats]:
            return judge(self.represent(torch.from_numpy(observations)))

        @torch.inference_mode()
        def imagine(states: Floats, moves: Ints) -> Imagined:
            after, rewards, turns = self.step(torch.from_numpy(states), torch.from_numpy(moves))
            rewards = rewards.clamp(self.lowest, self.highest)
            return Imagined(*judge(after), rewards.numpy(), turns.numpy().argmax(axis=1))

        return LearnedModel(
            lambda observations: represent(observations)[1:],
            one_torch_thread,
            state_size=self.state_size,
            represent=represent,
            imagine=imagine,
        )

    def _shared_with_twins(self) -> dict[int, Any]:
        return self.body._shared_with_twins() | super()._shared_with_twins()

    def update_tables(self, rate: float) -> None:
        self.body.update_tables(rate)

    def weights(self) -> dict[str, Array]:
        return super().weights() | {_BODY + name: a for name, a in self.body.weights().items()}

    def set_weights(self, weights: Mapping[str, Array]) -> None:
        """Those of a plain network, as from a run of another method, go to the representation."""
        own = {name: array for name, array in weights.items() if not name.startswith(_BODY)}
        if len(own) == len(weights):
            self.body.set_weights(weights)
            return
        self.body.set_weights({k.removeprefix(_BODY): weights[k] for k in weights.keys() - own})
        super().set_weights(own | {_BODY + k: a for k, a in Network.weights(self.body).items()})


def build_model(game: Game, settings: ModelSettings, seed: int = 0) -> ModelNetwork:
    """A new model whose first weights depend on `seed` alone."""
    layers = 2 * settings.dynamics + settings.prediction + settings.projection + settings.width
    count = (settings.state + game.actions) * layers + 2 * settings.projection**2
    require_memory(16 * count, "That model", "Lower network.state or network.dynamics.")
    body = build_network(game, settings, seed)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed ^ 1)  # Not the body's own numbers again.
        return ModelNetwork(game, settings, body)


def _two_layers(inputs: int, units: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, units), nn.ReLU(True), nn.Linear(units, outputs))
