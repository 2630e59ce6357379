"""The errors that Sparring raises on purpose. Each message names a cause and a cure."""

import difflib
from collections.abc import Iterable


class SparringError(Exception):
    """The work broke for a reason that we can name. The command exits with status 1."""


class InputError(SparringError, ValueError):
    """What the user gave cannot be used. The command exits with status 2."""


class NotFiniteError(SparringError):
    """Learning has blown up. The training loop adds what is kept, and the cure."""


def quoted(text: object, limit: int = 60) -> str:
    """A user's text made safe for a message: short, and with no control characters."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else shown[:limit] + "...")


def unknown(kind: str, name: str, known: Iterable[str], cure: str = "") -> InputError:
    """The error for a name that is not among `known`: the nearest one, then `cure` or the list."""
    names = list(known)
    lowered = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(name[:100].lower(), lowered, n=1, cutoff=0.6)
    hint = f" Did you mean {lowered[nearest[0]]!r}?" if nearest else ""
    choices = f"Choose from: {', '.join(names)}." if names else "There are none to choose from."
    return InputError(f"Unknown {kind} {quoted(name)}.{hint} {cure or choices}")


def counted(count: int, noun: str) -> str:
    """`1 move`, `2,000 moves`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
