"""Grading a network on games that it has not learned from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from sparring.learning.losses import policy_loss
from sparring.learning.offline.lessons import Games
from sparring.learning.search_play.experience import Picks
from sparring.nets.network import Network

BATCH = 512


@dataclass(frozen=True)
class HeldOutGrade:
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
        return {f"held_out_{key}": getattr(self, key) for key in _KEYS}

    def summary(self) -> str:
        parts = (
            [f"{self.accuracy:.1%} of held-out moves found"] if self.accuracy is not None else []
        )
        parts += [f"value error {self.value_error:.3f}"] if self.value_error is not None else []
        kept = f" (the best, kept from step {self.step:,})" * self.earlier
        return (", ".join(parts) or "no held-out choice or result") + kept


_KEYS = ("accuracy", "policy_loss", "value_error")


def sample_of(games: Games, most: int) -> Picks:
    """Up to `most` positions, as they were played; the same ones every time."""
    places = np.random.default_rng(0).choice(len(games), min(most, len(games)), replace=False)
    return Picks(np.sort(places), np.zeros_like(places))


def grade_network(network: Network, games: Games, picks: Picks, step: int = 0) -> HeldOutGrade:
    hits, losses, errors = [], [], []
    for first in range(0, len(picks.places), BATCH):
        samples = games.samples(picks.at(slice(first, first + BATCH)))
        legal, policy = torch.from_numpy(samples.legal), torch.from_numpy(samples.policy)
        with torch.no_grad():
            logits, values = network(torch.from_numpy(samples.observations))
        best = logits.masked_fill(~legal, -torch.inf).argmax(dim=1, keepdim=True)
        found = policy.gather(1, best)[:, 0] == policy.amax(dim=1)
        hits.append(found[legal.sum(dim=1) > 1].numpy())
        losses.append(policy_loss(logits, legal, policy).numpy())
        misses = values.clamp(network.lowest, network.highest).numpy() - samples.values
        errors.append(np.square(misses[samples.valued]).mean(axis=1))
    accuracy, loss, error = (
        float(each.mean(dtype=np.float64)) if len(each) else None
        for each in map(np.concatenate, (hits, losses, errors))
    )
    return HeldOutGrade(accuracy, loss or 0.0, error, step)
