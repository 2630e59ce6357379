"""MuZero's three functions as one network: Unverzagt 2023, appendix A.1.

The representation h is any of our networks, whose features are mapped to a hidden state. The
dynamics g and the prediction are small dense layers, since search runs them for every simulation.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import torch
from pydantic import Field, field_validator
from torch import Tensor, nn

from sparring.base.arrays import Array, Floats, Ints
from sparring.base.machine import Allocation
from sparring.games import Game
from sparring.learning.search_play.experience import Symmetries
from sparring.nets.device import mixable, one_torch_thread
from sparring.nets.evaluators import LearnedModel, Transition
from sparring.nets.kinds import network_kind
from sparring.nets.network import Network, build_network
from sparring.nets.settings import NetworkSettings

_BODY = "body."

MOST_VIEWS = 8
"""A square has eight symmetries. Each view costs as much as the model itself."""


class ModelSettings(NetworkSettings):
    state: int = Field(64, ge=8, le=4096)
    """The numbers in a hidden state."""

    dynamics: int = Field(128, ge=8, le=4096)
    """Units in the hidden layer of the dynamics."""

    prediction: int = Field(64, ge=8, le=4096)
    """Units in the layer between a hidden state and its policy and value."""

    projection: int = Field(64, ge=0, le=4096)
    """The width of the projector and predictor of the consistency loss. 0 compares the hidden
    states themselves."""

    @field_validator("kind")
    @classmethod
    def _is_general(cls, kind: str) -> str:
        if not network_kind(kind).general:
            raise ValueError(f"muzero cannot build on {kind}. Use network.kind=resnet.")
        return kind

    def state_size(self, game: Game) -> int:
        """`state`, rounded up so that each player has an equal part."""
        return -(-self.state // game.players) * game.players

    def weights_in_a_move(self, game: Game) -> int:
        """Roughly how many a simulation multiplies by."""
        dense = self.state_size(game) * (2 * self.dynamics + self.prediction)
        return dense + self.prediction * game.actions

    def allocations(self, game: Game) -> list[Allocation]:
        size, features = self.state_size(game), self.width + game.actions
        count = self.weights_in_a_move(game) + 2 * self.projection**2
        count += size * (features + self.projection) + game.actions * (2 * self.dynamics + size)
        model = Allocation(16 * count, "That model", "Lower network.state or network.dynamics.")
        return [*super().allocations(game), model]


class ModelNetwork(Network):
    """As a plain `Network`, it is the prediction for the representation of what is observed."""

    def __init__(self, game: Game, settings: ModelSettings, body: Network) -> None:
        super().__init__(game, settings)
        self.body, self.state_size = body, settings.state_size(game)
        size, units, width = self.state_size, settings.dynamics, settings.projection
        with torch.no_grad():
            features = self._features(torch.zeros(1, *self.observation_shape)).shape[1]
        # No layer starts at zero: a pattern's vector does, and would then get no gradient.
        self.encoder = nn.Linear(features, size)
        self.from_state = nn.Linear(size, units, bias=False)
        self.move_gates = nn.Embedding(game.actions, units)
        self.move_biases = _small_embedding(game.actions, units)
        self.move_rewards = _small_embedding(game.actions, size)
        self.to_state = nn.Linear(units, size)
        self.to_reward_and_turn = nn.Linear(units, 2 * game.players)
        self.prediction = _two_layers(size, settings.prediction, game.actions + game.players)
        self.projector = _two_layers(size, width, width) if width else nn.Identity()
        self.predictor = _two_layers(width, -(-width // 2), width) if width else nn.Identity()

    def represent(self, observations: Tensor) -> Tensor:
        """Eq. 9: hidden states [B, S], from observations that are flat or in shape."""
        return self._normalized(self.encoder(self._features(observations)))

    def step(self, states: Tensor, moves: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Eq. 10, with a reward and a player to move. Both are relative to the one who moved.

        What a move does depends on the state, so the move multiplies the state's units. It also
        reads its reward straight off the state, which is learned far sooner than a deeper path.

        Returns:
            The next states [B, S], the rewards [B, P], and logits [B, P] for who moves next.
        """
        states, moves = mixable(states.to(device := self.to_state.weight.device)), moves.to(device)
        gates, biases = self.move_gates(moves), self.move_biases(moves)
        units = torch.addcmul(biases, self.from_state(states), gates).relu_()
        effects = self.to_reward_and_turn(units).float()
        rewards, next_player = effects[:, : self.players], effects[:, self.players :]
        own = (self.move_rewards(moves) * states).sum(dim=1, keepdim=True)
        rewards = rewards + nn.functional.pad(own, (0, self.players - 1))
        if self.zero_sum:
            rewards = rewards - rewards.mean(dim=1, keepdim=True)
        after = self.to_state(units) + self._handed_on(states, next_player.argmax(dim=1))
        return self._normalized(after), rewards * self.value_unit, next_player

    def _handed_on(self, states: Tensor, next_player: Tensor) -> Tensor:
        """A state has a part for each seat, the mover's first. This puts the next mover's first."""
        seats = (next_player[:, None] + torch.arange(self.players)) % self.players
        parts = seats + self.players * torch.arange(states.shape[0])[:, None]
        by_part = states.reshape(-1, self.state_size // self.players)
        return by_part.index_select(0, parts.flatten()).view_as(states)

    def policy_and_value(self, states: Tensor) -> tuple[Tensor, Tensor]:
        """Eqs. 11 and 12: logits [B, A] and values [B, P]."""
        return self._split(self.prediction(states))[:2]

    def outputs(self, observations: Tensor) -> Tensor:
        return self.prediction(self.represent(observations))

    def _features(self, observations: Tensor) -> Tensor:
        """The body's outputs are features too: they hold what it has to say of single cells."""
        boards = self._begin_pass(observations)
        return mixable(torch.cat(self.body.outputs_and_features(boards), dim=1))

    def _normalized(self, states: Tensor) -> Tensor:
        """To a mean of 0 and a variance of 1, which is quicker than MuZero's range of 0 to 1."""
        return nn.functional.layer_norm(states, (self.state_size,))

    def evaluator(self, dtype: torch.dtype = torch.float32) -> LearnedModel:
        """Always float32. It copies nothing, and so follows the weights as they learn."""

        def as_arrays(states: Tensor) -> tuple[Floats, Floats, Floats]:
            logits, values = self.policy_and_value(states)
            return states.numpy(), logits.numpy(), values.clamp(self.lowest, self.highest).numpy()

        @torch.inference_mode()
        def represent(observations: Floats) -> tuple[Floats, Floats, Floats]:
            return as_arrays(self.represent(torch.from_numpy(observations)))

        @torch.inference_mode()
        def recurrent_inference(states: Floats, moves: Ints) -> Transition:
            after, rewards, next_player = self.step(*map(torch.from_numpy, (states, moves)))
            rewards = rewards.clamp(self.lowest, self.highest)
            mover = next_player.numpy().argmax(axis=1)
            return Transition(*as_arrays(after), rewards.numpy(), mover)

        return LearnedModel(
            lambda observations: represent(observations)[1:],
            one_torch_thread,
            state_size=self.state_size,
            initial_inference=represent,
            recurrent_inference=recurrent_inference,
        )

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
    body = build_network(game, settings, seed)
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed ^ 1)  # Not the body's own numbers again.
        return ModelNetwork(game, settings, body)


