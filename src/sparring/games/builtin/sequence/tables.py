"""Scores from a table, with a proxy for the sequences that it leaves out.

A table is too large for a spec. The spec holds its checksum, and a run keeps the table itself.
"""

import functools
import hashlib
import logging
import re
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.base.errors import InputError
from sparring.base.paths import expanded
from sparring.base.specs import KeptData
from sparring.games.builtin.sequence.proxy import Proxy, fit_proxy, guess, weights_shape
from sparring.games.builtin.sequence.reading import HIGHEST_SCORE, read_scores
from sparring.games.builtin.sequence.symbols import encode, every_sequence, require_shape
from sparring.native import allocating, inline, view
from sparring.native.linking import linked
from sparring.text.files import naming

EXAMPLE = "example"
CHECKSUM = "sha256-[0-9a-f]{16}"

log = logging.getLogger("sparring")


@dataclass(frozen=True, eq=False)
class Table:
    alphabet: str

    sequences: Array
    """[N, length] bytes: distinct, and in alphabetical order."""

    scores: Floats
    """[N]"""

    proxy: Proxy | None = None
    """None if every sequence is listed."""

    @property
    def length(self) -> int:
        return self.sequences.shape[1]

    @property
    def highest(self) -> float:
        return float(self.scores.max())

    @functools.cached_property
    def name(self) -> str:
        """A checksum, which equal tables share however they were saved."""
        if self is _example():
            return EXAMPLE
        content = self.alphabet.encode(), self.sequences.tobytes(), self.scores.tobytes()
        return f"sha256-{hashlib.sha256(b' '.join(content)).hexdigest()[:16]}"

    def __str__(self) -> str:
        return self.name

    def lists(self, sequences: Array) -> Array:
        """[B] whether each of `sequences` [B, length] has a score of its own."""
        listed, asked = (
            np.ascontiguousarray(rows, np.uint8).view(f"S{self.length}").ravel()
            for rows in (self.sequences, sequences)
        )
        return listed[np.searchsorted(listed, asked).clip(max=len(listed) - 1)] == asked

    def coverage(self) -> str:
        """A few sentences on the proxy."""
        return (
            f"The table lists {len(self.scores):,} of the {len(self.alphabet)}^{self.length} "
            f"sequences over {self.alphabet}. A fitted proxy scores the rest. {self.proxy}"
        )

    def compiled(self) -> Callable[[Ints], float]:
        """The score of a sequence [length]. The proxy never beats the table's best."""
        weights = self.proxy.weights if self.proxy else np.zeros((1, 1), np.float32)
        listed, scores, fitted = linked(self.sequences), linked(self.scores), linked(weights)
        sizes = linked(np.array([len(self.scores), *weights.shape]))
        highest = linked(self.scores.max(keepdims=True))

        def score_of(sequence: Ints) -> float:
            count, rows, columns = sizes()[0], sizes()[1], sizes()[2]
            row = _find(view(listed(), (count, len(sequence))), sequence)
            if row >= 0:
                return scores()[row]
            return min(max(guess(view(fitted(), (rows, columns)), sequence), 0), highest()[0])

        return allocating(score_of)

    def arrays(self) -> dict[str, Array]:
        """What a run keeps. The proxy is among it: another machine would fit another."""
        alphabet = np.frombuffer(self.alphabet.encode(), np.uint8)
        arrays = {"alphabet": alphabet, "sequences": self.sequences, "scores": self.scores}
        if proxy := self.proxy:
            figures = np.array([proxy.held_out, proxy.error, proxy.spread])
            arrays |= {"proxy.weights": proxy.weights, "proxy.figures": figures}
        return arrays


_loaded = weakref.WeakValueDictionary[str, Table]()
"""So that a game's spec loads it again while it lives, and a proxy is fitted once."""


def load_table(given: str) -> Table:
    """The table in a file, or the example, or the one that a checksum stands for."""
    if given.lower() == EXAMPLE:
        return _example()
    if re.fullmatch(CHECKSUM, given):
        if table := _loaded.get(given):
            return table
        raise InputError(
            f"{given} stands for the table that a run keeps. Name the table's file, or name the "
            "run and leave out --game."
        )
    if not given:
        raise InputError("The table is missing. Name a file, as in sequence:table=scores.csv.")
    sequences, scores = read_scores(expanded(given))
    alphabet = "".join(sorted({*"".join(sequences)}))
    with naming(given):
        require_shape(alphabet, len(sequences[0]))
        if len(sequences) < 2:
            raise InputError("It has only one sequence. List more.")
    table = Table(alphabet, encode(sequences, alphabet), scores.astype(np.float32) + 0)
    if len(sequences) < len(alphabet) ** table.length and table.name not in _loaded:
        proxy = fit_proxy(table.sequences, table.scores, len(alphabet))
        table = Table(alphabet, table.sequences, table.scores, proxy)
    table = _loaded.setdefault(table.name, table)
    if table.proxy:
        log.warning(table.coverage())
    return table


def kept_table(name: str, kept: KeptData) -> Table:
    """The table that a recorded spec names, from the copy that its run keeps."""
    if name.lower() == EXAMPLE:
        return _example()
    arrays = kept()
    try:
        table = _from_arrays(arrays)
    except (ValueError, LookupError, TypeError, OverflowError):
        table = None
    if table is None or table.name != name:
        raise InputError(
            "The table that it keeps is damaged, or another run's. Restore the run from a copy, or "
            "name the table with --game sequence:table=FILE."
        )
    return table


def _from_arrays(arrays: Mapping[str, Array]) -> Table | None:
    """None unless compiled code can rely on them, for they may be a stranger's."""
    alphabet, rows, scores = (arrays[part] for part in ("alphabet", "sequences", "scores"))
    (count, length), symbols = rows.shape, alphabet.tobytes().decode()
    require_shape(symbols, length)
    if rows.dtype != np.uint8 or scores.dtype != np.float32 or scores.shape != (count,):
        return None
    keys = rows.view(f"S{length}").ravel()
    sound = rows.max() < len(symbols) and (keys[:-1] < keys[1:]).all()
    if not (sound and scores.min() >= 0 and 0 < scores.max() <= 2 * HIGHEST_SCORE):
        return None
    if count == len(symbols) ** length:
        return Table(symbols, rows, scores)
    weights, figures = arrays["proxy.weights"], arrays["proxy.figures"]
    if weights.dtype != np.float32 or weights.shape != weights_shape(len(symbols), length):
        return None
    held_out, error, spread = map(float, figures)
    proxy = Proxy(weights, int(held_out), error, spread)
    finite = np.isfinite(weights).all() and np.isfinite(figures).all()
    return Table(symbols, rows, scores, proxy) if finite else None


@functools.cache
def _example() -> Table:
    """Made up: a sequence scores by how closely it matches one of three DNA motifs."""
    sequences, motifs = every_sequence(4, 6), encode(["TATAAT", "CACGTG", "GGGCGG"], "ACGT")
    matches = (sequences[:, None] == motifs).sum(axis=2) * np.array([20, 19, 18])
    return Table("ACGT", sequences, (matches.max(axis=1) / 120).astype(np.float32))


@inline
def _find(listed: Array, sequence: Ints) -> int:
    """The row that equals `sequence`, or -1."""
    low, high = 0, len(listed)
    while low < high:
        middle, place = (low + high) // 2, 0
        while place < len(sequence) and listed[middle, place] == sequence[place]:
            place += 1
        if place == len(sequence):
            return middle
        if listed[middle, place] < sequence[place]:
            low = middle + 1
        else:
            high = middle
    return -1
