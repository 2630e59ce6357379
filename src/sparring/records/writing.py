"""Writing records, in the format that a file's name asks for."""

from collections.abc import Iterable
from pathlib import Path

from sparring.base.errors import InputError
from sparring.base.paths import expanded
from sparring.records.collection import GameRecords, Records
from sparring.records.format import RecordFormat
from sparring.records.formats import record_formats
from sparring.text.outputs import refuse_input, refuse_unwritable, write_text

_MISLEADING = (".wtb", ".ggf", ".pgn", ".psq", ".rif", ".xml", ".json", ".jsonl", ".zip", ".tar")
"""A move list under one of these names would pass for something else."""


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
