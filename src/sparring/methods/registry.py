"""Methods by name."""

import importlib
from typing import Any

from sparring.errors import InputError, unknown
from sparring.games import Game
from sparring.methods.method import Method

_BUILT_IN = {
    "alphazero": "sparring.methods.alphazero.method:AlphaZero",
    "cfr-plus": "sparring.methods.cfr.method:CfrPlus",
    "cfr": "sparring.methods.cfr.method:Cfr",
    "forel": "sparring.methods.forel.method:Forel",
}
"""In order of preference: `train` takes the first that fits the game."""


def method_names() -> list[str]:
    return list(_BUILT_IN)


def method_class(name: str) -> type[Method[Any]]:
    if name.lower() not in _BUILT_IN:
        raise unknown("method", name, method_names())
    module, _, attribute = _BUILT_IN[name.lower()].partition(":")
    return getattr(importlib.import_module(module), attribute)


def choose_method(game: Game, name: str | None) -> type[Method[Any]]:
    """The named method if it fits the game; with no name, the best that does."""
    if name is not None and method_class(name).misfit(game) is None:
        return method_class(name)
    fitting = [other for other in method_names() if method_class(other).misfit(game) is None]
    if name is None and fitting:
        return method_class(fitting[0])
    method = method_class(name or method_names()[0])
    cure = f"Use {' or '.join(fitting)}." if fitting else "No installed method fits it."
    raise InputError(f"{method.name} cannot learn {game.spec}: {method.misfit(game)}. {cure}")
