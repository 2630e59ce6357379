"""Descriptions of the games that can be loaded by name."""

import inspect
from dataclasses import asdict, dataclass
from typing import Any

from sparring.base.errors import InputError, counted
from sparring.base.specs import Parameter, parameters_of
from sparring.games.limits import FACTS
from sparring.games.registry import game_class, game_names, load_game


@dataclass(frozen=True)
class GameEntry:
    name: str
    summary: str
    parameters: list[Parameter]

    facts: dict[str, Any]
    """The attributes that `Facts` documents, with the default parameters; none if it fails."""

    def facts_in_words(self) -> str:
        if not (facts := self.facts):
            return "Not available."
        words = [
            counted(facts["players"], "player"),
            counted(facts["actions"], "action"),
            f"at most {counted(facts['longest'], 'move')}",
            "zero-sum" if facts["zero_sum"] else "not zero-sum",
            "chance" if facts["outcomes"] else "no chance",
            "hidden information" if facts["hidden_information"] else "nothing hidden",
        ]
        return ", ".join(words) + "."

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def list_games() -> list[GameEntry]:
    """Every game that `load_game` knows by name. Nothing is compiled."""
    return [_describe(name) for name in game_names()]


def _describe(name: str) -> GameEntry:
    try:
        kind, game = game_class(name), load_game(name)
    except InputError as error:  # Another package's game must not hide the rest.
        return GameEntry(name, str(error), [], {})
    summary = (inspect.getdoc(kind) or "").partition("\n")[0]
    facts = {fact: getattr(game, fact) for fact in FACTS if fact != "name"}
    return GameEntry(name, summary, parameters_of(kind), facts)
