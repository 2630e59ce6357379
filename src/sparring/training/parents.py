"""Starting from another run's network, as `--init` does.

The new run usually takes its parent's network as it is. But a parent that learned from records
lacks what makes self-play efficient: tables tied by symmetry, and a factored value. Its weights
have no exact counterpart in such a network, so the new one first learns to imitate it.
"""

import hashlib
import logging
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sparring.base.errors import InputError
from sparring.base.specs import is_pretrained, split_folder_spec
from sparring.games import Game
from sparring.learning.defaults.resolver import Resolved
from sparring.learning.method import Arrays, Method, resolve_settings
from sparring.nets.settings import NetworkSettings
from sparring.store.files import to_bytes
from sparring.store.loading import Loader
from sparring.store.manifest import ParentNote
from sparring.training.distillation import distilled

KIND, PATTERNS, STAKES, MEMORY = "network.kind", "network.patterns", "network.stakes", "memory"

WORTH_DISTILLING = "network.mirrored", STAKES

TABLE_BYTES, GROWTH = 2**28, 8
"""A parent's settings may give a table this much room, and so many times its weights' size."""

log = logging.getLogger("sparring")

Resolver = Callable[[Mapping[str, object]], Resolved[Any]]
"""From the values to inherit, to the new run's settings."""


class Parent:
    """The run that `--init` names."""

    def __init__(self, init: str | Path, game: Game, method: type[Method[Any]]) -> None:
        """Open the run, and refuse it if `method` cannot have its kind of network."""
        if not (is_pretrained(init) or os.path.lexists(split_folder_spec(str(init))[0])):
            raise InputError(f"{init} does not exist, or has no weights. Give --init a run folder.")
        self.name = os.fspath(init)
        self.run = Loader().run(init if is_pretrained(init) else Path(init), game)
        self.network = _network_values(self.run.settings)
        if self.network.keys() - (base := method.settings_type()).flat().keys():
            raise InputError(f"{method.name} has no use for {init}'s network. Leave out --init.")
        try:
            base.changed(self.network)
        except InputError as error:
            raise InputError(
                f"{method.name} cannot start from {init}. {error} Train that run again so."
            ) from None
        if KIND in self.network and MEMORY in base.flat():  # It sets the size of the first layer.
            self.network[MEMORY] = self.run.settings.flat().get(MEMORY, 0)
        self._misfit = (
            f"{method.name}, with these settings, has no use for the weights that "
            f"{self.run.manifest.method} learned in {init}. Leave out --init, or name another run."
        )
        self.weights = self.run.weights()
        self.run.network(self.weights)  # To see that they fit the run's settings.
        if PATTERNS in self.network:
            room = TABLE_BYTES + GROWTH * sum(array.nbytes for array in self.weights.values())
            most = room // (4 * self.network["network.width"])
            self.network[PATTERNS] = min(self.network[PATTERNS], most)

    def note(self) -> ParentNote:
        return ParentNote(name=self.name, sha256=hashlib.sha256(to_bytes(self.weights)).hexdigest())

    def chosen(self) -> list[str]:
        """The settings of its network that were, or may have been, its user's choice."""
        chosen = self.run.manifest.chosen
        return [name for name in self.network if name in ([KIND] if chosen is None else chosen)]

    def child_settings(self, resolve: Resolver) -> Resolved[Any]:
        """The new run's settings: with the parent's network, or plain training's better one."""
        same = resolve(self.network)
        if KIND not in self.network:
            return same
        if getattr(same.settings, "preset", None) == "paper":
            self._refuse_other_preset(resolve({}))
        is_sparse = same.settings.network.architecture.sparse
        if is_sparse and not all(map(self.network.get, WORTH_DISTILLING)):
            better = resolve(self._own_choices())
            return better if self._lacks_something_of(better.settings) else same
        return same

    def hand_over(self, child: Method[Any], seconds: float) -> None:
        """Give the child its first weights, in at most about `seconds`."""
        weights = self.weights
        if self._lacks_something_of(child.settings):
            log.warning(f"Teaching what {self.name} knows to a network that suits {child.name}.")
            with self.run.restoring(self._misfit):
                weights = distilled(child.game, self.run.settings.network, weights, child, seconds)
        elif KIND in self.network:
            weights = self._adapted(child.settings.network)
        with self.run.restoring(self._misfit):
            child.set_weights(weights)
            child.warm_start(self.run.steps)
        if child.weights().keys() - weights.keys():
            log.warning(f"{self.name} has only part of {child.name}'s network. The rest is new.")
        elif self.network.get(STAKES) and not child.settings.flat().get(STAKES):
            log.warning(
                f"Without {STAKES}, only the policy of {self.name} is kept, not its values."
            )

    def _refuse_other_preset(self, plain: Resolved[Any]) -> None:
        """A user who names the kind of network has chosen between the parent's and the preset's."""
        if plain.origins[KIND].stage == "user":
            return
        for name, value in _network_values(plain.settings).items():
            is_preset = plain.origins[name].stage == "preset" and name not in plain.idle
            if is_preset and self.network.get(name, value) != value:
                raise InputError(
                    f"preset=paper has {name}={value}, but the weights of {self.name} need "
                    f"{self.network[name]}. Start from a run with the paper's network; or, to keep "
                    f"this one with the rest of the preset, add --set {KIND}={self.network[KIND]}."
                )

    def _lacks_something_of(self, settings: Any) -> bool:
        wanted = settings.flat()
        return wanted.get(KIND) == self.network.get(KIND) and any(
            wanted.get(name) and not self.network.get(name, True) for name in WORTH_DISTILLING
        )

    def _own_choices(self) -> dict[str, object]:
        """Its kind of network, and the values that its method's defaults would not have given."""
        method, kind = self.run.method, {KIND: self.network[KIND]}
        if self.run.manifest.records:
            method = method.for_records() or method
        usual = resolve_settings(method, self.run.game, {}, None, inherited=kind).settings.flat()
        return kind | {name: value for name, value in self.network.items() if value != usual[name]}

    def _adapted(self, new: NetworkSettings) -> Arrays:
        old = self.run.settings.network
        try:
            return old.architecture.adapted(self.run.game, self.weights, old, new)
        except InputError as needed:
            raise InputError(
                f"The weights of {self.name} need {needed}. "
                "Leave that setting as it is, or train without --init."
            ) from None


def _network_values(settings: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.flat().items() if name.startswith("network.")}
