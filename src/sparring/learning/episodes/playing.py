"""Whole games drawn from a network's policy, with no search."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sparring.agents import Agent
from sparring.agents.agent import draw_moves
from sparring.base.arrays import Floats, Ints
from sparring.base.errors import NotFiniteError
from sparring.exact.solver.limits import stuck
from sparring.games import CHANCE, FINISHED, Positions
from sparring.games import rules as call
from sparring.games.positions import Columns, advance
from sparring.games.rules import Rules, rules_of
from sparring.learning.episodes.batches import NOT_FINITE, Views, play_batch, play_others
from sparring.native import allocating, inline, kernel
from sparring.native.bits import new_seeds, pick, uniform
from sparring.nets.evaluators import CompiledEvaluator, Evaluator

EVERY_SEAT = -1
"""In place of the one seat that the network has in a game."""

COLDEST = 1e-6
"""The temperature that stands for 0."""


class Behaviour(NamedTuple):
    """How moves are drawn from logits."""

    temperature: float = 1.0
    """From softmax(logits / temperature); 0 takes the highest logit."""

    exploration: float = 0.0
    """This share of the moves is uniformly random."""


def play_out(
    games: Positions,
    evaluator: Evaluator,
    behaviour: Behaviour,
    rng: np.random.Generator,
    opponent: tuple[Agent, Ints] | None = None,
) -> None:
    """Play `games` to their ends, in place.

    Args:
        opponent: an agent, and the network's seat in each game [B]. The agent draws the moves of
            all other seats from its policy.
    """
    behaviour = Behaviour(max(COLDEST, float(behaviour.temperature)), float(behaviour.exploration))
    seats = np.full(len(games), EVERY_SEAT) if opponent is None else opponent[1].astype(np.int64)

    def others(games: Positions) -> None:
        if opponent is None:
            games.play_chance(rng)
            return
        think = opponent[0].think
        play_others(games, seats, lambda asked: draw_moves(think(asked, rng).policy, rng), rng)

    if isinstance(evaluator, CompiledEvaluator):
        _play_sequentially(games, seats, evaluator, behaviour, others, rng)
        return

    def behave(views: Views) -> Floats:
        logits = np.ascontiguousarray(evaluator.evaluate(views.observations)[0], np.float32)
        return _policies(logits, views.legal.astype(np.float32), behaviour)

    with evaluator.scope():
        play_batch(games, behave, others, rng)


def _play_sequentially(
    games: Positions,
    seats: Ints,
    evaluator: CompiledEvaluator,
    behaviour: Behaviour,
    others: Callable[[Positions], None],
    rng: np.random.Generator,
) -> None:
    """One game after another, each as far as the network and chance can take it."""
    rules, loop = rules_of(games.game, merging=False), _loop_around(evaluator.evaluate)
    data, seeds = evaluator.make_data(), new_seeds(rng, len(games))
    scratch = tuple(np.zeros(n, np.float32) for n in (rules.width, rules.actions, rules.players))
    while not games.finished.all():
        if (row := loop(rules, games.columns, seats, data, behaviour, seeds, *scratch)) >= 0:
            raise NotFiniteError(NOT_FINITE) if games[row].legal().any() else stuck(games.game)
        others(games)


@functools.cache
def _loop_around(evaluate: Callable[..., None]) -> Callable[..., int]:
    @kernel
    def loop(
        rules: Rules,
        games: Columns,
        seats: Ints,
        data: Any,
        behaviour: Behaviour,
        seeds: Ints,
        mask: Floats,
        logits: Floats,
        values: Floats,
    ) -> int:
        """Returns a row in which no move could be drawn, or -1."""
        for row in range(len(seats)):
            state, seed = games.states[row], seeds[row : row + 1]
            while games.players[row] != FINISHED:
                mover = games.players[row]
                if mover != CHANCE and seats[row] != EVERY_SEAT and seats[row] != mover:
                    break
                call.legal(rules, state, mask)
                if mover != CHANCE:
                    left = rules.longest - games.lengths[row]
                    evaluate(data, rules, state, mover, left, seed, logits, values)
                    _weigh(logits, mask, behaviour)
                action = pick(mask, uniform(seeds, row))
                if action < 0:
                    return row
                advance(rules, games, row, action, values)
        return -1

    return loop


@allocating
def _policies(logits: Floats, masks: Floats, behaviour: Behaviour) -> Floats:
    for row in range(len(logits)):
        _weigh(logits[row], masks[row], behaviour)
    return masks


@inline
def _weigh(logits: Floats, mask: Floats, behaviour: Behaviour) -> None:
    """Turn a mask of legal moves into the probabilities of playing them. It spoils `logits`."""
    highest, total, count = -np.inf, 0.0, 0
    for action in range(len(logits)):
        if mask[action] > 0:
            highest, count = max(highest, logits[action]), count + 1
    for action in range(len(logits)):
        if mask[action] > 0:
            logits[action] = np.exp(np.float32((logits[action] - highest) / behaviour.temperature))
            total += logits[action]
    for action in range(len(logits)):
        if mask[action] > 0:
            probability = logits[action] / total
            mask[action] = probability + behaviour.exploration * (1 / count - probability)
