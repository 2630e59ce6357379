"""The loop of MCTS, for each kind of evaluator. All three run the steps of `steps.py`.

Each tree has one walk, with the same number. A tree that holds its position already is searched on.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games import rules as game
from sparring.games.rules import Rules
from sparring.native import inline, kernel
from sparring.nets.evaluators import BatchEvaluator, CompiledEvaluator, Evaluator, LearnedModel
from sparring.search.mcts.cache import recall, remember
from sparring.search.mcts.result import read_result
from sparring.search.mcts.steps import expand, init_root, select_leaf
from sparring.search.mcts.tree import AT_LEAF, REWARD, Forest, SearchBuffers, noise_of
from sparring.search.settings import Parameters


def drive(
    rules: Rules, forest: Forest, search: Parameters, batch: SearchBuffers, evaluator: Evaluator
) -> None:
    if isinstance(evaluator, CompiledEvaluator):
        search_sequential(rules, forest, search, batch, evaluator)
        return
    with evaluator.scope():
        if isinstance(evaluator, LearnedModel):
            search_in_model(rules, forest, search, batch, evaluator)
        else:
            search_batched(rules, forest, search, batch, evaluator)


def search_sequential(
    rules: Rules,
    forest: Forest,
    search: Parameters,
    batch: SearchBuffers,
    evaluator: CompiledEvaluator,
) -> None:
    """Search the positions one after another, in one tree that stays in the processor's cache."""
    logits, values = np.zeros(rules.actions, np.float32), np.zeros(rules.players, np.float32)
    loop = _loop_around(evaluator.evaluate)
    loop(rules, forest, search, batch, evaluator.make_data(), logits, values)


@functools.cache
def _loop_around(evaluate: Callable[..., None]) -> Callable[..., None]:
    @kernel
    def loop(
        rules: Rules,
        forest: Forest,
        search: Parameters,
        batch: SearchBuffers,
        data: Any,
        logits: Floats,
        values: Floats,
    ) -> None:
        slot = np.int64(0)  # Not a literal, for which Numba would compile the steps again.
        walk, noise = forest.walks[slot], noise_of(batch)
        for row in range(len(batch.states)):
            _start(rules, forest, slot, search, batch, row)  # type: ignore[arg-type]
            while walk.stage == AT_LEAF:
                leaf, state = forest.nodes[walk.node], forest.states[walk.node]
                if not recall(batch, row, state, logits, values):
                    seed = batch.seeds[row : row + 1]
                    evaluate(data, rules, state, leaf.player, leaf.moves_left, seed, logits, values)
                    remember(batch, row, state, logits, values)
                expand(forest, slot, search, noise, logits, values)  # type: ignore[arg-type]
                select_leaf(rules, forest, slot, search, noise)  # type: ignore[arg-type]
            read_result(forest, slot, search, batch)  # type: ignore[arg-type]

    return loop


def search_batched(
    rules: Rules,
    forest: Forest,
    search: Parameters,
    batch: SearchBuffers,
    evaluator: BatchEvaluator,
) -> None:
    """Search all positions at once, with one call of the evaluator for a leaf from each tree."""
    observations = np.empty((len(batch.states), rules.observation_size), np.float32)
    logits = np.empty((0, rules.actions), np.float32)
    values = np.empty((0, rules.players), np.float32)
    while waiting := _advance(rules, forest, search, batch, logits, values, observations):
        logits, values = checked(rules, waiting, *evaluator.evaluate(observations[:waiting]))


def search_in_model(
    rules: Rules, forest: Forest, search: Parameters, batch: SearchBuffers, model: LearnedModel
) -> None:
    """`search_batched` in a learned model, where each simulation adds a node to every tree."""
    count, nothing = len(batch.players), np.empty((0, 0), np.float32)
    hidden = np.empty((len(forest.nodes), model.state_size), np.float32)
    parents, moves = np.empty((2, count), np.int64)
    _advance(rules, forest, search, batch, nothing, nothing, nothing)
    states, logits, values = model.initial_inference(batch.observations)
    while True:
        logits, values = checked(rules, count, logits, values)
        hidden[forest.walks["node"]] = states
        if not _advance(rules, forest, search, batch, logits, values, nothing):
            return
        _trace_leaves(forest, parents, moves)
        states, logits, values, rewards, next_player = model.recurrent_inference(
            hidden.take(parents, axis=0), moves
        )
        _reach_leaves(forest, parents, checked(rules, count, logits, rewards)[1], next_player)


def checked(rules: Rules, count: int, logits: Floats, values: Floats) -> tuple[Floats, Floats]:
    """An evaluator's answers, fit for compiled code, which checks no bounds."""
    if (logits.shape, values.shape) != ((count, rules.actions), (count, rules.players)):
        raise ValueError(f"The evaluator gave shapes {logits.shape} and {values.shape}.")
    return np.ascontiguousarray(logits, np.float32), np.ascontiguousarray(values, np.float32)


@kernel
def _trace_leaves(forest: Forest, parents: Ints, moves: Ints) -> None:
    """Write the node and the move from which each tree's leaf comes."""
    for slot in range(len(forest.trees)):
        step = forest.trails[forest.walks[slot].depth - 1, slot]
        parents[slot], moves[slot] = step.node, forest.edges[step.edge].action


@kernel
def _reach_leaves(forest: Forest, parents: Ints, rewards: Floats, next_player: Ints) -> None:
    """Give each tree's leaf the reward and the player that the model expects."""
    players = rewards.shape[1]
    for slot in range(len(forest.trees)):
        index, mover = forest.walks[slot].node, forest.nodes[parents[slot]].player
        forest.nodes[index].player = (mover + next_player[slot]) % players
        for later in range(players):
            forest.vectors[index, REWARD, (mover + later) % players] = rewards[slot, later]


@inline
def _start(
    rules: Rules, forest: Forest, slot: int, search: Parameters, batch: SearchBuffers, row: int
) -> None:
    if forest.trees[slot].row == row:
        select_leaf(rules, forest, slot, search, noise_of(batch))
    else:
        init_root(rules, forest, slot, search, batch, row)


@kernel
def _advance(
    rules: Rules,
    forest: Forest,
    search: Parameters,
    batch: SearchBuffers,
    logits: Floats,
    values: Floats,
    observations: Floats,
) -> int:
    """Use the answers, or with none yet start the trees. Returns how many new leaves wait."""
    answered, waiting, noise = 0, 0, noise_of(batch)
    old_logits, old_values = forest.scores[: rules.actions], forest.spare_rewards
    for slot in range(len(forest.trees)):
        walk = forest.walks[slot]
        if len(logits) == 0:
            _start(rules, forest, slot, search, batch, slot)
        elif walk.stage == AT_LEAF:
            remember(batch, slot, forest.states[walk.node], logits[answered], values[answered])
            expand(forest, slot, search, noise, logits[answered], values[answered])
            answered += 1
            select_leaf(rules, forest, slot, search, noise)
        else:
            continue
        while walk.stage == AT_LEAF:
            if not recall(batch, slot, forest.states[walk.node], old_logits, old_values):
                break
            expand(forest, slot, search, noise, old_logits, old_values)
            select_leaf(rules, forest, slot, search, noise)
        if walk.stage != AT_LEAF:
            read_result(forest, slot, search, batch)
            continue
        if not search.learned_model:
            seat = forest.nodes[walk.node].player
            game.observe(rules, forest.states[walk.node], seat, observations[waiting])
        waiting += 1
    return waiting
