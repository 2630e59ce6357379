"""Record formats: the one that a file's content shows, and the one that its name asks for."""

import importlib.metadata
import inspect
import pkgutil
from collections.abc import Iterable
from pathlib import Path

from sparring.base.errors import InputError
from sparring.base.paths import expanded
from sparring.records.collection import GameRecords, Records
from sparring.records.format import RecordFile, RecordFormat
from sparring.text.outputs import refuse_input, refuse_unwritable, write_text

_BUILT_IN = {
    name: f"{__name__}.{name}:{name.title()}"
    for name in ("wthor", "saved", "pgn", "psq", "ggf", "sgf", "rif", "moves")
}
"""In the order in which they are tried on a file."""

ENTRY_POINTS = "sparring.records"
"""The group in which other packages register format classes."""

_MISLEADING = (".wtb", ".ggf", ".pgn", ".psq", ".rif", ".xml", ".json", ".jsonl", ".zip", ".tar")
"""A move list under one of these names would pass for something else."""


def record_formats() -> dict[str, RecordFormat]:
    """Other packages' formats come just before move lists, which take almost any text."""
    points = importlib.metadata.entry_points(group=ENTRY_POINTS)
    others = {point.name.lower(): f"{point.module}:{point.attr}" for point in points}
    places = _BUILT_IN | {name: others[name] for name in sorted(others.keys() - _BUILT_IN.keys())}
    places["moves"] = places.pop("moves")
    return {name: _made(name, place) for name, place in places.items()}


def format_of(file: RecordFile, formats: dict[str, RecordFormat]) -> str | None:
    name = next((name for name, kind in formats.items() if kind.recognises(file)), None)
    file.unit = formats[name].unit if name else file.unit
    return name


def write_records(
    records: Records | GameRecords, path: str | Path, *, overwrite: bool = False
) -> None:
    """Write SGF if the name ends in `.sgf`, or else a move list. A further `.gz` compresses it.

    The file appears whole or not at all, and never in place of one that the records came from.
    """
    sets = records.sets if isinstance(records, Records) else (records,)
    sources = records.report.sources if isinstance(records, Records) else ()
    kind = writer_for(path, sources, overwrite=overwrite)
    pieces = (piece for games in sets for piece in kind.write(games))
    is_gzip = Path(path).suffix.lower() == ".gz"
    write_text(expanded(path), pieces, overwrite=overwrite, compressed=is_gzip)


def writer_for(path: str | Path, sources: Iterable[str | Path], *, overwrite: bool) -> RecordFormat:
    """The format in which a file would be written. A file that cannot be written is refused."""
    path = expanded(path)
    refuse_input(path, sources)
    formats = record_formats()
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    chosen = next((kind for kind in formats.values() if suffix in kind.suffixes), None)
    if chosen is None and suffix in _MISLEADING:
        known = " or ".join(suffix for kind in formats.values() for suffix in kind.suffixes)
        raise InputError(f"Cannot write {suffix} files. End the name in {known}.")
    refuse_unwritable(path, overwrite=overwrite)
    return chosen or formats["moves"]


def _made(name: str, place: str) -> RecordFormat:
    try:
        kind = pkgutil.resolve_name(place)
        if not (inspect.isclass(kind) and issubclass(kind, RecordFormat)):
            raise TypeError("it is no subclass of RecordFormat")
        return kind()
    except Exception as error:
        raise InputError(
            f"Cannot load the record format {name} from {place}: {error}. "
            "Update or remove the package that registers it."
        ) from None
