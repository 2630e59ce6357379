"""The game in which a record is replayed. No code that a file names is run."""

import re
from functools import cached_property
from pathlib import PureWindowsPath
from typing import NamedTuple

from sparring.base.errors import InputError, SparringError, quoted
from sparring.games import Game, game_names, load_game
from sparring.games.registry import ADAPTERS

MOST_GAMES = 100
"""Different games and board sizes in one import. Each has to be compiled."""

_VARIANT = re.compile(r"^((?:hex|gomoku):size=\d+),(?:swap|rule)=\w+")
"""The parameter in which a record may differ from the game that is wanted."""

_PLAIN_SPEC = re.compile(r"[\w-]+(:[\w=,.+ ;\[\]-]*)?|openspiel:\w+(\([\w=,.+ -]*\))?", re.ASCII)


class Choice(NamedTuple):
    game: Game | None
    why_not: str = ""

    drops_swap: bool = False
    """Whether the record has the swap rule and the game has not."""


class Chooser:
    """Loads each game once. `wanted` is the one that the user has named, if any."""

    def __init__(self, wanted: Game | None) -> None:
        self.wanted = wanted
        self._choices: dict[str, Choice] = {}
        self.games: dict[str, Game] = {wanted.spec: wanted} if wanted else {}

    def is_spec(self, text: str) -> bool:
        """Whether a text is meant to name a game, though perhaps not one that can be loaded."""
        if self.wanted and text == self.wanted.spec:
            return True
        return text.partition(":")[0].lower() in self._names or bool(re.search(r"\.py\b", text))

    @cached_property
    def _names(self) -> set[str]:
        return {*game_names(), *ADAPTERS, "class"}

    def choose(self, spec: str) -> Choice:
        if spec not in self._choices:
            if len(self._choices) >= 10 * MOST_GAMES or len(self.games) >= MOST_GAMES:
                return Choice(None, f"one import may hold only {MOST_GAMES} kinds of game")
            self._choices[spec] = self._choice(spec)
        return self._choices[spec]

    def _choice(self, spec: str) -> Choice:
        wanted = self.wanted
        if wanted and (spec == wanted.spec or _same_file(spec, wanted)):
            return Choice(wanted)
        try:
            game = stated_game(spec)
        except SparringError as error:
            return Choice(None, f"{quoted(spec)}, not {wanted.spec}" if wanted else str(error))
        if wanted is None:
            return Choice(self.games.setdefault(game.spec, game))
        if not same_board(game, wanted):
            return Choice(None, f"{game.spec}, not {wanted.spec}")
        return Choice(wanted, drops_swap=game.name == "hex" and game.actions > wanted.actions)


def stated_game(spec: str) -> Game:
    """The game that a file names, if that is a registered one with no path among its parameters."""
    name = spec.partition(":")[0].lower()
    plain = _PLAIN_SPEC.fullmatch(spec) and not re.search(r"\.[a-z]", spec, re.IGNORECASE)
    if not plain or name not in [*game_names(), "openspiel"]:
        raise InputError(f"{quoted(spec)} is no built-in game. If you have it, give it as --game.")
    return load_game(spec)


def same_board(game: Game, other: Game) -> bool:
    """Whether two games differ at most in Hex's swap rule or in Gomoku's rule on long lines."""
    if game.source or other.source:
        return game.spec == other.spec
    return _VARIANT.sub(r"\1", game.spec) == _VARIANT.sub(r"\1", other.spec)


def _same_file(spec: str, wanted: Game) -> bool:
    """Whether a spec names the wanted game's file and parameters, in whichever folder."""
    return bool(wanted.source) and PureWindowsPath(spec).name == PureWindowsPath(wanted.spec).name
