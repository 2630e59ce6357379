"""What a seat has seen and done, for games whose observation leaves it out.

A *moment* is an observation and the move that the seat made from it, one-hot, if it made one. A
seat gains a moment with each of its own moves, and whenever what it observes has changed. Its
*past* is the latest number other than zero in each entry of a moment, which never fades, and then
its last few moments, the newest first. Where `observe` cannot be trusted between a seat's turns,
it gains moments only on its own.
"""

import copy
import math

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.base.errors import InputError
from sparring.games import rules as call
from sparring.games.game import Game, derived
from sparring.games.keys import information_keys
from sparring.games.positions import Positions
from sparring.games.rules import Rules, rules_of
from sparring.native import allocating, inline

OPENINGS, BRANCHES, DECISIONS = (0, 4, 16), 48, 12
"""To find forgetting: after so many random moves, so many games go on for so many moves each."""

DEALS, TURNS = 256, 6
"""To find a leak between turns: so many games go on for so many moves."""


def moment_size(game: Game) -> int:
    return math.prod(game.observation_shape) + game.actions


def past_size(game: Game, moments: int) -> int:
    """The numbers in a past that keeps so many moments. With no moments there is none."""
    return (1 + moments) * moment_size(game) if moments else 0


def with_past(game: Game, moments: int) -> Game:
    """The game as a network should take it, if each observation is followed by a past."""
    if not moments:
        return game
    shaped = copy.copy(game)
    shaped.observation_shape = (math.prod(game.observation_shape) + past_size(game, moments),)
    return shaped


class Recall:
    """Every seat's past in a batch of games. It follows them by playing their moves again."""

    def __init__(self, games: Positions, moments: int, *, trusting: bool = False) -> None:
        self._games, game = games, games.game
        self._between_turns = trusting or not derived(game, "leaks", _leaks_between_turns)
        self._states = Positions.start(game, len(games)).states
        self._plies = np.zeros(len(games), np.int64)
        self._pasts = np.zeros((len(games), game.players, 1 + moments, moment_size(game)), "f")

    def pasts(self, rows: Ints) -> Floats:
        """[len(rows), past size] of the movers in those games, as they stand now."""
        games, rules = self._games, rules_of(self._games.game, merging=False)
        followed = self._states, self._plies, self._pasts
        if not _follow(rules, rows, games.moves, games.lengths, self._between_turns, *followed):
            raise InputError(
                "An agent with memory needs a game's moves from its very start. Give them all."
            )
        return self._pasts[rows, games.players[rows]].reshape(len(rows), -1)


def observe_with_past(positions: Positions, moments: int) -> Floats:
    """[B, ...] each mover's observation; with any `moments`, flat and followed by its past."""
    if not moments:
        return positions.observe()
    pasts = Recall(positions, moments).pasts(np.arange(len(positions)))
    return np.hstack([positions.observe().reshape(len(positions), -1), pasts])


@allocating
def _follow(
    rules: Rules,
    rows: Ints,
    moves: Ints,
    lengths: Ints,
    between_turns: bool,
    states: Ints,
    plies: Ints,
    pasts: Floats,
) -> bool:
    """Bring the last three up to `lengths`. Returns whether every move was legal."""
    seen = np.empty(rules.observation_size, np.float32)
    mask, rewards = np.empty(rules.width, np.float32), np.empty(rules.players, np.float32)
    for row in rows:
        state, mover = states[row], call.player(rules, states[row])
        for action in moves[row, plies[row] : lengths[row]]:
            call.legal(rules, state, mask)
            if not mask[action] > 0:
                return False
            for seat in range(rules.players):
                if between_turns or seat == mover:
                    call.observe(rules, state, seat, seen)
                    _note(pasts[row, seat], seen, action if seat == mover else -1)
            mover = call.step(rules, state, action, state, rewards)
        plies[row] = lengths[row]
    return True


@inline
def _note(past: Floats, seen: Floats, action: int) -> None:
    """Add a moment to `past` [1 + moments, moment size], unless it holds nothing new."""
    is_new = action >= 0
    for entry in range(len(seen)):
        is_new |= seen[entry] != past[1, entry]
    if not is_new:
        return
    for age in range(len(past) - 1, 1, -1):
        for entry in range(past.shape[1]):
            past[age, entry] = past[age - 1, entry]
    for entry in range(past.shape[1]):
        past[1, entry] = (
            seen[entry] if entry < len(seen) else np.float32(entry - len(seen) == action)
        )
        if past[1, entry]:
            past[0, entry] = past[1, entry]


def _leaks_between_turns(game: Game) -> bool:
    """Whether a waiting seat may be shown a secret, as when `observe` gives the mover's view.

    It may if all seats always see the same, or if one information key has two pasts.
    """
    rng, games = np.random.default_rng(0), Positions.start(game, DEALS)
    recall, pasts, differs = Recall(games, 1, trusting=True), dict[int, bytes](), False
    games.play_chance(rng)
    for _ in range(TURNS):
        if not len(rows := np.flatnonzero(~games.finished)):
            break
        live = games[rows]
        differs |= not np.array_equal(
            live.observe(), live.observe((live.players + 1) % game.players)
        )
        for key, past in zip(information_keys(live), map(bytes, recall.pasts(rows)), strict=True):
            if pasts.setdefault(key, past) != past:
                return True
        games.play_random(rng, 1)
    return game.players > 1 and not differs


def forgets(game: Game) -> bool:
    """Whether random play finds two information sets that look the same to their mover."""
    return game.hidden_information and derived(game, "forgets", _search_for_forgetting)


def memory_advice(game: Game) -> list[str]:
    """A note for the check of a game that forgets."""
    return forgets(game) * [
        "The observation leaves out some of what a seat has seen or done. That is no fault: mmd "
        "and rnad then give their network a memory, though it makes a step slower."
    ]


def _search_for_forgetting(game: Game) -> bool:
    """Games that share a deal and an opening look alike far more often than any two games do."""
    rng, keys = np.random.default_rng(0), dict[tuple[int, bytes, bytes], int]()
    roots = Positions.start(game, len(OPENINGS))
    roots.play_random(rng, np.array(OPENINGS))
    games = Positions.join([Positions.start(game, BRANCHES), *[roots] * BRANCHES])
    games.play_chance(rng)
    for _ in range(DECISIONS):
        games = games[~games.finished]
        views = games.players.tolist(), map(bytes, games.observe()), map(bytes, games.legal())
        for view, key in zip(zip(*views, strict=True), information_keys(games), strict=True):
            if keys.setdefault(view, key) != key:
                return True
        games.play_random(rng, 1)
    return False
