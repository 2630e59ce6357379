"""What a game must declare and define, and how large it may be.

Chess, with 4,674 actions and up to 17,695 moves, fits.
"""

import functools
import inspect
import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from sparring.base.errors import InputError
from sparring.games.game import Game, PythonGame
from sparring.games.hosting.blame import blaming

MOST_ACTIONS = 32_000
MOST_PLAYERS = 64
MOST_MOVES = 50_000
MOST_STATE_WORDS = 65_536
MOST_OBSERVED = 2**20


def _is_count(value: Any, least: int = 1) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def _is_shape(value: Any) -> bool:
    return isinstance(value, tuple | list) and len(value) > 0 and all(map(_is_count, value))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


FACTS: dict[str, tuple[Callable[[Any], object], str]] = {
    "name": (lambda name: isinstance(name, str) and name.strip(), "what users call the game"),
    "version": (lambda version: _is_count(version, 0), "a whole number"),
    "players": (_is_count, "the number of seats, 1 or more"),
    "actions": (_is_count, "the number of different moves, 1 or more"),
    "outcomes": (lambda count: _is_count(count, 0), "the number of chance's moves, or 0"),
    "longest": (_is_count, "the most moves in a game, 1 or more"),
    "observation_shape": (_is_shape, "a tuple of sizes, such as (2, 3, 3) or (9,)"),
    "observation_layout": (lambda text: isinstance(text, str), "a sentence"),
    "min_return": (_is_number, "the least that a player's rewards can add up to"),
    "max_return": (_is_number, "the most that a player's rewards can add up to"),
    "zero_sum": (_is_flag, "True or False"),
    "early_rewards": (_is_flag, "True or False"),
    "hidden_information": (_is_flag, "True or False"),
    "deducible": (_is_flag, "True or False"),
    "quick_wins": (_is_flag, "True or False"),
}
"""Each attribute of `Facts`: whether a value will do, and what it should be."""


def is_state(value: Any) -> bool:
    try:
        state = np.asarray(value)
    except ValueError:  # Rows of different lengths.
        return False
    return state.ndim == 1 and state.size > 0 and state.dtype.kind in "biu"


def refuse_unusable(game: Game) -> None:
    """Raise an `InputError` for unusable facts or an unusable start. Nothing is compiled first."""
    refuse_facts(game)
    with blaming():
        start = game.start()
    if not is_state(start):
        raise InputError(
            f"In {game.spec}, start returns {start!r:.60}, which is no state. Return a flat list "
            "of 64-bit integers, such as [0, 0, 0]; or subclass PythonGame, which takes any state."
        )
    _refuse(game, len(start), MOST_STATE_WORDS, "integers in a state", "Pack them as bits")


def refuse_facts(game: Game) -> None:
    """Raise an `InputError` if a fact is missing, of the wrong kind or past a limit."""
    title = getattr(game, "name", None) or "The game"
    for name, (is_valid, meaning) in FACTS.items():
        if not hasattr(game, name):
            raise InputError(f"{title} has no `{name}`. Set it to {meaning}.")
        if not is_valid(value := getattr(game, name)):
            raise InputError(f"{title} cannot have `{name}` {value!r:.60}. Set it to {meaning}.")
    observed = math.prod(map(int, game.observation_shape))
    for size, limit, what, cure in (
        (game.actions, MOST_ACTIONS, "actions", "Split a move into several smaller ones"),
        (game.outcomes, MOST_ACTIONS, "chance outcomes", "Roll or deal one thing at a time"),
        (game.players, MOST_PLAYERS, "players", "Use fewer"),
        (game.longest, MOST_MOVES, "moves in its longest game", "End long games as draws"),
        (observed, MOST_OBSERVED, "numbers in an observation", "Show fewer"),
    ):
        _refuse(game, size, limit, what, cure)


def _refuse(game: Game, size: int, limit: int, what: str, cure: str) -> None:
    if size > limit:
        raise InputError(f"{game.spec} has {size:,} {what}, and the limit is {limit:,}. {cure}.")


_OTHER_WAY = {
    Game: "If the rules are plain Python that returns its answers, subclass PythonGame, not Game.",
    PythonGame: "If the rules are to be compiled, subclass Game, not PythonGame.",
}


def refuse_wrong_methods(game: Game | PythonGame) -> None:
    """Raise an `InputError` for a method that is none, or that takes other arguments."""
    base, other = (Game, PythonGame) if isinstance(game, Game) else (PythonGame, Game)
    owner = type(game).__name__
    for name, arguments in _methods(base).items():
        with blaming():
            method = getattr(game, name)
        wanted = f"`def {name}({', '.join(['self', *arguments])})`"
        if not callable(method):
            raise InputError(
                f"In {owner}, `{name}` is {method!r:.60}, but that is the name of a method. "
                f"Write {wanted}, and give the attribute another name."
            )
        if not _takes(method, arguments):
            cure = f"Write {wanted}."
            if name in _methods(other) and _takes(method, _methods(other)[name]):
                cure += f" {_OTHER_WAY[base]}"
            written = inspect.signature(getattr(method, "__func__", method)).parameters
            raise InputError(
                f"In {owner}, `{name}({', '.join(written)})` has the wrong arguments. {cure}"
            )


@functools.cache
def _methods(base: type) -> dict[str, list[str]]:
    """Each public method's arguments after `self`."""
    return {
        name: list(inspect.signature(method).parameters)[1:]
        for name, method in inspect.getmembers(base, inspect.isfunction)
        if not name.startswith("_")
    }


def _takes(method: Any, arguments: list[str]) -> bool:
    """Whether a call with these arguments, by position, would be accepted."""
    is_bound = inspect.ismethod(method)
    try:
        signature = inspect.signature(method.__func__ if is_bound else method)
        signature.bind(*["self"] * is_bound, *arguments)
    except TypeError:
        return False
    except ValueError:  # Some built-in functions do not tell.
        pass
    return True
