"""R-NaD's networks, and one update of them."""

import copy

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Floats
from sparring.games import Game
from sparring.learning.episodes.batches import ViewBatch, Views
from sparring.learning.method import Arrays, part_of, prefixed
from sparring.methods.rnad.losses import neurd_loss, view_weights
from sparring.methods.rnad.settings import RnadSettings, Schedule
from sparring.methods.rnad.vtrace import estimate, make_variant
from sparring.nets.network import Network, build_network
from sparring.nets.optimizer import Optimizer

NETWORKS = "online", "actor", "target", "newer", "older"


class Learner:
    """Five copies of one network, equal at first.

    `online` learns. `actor` is a recent copy of it, which plays meanwhile. `target` is its running
    average: it gives V-trace its values, and is the agent. `newer` and `older` are the target as
    the last two periods left it, and the regularisation policy passes from one to the other.
    """

    def __init__(self, game: Game, settings: RnadSettings, seed: int) -> None:
        self.settings, self.variant = settings, make_variant(game, settings.variant)
        self.online = build_network(game, settings.network, seed)
        frozen = (copy.deepcopy(self.online).requires_grad_(False) for _ in range(4))
        self.actor, self.target, self.newer, self.older = frozen
        self.optimizer = Optimizer(self.online, settings.optimizer)
        self.schedule = Schedule(settings)

    def refresh_actor(self) -> None:
        _follow(self.actor, self.online, 1.0)

    def behave(self, views: Views) -> Floats:
        """[V, A] mu: the actor's policy, with exploration."""
        logits, _ = self._outputs(self.actor, views)
        uniform = views.legal / views.legal.sum(axis=1, keepdims=True, dtype=np.float32)
        policy = np.exp(_log_policy(logits, views)) * views.legal
        return policy + self.settings.exploration * (uniform - policy)

    def update(self, batch: ViewBatch, progress: float) -> dict[str, float]:
        """One step of the dynamics. Returns metrics to log."""
        settings, schedule, views = self.settings, self.schedule, batch.views
        schedule.begin_step(progress)
        logits, values = self._outputs(self.online, views)
        log_policy = _log_policy(logits, views)
        policy = np.exp(log_policy) * views.legal
        log_ratios = log_policy - self._log_regularisation_policy(views)
        baselines = self._outputs(self.target, views)[1].numpy()
        found = estimate(batch, policy, schedule.eta * log_ratios, baselines, self.variant)

        advantages = found.action_values - (policy * found.action_values).sum(axis=1, keepdims=True)
        weights = view_weights(found.visits, views.seats, power=settings.visit_power)
        gains, targets, shares = (
            torch.tensor(a).float() for a in (advantages, found.values, weights)
        )
        legal, unit = torch.from_numpy(views.legal), self.online.value_unit
        neurd = neurd_loss(
            logits, legal, gains, limit=settings.logit_limit, slope=settings.logit_slope
        )
        of_policy = shares @ neurd / unit
        of_value = shares @ (values - targets).square() / unit**2
        self.optimizer.step(of_policy + of_value, progress)

        _follow(self.target, self.online, schedule.target_rate)
        if schedule.end_step():
            _follow(self.older, self.newer, 1.0)
            _follow(self.newer, self.target, 1.0)
        entropy = -np.average((policy * log_policy).sum(axis=1), weights=found.visits)
        metrics = {"value_loss": of_value.item(), "entropy": float(entropy)}
        return metrics | {"views": len(weights), "period": schedule.ended}

    def _log_regularisation_policy(self, views: Views) -> Floats:
        """[V, A] alpha * log(newer) + (1 - alpha) * log(older); zero in the entropy variant."""
        total, alpha = np.zeros(views.legal.shape, np.float32), self.schedule.alpha
        for share, network in ((alpha, self.newer), (1 - alpha, self.older)):
            if share and self.settings.variant != "entropy":
                total += share * _log_policy(self._outputs(network, views)[0], views)
        return total

    def _outputs(self, network: Network, views: Views) -> tuple[Tensor, Tensor]:
        """Logits [V, A], and the mover's value [V] in the transformed game."""
        with self.optimizer.autocast():
            logits, values = network(torch.from_numpy(views.observations))
        return logits, values[:, 0]

    def start_from(self, weights: Arrays) -> None:
        for name in NETWORKS:
            getattr(self, name).set_weights(weights)

    def state(self) -> Arrays:
        networks = {name: getattr(self, name).weights() for name in NETWORKS}
        return prefixed(
            optimizer=self.optimizer.state(), schedule=self.schedule.state(), **networks
        )

    def set_state(self, state: Arrays) -> None:
        self.optimizer.set_state(part_of(state, "optimizer"))
        self.schedule.set_state(part_of(state, "schedule"))
        for name in NETWORKS:
            getattr(self, name).set_weights(part_of(state, name))


def _log_policy(logits: Tensor, views: Views) -> Floats:
    """[V, A] over the legal moves, and zero at the others."""
    masked = np.where(views.legal, logits.detach().numpy(), -np.inf)
    return np.where(views.legal, torch.from_numpy(masked).log_softmax(dim=1).numpy(), 0)


def _follow(follower: Network, leader: Network, share: float) -> None:
    """Move one network's weights a share of the way to another's."""
    pairs = ([*network.parameters(), *network.buffers()] for network in (follower, leader))
    for own, theirs in zip(*pairs, strict=True):
        if own.is_floating_point():  # ViewBatch normalisation has statistics, and a counter.
            own.lerp_(theirs.detach(), share)
