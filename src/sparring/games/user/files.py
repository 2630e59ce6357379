"""Running a user's game file, and finding the game in it."""

import contextlib
import hashlib
import importlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from sparring.base.errors import InputError, quoted, unknown
from sparring.base.paths import expanded
from sparring.games.game import Game, PythonGame, Source
from sparring.games.hosting.blame import GameError, describe
from sparring.games.user.sources import source_of

GameClass = type[Game] | type[PythonGame]

_PREFIX = "sparring_game_"
"""Each game file runs as a module whose name begins with this."""


def class_in_file(path: Path, name: str | None) -> tuple[GameClass, Source]:
    """Run a file afresh. Returns its one game class, or the named one."""
    module, source = run_file(path, "Check the name, or write one with 'sparring new NAME'.")
    return _choose(module, source.path, name), source


def function_in_file(path: Path, name: str) -> tuple[Callable[..., Any], Source]:
    """Run a file afresh. Returns the named function."""
    module, source = run_file(path, "Check the name.")
    if not callable(function := vars(module).get(name)):
        raise InputError(f"{path} defines no function {name}. Write one, or name it: {path}:NAME")
    return function, source


def run_file(path: Path, cure: str) -> tuple[ModuleType, Source]:
    """Run a file afresh. `cure` is for one that is not there."""
    path = expanded(path).absolute()
    try:
        code = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. {cure}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Name a Python file.") from None
    except ValueError:
        raise InputError(f"No file can have the name {quoted(path)}. Check it.") from None
    module, neighbours = _run(path.resolve(), code)
    return module, source_of(path.resolve(), code, neighbours)


def raised_in_file(error: Exception) -> GameError | None:
    """An exception as the user's own lines, if it passed through a game file."""
    files = {module.__file__ for name, module in sys.modules.items() if name.startswith(_PREFIX)}
    frames = traceback.extract_tb(error.__traceback__)
    is_theirs = any(frame.filename in files for frame in frames)
    return GameError("exception", describe(error)) if is_theirs else None


def _run(path: Path, code: bytes) -> tuple[ModuleType, list[str]]:
    """The file as a module, and the neighbours that it loaded."""
    module = ModuleType(f"{_PREFIX}{hashlib.sha256(code).hexdigest()[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses look for it there.
    try:
        with _importing_from(path.parent) as neighbours:
            exec(compile(code, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise GameError("exception", f"Cannot load {path}. {describe(error)}") from None
    return module, neighbours


@contextlib.contextmanager
def _importing_from(folder: Path) -> Iterator[list[str]]:
    """Let a file import its neighbours, and forget them after, so that an edit is never missed.

    The list then holds their paths from the folder.
    """
    known, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # Bytecode misses an edit within the same second.
    importlib.invalidate_caches()
    neighbours: list[str] = []
    try:
        yield neighbours
    finally:
        fresh = [name for name in sys.modules if name.partition(".")[0] not in known]
        local = {name: place for name in fresh if (place := _place_in(folder, name))}
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = wrote_bytecode
        for name, place in local.items():
            neighbours.append(place.relative_to(folder).as_posix())
            del sys.modules[name]


def _place_in(folder: Path, name: str) -> Path | None:
    """A loaded module's file, or else its package's folder, if it was found in `folder`."""
    package, spec = name.partition(".")[0], getattr(sys.modules[name], "__spec__", None)
    if not isinstance(spec, ModuleSpec):
        return None
    place = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
    is_local = place == folder / f"{package}.py" or place.is_relative_to(folder / package)
    return place if is_local else None


def _choose(module: ModuleType, path: Path, name: str | None) -> GameClass:
    classes: dict[str, GameClass] = {
        key: value
        for key, value in vars(module).items()
        if inspect.isclass(value) and issubclass(value, Game | PythonGame)
    }
    own = {key: kind for key, kind in classes.items() if kind.__module__ == module.__name__}
    if name is not None:
        if name not in own:
            raise unknown(f"game class in {path.name}", name, own)
        return own[name]
    bases = {base for kind in own.values() for base in kind.__mro__[1:]}
    leaves = {kind: key for key, kind in own.items() if kind not in bases}
    if not leaves:
        raise InputError(
            f"{path} defines no game. Write a subclass of sparring.PythonGame or sparring.Game in "
            "it; 'sparring new NAME' writes an example."
        )
    if len(leaves) > 1:
        names = list(leaves.values())
        raise InputError(
            f"{path} defines several games: {', '.join(names)}. "
            f"Choose one like this: {path.name}:class={names[0]}"
        )
    return next(iter(leaves))
