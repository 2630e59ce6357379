"""The methods and their settings, described for `sparring methods`."""

import inspect
from dataclasses import dataclass
from typing import Any

from sparring.base.specs import Parameter
from sparring.games import Game, game_names, load_game
from sparring.learning.defaults.resolver import Layer, Stage
from sparring.learning.method import Method, resolve_settings
from sparring.methods.registry import method_class, method_names
from sparring.nets.kinds import KINDS, network_kind

USUAL_SECONDS = 300.0
"""What `train` takes by default, on one core."""


@dataclass(frozen=True)
class SettingDescription(Parameter):
    source: Stage
    """The stage that its default came from."""

    reason: str
    """Why it was tuned so, or nothing."""

    needs: str | None
    """What would give it an effect, if it has none with these defaults."""


@dataclass(frozen=True)
class MethodDescription:
    name: str
    summary: str

    fits: list[str]
    """The games that it can learn, of those asked about."""

    settings: list[SettingDescription]

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"settings": [vars(setting) for setting in self.settings]}


def list_methods(game: Game | str | None = None) -> list[MethodDescription]:
    """Every method, with its base settings or with its defaults for one game."""
    games = list(map(load_game, game_names() if game is None else [game]))
    descriptions = []
    for method in map(method_class, method_names()):
        fitting = [each for each in games if method.misfit(each) is None]
        settings = _describe(method, fitting[0] if game is not None and fitting else None)
        summary = (inspect.getdoc(method) or "").partition("\n")[0]
        names = [each.name for each in fitting]
        descriptions.append(MethodDescription(method.name, summary, names, settings))
    return descriptions


def _describe(method: type[Method[Any]], game: Game | None) -> list[SettingDescription]:
    found = None if game is None else resolve_settings(method, game, {}, None)
    kinds = "; ".join(f"{name} {network_kind(name).summary}" for name in KINDS)
    described = []
    for each in (found.settings if found else method.settings_type()).describe():
        stage, _, reason = found.origins[each.name] if found else Layer("base", {})
        meaning = each.meaning
        if each.name == "network.kind":
            meaning += f" {kinds}."
            timed = game and resolve_settings(method, game, {}, USUAL_SECONDS).settings.network.kind
            if timed and timed != each.default:
                reason += f". With a budget in minutes it is {timed}, which has defaults of its own"
        needs = found.idle.get(each.name) if found else None
        described.append(SettingDescription(each.name, each.default, meaning, stage, reason, needs))
    return described
