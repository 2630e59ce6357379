"""Working game files for a user to edit."""

import importlib.resources
import re
import string
from pathlib import Path

from sparring.base.errors import InputError, quoted, unknown
from sparring.base.paths import expanded
from sparring.text.outputs import write_text

TEMPLATES = "gomoku", "draughts"


def new_game(
    name: str | Path, *, like: str = "gomoku", compiled: bool = False, overwrite: bool = False
) -> Path:
    """Write a small working game to `NAME.py`, and return that path.

    Args:
        like: `gomoku`, in which stones are placed, or `draughts`, in which pieces move.
        compiled: write a `Game`, and not a `PythonGame`.
        overwrite: whether it may replace a file.
    """
    if (kind := like.strip().lower()) not in TEMPLATES:
        raise unknown("template", like, TEMPLATES)
    path = expanded(str(name).removesuffix(".py") + ".py")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,99}", path.stem):
        raise InputError(
            f"A game cannot be called {quoted(name)}. Begin with a letter, and go on with letters, "
            "digits, - and _."
        )
    words = "".join(word.capitalize() for word in re.split("[-_]", path.stem))
    title = f"{words}Rules" if words in ("Game", "PythonGame", "None", "True", "False") else words
    source = (
        importlib.resources.files(__name__) / f"{kind}-{'compiled' if compiled else 'python'}.txt"
    )
    template = string.Template(source.read_text("utf-8"))
    text = template.substitute(file=path.name, name=path.stem, title=title)
    write_text(path, [text], overwrite=overwrite)
    return path
