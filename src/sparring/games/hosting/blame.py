"""Errors in a game's own code: exceptions, told by its author's lines, and unusable answers."""

import contextlib
import linecache
import os
import sysconfig
import traceback
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

from sparring.base.errors import InputError, SparringError, counted
from sparring.games.game import CHANCE, Facts

_OURS = str(Path(__file__).parents[2]) + os.sep
_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


class GameError(InputError):
    """A game's code raised an exception, gave an unusable answer, or does not compile."""

    def __init__(self, kind: str, fault: str, cure: str = "") -> None:
        then = f"{cure} Then" if cure else "Correct that, then"
        super().__init__(f"{fault}\n{then} run 'sparring check' on the game.")
        self.kind, self.fault, self.cure = kind, fault, cure
        """The check's name for this kind of fault, what happened, and any cure of its own."""


class StartError(GameError):
    """A game was made, but its rules failed at the first state."""

    def __init__(self, error: GameError, *, compiled: bool) -> None:
        super().__init__(error.kind, error.fault, error.cure)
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
        return f"{type(error).__name__}: {error.msg}{place(error.filename, error.lineno)}"
    frames = _users_frames(error)[-5:]
    places = [place(frame.filename, frame.lineno or 0, frame.name) for frame in frames]
    return f"{type(error).__name__}: {error}".removesuffix(": ") + "".join(places)


def _users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The frames that are neither ours nor a library's."""
    frames = traceback.extract_tb(error.__traceback__)
    return [frame for frame in frames if is_users(frame.filename)]


def is_users(filename: str) -> bool:
    return filename.endswith(".py") and not filename.startswith((_OURS, *_INSTALLED))


def place(filename: str, line: int, function: str = "") -> str:
    linecache.checkcache(filename)
    within = f", in {function}" if function else ""
    code = linecache.getline(filename, line).strip()
    return f'\n  File "{filename}", line {line}{within}\n    {code}'.rstrip()


def listed(game: Facts, method: str) -> list[Any]:
    """The answer of a method that takes no arguments and gives a list."""
    with blaming():
        answer = getattr(game, method)()
        if not isinstance(answer, Iterable):
            raise GameError("bad-answer", f"{method} returns {answer!r:.60}, and not a list.")
        return list(answer)


def bad_moves(game: Facts, moves: Any, mover: int) -> GameError:
    kind, noun, fact = "bad-mask", "move", "actions"
    wanted = f"a list of integers from 0 to {game.actions - 1}"
    if mover == CHANCE:
        kind, noun, fact = "chance", "outcome", "outcomes"
        wanted = f"a dict from outcomes, 0 to {game.outcomes - 1}, to their probabilities"
    count = getattr(game, fact)
    for move in moves or ():
        if isinstance(move, Integral) and not 0 <= int(move) < count:
            numbers = f"they are numbered 0 to {count - 1}" if count else "there are none"
            fault = f"legal gives the {noun} {move}, but `{fact}` is {count}, so {numbers}."
            return GameError(kind, fault)
    return GameError(kind, f"legal returns {moves!r:.80}, and not {wanted}.")


def bad_step(game: Facts, answer: Any) -> GameError:
    rewards = answer[1] if isinstance(answer, tuple) and len(answer) == 2 else None
    if isinstance(rewards, Mapping | set | frozenset):
        fault = f"step gives the rewards {rewards!r:.80}, and not a list in the order of the seats."
        return GameError("bad-reward", fault)
    if isinstance(rewards, list | tuple) and len(rewards) != game.players:
        given = f"{answer!r:.80}, read as a state and {counted(len(rewards), 'reward')}"
        fault = f"step returns {given}, but `players` is {game.players}."
        return GameError("bad-reward", fault)
    wanted = f"a pair: the new state, and a list of {counted(game.players, 'reward')} or None"
    return GameError("bad-answer", f"step returns {answer!r:.80}, and not {wanted}.")


def bad_picture(picture: Any) -> GameError:
    fault = f"picture returns {picture!r:.60}. It is to return its text, and not to print it."
    return GameError("bad-answer", fault)
