"""Starting from another run's network, as `--init` does."""

import os
from pathlib import Path
from typing import Any

from sparring.base.errors import InputError
from sparring.base.specs import is_pretrained, split_folder_spec
from sparring.games import Game
from sparring.learning.method import Arrays, Method
from sparring.store.loading import Loader
from sparring.store.stored import StoredRun


def open_parent(init: str | Path, game: Game) -> StoredRun:
    if is_pretrained(init):
        return Loader().run(init, game)
    if not os.path.lexists(split_folder_spec(str(init))[0]):
        raise InputError(f"{init} does not exist, or has no weights. Give --init a run folder.")
    return Loader().run(Path(init), game)


def inherited_settings(parent: StoredRun, kind: type[Method[Any]]) -> dict[str, object]:
    """The parent's network, if the method can take it over."""
    base, network = kind.settings_type(), _network_settings(parent)
    if network.keys() - base.flat().keys():
        raise InputError(f"{kind.name} has no use for {parent.folder}'s network. Leave out --init.")
    try:
        base.changed(network)
    except InputError as error:
        raise InputError(
            f"{kind.name} cannot start from {parent.folder}. {error} Train that run again so."
        ) from None
    return network


def fitted_weights(parent: StoredRun, weights: Arrays, chosen: Any) -> Arrays:
    """The parent's weights, for a run with these settings. Giving up stakes resets the values."""
    if not (old := getattr(parent.settings, "network", None)):
        return weights
    try:
        return old.architecture.adapted(weights, old, chosen.network)
    except InputError as needed:
        raise InputError(
            f"The weights of {parent.folder} need {needed}. "
            "Leave that setting as it is, or train without --init."
        ) from None


def _network_settings(run: StoredRun) -> dict[str, object]:
    return {k: v for k, v in run.settings.flat().items() if k.startswith("network.")}
