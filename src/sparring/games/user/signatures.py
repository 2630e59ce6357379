"""Whether a game's methods can be called the way that Sparring calls them."""

import functools
import inspect
from typing import Any

from sparring.base.errors import InputError
from sparring.games.game import Game
from sparring.games.hosting.blame import blaming
from sparring.games.python_game import PythonGame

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
