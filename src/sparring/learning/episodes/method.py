"""What the methods that learn from a buffer of whole games share.

It is Algorithm 1 of Jiralerspong et al. 2024: play K games into a buffer of M, then take L updates
on n games each. A method adds its loss.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
import torch
from pydantic import Field
from torch import Tensor, nn

from sparring.agents import Agent
from sparring.agents.policy import PolicyAgent
from sparring.base.arrays import Floats, Ints
from sparring.base.memory import require_memory
from sparring.base.settings import Settings
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.learning.defaults.networks import (
    layer_bytes,
    network_defaults,
    playing_bytes,
    with_precision,
)
from sparring.learning.defaults.sizing import Profile, profile
from sparring.learning.episodes.playing import EVERY_SEAT, Behaviour, play_out
from sparring.learning.episodes.trajectories import Episodes, Trajectories, TrajectoryBuffer
from sparring.learning.games import Shard, game_metrics, random_openings, split_games
from sparring.learning.method import Arrays, Method, mean_metrics, part_of, prefixed
from sparring.nets.device import one_torch_thread
from sparring.nets.evaluators import Evaluator
from sparring.nets.network import Network, PolicyOnly, build_network
from sparring.nets.optimizer import Optimizer
from sparring.nets.settings import NetworkSettings, OptimizerSettings

MOST_GAMES = 2**20


class TrajectorySettings(Settings):
    games: int = Field(512, ge=1, le=MOST_GAMES)
    """Games that a step plays into the buffer."""

    updates: int = Field(4, ge=1, le=100_000)
    """Updates that a step takes."""

    batch: int = Field(128, ge=1, le=MOST_GAMES)
    """Games in one update."""

    buffer: int = Field(4096, ge=1, le=10**9)
    """The most games to keep, the latest ones."""

    temperature: float = Field(1.0, ge=0, le=1e6)
    """Training games draw moves from softmax(logits / temperature); 0 plays the best."""

    exploration: float = Field(0.0, ge=0, le=1)
    """This share of the moves in training games is uniformly random."""

    opening_moves: int = Field(0, ge=0, le=10_000)
    """A game starts with up to this many random moves, which are not learned from."""

    network: NetworkSettings = NetworkSettings()
    optimizer: OptimizerSettings = OptimizerSettings()


T = TypeVar("T", bound=TrajectorySettings)


class TrajectoryMethod(Method[T]):
    """One network plays whole games with no search, and learns from a buffer of them."""

    no_workers, stalest = None, 7

    def __init__(self, game: Game, settings: T, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.network = self.new_network(game, settings, seed=int(rng.integers(2**63)))
        self.optimizer = Optimizer(self.network, settings.optimizer)
        self.buffer = TrajectoryBuffer(game, settings.buffer)
        self._played: Callable[[], tuple[Positions, Episodes]]
        """The games of this step. The first call plays them."""

    @abstractmethod
    def loss(self, steps: Trajectories) -> tuple[Tensor, Mapping[str, float]]:
        """What an update lowers, and metrics to log."""

    @classmethod
    def defaults(
        cls, game: Game, facts: Profile, wanted: Mapping[str, object]
    ) -> dict[str, object]:
        """Settings that suit a game, by full name, given those that the user wants."""
        return network_defaults(game, facts, wanted)

    @classmethod
    def new_network(cls, game: Game, settings: T, seed: int = 0) -> Network:
        return build_network(game, settings.network, seed)

    def play(
        self, count: int, evaluator: Evaluator, rng: np.random.Generator
    ) -> tuple[Positions, Episodes]:
        """`count` games. It runs beside `learn`: use neither `self.rng` nor `self.network`."""
        settings = self.settings
        games = random_openings(self.game, count, settings.opening_moves, rng)
        openings = games.lengths.copy() if settings.opening_moves else 0
        opponent = self.opponent(len(games), rng)
        play_out(games, evaluator, self.behaviour(), rng, opponent)
        return games, Episodes.of(games, openings, opponent[1] if opponent else EVERY_SEAT)

    def opponent(self, count: int, rng: np.random.Generator) -> tuple[Agent, Ints] | None:
        """An agent for the other seats, and the learner's seat [count]; None for self-play."""
        return None

    def behaviour(self) -> Behaviour:
        return Behaviour(self.settings.temperature, self.settings.exploration)

    def update(self, steps: Trajectories, progress: float) -> Mapping[str, float]:
        loss, metrics = self.loss(steps)
        self.optimizer.step(loss, progress)
        return metrics

    def outputs(self, observations: Floats) -> tuple[Tensor, Tensor]:
        """The network's logits [B, A] and values [B, P], at the precision of training."""
        with self.optimizer.autocast():
            return self.network(torch.from_numpy(observations))

    @classmethod
    def choose_settings(
        cls, game: Game, changes: Mapping[str, object], core_seconds: float | None
    ) -> T:
        facts, base = profile(game), super().choose_settings(game, {}, core_seconds)
        wanted = base.by_full_name(changes)
        settings = base.changed(cls.defaults(game, facts, wanted) | wanted)
        return with_precision(settings, facts)

    @classmethod
    def require_room(cls, game: Game, settings: T) -> None:
        """Roughly: the games in play, and a batch's positions with the network's layers."""
        decisions = profile(game).decisions
        seen = 4 * math.prod(game.observation_shape) + 8 * len(game.start()) + 40 * game.width
        layers = layer_bytes(game, settings.network)
        learned = settings.batch * decisions * (seen + layers)
        played = settings.games * (4 * game.longest + decisions * seen)
        played += settings.games * playing_bytes(game, settings.network)
        require_memory(round(learned + played), "A step", "Lower games, batch or network.width.")

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        evaluator, rng = self._evaluator(), np.random.default_rng(self.rng.integers(2**63))
        self._played = functools.cache(lambda: self.play(self.settings.games, evaluator, rng))
        # Learning runs the rules too. In Python they hold the GIL, and need not be thread-safe.
        return [self._played] if self.game.compiled else []

    def _evaluator(self) -> Evaluator:
        return self.network.evaluator(self.optimizer.dtype)

    def plan_shares(self, count: int) -> Sequence[Shard]:
        return split_games(self.settings.games, count, self.rng)

    def play_share(self, share: Shard) -> tuple[Columns, Episodes]:
        games, episodes = self.play(share.games, self._evaluator(), share.rng())
        return games.columns, episodes

    def take_shares(self, played: Sequence[tuple[Columns, Episodes]]) -> None:
        columns, parts = zip(*played, strict=True)
        episodes = Episodes(*map(np.concatenate, zip(*parts, strict=True)))
        self._played = lambda: (Positions.from_columns(self.game, columns), episodes)

    def finish_play(self) -> Mapping[str, float]:
        games, episodes = self._played()
        self.buffer.add(episodes)
        self.games += len(games)
        return game_metrics(games)

    def learn(self, progress: float) -> Mapping[str, float]:
        found: list[Mapping[str, float]] = []
        with one_torch_thread():
            while (
                len(self.buffer) and len(found) < self.settings.updates and not self.out_of_time()
            ):
                steps = self.buffer.sample(self.settings.batch, self.rng)
                found.append(self.update(steps, progress))
        return mean_metrics(found)

    def weights(self) -> Arrays:
        return self.network.weights()

    def set_weights(self, weights: Arrays) -> None:
        self.network.set_weights(weights)

    def state(self) -> Arrays:
        return prefixed(optimizer=self.optimizer.state(), buffer=self.buffer.state())

    def set_state(self, state: Arrays) -> None:
        self.optimizer.set_state(part_of(state, "optimizer"))
        self.buffer.set_state(part_of(state, "buffer"))

    def agent(self, threads: int) -> Agent:
        return PolicyAgent(self.game, self.name, self.network)

    @classmethod
    def load_network(cls, game: Game, settings: T, weights: Arrays) -> nn.Module:
        network = cls.new_network(game, settings)
        network.set_weights(weights)
        return PolicyOnly(network)
