"""R-NaD (Perolat et al. 2022): self-play whose rewards are regularised, so that it converges.

A move costs its player eta * log(pi / regularisation policy), which gives the game one fixed point
that learning settles on. After each period that point becomes the regularisation policy, and the
points approach an equilibrium. `vtrace.py` has the targets, and `losses.py` what is fitted to them.
"""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from sparring.agents import Agent
from sparring.agents.policy import PolicyAgent
from sparring.base.arrays import Floats, stored_count
from sparring.base.machine import Allocation
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.learning import memory
from sparring.learning.defaults.networks import NetworkDefaults
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.defaults.sizing import value_scale
from sparring.learning.episodes.batches import ViewBatch, Views, play_batch, side_by_side
from sparring.learning.games import Shard, game_metrics, split_games
from sparring.learning.method import Arrays, part_of, prefixed
from sparring.learning.network_method import NetworkMethod, TargetNetwork
from sparring.methods.rnad.losses import neurd_loss, value_loss, view_weights
from sparring.methods.rnad.settings import RnadSettings, Schedule
from sparring.methods.rnad.vtrace import estimate, make_variant
from sparring.nets.device import one_torch_thread
from sparring.nets.network import Network, PolicyOnly

COPIES = "actor", "target", "newer", "older"

DECISIONS, PYTHON_DECISIONS = 8192, 1024
"""About how many moves a step plays, with compiled rules and with rules in Python."""

ETA, SLOPE = 0.1, 0.25
"""The default eta and logit_slope, in standard deviations of a return in random play."""


class RnadDefaults(NetworkDefaults[RnadSettings]):
    tuned_as = ()

    def shape(self) -> Values:
        game, facts = self.game, self.facts
        returns = facts.returns @ make_variant(game, self.settings.variant).mix.T
        centre, span = value_scale(game, replace(facts, returns=returns))
        spread = float(returns.std(axis=0).mean()) or span / 4
        games = (DECISIONS if game.compiled else PYTHON_DECISIONS) / max(1.0, facts.decisions)
        return {
            "games": 2 ** max(3, round(math.log2(games))),
            "eta": float(f"{ETA * spread:.2g}"),
            "logit_slope": float(f"{SLOPE * spread:.2g}"),
            "network.value_span": span,
            "network.value_centre": centre,
        }

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("short_periods", self.settings.eta, "eta above 0")


