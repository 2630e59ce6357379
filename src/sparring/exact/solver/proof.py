"""The compiled heart of the two-player solver: does the mover score at least some target?

This is fail-soft alpha-beta with a window of width one, to the end of the game. An answer at or
above the target is a lower bound on the score; one below it is an upper bound. Scores are integers,
seen by the mover. The stack is explicit, so that a search can pause for the clock and go on.
"""

from typing import Final, NamedTuple

from sparring.base.arrays import Array, Floats, Ints
from sparring.exact.solver.hints import Hints
from sparring.exact.solver.table import INFINITY, hashes, recall, remember
from sparring.games.game import FINISHED, WIN
from sparring.games.rules import Rules, legal, step
from sparring.native import call, inline, kernel

OPEN, PAUSED, UNFIT, STUCK = range(INFINITY + 1, INFINITY + 5)
"""In place of a score: moves remain; the quota is spent; the game needs `Graph`; no legal move."""

ANY_MOVE: Final = -1

TARGET, MOVER, LOW, HIGH, BEST, BEST_MOVE, MOVE, LEFT, REWARD, KEY, LOCK, BEGAN = range(12)
"""A frame. LOW and HIGH were known on arrival, LEFT counts untried moves, BEGAN is a node count."""

PLY, NODES, MIRRORED, ONLY = range(4)
"""The progress. Symmetries are used in the first MIRRORED plies; ONLY restricts the root's move."""


class Search(NamedTuple):
    """The memory of a search of up to D plies, in a game with K symmetries, counting identity."""

    unit: int
    """The score of a reward of 1: `WIN` where speed counts, and otherwise 1."""

    limit: int
    """No score is further from zero."""

    table: Ints

    images: Ints
    """[K, A] each action's images."""

    states: Ints
    """[D, K, state size] each position on the path, and its images."""

    frames: Ints
    """[D, 12]"""

    moves: Ints
    """[D, A] the untried moves, the most promising last."""

    successes: Array
    """[2, A] how much each of a seat's moves has refuted: the history heuristic."""

    progress: Ints
    ranks: Array
    bounds: Ints
    mask: Floats
    rewards: Floats


@kernel
def prove(rules: Rules, hints: Hints, search: Search, last_node: int) -> int:
    """Go on from `progress[PLY]` until the root is decided or the node count is `last_node`."""
    ply, frames = search.progress[PLY], search.frames
    while search.progress[NODES] < last_node:
        search.progress[NODES] += 1
        score = _arrive(rules, hints, search, ply)
        while True:  # Back up scores and try moves, until one leads to a new position.
            if score == OPEN:
                mover = _play_next(rules, search, ply)
                if mover == UNFIT:
                    return UNFIT
                if mover != FINISHED:
                    ply += 1
                    break
                score = 0
            elif ply == 0 or score == STUCK:
                return score
            else:
                ply -= 1
                score = score if frames[ply, MOVER] == frames[ply + 1, MOVER] else -score
            score = _take(search, ply, _later(search, frames[ply, REWARD] + score, 1))
    search.progress[PLY] = ply
    return PAUSED


@inline
def _later(search: Search, score: int, moves: int) -> int:
    """The score of the same result, some moves further off."""
    if search.unit == 1 or abs(score) < WIN // 2:
        return score
    return score - moves if score > 0 else score + moves


