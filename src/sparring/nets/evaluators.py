"""What search asks about a leaf: a logit for each action and a value for each player.

Values are relative to the mover: entry k is for the k-th seat after the one to move.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeAlias

from sparring.arrays import Floats


@dataclass(frozen=True)
class BatchEvaluator:
    """Evaluates many leaves at once, from Python. Several threads may call it together."""

    evaluate: Callable[[Floats], tuple[Floats, Floats]]
    """From flat observations [B, observation size] to logits [B, A] and values [B, P]."""

    scope: Callable[[], AbstractContextManager[None]] = nullcontext
    """A thread's calls are made within this."""


@dataclass(frozen=True)
class CompiledEvaluator:
    """Evaluates one leaf in compiled code, so that a search never returns to Python."""

    evaluate: Callable[..., None]
    """`evaluate(data, rules, state, seat, moves_left, seed, logits, values)`, compiled.

    It overwrites `logits` [A] and `values` [P]. `seed` [1] is a stream for `bits.uniform`.
    """

    make_data: Callable[[], Any]
    """Makes `data` for one thread: weights, which threads share, and its own scratch space."""


Evaluator: TypeAlias = BatchEvaluator | CompiledEvaluator
