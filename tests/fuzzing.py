"""Seeded damage to valid input, and the one rule for every reader: a result, or our own error.

`FUZZ_FACTOR=50 FUZZ_SEED=7 scripts/test tests/fuzz` is a longer and another run.
"""

import contextlib
import copy
import os
import random
import re
import signal
import traceback
import warnings
from pathlib import Path

from sparring import SparringError

FACTOR, SEED = int(os.environ.get("FUZZ_FACTOR", "1")), os.environ.get("FUZZ_SEED", "0")

HANG_SECONDS = 30
"""Of processor time. It leaves room for compiling."""

NUMBERS = "0", "-1", "1", "2", "255", "65536", "4294967296", "9" * 19, "9" * 400, "9" * 5000
NUMBERS += "1e308", "-1e308", "1e999", "1e-320", "nan", "inf", "0.5", "0x10", "1_0", "²", "٣", "½"
MARKS = *"\0\t\n\r \"'\\#,:;=()[]{}<>/|-+*.%~&", "\ufeff", "\u2028", "\x1b", "İ", "ß", "\udcff", ""
VALUES = None, True, "", "x", "\0", [], {}, [[]], {"": None}, 0, -1, 1, 2, 0.5, 4096, 65_536
VALUES += 10**6, 10**9, 2**63, 10**400, 1e308, -1e308, 1e-320, float("nan")


class HangError(BaseException):
    pass


def fuzz(case, rounds):
    """Run `case(rng)`, which returns its input and what to do with it. Report each fault once."""
    faults, outcomes = {}, set()
    for number in range(rounds * FACTOR):
        given, read = case(random.Random(f"{SEED} {number}"))
        try:
            with _time_limit(), warnings.catch_warnings(action="error", category=RuntimeWarning):
                read()
            outcomes.add("read")
        except SparringError as error:
            assert 0 < len(str(error)) < 20_000, given
            outcomes.add("refused")
        except (Exception, HangError) as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [f for f in frames if "sparring" in Path(f.filename).parts] or frames
            place = f"{type(error).__name__} at {ours[-1].filename}:{ours[-1].lineno}"
            faults.setdefault(place, f"{place}: {error!s:.150}\n  case {number}: {given!r:.400}")
    assert not faults, "\n".join(faults.values())
    return outcomes


def damaged_text(text, rng):
    pieces = re.findall(r"\d+|[^\W\d]+|.", text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        pieces = pieces or [""]
        at, other = rng.randrange(len(pieces)), rng.choice(pieces)
        numbers = [n for n, piece in enumerate(pieces) if piece.isdigit()] or [at]
        match rng.randrange(10):
            case 0 | 1 | 2:
                pieces[rng.choice(numbers)] = rng.choice(NUMBERS)
            case 3:
                pieces[at] = rng.choice(MARKS)
            case 4:
                pieces.insert(at, rng.choice(MARKS + NUMBERS))
            case 5:
                pieces[at] = rng.choice([other, pieces[at].swapcase()])
            case 6:
                del pieces[at : at + rng.choice([1, 2, 5, 20])]
            case 7:
                pieces.insert(at, "".join(pieces[at : at + rng.choice([1, 2, 5, 20])]))
            case 8:
                pieces[at] = pieces[at][:10] * rng.choice([30, 3000])
            case 9:
                del pieces[at:]
    return "".join(pieces)


def damaged_bytes(data, rng):
    """Mostly as text, and sometimes in another encoding."""
    if isinstance(data, str):
        text = damaged_text(data, rng)
        if rng.random() < 0.1:
            return text.encode(rng.choice(["utf-16", "utf-16-be", "utf-32", "cp1252"]), "replace")
        data = text.encode(errors="surrogateescape")
        if rng.random() < 0.9:
            return data
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 8])):
        at = rng.randrange(len(data) + 1) // rng.choice([1, 1, 20])
        data[at : at + rng.choice([0, 1, 1, 1, 4, len(data)])] = rng.randbytes(rng.randrange(3))
    return bytes(data)


def damaged_json(value, rng):
    """One entry, at any depth, changed or gone. Returns the new value, and what was done."""
    value = copy.deepcopy(value)
    table, key = rng.choice(list(_entries(value)))
    if rng.random() < 0.15:
        del table[key]
        return value, f"no {key}"
    is_text = isinstance(table[key], str) and rng.random() < 0.5
    table[key] = damaged_text(table[key], rng) if is_text else rng.choice(VALUES)
    return value, f"{key} = {table[key]!r:.80}"


def _entries(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _entries(value[key])


@contextlib.contextmanager
def _time_limit():
    def hang(*_):
        raise HangError

    if not hasattr(signal, "SIGVTALRM"):
        yield
        return
    before = signal.signal(signal.SIGVTALRM, hang)
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
