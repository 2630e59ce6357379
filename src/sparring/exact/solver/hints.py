"""A game's optional hints, compiled."""

from typing import Any, NamedTuple

from sparring.games import Game
from sparring.games.rules import NUMBERS, WORDS
from sparring.native import entry, view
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
    return Hints(hint_address(game, "rank_moves"), hint_address(game, "score_bounds"))


def hint_address(game: Game, name: str) -> int:
    """The C function for one of `Hints`, or for `estimate`; zero if the game gives no such hint."""
    if not gives(game, name):
        return 0
    own, (hint,) = freeze(game, name)
    size, width, players = len(game.start()), game.width, game.players

    def rank_entry(state: Any, mask: Any) -> int:
        for action in range(width):
            mask[action] = 0
        hint(own, view(state, (size,)), view(mask, (width,)))
        return 0

    def bounds_entry(state: Any, bounds: Any) -> int:
        bounds[0], bounds[1] = hint(own, view(state, (size,)))
        return 0

    def estimate_entry(state: Any, values: Any) -> int:
        for seat in range(players):
            values[seat] = hint(own, view(state, (size,)), seat)
        return 0

    if name == "score_bounds":
        return entry(bounds_entry, WORDS, WORDS)
    return entry(rank_entry if name == "rank_moves" else estimate_entry, WORDS, NUMBERS)
