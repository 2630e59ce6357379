"""Where the time goes in a user's rules in plain Python."""

import contextlib
import cProfile
import inspect
import random
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import CodeType

import numpy as np

from sparring.games.game import CHANCE, FINISHED, PythonGame
from sparring.games.hosting.blame import is_users

MOST_FUNCTIONS, LEAST_SHARE = 8, 0.01

_RULES = "player", "legal", "step", "observe"


@dataclass(frozen=True)
class FunctionTime:
    function: str
    file: str
    line: int

    share: float
    """Of the rules' time, with all that it calls. So shares overlap."""

    calls_per_move: float


def profile_rules(
    rules: PythonGame, seconds: float, rng: np.random.Generator
) -> tuple[FunctionTime, ...]:
    """The user's dearest functions, dearest first, in random games that ask what search asks."""
    profiler, quick_rng = cProfile.Profile(time.thread_time), random.Random(rng.random())
    with contextlib.suppress(ValueError):  # Another profiler is running.
        profiler.enable()
    try:
        moves = _play(rules, time.thread_time() + seconds, quick_rng)
    finally:
        profiler.disable()
    entries = [entry for entry in profiler.getstats() if isinstance(entry.code, CodeType)]
    asked = [call for entry in entries if entry.code is _play.__code__ for call in entry.calls]
    methods = [inspect.unwrap(getattr(rules, name)) for name in _RULES]
    files = {getattr(method, "__code__", _play.__code__).co_filename for method in methods}
    total = sum(call.totaltime for call in asked if _is_own(call.code, files)) or 1.0
    found = [
        FunctionTime(
            code.co_qualname,
            code.co_filename,
            code.co_firstlineno,
            share=min(1.0, entry.totaltime / total),
            calls_per_move=entry.callcount / max(1, moves),
        )
        for entry in entries
        if isinstance(code := entry.code, CodeType) and _is_own(code, files)
    ]
    found.sort(key=lambda one: -one.share)
    return tuple(one for one in found[:MOST_FUNCTIONS] if one.share >= LEAST_SHARE)


def profile_lines(profile: Sequence[FunctionTime]) -> list[str]:
    width = max((len(one.function) for one in profile), default=0)
    return ["Time in your functions, each with all that it calls:"] * bool(profile) + [
        f"  {one.share:4.0%}  {one.function:{width}}  {one.calls_per_move:6,.1f} calls a move  "
        f"{Path(one.file).name}, line {one.line}"
        for one in profile
    ]


def _is_own(code: CodeType | str, files: set[str]) -> bool:
    """Comprehensions and lambdas have no name to show. Their callers count their time."""
    if isinstance(code, str) or code.co_name.startswith("<") or code.co_filename == __file__:
        return False
    return code.co_filename in files or is_users(code.co_filename)


def _play(rules: PythonGame, deadline: float, rng: random.Random) -> int:
    """Returns the number of moves. However slow the rules, it makes some."""
    moves, state, length = 0, rules.start(), 0
    while moves < 10 or time.thread_time() < deadline:
        mover = rules.player(state)
        legal = rules.legal(state) if mover != FINISHED and length < rules.longest else ()
        if not (choices := list(legal)):
            state, length = rules.start(), 0
            continue
        if mover != CHANCE:
            rules.observe(state, mover)
        weights = list(legal.values()) if isinstance(legal, Mapping) else None
        state, _ = rules.step(state, int(rng.choices(choices, weights)[0]))
        moves, length = moves + 1, length + 1
    return moves
