"""A batch of whole games, played side by side.

A *view* is all that a mover has to go on: its seat, its observation, its legal moves, and its past
if it has a memory. Most views occur many times in a batch, so each is kept, and evaluated, once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.base.errors import NotFiniteError
from sparring.exact.solver.limits import stuck
from sparring.games import Positions
from sparring.games import rules as call
from sparring.games.positions import NO_MOVE, Columns, advance
from sparring.games.recall import Recall
from sparring.games.rules import Rules, rules_of
from sparring.native import allocating, inline
from sparring.native.bits import mix, new_seeds, pick, uniform, wrapping_sum

NOT_FINITE = "The policy is not finite."


class Views(NamedTuple):
    """V distinct views."""

    keys: Ints
    seats: Ints

    observations: Floats
    """[V, observation size + past size]"""

    legal: Bools
    """[V, A]"""


class Moves(NamedTuple):
    """N decisions. Those of one game are in the order of play."""

    games: Ints
    """Which game of the batch each is from."""

    views: Ints
    actions: Ints

    probs: Floats
    """The probability with which the action was drawn."""

    rewards: Floats
    """[N, P] all that was paid from this decision until the next."""

    unseen: Floats
    """[N, ...] for a critic, if asked for: the observations of the seats after the mover, and as
    many of the last moves, one-hot. Where all move at once, no observation shows those."""


class ViewBatch(NamedTuple):
    """The decisions of some games, and the views in which they were made."""

    views: Views
    moves: Moves


def play_batch(
    games: Positions,
    behave: Callable[[Views], Floats],
    others: Callable[[Positions], object],
    rng: np.random.Generator,
    *,
    moments: int = 0,
    onlookers: int = 0,
) -> ViewBatch | None:
    """Play `games` to their ends, in place. Returns None if they held no decision.

    Args:
        behave: gives [V, A] the probabilities with which to play.
        others: makes the moves that are not learned from, such as chance's, until none is due.
        moments: how many of them a view's past keeps. See `Recall`.
        onlookers: of how many seats after the mover to keep the observations.
    """
    rules, seeds = rules_of(games.game, merging=False), new_seeds(rng, len(games))
    plies, seen, recall = [], 0, Recall(games, moments) if moments else None
    others(games)
    while len(live := np.flatnonzero(games.players >= 0)):
        pasts = recall.pasts(live) if recall else np.empty((len(live), 0), np.float32)
        views, viewed, unseen = _look(rules, games.columns, live, pasts, onlookers)
        if not views.legal.any(axis=1).all():
            raise stuck(games.game)
        before = games.returns.take(live, axis=0)
        actions, probs = _move(rules, games.columns, live, viewed, behave(views), seeds)
        if actions.min() < 0:
            raise NotFiniteError(NOT_FINITE)
        others(games)
        rewards = games.returns.take(live, axis=0) - before
        plies.append(ViewBatch(views, Moves(live, seen + viewed, actions, probs, rewards, unseen)))
        seen += len(views.keys)
    return _joined(plies)


def play_others(
    games: Positions, seats: Ints, choose: Callable[[Positions], Ints], rng: np.random.Generator
) -> None:
    """Let chance and `choose` move, until each game is over or its seat in `seats` [B] is to."""
    games.play_chance(rng)
    while len(rows := np.flatnonzero((games.players >= 0) & (games.players != seats))):
        actions = np.full(len(games), NO_MOVE)
        actions[rows] = choose(games[rows])
        games.play(actions)
        games.play_chance(rng)


def distinct_scenes(batch: ViewBatch) -> tuple[Floats, Ints]:
    """[S, ...] each distinct view together with what it leaves unseen; and [N] each move's."""
    views, moves = batch
    keys = _scene_keys(views.keys[moves.views], moves.unseen)
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return np.hstack([views.observations[moves.views[firsts]], moves.unseen[firsts]]), places