def _small_embedding(count: int, size: int) -> nn.Embedding:
    return nn.Embedding.from_pretrained(0.1 * torch.randn(count, size), freeze=False)


def _two_layers(inputs: int, units: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, units), nn.ReLU(True), nn.Linear(units, outputs))


def averaged_over_symmetries(model: LearnedModel, game: Game) -> LearnedModel:
    """A model that plans in V symmetries at once, and averages them to even out its errors."""
    symmetries = Symmetries(game)
    sources, actions = np.argsort(symmetries.entries[:MOST_VIEWS]), symmetries.actions[:MOST_VIEWS]
    if len(actions) == 1:
        return model
    views, seats = len(actions), np.eye(game.players, dtype=np.float32)

    def by_view(rows: Floats) -> Floats:
        """From [B * V, N] to [B, V, N]."""
        return rows.reshape(-1, views, rows.shape[1])

    def joined(states: Floats, logits: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
        logits = np.take_along_axis(by_view(logits), actions[None], axis=2).mean(axis=1)
        return states.reshape(len(logits), -1), logits, by_view(values).mean(axis=1)

    def initial_inference(observations: Floats) -> tuple[Floats, Floats, Floats]:
        seen = observations[:, sources].reshape(-1, sources.shape[1])
        return joined(*model.initial_inference(seen))

    def recurrent_inference(states: Floats, moves: Ints) -> Transition:
        in_views = actions.T[moves].ravel().astype(np.int64)
        step = model.recurrent_inference(states.reshape(-1, model.state_size), in_views)
        next_player = by_view(seats[step.next_player]).sum(axis=1).argmax(axis=1)  # By a vote.
        return Transition(*joined(*step[:3]), by_view(step.rewards).mean(axis=1), next_player)

    return replace(
        model,
        state_size=views * model.state_size,
        initial_inference=initial_inference,
        recurrent_inference=recurrent_inference,
    )
