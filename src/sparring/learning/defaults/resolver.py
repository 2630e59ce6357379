"""The one place where a method's settings get their values, and where idle ones are refused."""

import functools
import importlib.resources
import math
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from sparring.base.errors import InputError
from sparring.base.settings import Settings, flatten
from sparring.games import Game
from sparring.learning.defaults.sizing import PATIENCE, SHAPES, Profile, profile

S = TypeVar("S", bound=Settings)

Values = dict[str, object]
"""Settings by full name."""

Stage = Literal["base", "shape", "budget", "tuned", "preset", "init", "user", "machine"]
"""Where a value can come from. Each stage overrides those before it.

base is the settings class, shape is worked out from the game, budget from the time and the threads,
and tuned is `tuned.toml`. init is the run that `--init` names. machine settles what is left to the
machine, such as `precision=auto`.
"""

REASONS: dict[Stage, str] = {
    "shape": "it suits the game's size",
    "budget": "it suits the budget",
    "preset": "as in the paper",
    "init": "as in the run that it starts from",
    "user": "as you set it",
}

MOST_ROUNDS = 12


class Layer(NamedTuple):
    stage: Stage
    values: Mapping[str, object]
    reason: str = ""


class Need(NamedTuple):
    """Some settings have an effect only if a condition holds."""

    names: str
    """Their full names, with spaces between."""

    is_met: object

    what: str
    """The condition, to follow "It needs"."""


@dataclass(frozen=True)
class Resolved(Generic[S]):
    settings: S

    origins: dict[str, Layer]
    """For each setting, the layer that had the last word."""

    idle: dict[str, str]
    """The settings that have no effect, each with what it needs."""

    def choices(self) -> list[str]:
        """A sentence each on the network and the search, with the reason for them."""
        values = self.settings.flat()

        def why(usual: str, *names: str) -> str:
            layers = [self.origins.get(name, Layer("base", {})) for name in names]
            given = [layer.reason or REASONS.get(layer.stage, "") for layer in layers]
            return "; ".join(filter(None, dict.fromkeys(given))) or usual

        sentences = []
        if kind := values.get("network.kind"):
            width = "" if "network.width" in self.idle else f", {values.get('network.width')} wide"
            reason = why("it takes any observation, and no other kind fits better", "network.kind")
            sentences.append(f"Network: {kind}{width} ({reason}).")
        if simulations := values.get("search.simulations"):
            names = [name for name in ("search.algorithm", "search.simulations") if name in values]
            reason = why("the usual choice, as nothing in this game calls for another", *names)
            algorithm = values.get("search.algorithm", "MCTS")
            sentences.append(f"Search: {algorithm}, {simulations} simulations a move ({reason}).")
        return sentences


