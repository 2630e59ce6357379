"""Working game files for a user to edit."""

import importlib.resources
import re
import string
from pathlib import Path

from sparring.base.errors import InputError, quoted
from sparring.base.paths import expanded


def new_game(name: str | Path, *, compiled: bool = False) -> Path:
    """Write a small working game to `NAME.py`, and return that path. Nothing is overwritten.

    Args:
        compiled: write a `Game`, and not a `PythonGame`.
    """
    path = expanded(str(name).removesuffix(".py") + ".py")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,99}", path.stem):
        raise InputError(
            f"A game cannot be called {quoted(name)}. Begin with a letter, and go on with letters, "
            "digits, - and _."
        )
    words = "".join(word.capitalize() for word in re.split("[-_]", path.stem))
    title = f"{words}Rules" if words in ("Game", "PythonGame", "None", "True", "False") else words
    template = importlib.resources.files(__name__) / ("compiled.txt" if compiled else "python.txt")
    text = string.Template(template.read_text("utf-8"))
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text.substitute(file=path.name, name=path.stem, title=title))
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name, or move it away.") from None
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose a folder that exists and is yours."
        ) from None
    return path
