"""Alpha-beta in compiled code: one line of play, walked depth first.

Values are vectors of the rewards from the root on. A player takes the move that is best for that
player, and chance takes the expectation. In a zero-sum game of two, a player stops looking once a
position is too good for the other to allow: that is alpha-beta. The stack is explicit, so that a
walk can stop at a leaf and wait for its value.
"""

from typing import Final, NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.games import CHANCE, FINISHED, Game
from sparring.games.rules import Rules, legal, step
from sparring.native import inline, kernel

AT_LEAF, PAUSED, DONE, STUCK = range(4)
"""Why a walk stopped."""

MOVER, DEPTH, MOVES_LEFT, MOVE = range(4)
"""A frame. DEPTH counts the decisions still to look at; chance moves are free."""

HASTE: Final = 1e-9
"""In a duel, a result counts this much more for each move that it comes before the horizon."""

CHANCE_RUN: Final = 32
"""Room on the stack for each decision and the chance moves after it."""

SLICE: Final = 100_000
"""Moves after which a walk that has met no leaf pauses, so that Ctrl-C is heard."""


class Walks(NamedTuple):
    """W walks of up to D plies."""

    prunes: bool
    haste: float

    plies: Ints
    """[W] the top of each stack."""

    frames: Ints
    """[W, D, 4]"""

    states: Ints
    """[W, D, state size]"""

    untried: Floats
    """[W, D, width] a mask, or chance's probabilities."""

    earned: Array
    """[W, D, P] the rewards from the root to here."""

    values: Array
    """[W, D, P] of the best move so far, or chance's sum so far."""

    assured: Array
    """[W, D, P] what each seat could have had by leaving this line: alpha, and minus beta."""

    refutations: Array
    """[W, P, width] how much each move has cut off: the history heuristic."""

    rewards: Floats


def new_walks(game: Game, rules: Rules, count: int, depth: int) -> Walks:
    plies = min(game.longest, depth * CHANCE_RUN if game.outcomes else depth) + 1
    return Walks(
        prunes=game.players == 2 and game.zero_sum,
        haste=HASTE * (game.is_duel and game.quick_wins),
        plies=np.zeros(count, np.int64),
        frames=np.zeros((count, plies, MOVE + 1), np.int64),
        states=np.zeros((count, plies, rules.state_size), np.int64),
        untried=np.zeros((count, plies, game.width), np.float32),
        earned=np.zeros((count, plies, game.players)),
        values=np.zeros((count, plies, game.players)),
        assured=np.zeros((count, plies, game.players)),
        refutations=np.zeros((count, game.players, game.width)),
        rewards=np.zeros(game.players, np.float32),
    )


@inline
def begin(walks: Walks, w: int, state: Ints, root: Ints, assured: float) -> None:
    """Start a walk that values the one move in the frame `root`, unless it is below `assured`."""
    walks.plies[w] = 0
    for word in range(len(state)):
        walks.states[w, 0, word] = state[word]
    for field in range(len(root)):
        walks.frames[w, 0, field] = root[field]
    for action in range(walks.untried.shape[2]):
        walks.untried[w, 0, action] = action == root[MOVE]
    for seat in range(walks.values.shape[2]):
        walks.values[w, 0, seat] = -np.inf
        walks.assured[w, 0, seat] = assured if seat == root[MOVER] else -np.inf


@kernel
def walk(rules: Rules, walks: Walks, w: int) -> int:
    """Go on to the next leaf, which is then on top of the stack, or to the end."""
    for _ in range(SLICE):
        ply = walks.plies[w]
        action = _next_move(walks, w, ply)
        if action < 0:
            if ply == 0:
                return DONE
            _back_up(walks, w)
            continue
        mover, depth = _descend(rules, walks, w, action)
        if mover == FINISHED:
            weight = 1 + walks.haste * (depth + 1)
            for seat in range(rules.players):
                walks.values[w, ply + 1, seat] = weight * walks.earned[w, ply + 1, seat]
            _back_up(walks, w)
        elif mover != CHANCE and depth == 0:
            return AT_LEAF
        elif not _open(rules, walks, w):
            return STUCK
    return PAUSED


