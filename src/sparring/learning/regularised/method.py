"""The step of MMD and R-NaD: play a batch, value its moves, and move the policy a little."""

import functools
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from sparring.agents import Agent
from sparring.agents.policy import PolicyAgent
from sparring.base.arrays import Doubles, Floats
from sparring.base.machine import Allocation
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.games.recall import with_past
from sparring.learning import memory
from sparring.learning.episodes.batches import ViewBatch, Views, distinct_scenes, play_batch
from sparring.learning.games import Shard, game_metrics
from sparring.learning.losses import squared_error
from sparring.learning.method import Arrays, mean_metrics, part_of, prefixed
from sparring.learning.network_method import NetworkMethod, TargetNetwork
from sparring.learning.regularised.critic import Critic, onlookers
from sparring.learning.regularised.estimates import Estimates, Payoff, expected_sarsa, view_weights
from sparring.learning.regularised.settings import R, RegularisedSettings
from sparring.native.threads import run_all
from sparring.nets.device import one_torch_thread
from sparring.nets.network import Network, PolicyOnly, build_network
from sparring.nets.optimizer import Optimizer
from sparring.nets.settings import OptimizerSettings

SMALLEST_SHARD = 64
"""With fewer games than this for each, more threads would only wait for each other."""

VALUE_WEIGHT = 0.25
"""Of the values' loss, which shares the network with the policy's. V-trace, which needs the
values, gives it 1."""

CRITIC_OPTIMIZER = OptimizerSettings(learning_rate=0.01, final_rate=0.2, weight_decay=0)
"""With the policy's rule. The critic's targets hold still, so it can learn faster."""


class Lesson(NamedTuple):
    """A batch, and what the network makes of its V views."""

    batch: ViewBatch

    logits: Tensor
    """[V, A] with gradients."""

    log_policy: Floats
    policy: Floats
    """Both are [V, A], and zero at illegal moves."""

    critic: Critic | None
    """This thread's own."""


class RegularisedAgent(PolicyAgent):
    """Without a critic it gives no values, since they are then those of a transformed game."""

    def __init__(
        self, game: Game, name: str, network: Network, settings: RegularisedSettings
    ) -> None:
        memory, has_values = settings.memory, settings.critic_width > 0
        super().__init__(game, name, network, settings.threshold, memory, has_values=has_values)
        self.settings = settings


