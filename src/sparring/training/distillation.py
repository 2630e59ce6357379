"""Distillation (Hinton, Vinyals and Dean 2015): a new network learns to imitate a trained one."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import torch
from torch import Tensor

from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.games.positions import NO_MOVE
from sparring.learning.method import Arrays, Method
from sparring.nets.device import one_torch_thread
from sparring.nets.network import Network, build_network
from sparring.nets.optimizer import Optimizer
from sparring.nets.settings import NetworkSettings, OptimizerSettings
from sparring.training.budget import running_clock

GAMES, RANDOM_MOVES = 1024, 0.1
"""Games that go on side by side, and the share of their moves that is random."""

SLOW_STARTS = 32
"""With rules in Python, the games begin from only so many positions."""

FEWEST_STEPS, MOST_STEPS, WEIGHTS_A_STEP = 150, 1500, 10_000
"""A step is a move in every game. A larger teacher has more to teach."""

FOR_TABLES = OptimizerSettings(learning_rate=0.008, pattern_rate=0.1)


def distilled(
    game: Game, old: NetworkSettings, weights: Arrays, child: Method[Any], seconds: float
) -> Arrays:
    """Weights for `child` that imitate those of another network, after at most about `seconds`."""
    new, rng = child.settings.network, child.rng
    teacher = build_network(game, old.architecture.sized_to(old, weights))
    teacher.set_weights(weights)
    student = build_network(game, new, seed=int(rng.integers(2**63)))
    with suppress(InputError):  # Where only the value differs, all the rest can be copied.
        student.set_weights(old.architecture.adapted(game, weights, old, new))
    size = sum(array.size for array in weights.values())
    steps = min(MOST_STEPS, FEWEST_STEPS + size // WEIGHTS_A_STEP)
    if new.architecture.sparse:
        optimizer, batch = Optimizer(student, FOR_TABLES), GAMES
    else:
        optimizer, batch = Optimizer(student, child.settings.optimizer), child.settings.batch

    starts = Positions.start(game, GAMES if game.compiled else SLOW_STARTS)
    with one_torch_thread(), running_clock() as clock:
        starts.play_random(rng, rng.integers(game.longest, size=len(starts)))  # To end apart.
        games = starts[np.arange(GAMES) % len(starts)]
        for step in range(steps):
            if (progress := max(step / steps, clock() / seconds)) >= 1:
                break
            games.put(games.finished, Positions.start(game, int(games.finished.sum())))
            games.play_chance(rng)
            seen, legal = torch.from_numpy(games.observe()), games.legal()[:, : game.actions] > 0
            with torch.no_grad():
                logits, values = teacher(seen)
            values = values.clamp(teacher.lowest, teacher.highest)
            lesson = seen, torch.from_numpy(~legal), logits, values
            for part in zip(*(tensor.split(batch) for tensor in lesson), strict=True):
                optimizer.step(_imitation_loss(student, *part), progress)

            # Adding Gumbel noise to the logits and taking the largest draws from the policy.
            scores = logits.numpy() * (rng.random((GAMES, 1)) > RANDOM_MOVES)
            scores = np.where(legal, scores + rng.gumbel(size=legal.shape), -math.inf)
            games.play(np.where(games.finished, NO_MOVE, scores.argmax(axis=1)))
    return student.weights()


def _imitation_loss(
    student: Network, seen: Tensor, illegal: Tensor, their_logits: Tensor, their_values: Tensor
) -> Tensor:
    logits, values = student(seen)
    policy = their_logits.masked_fill(illegal, -1e9).softmax(dim=1)
    loss = torch.nn.functional.cross_entropy(logits.masked_fill(illegal, -1e9), policy)
    return loss + (values - their_values).square().mean() / student.value_unit**2
