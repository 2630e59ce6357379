"""What a game's author has written about it for people."""

import inspect

from sparring.games.game import Game, PythonGame
from sparring.games.hosting.hosted import Hosted

_NOT_RULES = ("sparring.games.game", "sparring.games.hosting", "builtins", "abc")
"""Modules whose docstrings are about an interface."""


def rules_text(game: Game) -> list[str]:
    """The paragraphs of the class's docstring, or else its file's, but for what agents observe."""
    kinds = type(game.rules if isinstance(game, Hosted) else game).__mro__
    own = [kind for kind in kinds if not kind.__module__.startswith(_NOT_RULES)]
    owners = [*own, *map(inspect.getmodule, own)]
    docstring = next((owner.__doc__ for owner in owners if owner and owner.__doc__), "")
    paragraphs = inspect.cleandoc(docstring).split("\n\n")
    return [text for text in paragraphs if text and not text.startswith("Observed")]


def defines(game: Game, method: str) -> bool:
    """Whether the game has its own version of an optional method."""
    rules, base = (game.rules, PythonGame) if isinstance(game, Hosted) else (game, Game)
    return getattr(type(rules), method) is not getattr(base, method)
