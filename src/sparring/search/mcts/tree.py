"""Search trees as flat arrays. Nodes and edges are numbered across the whole forest."""

from typing import Any, NamedTuple

import numpy as np

from sparring.base.arrays import Bools, Floats, Ints
from sparring.base.errors import InputError
from sparring.games import Game
from sparring.games.rules import Rules
from sparring.native import inline
from sparring.native.bits import mix, wrapping_sum

NONE = -1

TREE = np.dtype(
    [
        ("root", np.int64),
        ("free_node", np.int64),
        ("end_node", np.int64),
        ("free_edge", np.int64),
        ("leaf", np.int64),  # The node that waits for its evaluation, or NONE.
        ("simulations", np.int64),  # Those begun so far.
        ("outgrown", np.int64),  # Whether any search in it has run out of nodes.
        ("row", np.int64),  # Which position of the batch is searched.
    ]
)

NODE = np.dtype(
    [
        ("first", np.int32),  # Its edges are first, ..., last - 1: one for each legal move.
        ("last", np.int32),
        ("parent", np.int32),
        ("edge", np.int32),  # The one that leads here.
        ("player", np.int32),
        ("moves_left", np.int32),  # Until the game's longest length cuts it off.
        ("visits", np.int32),  # The sum over its edges.
        ("proven", np.int32),  # Whether its EXACT values are known.
        ("distance", np.int32),  # Once proven: the moves to the end of the game, by its proof.
    ]
)

OPEN, LOST, SETTLED, WON = range(4)
"""An edge's proof. For the mover, it is the worst result possible, one in between, or the best."""

EDGE = np.dtype(
    [
        ("action", np.int32),
        ("child", np.int32),
        ("visits", np.int32),
        ("proof", np.int32),
        ("prior", np.float32),  # At a chance node, the outcome's probability.
        ("logit", np.float32),  # The prior's logarithm, up to a constant.
        ("q", np.float32),  # Once visited: reward + discount * the child's VALUE, for the mover.
    ]
)

REWARD, ESTIMATE, VALUE, EXACT = range(4)
"""A node's vectors, with an entry a seat: the reward on the way in; the evaluator's value; the
search's value; and, once proven, the rewards to come without discount."""

LARGEST_TREE = 2**31
"""Bytes that one tree may need."""


class Forest(NamedTuple):
    trees: Any
    nodes: Any
    edges: Any

    states: Ints
    """[nodes, state size]"""

    vectors: Floats
    """[nodes, 4, P]"""

    schedules: Ints
    """[trees, simulations] Gumbel: each simulation goes to a root move with this many visits."""

    scores: Floats
    """[width] scratch space."""

    spare_states: Ints
    spare_rewards: Floats
    """[2, state size] and [P] scratch space."""


def nodes_needed(game: Game, simulations: int) -> int:
    """A simulation adds one node. With chance it adds those on the way too, so this is a guess."""
    return (4 if game.outcomes else 1) * simulations + 1


def tree_bytes(game: Game, rules: Rules, simulations: int, hidden: int = 0) -> int:
    """The most memory that one tree can use. Raises an error past the limit.

    Args:
        hidden: the size of a learned model's state.
    """
    node = NODE.itemsize + EDGE.itemsize * rules.width + 8 * rules.state_size + 16 * rules.players
    size = (node + 4 * hidden) * nodes_needed(game, simulations)
    if size > LARGEST_TREE:
        most = int(simulations * LARGEST_TREE / size * 0.99)
        raise InputError(
            f"{simulations:,} simulations of {game.spec} could need {size / 2**30:.1f} GB for one "
            f"tree; the limit is {LARGEST_TREE // 2**30} GB. Use at most {most:,}."
        )
    return size


def new_forest(game: Game, rules: Rules, count: int, simulations: int, room: int = 1) -> Forest:
    """`count` trees, each with `room` times the nodes that it is likely to need."""
    each = room * nodes_needed(game, simulations)
    trees = np.zeros(count, TREE)
    trees["root"] = each * np.arange(count)
    trees["end_node"] = trees["root"] + each
    return Forest(
        trees,
        np.empty(count * each, NODE),
        np.empty(count * each * rules.width, EDGE),
        np.empty((count * each, rules.state_size), np.int64),
        np.empty((count * each, 4, rules.players), np.float32),
        np.empty((count, simulations), np.int64),
        np.empty(rules.width, np.float32),
        np.empty((2, rules.state_size), np.int64),
        np.empty(rules.players, np.float32),
    )


@inline
def key_of(state: Ints) -> int:
    """A hash of a state. It is never zero."""
    key = 0
    for word in range(len(state)):
        key = wrapping_sum(key, mix(state[word] ^ mix(word + 1)))
    return key | 1


class SearchBuffers(NamedTuple):
    """What goes into and comes out of a search, for B positions."""

    states: Ints
    moves_left: Ints

    observations: Floats
    """[B, observation size] for a learned model; otherwise it has no columns."""

    legal: Bools
    """[B, A] if there is noise or a learned model; otherwise it has no columns."""

    players: Ints
    seeds: Ints

    dirichlet: Floats
    """[B, A] noise for the root's prior, summing to one over legal moves; or zeros."""

    gumbel: Floats
    """[B, A] noise for the root's logits; or zeros."""

    cached_keys: Ints
    cached_answers: Floats
    next_entries: Ints
    """[B, entries], [B, entries, A + P] and [B], of an `EvaluationCache`. Or it has no entries."""

    policy: Floats
    best: Ints
    values: Floats
    estimates: Floats
    exact: Floats
    proven: Any
    visits: Ints
    line: Floats
    line_lengths: Ints
    """See `SearchResult`."""
