"""Games and agents, packed for a machine that has none of the user's files."""

import contextlib
import copy
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from sparring.caches import cache_folder
from sparring.errors import InputError
from sparring.games import Game, PythonGame, Source, load_game
from sparring.games.data_files import no_data_files
from sparring.games.hosted import Hosted
from sparring.games.registry import ADAPTERS
from sparring.games.sequence import SequenceDesign
from sparring.games.sources import source_of
from sparring.loading import run_in
from sparring.methods.method import Arrays
from sparring.runs import manifest
from sparring.runs.checkpoints import BEST, LATEST, Checkpoint, load_checkpoint, save_checkpoint
from sparring.runs.files import explained_write_errors, read_plain_file


@dataclass(frozen=True)
class GameParcel:
    spec: str
    data: Arrays
    source: Source | None

    files: dict[str, bytes] = field(default_factory=dict)
    """The game's file and the modules that it imports, by their paths from its folder."""

    made: Game | PythonGame | None = None
    """A game that was given as an object, and that no spec makes again."""

    @classmethod
    def of(cls, game: Game) -> Self:
        family = game.spec.partition(":")[0]
        if family == "class" or not (game._spec or family in ADAPTERS):
            return cls(game.spec, {}, None, made=_bare(game))
        files = _files_of(game.source) if game.source else {}
        return cls(game.spec, game.kept_data(), game.source, files)

    def open(self) -> Game:
        if self.made is not None:
            return load_game(self.made)
        if not self.source:
            with no_data_files(lambda: self.data):
                return load_game(self.spec)
        path = self.source.path
        if not _is_here(self.source):  # Where it is, it also finds any other files that it reads.
            path = _write(self.files, cache_folder() / "shipped" / self.source.sha256) / path.name
        return load_game(self.spec.replace(str(self.source.path), str(path), 1))


@dataclass(frozen=True)
class AgentParcel:
    """An agent's name, and the run that it refers to, if any."""

    before: str
    after: str = ""
    manifest: bytes = b""
    shelf: str = LATEST
    checkpoint: Checkpoint | None = None

    @classmethod
    def of(cls, name: str) -> Self:
        if (run := run_in(name)) is None:
            return cls(name)
        described, shelf = read_plain_file(run.folder / manifest.NAME), BEST if run.best else LATEST
        checkpoint = load_checkpoint(run.folder, "weights", shelf=shelf)
        return cls(run.before, run.after, described, shelf, checkpoint)

    @contextlib.contextmanager
    def opened(self) -> Iterator[str]:
        """A name that loads the agent here, while the block lasts."""
        if self.checkpoint is None:
            yield self.before
            return
        with tempfile.TemporaryDirectory(prefix="sparring-") as folder:
            with explained_write_errors(run := Path(folder)):
                (run / manifest.NAME).write_bytes(self.manifest)
                save_checkpoint(run, self.checkpoint, shelf=self.shelf)
            yield f"{self.before}{folder}{self.after}"


def _bare(game: Game) -> Game | PythonGame:
    """Without what is cached on it. The addresses of its rules mean nothing in another process."""
    if isinstance(game, Hosted):
        return game.rules
    if isinstance(game, SequenceDesign):  # Its scores are linked into this process's machine code.
        raise InputError(
            "A SequenceDesign object cannot be sent to workers. Name it instead, as in "
            "sequence:table=FILE or sequence:scorer=FILE.py,alphabet=ACGT,length=8."
        )
    bare = copy.copy(game)
    for cached in ("_rules", "_key_address", "_tree"):
        vars(bare).pop(cached, None)
    return bare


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
                draft = path.with_name(f"{path.name}.{os.urandom(8).hex()}")
                draft.write_bytes(content)
                draft.replace(path)
    return folder
