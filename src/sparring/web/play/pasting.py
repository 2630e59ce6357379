"""A list of moves, as people paste it."""

import re

from sparring.base.errors import InputError
from sparring.games.hosting.blame import GameError
from sparring.games.notation import Notation
from sparring.web.play.refusals import RefusalError

_COMMENT = re.compile(r"(?<!\S)#[^\r\n]*")
_INVISIBLE = re.compile("[\ufeff\u200b]")
_DECORATION = re.compile(r"(?<![\w.])\d{1,5}(?:\.+|\))(?!\d)|^\s*moves\s*:|[\[\]“”]|\.\s*$", re.I)
"""Move numbers, a label, a list's brackets, curly quotes and a full stop."""


def read_pasted(notation: Notation, text: str) -> list[int]:
    """The actions of one game, on any number of lines. `#` begins a comment."""
    text = _INVISIBLE.sub("", text)
    moves = _COMMENT.sub("", text).strip()
    if text.strip() and not moves:
        raise RefusalError("That text has only comments. Paste a list of moves.")
    problem = ""
    for reading in (moves, _DECORATION.sub(" ", moves)):  # A move's name may look like decoration.
        try:
            return notation.positions([reading]).history(0)
        except GameError:
            raise
        except InputError as error:
            problem = str(error)
    raise RefusalError(problem)