def _joined(plies: list[ViewBatch]) -> ViewBatch | None:
    """One batch, in which a view that occurred at several plies is there once."""
    if not plies:
        return None
    views = Views(*map(np.concatenate, zip(*(ply.views for ply in plies), strict=True)))
    moves = Moves(*map(np.concatenate, zip(*(ply.moves for ply in plies), strict=True)))
    _, firsts, places = np.unique(views.keys, return_index=True, return_inverse=True)
    columns: tuple[Array, ...] = views
    distinct = Views(*(column[firsts] for column in columns))
    return ViewBatch(distinct, moves._replace(views=places[moves.views]))


@allocating
def _look(
    rules: Rules, games: Columns, live: Ints, pasts: Floats, onlookers: int
) -> tuple[Views, Ints, Floats]:
    """The movers' distinct views in the `live` games, which each game has, and `Moves.unseen`."""
    most, count, size = len(live), 0, 2
    while size < 2 * most:
        size *= 2
    slots = np.full(size, -1)  # A hash table of views.
    keys, seats, viewed = np.empty(most, np.int64), np.empty(most, np.int64), np.empty_like(live)
    present = rules.observation_size
    observations = np.empty((most, present + pasts.shape[1]), np.float32)
    unseen = np.zeros((most, onlookers, present + rules.width), np.float32)
    masks = np.empty((most, rules.width), np.float32)
    observation_bits, mask_bits = observations.view(np.uint32), masks.view(np.uint32)
    for n, row in enumerate(live):
        seats[count] = games.players[row]
        call.observe(rules, games.states[row], seats[count], observations[count])
        for entry in range(pasts.shape[1]):
            observations[count, present + entry] = pasts[n, entry]
        for after in range(onlookers):
            other = (seats[count] + 1 + after) % rules.players
            call.observe(rules, games.states[row], other, unseen[n, after])
            ply = games.lengths[row] - 1 - after
            if ply >= 0:
                unseen[n, after, present + games.moves[row, ply]] = 1
        call.legal(rules, games.states[row], masks[count])
        seen = mix(wrapping_sum(_hash(observation_bits[count]), seats[count]))
        keys[count] = wrapping_sum(seen, _hash(mask_bits[count]))
        slot = keys[count] & (size - 1)
        while slots[slot] >= 0 and keys[slots[slot]] != keys[count]:
            slot = (slot + 1) & (size - 1)
        if slots[slot] < 0:
            slots[slot] = count
            count += 1
        viewed[n] = slots[slot]
    legal = masks[:count, : rules.actions] > 0
    views = Views(keys[:count], seats[:count], observations[:count].copy(), legal)
    return views, viewed, unseen.reshape(most, onlookers * (present + rules.width))


@allocating
def _scene_keys(view_keys: Ints, unseen: Floats) -> Ints:
    keys, bits = np.empty_like(view_keys), unseen.view(np.uint32)
    for n in range(len(keys)):
        keys[n] = wrapping_sum(mix(view_keys[n]), _hash(bits[n]))
    return keys


@inline
def _hash(words: Array) -> int:
    total = 0
    for index in range(len(words)):
        if words[index]:  # Most of an observation is zeros.
            total = wrapping_sum(total, mix(index << 32 | words[index]))
    return total


@allocating
def _move(
    rules: Rules, games: Columns, live: Ints, viewed: Ints, policy: Floats, seeds: Ints
) -> tuple[Ints, Floats]:
    """Draw and play a move in each live game. Returns the actions and their probabilities."""
    actions, probs = np.empty_like(live), np.empty(len(live), np.float32)
    rewards = np.empty(rules.players, np.float32)
    for n, row in enumerate(live):
        actions[n] = pick(policy[viewed[n]], uniform(seeds, row))
        if actions[n] >= 0:
            probs[n] = policy[viewed[n], actions[n]]
            advance(rules, games, row, actions[n], rewards)
    return actions, probs
