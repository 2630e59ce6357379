"""A user's class as a kind of network. It exists only once the user has chosen that class."""

import hashlib
import inspect
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from torch import nn

from sparring.base.errors import InputError, quoted, unknown
from sparring.games import Game, Source
from sparring.games.hosting.blame import GameError
from sparring.games.user.files import run_file
from sparring.games.user.sources import source_of
from sparring.nets.kinds import CHOSEN, IN_PROGRAM, NetworkKind, network_kind
from sparring.nets.network import Network
from sparring.nets.own.network import OwnNetwork
from sparring.nets.own.trial import Costs, Sizes, built, tried
from sparring.nets.settings import NetworkSettings

CALL_SECONDS, MULTIPLY_ADD_SECONDS, UNIT_SECONDS = 3e-6, 4e-11, 1e-9
"""Rough costs in PyTorch on one core. The first is a position's share of calling the layers."""


@dataclass(frozen=True)
class OwnKind(NetworkKind):
    summary = "is a class of your own"
    reads = ()
    needs_board = False

    name: str
    """The value of `network.kind`: `/path/file.py:Class` or, with no `source`, `class:Class`."""

    module_class: type[nn.Module]
    source: Source | None

    def choose(self) -> "OwnKind":
        """Let its name stand for it in this process."""
        CHOSEN[self.name] = self
        return self

    @property
    def sha256(self) -> str:
        """A hash of its code."""
        if self.source:
            return self.source.sha256
        code = self.name
        with suppress(OSError, TypeError):  # A class that was typed at a prompt has no text.
            code = inspect.getsource(self.module_class)
        return hashlib.sha256(code.encode()).hexdigest()

    def build(self, game: Game, settings: NetworkSettings) -> Network:
        return OwnNetwork(game, settings, built(self.module_class, _sizes(game)))

    def _costs(self, game: Game) -> Costs:
        return tried(self.module_class, _sizes(game))  # type: ignore[arg-type]

    def weight_count(self, game: Game, settings: NetworkSettings) -> int:
        return self._costs(game).weights

    def multiply_adds(self, game: Game, settings: NetworkSettings) -> int:
        return self._costs(game).multiply_adds

    def body_seconds(self, game: Game, settings: NetworkSettings) -> float:
        _, multiply_adds, units = self._costs(game)
        return CALL_SECONDS + MULTIPLY_ADD_SECONDS * multiply_adds + UNIT_SECONDS * units

    def layer_bytes(self, game: Game, settings: NetworkSettings) -> int:
        return 4 * self._costs(game).units

    def playing_bytes(self, game: Game, settings: NetworkSettings) -> int:
        return self._costs(game).units


def _sizes(game: Game) -> Sizes:
    return Sizes(tuple(map(int, game.observation_shape)), int(game.actions), int(game.players))


def chosen_kind(given: str | os.PathLike[str] | type) -> OwnKind:
    """The network that the user names as `FILE.py:Class`, or gives as a class. The file is run."""
    if isinstance(given, type):
        return _of_class(_checked(given)).choose()
    file, _, name = os.fspath(given).strip().rpartition(":")
    if file == IN_PROGRAM:
        known = network_kind(f"{file}:{name}")
        assert isinstance(known, OwnKind)
        return known
    try:
        module, source = run_file(Path(file), "Check the name.")
    except GameError as error:
        raise InputError(f"{error.fault}\nCorrect that.") from None
    classes = {key: value for key, value in vars(module).items() if isinstance(value, type)}
    if name not in classes:
        networks = [key for key, value in classes.items() if issubclass(value, nn.Module)]
        raise unknown("network class", name, networks)
    return OwnKind(f"{source.path}:{name}", _checked(classes[name]), source).choose()


def _checked(given: type) -> type[nn.Module]:
    if not issubclass(given, nn.Module):
        raise InputError(f"{quoted(given.__name__)} is no network. Derive it from torch.nn.Module.")
    return given


def _of_class(given: type[nn.Module]) -> OwnKind:
    """It goes by its file, if running that would make it again. A script would do far more."""
    module, name = sys.modules.get(given.__module__), given.__name__
    file = getattr(module, "__file__", None) or ""
    is_plain = given.__module__ != "__main__" and not getattr(module, "__package__", None)
    if is_plain and file.endswith(".py") and getattr(module, name, None) is given:
        with suppress(OSError):
            path = Path(file).resolve()
            return OwnKind(f"{path}:{name}", given, source_of(path, path.read_bytes()))
    return OwnKind(f"{IN_PROGRAM}:{name}", given, None)
