"""Which files a user's game is made of, and their hashes. Nothing here runs them."""

import ast
import hashlib
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from sparring.games.game import Game, Source


def source_of(path: Path, code: bytes, loaded: Iterable[str] = ()) -> Source:
    """A game file that holds `code`, with the modules in its folder that it imports.

    Args:
        loaded: further modules, by their paths from that folder, that no `import` may name.
    """
    hashes = {path.name: _sha256(code)}
    waiting = [*loaded, *_imported(path.name, code)]
    while waiting:
        name = waiting.pop()
        if name not in hashes and (module := _read(path.parent / name)) is not None:
            hashes[name] = _sha256(module)
            waiting += _imported(name, module)
    own, modules = hashes.pop(path.name), sorted(hashes.items())
    whole = _sha256(ascii([own, modules]).encode()) if modules else own
    return Source(path, whole, (("", own), *modules))


def inputs_of(game: Game) -> list[str | Path]:
    """What no output may replace: the files that a game's spec names, and those they import."""
    if not (source := game.source):
        return [game.spec]
    return [game.spec, source.path, *(source.path.parent / name for name, _ in source.files[1:])]


def changed_files(source: Source, then: dict[str, str]) -> list[Path]:
    """The files that differ from an earlier `Source.files`, or are in only one of the two."""
    names = {name for name, _ in set(source.files) ^ set(then.items())}
    return [source.path.parent / name if name else source.path for name in sorted(names)]


def _imported(file: str, code: bytes) -> Iterator[str]:
    """Every path, from the game's folder, at which a file's imports could be found."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(code)
    except (SyntaxError, ValueError, RecursionError):  # Importing it will say what is wrong.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            package: list[str] = []
            if isinstance(node, ast.ImportFrom):
                package += PurePosixPath(file).parts[: -node.level]  # None if it is absolute.
                package += node.module.split(".") if node.module else []
            for alias in node.names:
                parts = package + alias.name.split(".")
                for end in range(len(parts) if parts[0] != "sparring" else 0):
                    stem = "/".join(parts[: end + 1])
                    yield from (f"{stem}.py", f"{stem}/__init__.py")


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes() if path.is_file() else None
    except OSError:
        return None


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
