"""What there is to say about each method."""

import inspect
from dataclasses import dataclass
from typing import Any

from sparring.base.specs import Parameter
from sparring.games import Game, game_names, load_game
from sparring.methods.registry import method_class, method_names


@dataclass(frozen=True)
class MethodDescription:
    name: str
    summary: str

    fits: list[str]
    """The games that it can learn, of those asked about."""

    settings: list[Parameter]

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"settings": [vars(setting) for setting in self.settings]}


def list_methods(game: Game | str | None = None) -> list[MethodDescription]:
    """Every method, with its base settings or with its defaults for one game."""
    games = list(map(load_game, game_names() if game is None else [game]))
    descriptions = []
    for method in map(method_class, method_names()):
        fitting = [each for each in games if method.misfit(each) is None]
        settings = method.settings_type()
        if game is not None and fitting:
            settings = method.choose_settings(fitting[0], {}, None)
        summary = (inspect.getdoc(method) or "").partition("\n")[0]
        names = [each.name for each in fitting]
        descriptions.append(MethodDescription(method.name, summary, names, [*settings.describe()]))
    return descriptions