class RegularisedMethod(NetworkMethod[R]):
    """`network` plays and learns. `target` trails it, and `average`, the agent, trails it far more.

    Each thread plays a shard of the step's games and works out the gradients for it.
    """

    learns_after_play = True

    def __init__(self, game: Game, settings: R, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.target = self.saved["target"] = TargetNetwork(self.network.frozen())
        self.average = TargetNetwork(self.network.frozen()) if settings.smoothing else self.target
        self._batches: list[ViewBatch] = []
        self._critics: list[Critic] = []
        """The critic, if there is one, and then its replicas."""
        if settings.critic_width:
            with torch.random.fork_rng(devices=[]):
                torch.default_generator.manual_seed(int(rng.integers(2**63)))
                critic = Critic(game, settings.network, settings.critic_width, settings.memory)
            self._critics = [critic]
            its_own = CRITIC_OPTIMIZER.changed({"rule": settings.optimizer.rule})
            self._critic_optimizer = Optimizer(critic, its_own)
            self.saved |= {"critic": critic, "critic_optimizer": self._critic_optimizer}

    @classmethod
    def new_network(cls, game: Game, settings: R, seed: int = 0) -> Network:
        return build_network(with_past(game, settings.memory), settings.network, seed)

    def move_to(self, device: str) -> None:
        super().move_to(device)
        self.average.network.move_to(device)
        if self._critics:
            self._critic_optimizer.move_to(device)

    # Playing

    def playing_threads(self, threads: int) -> int:
        return max(1, min(threads, self.settings.games // SMALLEST_SHARD))

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        """Rules in Python need not be thread-safe, so one job plays all their shards in turn."""
        jobs = super().plan_play(threads)
        return jobs if self.game.compiled else [lambda: [job() for job in jobs]]

    def snapshot(self) -> Network:
        """Nothing learns while games are played, so the network itself plays them."""
        return self.network

    def collect(self, shard: Shard, actor: Network) -> tuple[Columns, ViewBatch | None]:
        rng, games = shard.rng(), Positions.start(self.game, shard.games)
        behave = functools.partial(self._behaviour, actor)
        others = functools.partial(self.play_others, rng=rng)
        moments, seats = self.settings.memory, onlookers(self.game) if self._critics else 0
        with one_torch_thread():
            batch = play_batch(games, behave, others, rng, moments=moments, onlookers=seats)
        return games.columns, batch

    def play_others(self, games: Positions, rng: np.random.Generator) -> None:
        """Make the moves that are not the learner's."""
        games.play_chance(rng)

    def _behaviour(self, actor: Network, views: Views) -> Floats:
        """[V, A] mu: the policy, with exploration."""
        uniform = views.legal / views.legal.sum(axis=1, keepdims=True, dtype=np.float32)
        policy = np.exp(self.log_policy_of(actor, views)) * views.legal
        return policy + self.settings.exploration * (uniform - policy)

    @torch.no_grad()
    def log_policy_of(self, network: Network, views: Views) -> Floats:
        """[V, A] zero at illegal moves."""
        return _log_policy(self.predict(network, views.observations).logits, views)

    def store(self, collected: Sequence[tuple[Columns, ViewBatch | None]]) -> Mapping[str, float]:
        self._batches = [batch for _, batch in collected if batch]
        games = Positions.from_columns(self.game, [columns for columns, _ in collected])
        self.games += len(games)
        return game_metrics(games)

    # Learning

    def learn(self, progress: float) -> Mapping[str, float]:
        return self.update(progress) if self._batches else {}

    def update(self, progress: float) -> dict[str, float]:
        """One gradient step for the network and the critic, on this step's games."""
        networks, critics = self.replicas(len(self._batches)), self._critics
        while 0 < len(critics) < len(networks):
            critics.append(critics[0].replica())
        jobs = [functools.partial(self._add_gradients, n, net) for n, net in enumerate(networks)]
        steps = [functools.partial(self.optimizer.descend, progress, networks)]
        if critics:
            steps.append(functools.partial(self._critic_optimizer.descend, progress, critics))
        with one_torch_thread():
            metrics = mean_metrics(run_all(jobs, self.threads))
            run_all(steps, self.threads)
        if share := self.settings.smoothing:
            self.average.move_toward(self.network, 1 / max(1.0, share * self.optimizer.updates))
        return metrics

    def _add_gradients(self, shard: int, network: Network) -> dict[str, float]:
        batch = self._batches[shard]
        views, unit = batch.views, network.value_unit
        logits, values = self.predict(network, views.observations)[:2]
        log_policy = _log_policy(logits, views)
        policy = np.exp(log_policy) * views.legal
        critic = self._critics[shard] if self._critics else None
        found, policy_losses = self.policy_losses(Lesson(batch, logits, log_policy, policy, critic))

        weights = as_tensor(view_weights(batch, found.visits, power=self.settings.visit_power))
        errors = squared_error(values[:, : found.values.shape[1]], as_tensor(found.values), unit)
        value_loss = weights @ errors.mean(dim=1)
        loss = weights @ policy_losses / unit + (VALUE_WEIGHT if critic else 1) * value_loss
        self.optimizer.add_gradient(loss / len(self._batches))
        entropy = -np.average((policy * log_policy).sum(axis=1), weights=found.visits)
        return {"value_loss": value_loss.item(), "entropy": float(entropy), "views": len(weights)}

    @abstractmethod
    def policy_losses(self, lesson: Lesson) -> tuple[Estimates, Tensor]:
        """What the batch says about its views, and [V] the policy's loss at each, in returns."""

    def criticise(self, lesson: Lesson, payoff: Payoff) -> Estimates:
        """The critic's estimates. It learns from the batch as well."""
        batch, critic = lesson.batch, lesson.critic
        assert critic
        scenes, shown = distinct_scenes(batch)
        with self.optimizer.autocast():
            q = critic.action_values(scenes)
        decay = self.settings.trace
        found, targets = expected_sarsa(
            batch, lesson.policy, shown, q.detach().numpy(), payoff, decay
        )
        played = q[torch.from_numpy(shown), torch.from_numpy(batch.moves.actions)]
        loss = squared_error(played, torch.from_numpy(targets), critic.value_unit).mean()
        self._critic_optimizer.add_gradient(loss / len(self._batches))
        return found

    def advice(self, metrics: Mapping[str, float]) -> str:
        if metrics.get("cut_off", 0) > 0.5:
            return super().advice(metrics)
        return f"the policy circles the equilibrium. {self.cure_for_circling()}"

    @abstractmethod
    def cure_for_circling(self) -> str: ...

    # Saving and loading

    def playing_weights(self) -> Arrays:
        return self.network.weights()

    def set_playing_weights(self, weights: Arrays) -> None:
        self.network.set_weights(weights)

    def weights(self) -> Arrays:
        return self.average.state()

    def set_weights(self, weights: Arrays) -> None:
        super().set_weights(weights)
        for part in (self.average, *self.saved.values()):
            if isinstance(part, TargetNetwork):
                part.set_state(weights)

    def state(self) -> Arrays:
        return {**super().state(), **prefixed(online=self.network.weights())}

    def set_state(self, state: Arrays) -> None:
        super().set_state(state)
        self.network.set_weights(part_of(state, "online"))

    @classmethod
    def allocations(cls, game: Game, settings: R) -> Iterator[Allocation]:
        yield from super().allocations(with_past(game, settings.memory), settings)
        games, cure = settings.games, "Lower games or network.width."
        yield memory.for_whole_games(game, settings.network, cure, games=games, learned=games)
        if settings.memory:
            yield memory.for_pasts(game, settings.memory, games)
        if settings.critic_width:
            yield Critic.allocation(game, settings.critic_width, settings.memory, games)

    # The agent

    def playing_network(self) -> Network:
        return self.average.network

    @classmethod
    def make_agent(
        cls, game: Game, settings: R, network: Network, sims: int | None, threads: int
    ) -> Agent:
        cls.refuse_search(sims)
        return RegularisedAgent(game, cls.name, network, settings)

    @classmethod
    def load_network(cls, game: Game, settings: R, weights: Arrays) -> nn.Module:
        network = cls.restore(game, settings, weights)
        return network if settings.critic_width else PolicyOnly(network)


def as_tensor(array: Doubles | Floats) -> Tensor:
    return torch.from_numpy(array).float()


def _log_policy(logits: Tensor, views: Views) -> Floats:
    """[V, A] log probabilities of the legal moves, and zero at the others."""
    masked = np.where(views.legal, logits.detach().numpy(), -np.inf)
    return np.where(views.legal, torch.from_numpy(masked).log_softmax(dim=1).numpy(), 0)
