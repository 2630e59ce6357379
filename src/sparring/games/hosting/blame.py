"""Errors in a game's own code, told by its author's lines and none of ours."""

import contextlib
import linecache
import os
import re
import sysconfig
import traceback
from collections.abc import Iterator
from pathlib import Path

from sparring.base.errors import InputError, SparringError
from sparring.games.game import Game

_OURS = str(Path(__file__).parents[2]) + os.sep
_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


class GameError(InputError):
    """A game's code raised an exception, gave an unusable answer, or does not compile."""

    def __init__(self, kind: str, fault: str) -> None:
        super().__init__(f"{fault}\nCorrect that, then run 'sparring check' on the game.")
        self.kind, self.fault = kind, fault
        """The check's name for this kind of fault, and what happened."""


class StartError(GameError):
    """A game was made, but its rules failed at the first state."""

    def __init__(self, error: GameError, *, compiled: bool) -> None:
        super().__init__(error.kind, error.fault)
        self.compiled = compiled


@contextlib.contextmanager
def blaming() -> Iterator[None]:
    """Turn an exception that passed through a user's file into a `GameError`."""
    try:
        yield
    except SparringError:
        raise
    except Exception as error:
        if not _users_frames(error):
            raise
        raise GameError("exception", describe(error)) from None


def describe(error: BaseException) -> str:
    """An exception, then the last few of the user's lines that led to it."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return f"{type(error).__name__}: {error.msg}{_place(error.filename, error.lineno)}"
    frames = _users_frames(error)[-5:]
    places = [_place(frame.filename, frame.lineno or 0, frame.name) for frame in frames]
    return f"{type(error).__name__}: {error}".removesuffix(": ") + "".join(places)


def uncompilable(game: Game, error: Exception) -> GameError:
    """The gist of one of Numba's long messages, and the user's line that it is about."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    places = re.findall(r'File "([^"]+)", line (\d+)|(?:at|Raised from) (.+?\.py) \((\d+)\)', text)
    lines = [(os.path.abspath(a or c), int(b or d)) for a, b, c, d in places]  # noqa: PTH100
    where = next((_place(*line) for line in lines if _is_users(line[0])), "")
    return GameError("compile", f"{game.spec} does not compile. {_gist(text)}.{where}")


_UNUSABLE = r"`\1` is not defined, or is something that Numba cannot use"

_PLAINER = {
    r"Untyped global name '(\w+)'": _UNUSABLE,
    r"Unknown attribute '(\w+)' of type Module": _UNUSABLE,
    r"Cannot resolve setattr: \(Module": "Attributes are constants in compiled code",
    r"No implementation of function .* found for signature:\s+>>> (.*)": r"Numba has no \1",
    r"No conversion from (.+) to int64": r"player must return an integer, and not \1",
    r"Cannot bind .* to signature '(.*)' due to \"TypeError: (.*)\"": r"The call of \1 fails: \2",
    r"Use of unsupported opcode \((\w+)\)": r"Numba does not know this kind of statement (\1)",
}
"""Numba's complaints, and what to say instead."""


def _gist(text: str) -> str:
    text = re.sub(r"(?m)^Failed in .*\n", "", text).strip()
    for pattern, plainer in _PLAINER.items():
        if found := re.match(pattern, text):
            return found.expand(plainer)
    return re.sub(r"_[0-9a-f]{16}\b", "", text.partition("\n")[0]).rstrip(".:")


def _users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The frames that are neither ours nor a library's."""
    frames = traceback.extract_tb(error.__traceback__)
    return [frame for frame in frames if _is_users(frame.filename)]


def _is_users(filename: str) -> bool:
    return filename.endswith(".py") and not filename.startswith((_OURS, *_INSTALLED))


def _place(filename: str, line: int, function: str = "") -> str:
    linecache.checkcache(filename)
    within = f", in {function}" if function else ""
    code = linecache.getline(filename, line).strip()
    return f'\n  File "{filename}", line {line}{within}\n    {code}'.rstrip()
