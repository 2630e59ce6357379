"""Record formats by name: a file here for each built-in one, and those of other packages."""

import importlib.metadata
import inspect
import pkgutil

from sparring.base.errors import InputError
from sparring.records.format import RecordFile, RecordFormat

_BUILT_IN = {
    name: f"{__name__}.{name}:{name.title()}"
    for name in ("wthor", "saved", "pgn", "psq", "ggf", "sgf", "rif", "moves")
}
"""In the order in which they are tried on a file."""

ENTRY_POINTS = "sparring.records"
"""The group in which other packages register format classes."""


def record_formats() -> dict[str, RecordFormat]:
    """Other packages' formats come just before move lists, which take almost any text."""
    points = importlib.metadata.entry_points(group=ENTRY_POINTS)
    others = {point.name.lower(): f"{point.module}:{point.attr}" for point in points}
    places = _BUILT_IN | {name: others[name] for name in sorted(others.keys() - _BUILT_IN.keys())}
    places["moves"] = places.pop("moves")
    return {name: _made(name, place) for name, place in places.items()}


def format_of(file: RecordFile, formats: dict[str, RecordFormat]) -> str | None:
    return next((name for name, kind in formats.items() if kind.recognises(file)), None)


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
