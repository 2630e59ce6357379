"""Learning from records, and grading a network on the games that it has not learned from."""

import contextlib
import functools
import queue
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
import torch

from sparring.base.errors import counted
from sparring.base.machine import Allocation
from sparring.games import Game
from sparring.judge.grades.grade import Grade
from sparring.learning import memory
from sparring.learning.defaults.resolver import Defaults
from sparring.learning.losses import Terms, masked_log_softmax, weighted_sum
from sparring.learning.method import FEW_STEPS, Arrays, Method, mean_metrics, part_of, prefixed
from sparring.learning.network_method import NetworkMethod
from sparring.learning.offline.dataset import Dataset, Games, split
from sparring.learning.search_play.experience import BatchIndex, Experience, Symmetries
from sparring.learning.search_play.settings import OfflineSettings, RecordsDefaults
from sparring.native.threads import available_cores, run_all
from sparring.nets.device import one_torch_thread
from sparring.nets.network import Network

BATCH = 512


@dataclass(frozen=True)
class HeldOutGrade(Grade):
    """How well a network predicts the moves and results of held-out games."""

    measure, lower_is_better = "held_out_policy_loss", True

    accuracy: float | None
    """Where there was a choice: how often the network's best move is the one that was played."""

    policy_loss: float

    value_error: float | None
    """The mean squared error, in the game's returns. None if no game has a result."""

    step: int
    """When the weights were learned."""

    earlier: bool = False
    """Whether later weights did worse."""

    def loss(self, value_weight: float) -> float:
        return self.policy_loss + value_weight * (self.value_error or 0)

    def as_dict(self) -> dict[str, Any]:
        keys = "accuracy", "policy_loss", "value_error"
        return {f"held_out_{key}": getattr(self, key) for key in keys}

    def summary(self) -> str:
        parts = [] if self.accuracy is None else [f"{self.accuracy:.1%} of held-out moves found"]
        parts += [] if self.value_error is None else [f"value error {self.value_error:.3f}"]
        kept = f" (the best, kept from step {self.step:,})" * self.earlier
        return (", ".join(parts) or "no held-out choice or result") + kept

    def improved_on(self, earlier: float) -> bool:
        return self.policy_loss < -0.99 * earlier


def sample_of(games: Games, most: int) -> BatchIndex:
    """Up to `most` positions, as they were played; the same ones every time."""
    places = np.random.default_rng(0).choice(len(games), min(most, len(games)), replace=False)
    return BatchIndex(np.sort(places), np.zeros_like(places))


def grade_network(network: Network, games: Games, index: BatchIndex, step: int = 0) -> HeldOutGrade:
    hits, losses, errors = [], [], []
    for first in range(0, len(index.places), BATCH):
        samples = games.samples(index.at(slice(first, first + BATCH)))
        legal, policy = torch.from_numpy(samples.legal), torch.from_numpy(samples.policy)
        with torch.no_grad():
            logits, values = network(torch.from_numpy(samples.observations))
        best = logits.masked_fill(~legal, -torch.inf).argmax(dim=1, keepdim=True)
        found = policy.gather(1, best)[:, 0] == policy.amax(dim=1)
        hits.append(found[legal.sum(dim=1) > 1].numpy())
        log_policy = masked_log_softmax(logits, legal).where(legal, 0)
        losses.append(-(policy * log_policy).sum(dim=1).numpy())
        misses = values.clamp(network.lowest, network.highest).numpy() - samples.values
        errors.append(np.square(misses[samples.valued]).mean(axis=1))
    accuracy, loss, error = (
        float(each.mean(dtype=np.float64)) if len(each) else None
        for each in map(np.concatenate, (hits, losses, errors))
    )
    return HeldOutGrade(accuracy, loss or 0.0, error, step)


S = TypeVar("S", bound=OfflineSettings)

MOST_LEARNERS = 4
"""More threads would mostly wait for the GIL, and make each other's gradients stale."""

CHECK_GAP, CHECK_GROWTH = 4, 1.1
"""Weights are checked after this many positions for each checked one, and ever more rarely."""


class _Graded(NamedTuple):
    network: Network
    grade: HeldOutGrade


