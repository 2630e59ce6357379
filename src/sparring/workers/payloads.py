"""Games and agents, packed for a machine that has none of the user's files."""

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Self

import cloudpickle

from sparring.base.errors import InputError
from sparring.base.paths import cache_folder, trim
from sparring.base.settings import Settings
from sparring.games import Game, PythonGame, Source, load_game
from sparring.games.builtin.sequence import SequenceDesign
from sparring.games.hosting.hosted import Hosted
from sparring.games.registry import ADAPTERS, load_recorded_game, observed_as
from sparring.games.user.sources import source_of
from sparring.learning.method import Arrays
from sparring.store.files import explained_write_errors
from sparring.store.loading import Loader
from sparring.store.manifest import Fingerprint
from sparring.store.own_networks import VOUCHED, NetworkRecord, own_network
from sparring.store.provenance import fingerprint_of
from sparring.text.outputs import writing

if TYPE_CHECKING:
    from sparring.nets.own.kind import OwnKind

MOST_SHIPPED_FILES = 1000


@dataclass(frozen=True)
class GamePayload:
    spec: str
    data: Arrays
    source: Source | None

    files: dict[str, bytes] = field(default_factory=dict)
    """The game's file and the modules that it imports, by their paths from its folder."""

    made: Game | PythonGame | None = None
    """A game that was given as an object, and that no spec makes again."""

    fingerprint: Fingerprint | None = None
    """How a game from a file plays here. Its own data files are not sent, and may differ."""

    arranged: bool = False

    @classmethod
    def of(cls, game: Game) -> Self:
        family = game.spec.partition(":")[0]
        if family == "class" or not (game._spec or family in ADAPTERS):
            return cls(game.spec, {}, None, made=_picklable(game))
        if not game.source:
            return cls(game.spec, game.kept_data(), None, arranged=game.arranged)
        return cls(game.spec, {}, game.source, _files_of(game.source), None, fingerprint_of(game))

    def open(self) -> Game:
        if self.made is not None:
            return load_game(self.made)
        if not self.source:
            game = load_recorded_game(self.spec, lambda: self.data)
            return observed_as(game, arranged=self.arranged)
        path = self.source.path
        if not _is_here(self.source):  # Where it is, it also finds any other files that it reads.
            trim(shipped := cache_folder() / "shipped", "**/*", most_files=MOST_SHIPPED_FILES)
            path = _write(self.files, shipped / self.source.sha256) / path.name
        game = load_game(self.spec.replace(str(self.source.path), str(path), 1))
        if fingerprint_of(game, self.fingerprint) != self.fingerprint:
            raise InputError(
                f"{path.name} plays differently on a worker. Put the same data files and packages "
                "on every machine."
            )
        return game


@dataclass(frozen=True)
class RunsPayload:
    """The runs that some agents were loaded from, each with the weights that were loaded."""

    files: dict[str, bytes]

    networks: "dict[NetworkRecord, OwnKind]"
    """Those that are the user's own, and that were trusted as the runs were opened."""

    @classmethod
    def of(cls, loader: Loader) -> Self:
        networks = {
            record: own
            for run in loader.opened
            if (record := NetworkRecord.of(run.manifest))
            and (own := sendable_network(run.settings))
        }
        with TemporaryDirectory() as scratch, explained_write_errors(folder := Path(scratch)):
            loader.copy_to(folder)
            paths = filter(Path.is_file, folder.rglob("*"))
            files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
        return cls(files, networks)

    @contextlib.contextmanager
    def opened(self) -> Iterator[Loader]:
        """A loader for which the same names in the same order give the same agents."""
        VOUCHED.update(self.networks)
        if not self.files:
            yield Loader()
            return
        with TemporaryDirectory() as scratch:
            yield Loader(copies_in=_write(self.files, Path(scratch)))


def sendable_network(settings: Settings) -> "OwnKind | None":
    """The settings' own network, if any. Its file's code is sent with it, as it was loaded."""
    own = own_network(settings)
    if own and own.source and (module := sys.modules.get(own.module_class.__module__)):
        cloudpickle.register_pickle_by_value(module)
    return own


def _picklable(game: Game) -> Game | PythonGame:
    """The object to pickle, for a game that no spec makes again."""
    if isinstance(game, Hosted):
        return game.rules
    if isinstance(game, SequenceDesign):  # Its scores are linked into this process's machine code.
        raise InputError(
            "A SequenceDesign object cannot be sent to workers. Name it instead, as in "
            "sequence:table=FILE or sequence:scorer=FILE.py,alphabet=ACGT,length=8."
        )
    return game


def _files_of(source: Source) -> dict[str, bytes]:
    names = [name or source.path.name for name, _ in source.files]
    with contextlib.suppress(OSError):
        files = {name: (source.path.parent / name).read_bytes() for name in names}
        if _is_here(source):
            return files
    raise InputError(f"{source.path} has changed since it was loaded. Load the game again.")


def _is_here(source: Source) -> bool:
    try:
        return source_of(source.path, source.path.read_bytes(), dict(source.files)) == source
    except OSError:
        return False


def _write(files: dict[str, bytes], folder: Path) -> Path:
    """Other workers may be writing the same files, or reading them."""
    with explained_write_errors(folder):
        for name, content in files.items():
            (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
            if not (path.is_file() and path.read_bytes() == content):
                with writing(path, overwrite=True) as file:
                    file.write(content)
    return folder
