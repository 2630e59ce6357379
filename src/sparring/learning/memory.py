"""What a step of each kind of method takes, so that too large a setting is refused before it runs.

These are rough estimates. A buffer states its own size, exactly.
"""

import math

from sparring.base.machine import Allocation
from sparring.games import Game
from sparring.games.recall import past_size
from sparring.learning.defaults.sizing import profile
from sparring.nets.settings import NetworkSettings

FLOAT, INTEGER = 4, 8
"""Bytes in a float32, and in an int64."""

NUMBERS_A_MOVE = 10
"""Search and the losses each make about this many arrays with a number for every move: the legal
mask, logits, probabilities, noise, targets, and their gradients."""

CACHE_BYTES = 2**25
"""A pass through the network that takes no more than this stays in the processor's cache."""


def _history(game: Game) -> int:
    """A game in play keeps room for the moves of the longest game, four bytes each, and a copy."""
    return 2 * 4 * game.longest


def _observation(game: Game) -> int:
    return FLOAT * math.prod(game.observation_shape)


def _state(game: Game) -> int:
    return INTEGER * len(game.start())


def _position(game: Game) -> int:
    """A position as arrays, outside the network."""
    return _observation(game) + _state(game) + FLOAT * NUMBERS_A_MOVE * game.width


def for_searched_games(game: Game, games: int) -> Allocation:
    """Games in which one position at a time is searched. Search limits its own trees."""
    needed = games * (_history(game) + _position(game))
    return Allocation(needed, f"{games:,} games at once", "Lower games.")


def for_batch(
    game: Game, network: NetworkSettings, batch: int, steps: int = 0, units: int = 0
) -> Allocation:
    """An update on `batch` positions.

    Args:
        steps, units: a learned model is unrolled over so many positions from each, with so many
            units in its layers. It also represents one more observation, for its consistency.
    """
    activations = 3 * FLOAT * units  # Before and after the nonlinearity, and the gradient.
    each = network.architecture.learning_bytes(game, network) * (2 if steps else 1)
    each += steps * (_observation(game) + _position(game) + activations)
    return Allocation(batch * each, f"A batch of {batch:,}", "Lower batch or network.width.")


def for_whole_games(
    game: Game,
    network: NetworkSettings,
    cure: str,
    *,
    games: int,
    learned: int = 0,
    playouts: int = 0,
) -> Allocation:
    """A step that plays `games` to their ends, and keeps all their positions.

    Args:
        learned: the games whose positions go through the network together in an update.
        playouts: further games for each of `games`, of which only the result is kept.
    """
    decisions = max(1.0, profile(game).decisions)
    kind, position = network.architecture, _position(game)
    in_play = _history(game) + position + kind.playing_bytes(game, network)
    needed = games * ((1 + playouts) * in_play + decisions * position)
    needed += learned * decisions * (position + kind.layer_bytes(game, network))
    return Allocation(round(needed), "A step", cure)


def for_pasts(game: Game, moments: int, games: int) -> Allocation:
    """Every seat's past in a step's `games`, and the mover's in each view and in a copy of it."""
    pasts = games * (game.players + 2 * profile(game).decisions)
    needed = round(FLOAT * pasts * past_size(game, moments))
    return Allocation(needed, "What the seats remember", "Lower games or memory.")


def for_children(game: Game, network: NetworkSettings, batch: int, cure: str) -> Allocation:
    """An update that learns from the position after every possible move in `batch` games."""
    each = _history(game) + 2 * _observation(game) + network.architecture.layer_bytes(game, network)
    return Allocation(round(batch * profile(game).decisions * game.width * each), "An update", cure)


def for_successors(game: Game, batch: int, outcomes: int) -> Allocation:
    """An update that lists `outcomes` positions after every legal move in `batch` games."""
    facts, masks = profile(game), 3 * FLOAT * game.width  # Chance's, as it is drawn from.
    each = _history(game) + 3 * (_state(game) + masks)  # Listing them copies each twice.
    needed = batch * facts.decisions * facts.choices * outcomes * each
    return Allocation(math.ceil(needed), "All that can follow a batch's positions", "Lower batch.")


def positions_a_pass(game: Game, network: NetworkSettings) -> int:
    """How many to put through the network at once, where a loss can be added up in parts."""
    return max(16, CACHE_BYTES // network.architecture.learning_bytes(game, network))
