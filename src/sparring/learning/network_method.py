"""The base of every method that trains a network, and the parts that several of them use."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Floats
from sparring.base.settings import Settings
from sparring.games import Game
from sparring.learning.games import split_games
from sparring.learning.method import Arrays, Method, part_of, prefixed
from sparring.nets.network import Network, Prediction, build_network
from sparring.nets.optimizer import Optimizer

S = TypeVar("S", bound=Settings)


class Resumable(Protocol):
    """Something that a run must save in order to resume, such as a buffer."""

    def state(self) -> Arrays: ...

    def set_state(self, state: Arrays) -> None: ...


class NetworkMethod(Method[S]):
    """It owns the network and its optimiser, and saves and loads them.

    Its settings have a `network`, an `optimizer` and, if it plays, `games`.

    A subclass says how to `learn`, and how to play a step: `split` it into shards, `collect` the
    experience of one shard, and `store` that of all. The same three calls serve the threads of
    this process and workers elsewhere.
    """

    no_workers: ClassVar[str | None] = None

    def __init__(self, game: Game, settings: S, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.network = self.new_network(game, settings, seed=int(rng.integers(2**63)))
        self.optimizer = Optimizer(self.network, settings.optimizer)  # type: ignore[attr-defined]
        self.saved: dict[str, Resumable] = {}
        """What `state` holds beside the optimiser, by the prefix of its arrays' names."""
        self._replicas: list[Network] = []
        self._collected: Sequence[Callable[[], Any]] = ()
        """For each shard of this step, what gives its experience. The first call plays it."""

    @classmethod
    def new_network(cls, game: Game, settings: S, seed: int = 0) -> Network:
        """An untrained network, whose weights depend on `seed` alone."""
        return build_network(game, settings.network, seed)  # type: ignore[attr-defined]

    def move_to(self, device: str) -> None:
        self.optimizer.move_to(device)
        for part in self.saved.values():
            if isinstance(part, TargetNetwork):
                part.network.move_to(device)

    def predict(self, network: Network, observations: Floats) -> Prediction:
        """What `network` makes of a batch, in the precision of training."""
        with self.optimizer.autocast():
            return network.predict(torch.from_numpy(observations))

    def replicas(self, count: int) -> list[Network]:
        """One network for each of `count` threads: the same weights, with gradients of its own."""
        trained = self.optimizer.network
        self._replicas += [trained.replica() for _ in range(count - 1 - len(self._replicas))]
        return [trained, *self._replicas[: count - 1]]

    def copy_with(self, weights: Arrays) -> Network:
        """Another network, on the same device, with these weights."""
        network = self.restore(self.game, self.settings, weights)
        network.move_to(str(self.network.device))
        return network

    # Playing

    def split(self, count: int) -> Sequence[Any]:
        """This step's play as up to `count` shards, each with its own seed."""
        return split_games(vars(self.settings)["games"], count, self.rng)

    def collect(self, shard: Any, actor: Any) -> Any:
        """Play a shard with `actor`, which is from `snapshot`, and return the experience.

        `learn` may be running meanwhile, so it must not use `rng`.
        """
        raise NotImplementedError

    def store(self, collected: Sequence[Any]) -> Mapping[str, float]:
        """Keep the shards' experience for `learn`, and count their games. Returns metrics."""
        raise NotImplementedError

    def snapshot(self) -> Any:
        """What plays this step's games: by default, an `Evaluator` of the network as it is now."""
        return self.network.evaluator(self.optimizer.dtype)

    def playing_threads(self, threads: int) -> int:
        """How many of the step's threads get a shard."""
        return 1

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        shards, actor = self.split(self.playing_threads(threads)), self.snapshot()
        jobs = (functools.partial(self.collect, shard, actor) for shard in shards)
        self._collected = [functools.cache(job) for job in jobs]
        return self._collected

    def plan_shares(self, count: int) -> Sequence[Any]:
        return self.split(count)

    def play_share(self, share: Any) -> Any:
        return self.collect(share, self.snapshot())

    def take_shares(self, played: Sequence[Any]) -> None:
        self._collected = [functools.partial(played.__getitem__, n) for n in range(len(played))]

    def finish_play(self) -> Mapping[str, float]:
        collected, self._collected = self._collected, ()
        return self.store([experience() for experience in collected])

    # Saving and loading

    def weights(self) -> Arrays:
        return self.network.weights()

    def set_weights(self, weights: Arrays) -> None:
        self.network.set_weights(weights)
        self._replicas = []

    def state(self) -> Arrays:
        parts = {"optimizer": self.optimizer, **self.saved}
        return prefixed(**{name: part.state() for name, part in parts.items()})

    def set_state(self, state: Arrays) -> None:
        for name, part in {"optimizer": self.optimizer, **self.saved}.items():
            part.set_state(part_of(state, name))

    @classmethod
    def restore(cls, game: Game, settings: S, weights: Arrays) -> Network:
        """The network that plays, with a run's weights."""
        network = cls.new_network(game, settings)
        network.set_weights(weights)
        return network

    @classmethod
    def load_network(cls, game: Game, settings: S, weights: Arrays) -> nn.Module:
        return cls.restore(game, settings, weights)

    # The agent

    @classmethod
    def make_agent(
        cls, game: Game, settings: S, network: Network, sims: int | None, threads: int
    ) -> Agent:
        """What plays `network`. By default it is MCTS, as the settings' `playing_search` says."""
        search = settings.playing_search(game, sims)  # type: ignore[attr-defined]
        return SearchAgent(game, cls.name, network.evaluator(), search, threads)

    def playing_network(self) -> Network:
        """The network that the agent plays with, which need not be the one that learns."""
        return self.network

    def agent(self, threads: int) -> Agent:
        return self.make_agent(self.game, self.settings, self.playing_network(), 0, threads)

    @classmethod
    def load_agent(
        cls, game: Game, settings: S, weights: Arrays, *, name: str, sims: int | None, threads: int
    ) -> Agent:
        agent = cls.make_agent(game, settings, cls.restore(game, settings, weights), sims, threads)
        agent.name = name
        return agent


class TargetNetwork:
    """A copy of a network that lags behind it, so that the targets it gives hold still."""

    def __init__(self, network: Network) -> None:
        """It takes `network` over: nothing else may train it."""
        self.network = network.requires_grad_(False)

    @torch.no_grad()
    def __call__(self, observations: Floats) -> tuple[Tensor, Tensor]:
        """Logits [B, A] and values [B, P]."""
        return self.network(torch.from_numpy(observations))

    def copy_from(self, leader: Network) -> None:
        self.set_state(leader.weights())

    def move_toward(self, leader: Network, rate: float) -> None:
        """Polyak averaging: close a share `rate` of the gap to `leader`, in the dense weights."""
        tensors = ([*net.parameters(), *net.buffers()] for net in (self.network, leader))
        for own, theirs in zip(*tensors, strict=True):
            if own.is_floating_point():  # Batch normalisation has statistics, and a counter.
                own.lerp_(theirs.detach(), rate)

    def state(self) -> Arrays:
        return self.network.weights()

    def set_state(self, state: Arrays) -> None:
        self.network.set_weights(state)


class ScaledLogits(nn.Module):
    """A network with its logits multiplied by `scale`, and its values clipped to their bounds.

    Networks and their learning rates are sized for outputs near 1. A method whose policy must be
    much sharper than that learns a fraction of each logit.
    """

    def __init__(self, network: Network, scale: float) -> None:
        super().__init__()
        self.network, self.scale = network, scale

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        logits, values = self.network(observations)
        return logits * self.scale, values.clamp(self.network.lowest, self.network.highest)
