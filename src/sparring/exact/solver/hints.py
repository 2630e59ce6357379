"""A game's optional hints, compiled."""

from typing import Any, NamedTuple

from sparring.games import Game
from sparring.games.rules import NUMBERS, WORDS, entry_addresses
from sparring.native import view
from sparring.native.freezing import freeze


class Hints(NamedTuple):
    """Addresses of C functions; zero for a hint that the game does not give."""

    rank_moves: int
    """(state, mask) overwrites the mask."""

    score_bounds: int
    """(state, bounds) writes two words."""


def gives(game: Game, hint: str) -> bool:
    """Whether a game has a hint. One inherited from a class with other rules does not count."""
    for kind in type(game).__mro__:
        if hint in vars(kind):
            return kind is not Game
        if vars(kind).keys() & {"player", "legal", "step"}:
            break
    return False


def hints_of(game: Game) -> Hints:
    return Hints(
        _rank_moves(game) if gives(game, "rank_moves") else 0,
        _score_bounds(game) if gives(game, "score_bounds") else 0,
    )


def estimate_address(game: Game) -> int:
    """A C function (state, values) that writes `Game.estimate` for each seat; zero if none."""
    if not gives(game, "estimate"):
        return 0
    own, (estimate,) = freeze(game, "estimate")
    size, players = len(game.start()), game.players

    def estimate_entry(state: Any, values: Any) -> int:
        for seat in range(players):
            values[seat] = estimate(own, view(state, (size,)), seat)
        return 0

    return entry_addresses((estimate_entry, WORDS, NUMBERS))[0]


def _rank_moves(game: Game) -> int:
    own, (rank_moves,) = freeze(game, "rank_moves")
    size, width = len(game.start()), game.width

    def rank_entry(state: Any, mask: Any) -> int:
        for action in range(width):
            mask[action] = 0
        rank_moves(own, view(state, (size,)), view(mask, (width,)))
        return 0

    return entry_addresses((rank_entry, WORDS, NUMBERS))[0]


def _score_bounds(game: Game) -> int:
    own, (score_bounds,) = freeze(game, "score_bounds")
    size = len(game.start())

    def bounds_entry(state: Any, bounds: Any) -> int:
        bounds[0], bounds[1] = score_bounds(own, view(state, (size,)))
        return 0

    return entry_addresses((bounds_entry, WORDS, WORDS))[0]