class Defaults(Generic[S]):
    """A method's defaults. A subclass overrides the stages in which it has something to say.

    Defaults depend on one another: a ResNet gets a ResNet's width, and a costly search fewer games.
    So a stage may read any of `self.settings`, and all are asked again until nothing changes.
    """

    tuned_as: ClassVar[tuple[str, ...]] = ()
    """The names under which `tuned.toml` lists the method."""

    def __init__(
        self, base: S, game: Game, core_seconds: float | None = None, device: str = "cpu"
    ) -> None:
        """
        Args:
            core_seconds: the budget times the threads. It is None for a budget in steps, and no
                value may then depend on the machine's speed.
        """
        self.base = self.settings = base
        self.game, self.core_seconds, self.device = game, core_seconds, device
        self.asked: Values = {}
        """What the user has set."""

    def shape(self) -> Values:
        """What follows from the game."""
        return {}

    def budget(self) -> Values:
        """What follows from `core_seconds`."""
        return {}

    def limits(self, tuned: Mapping[str, Any]) -> Values:
        """Lower values, for any of the `tuned` ones that this game has no room for."""
        return {}

    def preset(self) -> Values:
        """The values of `preset=paper`."""
        return {}

    def inherit(self, values: Values) -> Values:
        """Those of another run's values that this method can take over."""
        return values

    def machine(self) -> Values:
        """What only this machine can settle. It is asked once, at the end."""
        return {}

    def needs(self) -> Iterator[Need]:
        """Every setting that can be without effect, and what gives it one."""
        return iter(())

    def labels(self) -> set[str]:
        """What the `networks` of an entry in `tuned.toml` may call the network."""
        return set()

    @functools.cached_property
    def facts(self) -> Profile:
        seconds = self.core_seconds
        return profile(self.game, math.inf if seconds is None else max(PATIENCE, seconds / 20))

    def resolve(
        self, changes: Mapping[str, object], inherited: Mapping[str, object] | None = None
    ) -> Resolved[S]:
        """The settings, with the user's `changes`.

        Args:
            inherited: values from the run that `--init` names. They are never refused.

        Raises:
            InputError: if a change is not valid, or would have no effect.
        """
        self.asked = self.base.by_full_name(changes)
        inherited = self.inherit(self.base.by_full_name(inherited or {}))
        self.settings = self.base.changed(inherited | self.asked)
        for _ in range(MOST_ROUNDS):
            layers = self._layers(inherited)
            defaults = {name: value for layer in layers for name, value in layer.values.items()}
            before, self.settings = self.settings, self.base.changed(defaults | self.asked)
            if self.settings == before:
                break
        else:
            raise AssertionError(f"The values of {type(self).__name__} never settle.")
        self._refuse_idle(idle := self._idle(), defaults)
        layers += [Layer("user", self.asked), Layer("machine", settled := self.machine())]
        origins = {name: layer for layer in layers for name in layer.values}
        return Resolved(self.settings.changed(settled), origins, idle)

    def _layers(self, inherited: Values) -> list[Layer]:
        """Every stage below the user's, in order."""
        preset = []
        if getattr(self.settings, "preset", None) == "paper":
            preset = [Layer("preset", self.preset()), *self._entries("preset", set())]
        chosen = {*self.asked, *inherited, *(name for layer in preset for name in layer.values)}
        usual = [
            Layer("base", self.base.flat()),
            Layer("shape", self.shape()),
            Layer("budget", self.budget()),
            *self._entries("tuned", chosen),
        ]
        values = {name: value for layer in usual for name, value in layer.values.items()}
        return [*usual, Layer("shape", self.limits(values)), *preset, Layer("init", inherited)]

    def _entries(self, stage: Stage, chosen: set[str]) -> Iterator[Layer]:
        """The entries of `tuned.toml` that apply. Its first lines explain their keys."""
        name, labels, now = self.game.name, self.labels(), self.settings.flat()
        on_gpu = self.device != "cpu"
        for entry in tuned_entries()[stage]:
            if (
                set(self.tuned_as).intersection(entry["methods"])
                and name in entry.get("games", [name])
                and name not in entry.get("except_games", [])
                and entry.get("on_gpu", on_gpu) == on_gpu
                and entry.get("core_seconds", 0) <= (self.core_seconds or 0)
                and (self.core_seconds or 1e99) < entry.get("below_core_seconds", math.inf)
                and labels.issuperset(entry.get("network", []))
                and all(SHAPES[shape](self.game, self.facts) for shape in entry.get("shape", []))
                and flatten(entry.get("given", {})).items() <= now.items()
                and chosen.isdisjoint(entry.get("unless_set", []))
                and ("if_set" not in entry or chosen.intersection(entry["if_set"]))
            ):
                yield Layer(stage, flatten(entry["set"]), entry["why"])

    def _idle(self) -> dict[str, str]:
        """Where a setting has several needs that are not met, the first counts."""
        unmet = [need for need in self.needs() if not need.is_met]
        return {name: need.what for need in reversed(unmet) for name in need.names.split()}

    def _refuse_idle(self, idle: Mapping[str, str], defaults: Values) -> None:
        """A value that only repeats the default asks for nothing, so a run's own settings load."""
        now = self.settings.flat()
        for name in self.asked:
            if name in idle and now[name] != defaults[name]:
                raise InputError(
                    f"The setting {name} would have no effect: it needs {idle[name]}. "
                    "Change that too, or leave the setting out."
                )


@functools.cache
def tuned_entries() -> dict[str, list[dict[str, Any]]]:
    file = importlib.resources.files(__package__) / "tuned.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))
