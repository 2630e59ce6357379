"""Depth-limited search of a batch of positions, with a walk for each of their moves."""

import functools
from collections.abc import Callable
from typing import Any, Final, NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.base.errors import InputError
from sparring.exact.solver.hints import hint_address
from sparring.exact.solver.limits import stuck
from sparring.games import Game, Positions
from sparring.games.rules import Rules, observe, rules_of
from sparring.native import call, inline, kernel
from sparring.native.bits import new_seeds
from sparring.nets.evaluators import BatchEvaluator, CompiledEvaluator, Evaluator
from sparring.search.alphabeta.kernel import (
    AT_LEAF,
    DONE,
    MOVER,
    MOVES_LEFT,
    PAUSED,
    STUCK,
    Walks,
    begin,
    new_walks,
    value_leaf,
    walk,
)

MARGIN: Final = 1e-4
"""A move is valued exactly if it comes this close to the best so far, so that ties are seen."""

LEAVES_A_CALL: Final = 20_000
"""Leaves that a compiled evaluator values before Python gets a chance to hear Ctrl-C."""

LARGEST_BATCH: Final = 256
"""Leaves in one call of a network."""

IDLE: Final = -1

ANSWERED: Final = -1
"""A status beside those of `walk`: a question is finished, and there may be more."""


class Questions(NamedTuple):
    """N moves to value, in B positions."""

    states: Ints
    """[B, state size]"""

    rows: Ints
    """[N] each move's position."""

    roots: Ints
    """[N, 4] each move's first frame."""

    answers: Array
    """[N, P]"""

    best: Array
    """[B] the mover's best answer so far."""

    asked: Ints
    """[1] how many have been handed to a walk."""

    in_hand: Ints
    """[W] the question that each walk is on, or `IDLE`."""


def move_values(
    positions: Positions, depth: int, evaluator: Evaluator, rng: np.random.Generator
) -> Array:
    """[B, A, P] each seat's rewards to come after each move, looking `depth` decisions ahead.

    Illegal moves get minus infinity. A move that is clearly not the best may get only a bound.
    """
    if (positions.players < 0).any():
        raise InputError("Search needs a player to move. Leave out chance and finished games.")
    game, rules = positions.game, rules_of(positions.game)
    rows, actions = (np.ascontiguousarray(indices) for indices in positions.legal().nonzero())
    moves_left = game.longest - positions.lengths[rows]
    count = 1 if isinstance(evaluator, CompiledEvaluator) else min(len(rows), LARGEST_BATCH)
    walks = new_walks(game, rules, count, depth)
    questions = Questions(
        positions.states,
        rows,
        roots=np.stack(
            [positions.players[rows], np.full_like(rows, depth), moves_left, actions], 1
        ),
        answers=np.zeros((len(rows), game.players)),
        best=np.full(len(positions), -np.inf),
        asked=np.zeros(1, np.int64),
        in_hand=np.full(count, IDLE),
    )
    if isinstance(evaluator, CompiledEvaluator):
        status = _answer_sequential(rules, walks, questions, evaluator, new_seeds(rng, 1))
    else:
        status = _answer_batched(rules, walks, questions, evaluator)
    if status == STUCK or np.isneginf(questions.best).any():
        raise stuck(game)
    values = np.full((len(positions), game.actions, game.players), -np.inf)
    values[rows, actions] = questions.answers
    return values


def own_estimate(game: Game) -> CompiledEvaluator:
    """Values a leaf by `Game.estimate`, or as zero if the game has none. It gives no logits."""
    address = hint_address(game, "estimate")
    return CompiledEvaluator(_estimate, lambda: (address, np.zeros(game.players, np.float32)))


@inline
def _estimate(
    data: Any,
    rules: Rules,
    state: Ints,
    seat: int,
    moves_left: int,
    seed: Ints,
    logits: Floats,
    values: Floats,
) -> None:
    address, by_seat = data
    if address:
        call(address, (state, by_seat))
    for other in range(rules.players):
        values[other - seat] = by_seat[other]


