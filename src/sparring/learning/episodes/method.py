"""What the methods that learn from a buffer of whole games share.

The step is Algorithm 1 of Jiralerspong et al. 2024, "Expected flow networks in stochastic
environments and two-player zero-sum games": play K games into a buffer of M, then take L updates
on n games each. A method adds its loss.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np
from pydantic import Field
from torch import Tensor

from sparring.agents import Agent
from sparring.base.arrays import Ints
from sparring.base.machine import Allocation
from sparring.base.settings import Settings
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.learning import memory
from sparring.learning.episodes.playing import EVERY_SEAT, Behaviour, play_out
from sparring.learning.episodes.trajectories import Episodes, Trajectories, TrajectoryBuffer
from sparring.learning.games import Shard, game_metrics, random_openings
from sparring.learning.method import mean_metrics
from sparring.learning.network_method import NetworkMethod
from sparring.nets.device import one_torch_thread
from sparring.nets.evaluators import Evaluator
from sparring.nets.network import Network
from sparring.nets.settings import NetworkSettings, OptimizerSettings

MOST_GAMES, LARGEST_SCALE = 2**20, 1e6
"""Limits on the games in a step, and on the `reward_scale` of action values."""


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


class TrajectoryMethod(NetworkMethod[T]):
    """One network plays whole games with no search, and learns from a buffer of them."""

    stalest = 7

    def __init__(self, game: Game, settings: T, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.buffer = self.saved["buffer"] = TrajectoryBuffer(game, settings.buffer)

    def collect(self, shard: Shard, actor: Evaluator) -> tuple[Columns, Episodes]:
        settings, rng = self.settings, shard.rng()
        games = random_openings(self.game, shard.games, settings.opening_moves, rng)
        openings = games.lengths.copy() if settings.opening_moves else 0
        opponent = self.opponent(len(games), rng)
        scale = self.logit_scale(self.network, settings)
        behaviour = Behaviour(settings.temperature / scale, settings.exploration)
        play_out(games, actor, behaviour, rng, opponent)
        return games.columns, Episodes.of(games, openings, opponent[1] if opponent else EVERY_SEAT)

    def store(self, collected: Sequence[tuple[Columns, Episodes]]) -> Mapping[str, float]:
        for _, episodes in collected:
            self.buffer.add(episodes)
        games = Positions.from_columns(self.game, [columns for columns, _ in collected])
        self.games += len(games)
        return game_metrics(games)

    def learn(self, progress: float) -> Mapping[str, float]:
        settings, metrics = self.settings, list[Mapping[str, float]]()
        with one_torch_thread():
            while len(self.buffer) and len(metrics) < settings.updates and not self.out_of_time():
                metrics.append(self.update(self.buffer.sample(settings.batch, self.rng), progress))
        return mean_metrics(metrics)

    def update(self, steps: Trajectories, progress: float) -> Mapping[str, float]:
        """One gradient step on a batch of games. Returns metrics."""
        loss, metrics = self.loss(steps)
        self.optimizer.step(loss, progress)
        return metrics

    @abstractmethod
    def loss(self, steps: Trajectories) -> tuple[Tensor, Mapping[str, float]]:
        """What an update lowers, and metrics to log."""

    @classmethod
    @abstractmethod
    def logit_scale(cls, network: Network, settings: T) -> float:
        """The logits, for each unit of the network's outputs. See `ScaledLogits`."""

    def opponent(self, count: int, rng: np.random.Generator) -> tuple[Agent, Ints] | None:
        """An agent for the other seats, and the learner's seat [count]; None for self-play."""
        return None

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        """Rules in Python need not be thread-safe, and `learn` runs them: so play waits for it."""
        jobs = super().plan_play(threads)
        return jobs if self.game.compiled else ()

    @classmethod
    def allocations(cls, game: Game, settings: T) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        cure, games, batch = "Lower games, batch or network.width.", settings.games, settings.batch
        yield memory.for_whole_games(game, settings.network, cure, games=games, learned=batch)
        yield TrajectoryBuffer.allocation(game, settings.buffer)
