"""Recorded games as experience.

Only the moves are kept, and a state every few moves. A position is replayed from the last of those
when it is drawn, which takes less time than a network does and an eighth of the memory.
"""

import random
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.base.machine import require_memory
from sparring.games import FINISHED, Game
from sparring.games import rules as call
from sparring.games.rules import Rules, rules_of
from sparring.learning.method import Arrays
from sparring.learning.search_play.experience import (
    BatchIndex,
    Neighbours,
    Samples,
    Symmetries,
    from_mover,
)
from sparring.native import allocating, inline, kernel, lanes
from sparring.records import GameRecords

STRIDE = 8
"""Moves from one stored state to the next."""

GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)
"""2 ** 64 over the golden ratio. Its multiples spread a game's repeats evenly among the hashes."""


def distinct_games(games: GameRecords) -> dict[str, Array]:
    """The games without repeats, mirrored ones included, as arrays to store.

    Their order is that of a hash of their moves: as good as random, whatever the order of the
    files. Of equal games, one that has a result stays.

    With chance or hidden information all repeats stay. How often a line occurs is then the very
    thing to learn: how often to bluff, or how often the dice allow a win.
    """
    games = games[games.lengths > games.openings]
    hashes = _hashes(games) if len(games) else np.zeros(0, np.uint64)
    order = np.lexsort((-games.openings, ~games.has_result, hashes))
    _, firsts, counts = np.unique(hashes[order], return_index=True, return_counts=True)
    if games.game.outcomes or games.game.hidden_information:
        copies = (np.arange(len(order)) - np.repeat(firsts, counts)).astype(np.uint64)
        games = games[order[np.argsort(hashes[order] + copies * GOLDEN_STEP)]]
    else:
        games = games[order[firsts]]
    return {
        "actions": games.actions.astype(np.min_scalar_type(games.game.width)),
        "lengths": games.lengths,
        "returns": games.returns,
        "openings": games.openings,
    }


def _hashes(games: GameRecords) -> Array:
    """[G] 64 bits for each game's moves, the least under any symmetry."""
    game, firsts = games.game, games.offsets[:-1]
    # Python's own stream, which unlike NumPy's is the same in every release.
    bits = random.Random(0).getrandbits
    codes, factors = (
        np.array([bits(64) | 1 for _ in range(count)], np.uint64)
        for count in (game.width, game.longest)
    )
    weights = factors[np.arange(len(games.actions)) - np.repeat(firsts, games.lengths)]
    # A symmetry says nothing of chance's moves.
    images = [codes] if game.outcomes else codes[Symmetries(game).actions]
    return np.min([np.add.reduceat(c[games.actions] * weights, firsts) for c in images], axis=0)


class _Moves(NamedTuple):
    """G games with M moves in all, numbered straight through."""

    actions: Array
    """[M]"""

    offsets: Ints
    """[G + 1] each game's first move."""

    start: Ints

    states: Ints
    earned: Floats
    """[M / STRIDE, ...] before every `STRIDE`th move: the state, and its game's rewards so far."""


class _Views(NamedTuple):
    observations: Floats
    masks: Floats
    movers: Ints
    earned: Floats


