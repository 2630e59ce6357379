"""Scores from a Python function, which compiled rules call once for each finished sequence."""

import functools
import re
import struct
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sparring.base.arrays import Ints
from sparring.base.errors import InputError, quoted
from sparring.base.specs import split_spec
from sparring.games.builtin.sequence.symbols import require_shape
from sparring.games.game import Source
from sparring.games.hosting.blame import describe
from sparring.games.user.files import function_in_file
from sparring.native import allocating
from sparring.native.linking import call_python, linked, pointer_to

REMEMBERED = 2**18
"""The latest sequences whose scores are kept, so that the function is not asked again."""

ScoreFunction = Callable[[str], float]

_FILE = re.compile(r"(.+\.py)(?::(\w+))?", re.IGNORECASE)


class Scorer:
    """A user's function, with its answers checked and remembered."""

    def __init__(
        self, given: str | ScoreFunction, alphabet: str, length: int, highest: float
    ) -> None:
        if not (alphabet and length):
            raise InputError(
                "A scorer needs an alphabet and a length, as in "
                "sequence:scorer=score.py,alphabet=ACGT,length=8."
            )
        require_shape(alphabet, length)
        self.alphabet, self.length, self.highest = alphabet, length, highest
        self.source: Source | None = None
        if callable(given):
            title = re.sub(r"\W", "", getattr(given, "__name__", type(given).__name__))
            self._function, self.name = given, f"<{title}>"
        elif found := _FILE.fullmatch(given):
            self._function, self.source = function_in_file(Path(found[1]), found[2] or "score")
            self.name = f"{self.source.path}:{found[2] or 'score'}"
        else:
            raise InputError(
                f"The scorer {quoted(given)} is no Python file. Name one that defines "
                "score(sequence), as in scorer=score.py, or a function in it: scorer=file.py:name."
            )
        self._answer = functools.lru_cache(REMEMBERED)(self._ask)

    def compiled(self) -> Callable[[Ints], float]:
        """The score of a sequence [length], for as long as this scorer lives."""
        answer = linked(np.array([id(self._answer)]))

        def score_of(sequence: Ints) -> float:
            symbols, score = sequence.astype(np.uint8), np.empty(1, np.float32)
            asked = pointer_to(symbols), len(symbols)
            call_python(answer()[0], asked, 0, ((pointer_to(score), 4),))
            return score[0] + 0 * symbols[0]  # Numba frees an array after its last use.

        return allocating(score_of)

    def _ask(self, symbols: bytes, _: int) -> bytes:
        sequence = "".join(self.alphabet[symbol] for symbol in symbols)
        try:
            score = self._function(sequence)
        except Exception as error:
            raise InputError(f"The scorer fails on {sequence}. {describe(error)}") from None
        if not (hasattr(score, "__float__") and np.ndim(score) == 0):
            cure = "Return one number"
        elif score > self.highest:
            cure = f"Raise max_score, which is {self.highest:g}, to the most that it can give"
        elif not score >= 0:
            cure = "Return a number from 0 up: subtract the lowest score, or use exp(score)"
        else:
            return struct.pack("f", float(score))
        raise InputError(f"The scorer gives {score!r:.60} for {sequence}. {cure}.")


def scorer_named_by(spec: str) -> Path | None:
    """The file that `load_game(spec)` would run for its scores, if any."""
    if spec.partition(":")[0].strip().lower() != "sequence":
        return None
    found = _FILE.fullmatch(split_spec(spec)[1].get("scorer", ""))
    return Path(found[1]) if found else None
