"""What search asks about a leaf: a logit for each action and a value for each player.

Values are relative to the mover: entry k is for the k-th seat after the one to move.
"""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sparring.base.arrays import Floats, Ints


@dataclass(frozen=True)
class BatchEvaluator:
    """Evaluates many leaves at once, from Python. Several threads may call it together."""

    evaluate: Callable[[Floats], tuple[Floats, Floats]]
    """From flat observations [B, observation size] to logits [B, A] and values [B, P]."""

    scope: Callable[[], AbstractContextManager[None]] = nullcontext
    """A thread's calls are made within this."""


def shared(evaluator: BatchEvaluator) -> BatchEvaluator:
    """For a device that is quick only with large batches: one call serves many threads.

    Leaves queue up while the device is busy. The first thread to find it free takes them all.
    """
    queue, device = deque[tuple[Floats, Future[tuple[Floats, Floats]]]](), threading.Lock()

    def evaluate(observations: Floats) -> tuple[Floats, Floats]:
        own = Future[tuple[Floats, Floats]]()
        queue.append((observations, own))
        with device:
            if not own.done():
                asked, answers = zip(*(queue.popleft() for _ in range(len(queue))), strict=True)
                ends = np.cumsum([len(part) for part in asked])[:-1]
                try:
                    logits, values = evaluator.evaluate(np.concatenate(asked))
                except BaseException as error:
                    for answer in answers:
                        answer.set_exception(error)
                else:
                    parts = zip(np.split(logits, ends), np.split(values, ends), strict=True)
                    for answer, part in zip(answers, parts, strict=True):
                        answer.set_result(part)
        return own.result()

    return BatchEvaluator(evaluate, evaluator.scope)


class Transition(NamedTuple):
    """What a learned model expects of a move in each of B hidden states."""

    states: Floats
    """[B, S] the hidden states after it."""

    logits: Floats
    values: Floats
    """[B, A] and [B, P], in the hidden states after the move."""

    rewards: Floats
    """[B, P] for the move, relative to the player who made it."""

    next_player: Ints
    """[B] who moves next: the k-th seat after that player."""


@dataclass(frozen=True, kw_only=True)
class LearnedModel(BatchEvaluator):
    """An evaluator that also stands in for the rules: search plans in it, and not in the game."""

    state_size: int

    initial_inference: Callable[[Floats], tuple[Floats, Floats, Floats]]
    """From flat observations to hidden states [B, S], and what `evaluate` gives."""

    recurrent_inference: Callable[[Floats, Ints], Transition]
    """From hidden states [B, S] and moves [B], which need not be legal."""

    for_planning: "LearnedModel | None" = None
    """A slower and better form, if there is one, for a search with any simulations."""


@dataclass(frozen=True)
class CompiledEvaluator:
    """Evaluates one leaf in compiled code, so that a search never returns to Python."""

    evaluate: Callable[..., None]
    """`evaluate(data, rules, state, seat, moves_left, seed, logits, values)`, compiled.

    It overwrites `logits` [A] and `values` [P]. `seed` [1] is a stream for `bits.uniform`.
    """

    make_data: Callable[[], Any]
    """Makes `data` for one thread: weights, which threads share, and its own scratch space."""

    quantised: "Callable[[Floats], CompiledEvaluator] | None" = None
    """From some observations, makes the same in int8, if that serves for positions like them."""


Evaluator: TypeAlias = BatchEvaluator | CompiledEvaluator
