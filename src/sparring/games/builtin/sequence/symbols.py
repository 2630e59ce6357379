"""Sequences as text, and as rows of numbers: each symbol's place in the alphabet."""

import re
from collections.abc import Sequence

import numpy as np

from sparring.base.arrays import Array
from sparring.base.errors import InputError, quoted

LONGEST, MOST_SYMBOLS = 256, 64

SEQUENCE = re.compile(r"[\w*]+")
"""Every symbol can be typed as a move, and none begins a spreadsheet's formula."""

SYMBOLS_CURE = "Use letters, digits, * and _, which can stand for a gap."


def require_shape(alphabet: str, length: int) -> None:
    if not (SEQUENCE.fullmatch(alphabet) and len({*alphabet.lower()}) == len(alphabet)):
        raise InputError(
            f"The alphabet {quoted(alphabet)} repeats a symbol, or has one that cannot be a move. "
            + SYMBOLS_CURE
        )
    if not 2 <= len(alphabet) <= MOST_SYMBOLS:
        raise InputError(f"The alphabet is {quoted(alphabet)}. Use 2 to {MOST_SYMBOLS} symbols.")
    if not 1 <= length <= LONGEST:
        raise InputError(f"The sequences have {length:,} symbols. Use 1 to {LONGEST}.")


def encode(sequences: Sequence[str], alphabet: str) -> Array:
    """[N, length] bytes, from sequences of one length."""
    places = {ord(symbol): place for place, symbol in enumerate(alphabet)}
    data = "".join(sequences).translate(places).encode("latin-1")
    return np.frombuffer(data, np.uint8).reshape(len(sequences), -1)


def decode(rows: Array, alphabet: str) -> list[str]:
    """The inverse of `encode`."""
    text = rows.astype(np.uint8).tobytes().decode("latin-1").translate(dict(enumerate(alphabet)))
    return [text[at : at + rows.shape[1]] for at in range(0, len(text), rows.shape[1])]


def every_sequence(symbols: int, length: int) -> Array:
    """[symbols ** length, length] in alphabetical order."""
    places = symbols ** np.arange(length)[::-1]
    return (np.arange(symbols**length)[:, None] // places % symbols).astype(np.uint8)