@inline
def _next_leaf(rules: Rules, walks: Walks, w: int, questions: Questions) -> int:
    """Walk on, with a new question if none is in hand. `DONE` means that none is left."""
    number = questions.in_hand[w]
    if number == IDLE:
        if questions.asked[0] == len(questions.rows):
            return DONE
        number = questions.in_hand[w] = questions.asked[0]
        questions.asked[0] += 1
        row = questions.rows[number]
        assured = questions.best[row] - MARGIN
        begin(walks, w, questions.states[row], questions.roots[number], assured)
    status = walk(rules, walks, w)
    if status != DONE:
        return status
    for seat in range(rules.players):
        questions.answers[number, seat] = walks.values[w, 0, seat]
    row, value = questions.rows[number], walks.values[w, 0, walks.frames[w, 0, MOVER]]
    questions.best[row], questions.in_hand[w] = max(questions.best[row], value), IDLE
    return ANSWERED


def _answer_sequential(
    rules: Rules, walks: Walks, questions: Questions, evaluator: CompiledEvaluator, seed: Ints
) -> int:
    """One walk answers all the questions, and calls the evaluator itself."""
    logits, values = np.zeros(rules.actions, np.float32), np.zeros(rules.players, np.float32)
    loop, data, status = _loop_around(evaluator.evaluate), evaluator.make_data(), PAUSED
    while status == PAUSED:
        status = loop(rules, walks, questions, data, seed, logits, values)
    return status


@functools.cache
def _loop_around(evaluate: Callable[..., None]) -> Callable[..., int]:
    @kernel
    def loop(
        rules: Rules,
        walks: Walks,
        questions: Questions,
        data: Any,
        seed: Ints,
        logits: Floats,
        values: Floats,
    ) -> int:
        w = len(walks.plies) - 1
        for _ in range(LEAVES_A_CALL):
            status = _next_leaf(rules, walks, w, questions)
            if status == AT_LEAF:
                leaf, state = walks.frames[w, walks.plies[w]], walks.states[w, walks.plies[w]]
                evaluate(data, rules, state, leaf[MOVER], leaf[MOVES_LEFT], seed, logits, values)
                value_leaf(walks, w, values)
            elif status != ANSWERED:
                return status
        return PAUSED

    return loop


def _answer_batched(
    rules: Rules, walks: Walks, questions: Questions, evaluator: BatchEvaluator
) -> int:
    """Many walks go on side by side, with one call of the evaluator for a leaf from each."""
    observations = np.empty((len(walks.plies), rules.observation_size), np.float32)
    waiting = np.empty(len(walks.plies), np.int64)
    values = np.empty((0, rules.players), np.float32)
    while True:
        status, count = _advance(rules, walks, questions, values, waiting, observations)
        if status != PAUSED:
            return status
        answers = evaluator.evaluate(observations[:count])[1] if count else values[:0]
        values = np.ascontiguousarray(answers, np.float32)
        if values.shape != (count, rules.players):
            raise ValueError(f"The evaluator gave values of shape {values.shape}.")


@kernel
def _advance(
    rules: Rules,
    walks: Walks,
    questions: Questions,
    values: Floats,
    waiting: Ints,
    observations: Floats,
) -> tuple[int, int]:
    """Value the leaves of the `waiting` walks, and find new ones. Returns a status and how many."""
    for leaf in range(len(values)):
        value_leaf(walks, waiting[leaf], values[leaf])
    overall, count = DONE, 0
    for w in range(len(walks.plies)):
        status = ANSWERED
        while status == ANSWERED:
            status = _next_leaf(rules, walks, w, questions)
        if status == STUCK:
            return STUCK, 0
        if status == AT_LEAF:
            ply = walks.plies[w]
            observe(rules, walks.states[w, ply], walks.frames[w, ply, MOVER], observations[count])
            waiting[count] = w
            count += 1
        if status != DONE:
            overall = PAUSED
    return overall, count
