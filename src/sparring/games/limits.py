"""How large a game may be. Chess, with 4,674 actions and up to 17,695 moves, fits."""

import math

from sparring.errors import InputError
from sparring.games.game import Game

MOST_ACTIONS = 32_000
MOST_PLAYERS = 64
MOST_MOVES = 50_000
MOST_STATE_WORDS = 65_536
MOST_OBSERVED = 2**20


def refuse_oversized(game: Game) -> None:
    """Raise an `InputError` if the game passes a limit. Nothing is compiled first."""
    observed = math.prod(map(int, game.observation_shape))
    for size, limit, what, cure in (
        (game.actions, MOST_ACTIONS, "actions", "Split a move into several smaller ones"),
        (game.outcomes, MOST_ACTIONS, "chance outcomes", "Roll or deal one thing at a time"),
        (game.players, MOST_PLAYERS, "players", "Use fewer"),
        (game.longest, MOST_MOVES, "moves in its longest game", "End long games as draws"),
        (observed, MOST_OBSERVED, "numbers in an observation", "Show fewer"),
    ):
        _refuse(game, size, limit, what, cure)
    _refuse(game, len(game.start()), MOST_STATE_WORDS, "integers in a state", "Pack them as bits")


def _refuse(game: Game, size: int, limit: int, what: str, cure: str) -> None:
    if size > limit:
        name = getattr(game, "spec", type(game).__name__)
        raise InputError(f"{name} has {size:,} {what}, and the limit is {limit:,}. {cure}.")