@inline
def _arrive(rules: Rules, hints: Hints, search: Search, ply: int) -> int:
    """Answer from what is known already, or else list the moves and return `OPEN`."""
    frame, state = search.frames[ply], search.states[ply, 0]
    frame[BEST], frame[BEGAN] = -INFINITY, search.progress[NODES]
    if ply == 0 and search.progress[ONLY] != ANY_MOVE:
        search.moves[0, 0], frame[LEFT] = search.progress[ONLY], 1
        return OPEN
    low, high, favourite = -search.limit, search.limit, -1
    if hints.score_bounds:
        call(hints.score_bounds, (state, search.bounds))
        low, high = max(low, search.bounds[0]), min(high, search.bounds[1])
    if low < frame[TARGET] <= high:
        key, lock = hashes(state)
        if ply < search.progress[MIRRORED]:  # Images share the entry of the one with the least key.
            for image in range(1, len(search.images)):
                other_key, other_lock = hashes(search.states[ply, image])
                if other_key < key:
                    key, lock = other_key, other_lock
        known_low, known_high, favourite = recall(search.table, key, lock)
        low, high = max(low, known_low), min(high, known_high)
        frame[KEY], frame[LOCK], frame[LOW], frame[HIGH] = key, lock, low, high
    if low >= frame[TARGET]:
        return low
    if high < frame[TARGET]:
        return high
    frame[BEST_MOVE] = favourite
    frame[LEFT] = _list_moves(rules, hints, search, ply)
    return OPEN if frame[LEFT] else STUCK


@inline
def _list_moves(rules: Rules, hints: Hints, search: Search, ply: int) -> int:
    """Sort the moves by promise, and return how many there are."""
    state, mover = search.states[ply, 0], search.frames[ply, MOVER]
    if hints.rank_moves:
        call(hints.rank_moves, (state, search.mask))
    else:
        legal(rules, state, search.mask)
    count = 0
    for action in range(rules.actions):
        rank = float(search.mask[action])
        if rank <= 0:
            continue
        if action == search.frames[ply, BEST_MOVE]:
            rank = 1e30
        elif not hints.rank_moves:
            rank = search.successes[mover, action]
            if not hints.score_bounds:  # Nothing has looked ahead: rewards and extra turns first.
                after = step(rules, state, action, search.states[ply + 1, 0], search.rewards)
                rank += 1e15 * search.rewards[mover] + 1e14 * (after == mover)
        at = count
        while at > 0 and search.ranks[at - 1] >= rank:
            search.ranks[at] = search.ranks[at - 1]
            search.moves[ply, at] = search.moves[ply, at - 1]
            at -= 1
        search.ranks[at], search.moves[ply, at] = rank, action
        count += 1
    return count


@inline
def _play_next(rules: Rules, search: Search, ply: int) -> int:
    """Set up the next ply with the next move. Returns who moves there, or `UNFIT`."""
    frame, here, there = search.frames[ply], search.states[ply], search.states[ply + 1]
    frame[LEFT] -= 1
    action = frame[MOVE] = search.moves[ply, frame[LEFT]]
    if ply + 1 < search.progress[MIRRORED]:
        for image in range(1, len(search.images)):
            step(rules, here[image], search.images[image, action], there[image], search.rewards)
    mover = step(rules, here[0], action, there[0], search.rewards)
    reward = search.rewards[frame[MOVER]]
    frame[REWARD] = int(reward) * search.unit
    too_deep = ply + 2 == len(search.frames)  # Positions repeat, most likely.
    if too_deep or reward != int(reward) or abs(frame[REWARD]) > search.limit + (search.unit > 1):
        return UNFIT
    needed = _later(search, frame[TARGET], -1) - frame[REWARD]
    search.frames[ply + 1, TARGET] = needed if mover == frame[MOVER] else 1 - needed
    search.frames[ply + 1, MOVER] = mover
    return mover


@inline
def _take(search: Search, ply: int, score: int) -> int:
    """Note the score of the move just tried. Returns the position's, or `OPEN` to try another."""
    frame = search.frames[ply]
    best = frame[BEST] = max(frame[BEST], score)
    if best < frame[TARGET] and frame[LEFT]:
        return OPEN
    if ply == 0 and search.progress[ONLY] != ANY_MOVE:
        return best
    work = search.progress[NODES] - frame[BEGAN]
    if best >= frame[TARGET]:
        frame[LOW], frame[BEST_MOVE] = best, frame[MOVE]
        search.successes[frame[MOVER], frame[MOVE]] += 1
    else:
        frame[HIGH] = best
    remember(search.table, frame[KEY], frame[LOCK], frame[LOW], frame[HIGH], frame[BEST_MOVE], work)
    return best