class RecordedGames:
    """The decisions of some games, after their imposed openings. It is an `Experience`."""

    discount = 1.0

    def __init__(self, game: Game, stored: Arrays, games: slice, imposed: int = 0) -> None:
        """`stored` is from `distinct_games`. Anyone may have made it, so it is checked."""
        self.game, self._symmetries = game, Symmetries(game)
        self._rules = rules = rules_of(game, merging=False)
        offsets = np.concatenate([[0], np.cumsum(stored["lengths"], dtype=np.int64)])
        offsets = offsets[games.start : games.stop + 1]
        actions = stored["actions"][offsets[0] : offsets[-1]].astype(np.int32)
        self._returns, offsets = stored["returns"][games].astype(np.float32), offsets - offsets[0]
        openings = np.maximum(stored["openings"][games], imposed).astype(np.int64)
        shapes, count = (actions.shape, openings.shape, self._returns.shape), len(offsets) - 1
        if (
            shapes != ((offsets[-1],), (count,), (count, game.players))
            or (np.diff(offsets) < 0).any()
        ):
            raise ValueError("the records' arrays differ in size")

        kept = len(actions) // STRIDE + 1
        needed = kept * (8 * rules.state_size + 4 * game.players) + 32 * len(actions)
        require_memory(needed, f"Records of {len(actions):,} moves", "Give fewer.")
        states = np.zeros((kept, rules.state_size), np.int64)
        earned = np.zeros((kept, game.players), np.float32)
        self._moves = _Moves(actions, offsets, np.array(game.start(), np.int64), states, earned)
        chosen = np.zeros(len(actions), np.bool_)
        if not _replay(rules, self._moves, openings, chosen):
            raise ValueError("a recorded move is not legal")
        self._decisions = np.flatnonzero(chosen)
        """[N] the number of each decision's move."""
        self._firsts = np.searchsorted(self._decisions, offsets)
        """[G + 1] each game's first decision."""
        self.games = int(np.count_nonzero(np.diff(self._firsts)))

    def __len__(self) -> int:
        return len(self._decisions)

    def samples(self, index: BatchIndex) -> Samples:
        games = self._games_of(index.places)
        views = self._look_at(games, index.places)
        played = self._moves.actions[self._decisions[index.places]]
        policy = np.zeros((len(games), self.game.actions), np.float32)
        policy[np.arange(len(games)), self._symmetries.actions[index.symmetry, played]] = 1
        to_come = self._returns[games] - views.earned
        valued = np.isfinite(to_come[:, 0])
        masks = np.ascontiguousarray(views.masks[:, : self.game.actions])
        return Samples(
            self._symmetries.of_observations(views.observations, index.symmetry),
            legal=self._symmetries.of_actions(masks, index.symmetry) > 0,
            policy=policy,
            values=from_mover(np.where(valued[:, None], to_come, np.float32(0)), views.movers),
            movers=views.movers,
            valued=valued,
        )

    def reach(self, index: BatchIndex, earlier: int, later: int) -> tuple[Ints, Ints]:
        places, games = index.places, self._games_of(index.places)
        first, last = self._firsts[games], self._firsts[games + 1] - 1
        return np.minimum(earlier, places - first), np.minimum(later, last - places)

    def neighbours(self, index: BatchIndex, offsets: Ints) -> Neighbours:
        games = self._games_of(index.places)
        there = self._look_at(games, index.places + offsets)
        rewards = there.earned
        if self.game.early_rewards:
            rewards = rewards - self._look_at(games, index.places).earned
            rewards[offsets < 0] *= -1
        seen = self._symmetries.of_observations(there.observations, index.symmetry)
        targets = np.nan_to_num(self._returns[games] - there.earned)
        return Neighbours(seen, there.movers, rewards, targets)

    def _games_of(self, places: Ints) -> Ints:
        return np.searchsorted(self._firsts, places, side="right") - 1

    def _look_at(self, games: Ints, places: Ints) -> _Views:
        count, rules = len(places), self._rules
        views = _Views(
            np.empty((count, rules.observation_size), np.float32),
            np.empty((count, rules.width), np.float32),
            np.empty(count, np.int64),
            np.empty((count, rules.players), np.float32),
        )
        scratch = np.empty_like(self._moves.start), np.empty(rules.players, np.float32)
        _revisit(rules, self._moves, games, self._decisions[places], views, *scratch)
        return views


@inline
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def _restart(moves: _Moves, state: Ints, earned: Floats) -> None:
    _copy(moves.start, state)
    for seat in range(len(earned)):
        earned[seat] = 0


@inline
def _play(rules: Rules, state: Ints, action: int, rewards: Floats, earned: Floats) -> None:
    call.step(rules, state, action, state, rewards)
    for seat in range(len(earned)):
        earned[seat] += rewards[seat]


@allocating
def _replay(rules: Rules, moves: _Moves, openings: Ints, chosen: Array) -> bool:
    """Fill in `moves`, and mark those that a player chose. Returns whether all were legal."""
    state, mask = moves.start.copy(), np.empty(rules.width, np.float32)
    rewards, earned = np.empty(rules.players, np.float32), np.empty(rules.players, np.float32)
    for game in range(len(openings)):
        first = moves.offsets[game]
        _restart(moves, state, earned)
        for move in range(first, moves.offsets[game + 1]):
            if move % STRIDE == 0:
                _copy(state, moves.states[move // STRIDE])
                _copy(earned, moves.earned[move // STRIDE])
            mover, action = call.player(rules, state), moves.actions[move]
            if mover == FINISHED or move - first >= rules.longest or not 0 <= action < rules.width:
                return False
            call.legal(rules, state, mask)
            if not mask[action] > 0:
                return False
            chosen[move] = mover >= 0 and move - first >= openings[game]
            _play(rules, state, action, rewards, earned)
    return True


@kernel
def _revisit(
    rules: Rules,
    moves: _Moves,
    games: Ints,
    wanted: Ints,
    views: _Views,
    state: Ints,
    rewards: Floats,
) -> None:
    """Write the positions before the `wanted` moves to `views`."""
    for row in range(len(wanted)):
        ahead = wanted[min(row + 4, len(wanted) - 1)]
        lanes.prefetch(moves.states, ahead // STRIDE * len(state))
        lanes.prefetch(moves.earned, ahead // STRIDE * len(rewards))
        stored, earned = wanted[row] // STRIDE, views.earned[row]
        first = max(stored * STRIDE, moves.offsets[games[row]])
        if first == stored * STRIDE:
            _copy(moves.states[stored], state)
            _copy(moves.earned[stored], earned)
        else:
            _restart(moves, state, earned)
        for move in range(first, wanted[row]):
            _play(rules, state, moves.actions[move], rewards, earned)
        views.movers[row] = mover = call.player(rules, state)
        call.observe(rules, state, mover, views.observations[row])
        call.legal(rules, state, views.masks[row])