class OfflineLearner(NetworkMethod[S]):
    """A step is a fixed number of updates, which the threads share. Nothing is played.

    `take_records` must come before the first step.
    """

    searches = learns_after_play = True
    defaults: ClassVar[type[Defaults[Any]]] = RecordsDefaults
    no_workers = "it learns from records, and plays no games"

    def __init__(self, game: Game, settings: S, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.dataset: Dataset
        self._symmetries, self._steps = Symmetries(game), 0
        self._checked: BatchIndex
        self._checked_at = 0
        self._latest: HeldOutGrade | None = None
        self._best: _Graded | None = None

    @classmethod
    def for_records(cls) -> type[Method[Any]]:
        return cls

    @classmethod
    def allocations(cls, game: Game, settings: S) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        batch = memory.for_batch(game, settings.network, settings.batch)
        yield batch._replace(size=batch.size * min(MOST_LEARNERS, available_cores()))

    @abstractmethod
    def losses(self, network: Network, experience: Experience, index: BatchIndex) -> Terms:
        """The objective on the positions of `experience` that `index` names."""

    def take_records(self, stored: Arrays) -> None:
        """Learn from these games, which are from `distinct_games` or `stored_play`."""
        self.dataset = split(self.game, stored, self.settings)
        if (held_out := self.dataset.held_out) is not None:
            self._checked = sample_of(held_out, self.settings.checked)
            self.graded_on = counted(len(self._checked.places), "held-out position")

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        return ()

    def finish_play(self) -> Mapping[str, float]:
        return {}

    def learn(self, progress: float) -> Mapping[str, float]:
        settings, learned = self.settings, self.dataset.learned
        batches, metrics = queue.SimpleQueue[BatchIndex](), list[dict[str, float]]()
        for _ in range(settings.updates):
            places = np.sort(self.rng.integers(0, len(learned), settings.batch))
            batches.put(self._symmetries.draw(places, self.rng, symmetries=settings.symmetries))

        def learn_with(network: Network) -> None:
            with contextlib.suppress(queue.Empty), one_torch_thread():
                while not (metrics and self.out_of_time()):
                    loss, means = weighted_sum(self.losses(network, learned, batches.get_nowait()))
                    self.optimizer.step(loss, progress, network)
                    metrics.append(means)
                    del loss  # Its activations make room for the next batch's.

        replicas = self.replicas(min(self.threads, settings.updates, MOST_LEARNERS))
        run_all([functools.partial(learn_with, replica) for replica in replicas], self.threads)
        self._steps, self._latest = self._steps + 1, None
        seen = self.optimizer.updates * settings.batch
        self.games = seen * learned.games // len(learned)
        if settings.keep_best and self.graded_on:
            self._keep_if_best(seen)
        return mean_metrics(metrics) | {"passes": seen / len(learned)}

    def _keep_if_best(self, seen: int) -> None:
        """If a check is due after `seen` positions, copy weights that beat all earlier ones."""
        gap = CHECK_GAP * len(self._checked.places)
        if seen >= max(self._checked_at + gap, CHECK_GROWTH * self._checked_at):
            self._checked_at = seen
            if (chosen := self._chosen()).network is self.network:
                self._best = _Graded(self.copy_with(self.network.weights()), chosen.grade)

    def _chosen(self) -> _Graded:
        """The latest weights, unless earlier ones did better. Asking changes no later answer."""
        latest = self._latest = self._latest or self._grade(self.network, self._steps)
        weight = self.settings.value_weight / self.network.value_unit**2
        if self._best and self._best.grade.loss(weight) < latest.loss(weight):
            return _Graded(self._best.network, replace(self._best.grade, earlier=True))
        return _Graded(self.network, latest)

    def _grade(self, network: Network, step: int) -> HeldOutGrade:
        assert self.dataset.held_out is not None
        with one_torch_thread():
            return grade_network(network, self.dataset.held_out, self._checked, step)

    def has_hardly_begun(self, steps: int, metrics: Mapping[str, float]) -> bool:
        return metrics.get("passes", 0) < 1 and steps < FEW_STEPS

    def advice(self, metrics: Mapping[str, float]) -> str:
        return (
            "the records are too few or their moves too random, or the run began from weights "
            "that knew them already. Give more games"
        )

    def own_grade(self) -> HeldOutGrade:
        return self._chosen().grade

    def playing_network(self) -> Network:
        return self._chosen().network if self._best else self.network

    def weights(self) -> Arrays:
        return self.playing_network().weights()

    def set_weights(self, weights: Arrays) -> None:
        super().set_weights(weights)
        self._latest = None

    def warm_start(self, steps: int) -> None:
        """With its records taken, the weights stay the agent until later ones do better on them."""
        if steps and self.settings.keep_best and self.graded_on:
            self._steps, copy = steps, self.copy_with(self.network.weights())
            self._best = _Graded(copy, self._grade(copy, steps))

    def state(self) -> Arrays:
        """`weights` has either the latest weights or the best, and this has the others."""
        parts: dict[str, Arrays] = {}
        if self._best and self.playing_network() is self.network:
            parts["best"] = self._best.network.weights()
        elif self._best:
            parts["latest"] = self.network.weights()
        counts = [self._steps, self._checked_at, self._best.grade.step if self._best else 0]
        return {**super().state(), **prefixed(**parts), "counts": np.array(counts)}

    def set_state(self, state: Arrays) -> None:
        super().set_state(state)
        self._steps, self._checked_at, best_step = state["counts"].tolist()
        if best_step:
            best = self.copy_with(part_of(state, "best") or self.network.weights())
            self._best = _Graded(best, self._grade(best, best_step))
        if latest := part_of(state, "latest"):
            self.set_weights(latest)
