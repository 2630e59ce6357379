"""Evaluators that need no network."""

from typing import Any

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games import FINISHED, Game
from sparring.games import rules as call
from sparring.games.rules import Rules, rules_of
from sparring.native import inline
from sparring.native.bits import draw
from sparring.nets.evaluators import CompiledEvaluator


def random_playouts(game: Game) -> CompiledEvaluator:
    """Values a leaf by one uniformly random game from it. Its prior is uniform."""
    rules = rules_of(game)

    def scratch() -> tuple[Ints, Floats, Floats]:
        mask, rewards = np.empty(rules.width, np.float32), np.empty(rules.players, np.float32)
        return np.empty(rules.state_size, np.int64), mask, rewards

    return CompiledEvaluator(_play_out, scratch)


@inline
def _play_out(
    scratch: Any,
    rules: Rules,
    leaf: Ints,
    seat: int,
    moves_left: int,
    seed: Ints,
    logits: Floats,
    values: Floats,
) -> None:
    state, mask, rewards = scratch
    for word in range(rules.state_size):
        state[word] = leaf[word]
    for index in range(rules.actions):
        logits[index] = 0
    for later in range(rules.players):
        values[later] = 0
    for _ in range(moves_left):
        call.legal(rules, state, mask)
        action = draw(mask, seed, 0)
        if action < 0:
            break
        mover = call.step(rules, state, action, state, rewards)
        for other in range(rules.players):
            values[other - seat] += rewards[other]  # A negative index counts from the end.
        if mover == FINISHED:
            break