@inline
def value_leaf(walks: Walks, w: int, values: Floats) -> None:
    """Give the waiting leaf its rewards to come: `values` [P], counted from its mover."""
    ply = walks.plies[w]
    for seat in range(len(values)):
        later = seat - walks.frames[w, ply, MOVER]  # A negative index counts from the end.
        walks.values[w, ply, seat] = walks.earned[w, ply, seat] + values[later]
    if walks.prunes:  # Pruning is sound only if the leaves are zero-sum too.
        half_lead = (walks.values[w, ply, 0] - walks.values[w, ply, 1]) / 2
        walks.values[w, ply, 0], walks.values[w, ply, 1] = half_lead, -half_lead
    _back_up(walks, w)


@inline
def _next_move(walks: Walks, w: int, ply: int) -> int:
    """The untried move that has refuted most; -1 if none is left or none is needed."""
    mover, chosen = walks.frames[w, ply, MOVER], -1
    frame, values, assured = walks.frames[w, ply], walks.values[w, ply], walks.assured[w, ply]
    if walks.prunes and mover != CHANCE and values[mover] >= -assured[1 - mover]:
        walks.refutations[w, mover, frame[MOVE]] += frame[DEPTH] ** 2
        return -1
    untried, refutations = walks.untried[w, ply], walks.refutations[w, max(mover, 0)]
    for action in range(len(untried)):
        if untried[action] > 0 and (chosen < 0 or refutations[action] > refutations[chosen]):
            chosen = action
    return chosen


@inline
def _descend(rules: Rules, walks: Walks, w: int, action: int) -> tuple[int, int]:
    """Push the position after a move. Returns its mover and its depth."""
    ply = walks.plies[w]
    here, there = walks.frames[w, ply], walks.frames[w, ply + 1]
    mover = step(rules, walks.states[w, ply], action, walks.states[w, ply + 1], walks.rewards)
    here[MOVE], walks.plies[w] = action, ply + 1
    there[DEPTH] = here[DEPTH] - (here[MOVER] != CHANCE)
    there[MOVES_LEFT] = here[MOVES_LEFT] - 1
    if there[MOVES_LEFT] == 0 or (mover == CHANCE and ply + 2 == walks.frames.shape[1]):
        mover = FINISHED
    elif ply + 2 == walks.frames.shape[1]:
        there[DEPTH] = 0
    there[MOVER] = mover
    for seat in range(rules.players):
        walks.earned[w, ply + 1, seat] = walks.earned[w, ply, seat] + walks.rewards[seat]
        # An average needs each of its terms exactly, so bounds do not pass through chance.
        assured = -np.inf if here[MOVER] == CHANCE else walks.assured[w, ply, seat]
        walks.assured[w, ply + 1, seat] = assured
    return mover, there[DEPTH]


@inline
def _open(rules: Rules, walks: Walks, w: int) -> bool:
    """List the moves on top of the stack. Returns whether there are any."""
    ply, moves = walks.plies[w], 0.0
    legal(rules, walks.states[w, ply], walks.untried[w, ply])
    for action in range(rules.width):
        moves += walks.untried[w, ply, action]
    for seat in range(rules.players):
        walks.values[w, ply, seat] = 0 if walks.frames[w, ply, MOVER] == CHANCE else -np.inf
    return moves > 0


@inline
def _back_up(walks: Walks, w: int) -> None:
    """Pop a valued position, and count it for the move that led to it."""
    ply = walks.plies[w] = walks.plies[w] - 1
    mover, action = walks.frames[w, ply, MOVER], walks.frames[w, ply, MOVE]
    here, there = walks.values[w, ply], walks.values[w, ply + 1]
    if mover == CHANCE:
        for seat in range(len(here)):
            here[seat] += walks.untried[w, ply, action] * there[seat]
    elif there[mover] > here[mover]:
        for seat in range(len(here)):
            here[seat] = there[seat]
        walks.assured[w, ply, mover] = max(walks.assured[w, ply, mover], here[mover])
    walks.untried[w, ply, action] = 0