class Rnad(NetworkMethod[RnadSettings]):
    """Regularised Nash dynamics: a network nears an equilibrium, with no search. For any game.

    `network` learns from the last step's games, while `actor`, a copy of it, plays the next.
    `target` is its running average, which gives V-trace its values and is the agent. `newer` and
    `older` are the target as the last two periods left it, and the regularisation policy passes
    from one to the other.
    """

    name = "rnad"
    settings_type = RnadSettings
    defaults = RnadDefaults

    def __init__(self, game: Game, settings: RnadSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self._copies = {name: TargetNetwork(self.network.frozen()) for name in COPIES}
        self.actor, self.target, self.newer, self.older = self._copies.values()
        self.variant, self.schedule = make_variant(game, settings.variant), Schedule(settings)
        self.saved |= {"schedule": self.schedule, **self._copies}
        self._batch: ViewBatch | None = None
        self._seed, self._shard_count = 0, 1
        """How the latest games were drawn and split. The seed is 0 before the first."""

    def split(self, count: int) -> Sequence[Shard]:
        self.actor.move_toward(self.network, 1.0)
        self._seed, self._shard_count = int(self.rng.integers(1, 2**63)), count
        return self._shards()

    def _shards(self) -> Sequence[Shard]:
        games, rng = self.settings.games, np.random.default_rng(self._seed)
        if self._shard_count <= 1:
            return [Shard(slice(0, games), self._seed)]
        return split_games(games, self._shard_count, rng)

    def snapshot(self) -> TargetNetwork:
        return self.actor

    def collect(self, shard: Shard, actor: TargetNetwork) -> tuple[Columns, ViewBatch | None]:
        rng, games = shard.rng(), Positions.start(self.game, shard.games)
        behave = functools.partial(self.behaviour, actor)
        with one_torch_thread():
            batch = play_batch(games, behave, lambda games: games.play_chance(rng), rng)
        return games.columns, batch

    def behaviour(self, actor: TargetNetwork, views: Views) -> Floats:
        """[V, A] mu: the actor's policy, with exploration."""
        uniform = views.legal / views.legal.sum(axis=1, keepdims=True, dtype=np.float32)
        policy = np.exp(self._log_policy_of(actor, views)) * views.legal
        return policy + self.settings.exploration * (uniform - policy)

    def store(self, collected: Sequence[tuple[Columns, ViewBatch | None]]) -> Mapping[str, float]:
        self._batch = side_by_side(batch for _, batch in collected)
        games = Positions.from_columns(self.game, [columns for columns, _ in collected])
        self.games += len(games)
        return game_metrics(games)

    def learn(self, progress: float) -> Mapping[str, float]:
        with one_torch_thread():
            return self.update(self._batch, progress) if self._batch else {}

    def update(self, batch: ViewBatch, progress: float) -> dict[str, float]:
        """One step of the dynamics. Returns metrics to log."""
        settings, schedule, views = self.settings, self.schedule, batch.views
        schedule.begin_step(progress)

        # What each move is worth in the transformed game.
        with self.optimizer.autocast():
            logits, values = self.network(torch.from_numpy(views.observations))
            baselines = self.target(views.observations)[1][:, 0].numpy()
        log_policy = _log_policy(logits, views)
        policy = np.exp(log_policy) * views.legal
        kl_penalty = schedule.eta * (log_policy - self._log_regularisation_policy(views))
        found = estimate(batch, policy, kl_penalty, baselines, self.variant)
        advantages = found.action_values - (policy * found.action_values).sum(axis=1, keepdims=True)

        # The gradient step.
        per_view = view_weights(found.visits, views.seats, power=settings.visit_power)
        gains, targets, weights = (
            torch.tensor(array).float() for array in (advantages, found.values, per_view)
        )
        legal, unit = torch.from_numpy(views.legal), self.network.value_unit
        limits = {"limit": settings.logit_limit, "slope": settings.logit_slope}
        of_policy = weights @ neurd_loss(logits, legal, gains, **limits) / unit
        of_value = weights @ value_loss(values[:, 0], targets) / unit**2
        self.optimizer.step(of_policy + of_value, progress)

        # The target follows, and at a period's end becomes the regularisation policy.
        self.target.move_toward(self.network, schedule.target_rate)
        if schedule.end_step():
            self.older.move_toward(self.newer.network, 1.0)
            self.newer.move_toward(self.target.network, 1.0)
        entropy = -np.average((policy * log_policy).sum(axis=1), weights=found.visits)
        metrics = {"value_loss": of_value.item(), "entropy": float(entropy)}
        return metrics | {"views": len(weights), "period": schedule.ended}

    def _log_regularisation_policy(self, views: Views) -> Floats:
        """[V, A] alpha * log(newer) + (1 - alpha) * log(older); zero in the entropy variant."""
        total, alpha = np.zeros(views.legal.shape, np.float32), self.schedule.alpha
        for weight, network in ((alpha, self.newer), (1 - alpha, self.older)):
            if weight and self.settings.variant != "entropy":
                total += weight * self._log_policy_of(network, views)
        return total

    def _log_policy_of(self, network: TargetNetwork, views: Views) -> Floats:
        with self.optimizer.autocast():
            logits, _ = network(views.observations)
        return _log_policy(logits, views)

    @classmethod
    def allocations(cls, game: Game, settings: RnadSettings) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        cure, games = "Lower games or network.width.", settings.games
        yield memory.for_whole_games(game, settings.network, cure, games=games, learned=games)

    def playing_weights(self) -> Arrays:
        return self.actor.state()

    def set_playing_weights(self, weights: Arrays) -> None:
        self.actor.set_state(weights)

    def advice(self, metrics: Mapping[str, float]) -> str:
        if metrics.get("cut_off", 0) > 0.5:
            return super().advice(metrics)
        return (
            "the policy circles the equilibrium, or the observation leaves out too much of the "
            "past. Raise eta or games, or lower learning_rate"
        )

    def weights(self) -> Arrays:
        return self.target.state()

    def set_weights(self, weights: Arrays) -> None:
        super().set_weights(weights)
        for network in self._copies.values():
            network.set_state(weights)

    def state(self) -> Arrays:
        drawn = {"seed": np.array([self._seed])}
        if self._shard_count > 1:
            drawn["shards"] = np.array(self._shard_count)
        return {**super().state(), **prefixed(online=self.network.weights()), **drawn}

    def set_state(self, state: Arrays) -> None:
        """The games that are waiting to be learned from are not stored, but played again."""
        super().set_state(state)
        self.network.set_weights(part_of(state, "online"))
        self._seed = int(state["seed"][0])
        self._shard_count = stored_count(state.get("shards", np.array(1)))
        shards = self._shards() if self._seed else ()
        self._batch = side_by_side(self.collect(shard, self.actor)[1] for shard in shards)

    def playing_network(self) -> Network:
        return self.target.network

    @classmethod
    def make_agent(
        cls, game: Game, settings: RnadSettings, network: Network, sims: int | None, threads: int
    ) -> Agent:
        cls.refuse_search(sims)
        return PolicyAgent(game, cls.name, network, settings.threshold)

    @classmethod
    def load_network(cls, game: Game, settings: RnadSettings, weights: Arrays) -> PolicyOnly:
        return PolicyOnly(cls.restore(game, settings, weights))


def _log_policy(logits: Tensor, views: Views) -> Floats:
    """[V, A] log probabilities of the legal moves, and zero at the others."""
    masked = np.where(views.legal, logits.detach().numpy(), -np.inf)
    return np.where(views.legal, torch.from_numpy(masked).log_softmax(dim=1).numpy(), 0)
