"""The sequence form of a game, and the passes over it.

With perfect recall, a seat's last move settles all its earlier ones. So a move at an information
set stands for a whole *sequence*. There are S of them; number 0 is every seat's empty sequence.

A `policy` [S] gives each move's probability at its set. A `plan` [S] gives the product of those
along each sequence. Both have 1 at 0. A history is reached with chance's probability times each
seat's plan at its last move, which is why no pass needs to walk the tree.
"""

from typing import NamedTuple

from sparring.base.arrays import Array, Doubles, Ints
from sparring.native import kernel


class Form(NamedTuple):
    """I information sets, seat by seat, each after the one that leads to it; and M payments."""

    bounds: Ints
    """[P + 1] where each seat's sets begin."""

    starts: Ints
    """[I + 1] where each set's sequences begin, one for each legal move."""

    parents: Ints
    """[I] the sequence that leads to each set."""

    paid_after: Array
    """[M, P] each seat's sequence at a history whose last move gave a reward."""

    payments: Doubles
    """[P, M] the rewards there, times chance's probability of getting there."""


@kernel
def make_plan(form: Form, seat: int, policy: Doubles, plan: Doubles) -> None:
    """Overwrite one seat's part of `plan`."""
    for at in range(form.bounds[seat], form.bounds[seat + 1]):
        for move in range(form.starts[at], form.starts[at + 1]):
            plan[move] = plan[form.parents[at]] * policy[move]


@kernel
def collect(after: Array, amounts: Doubles, seat: int, plan: Doubles, values: Doubles) -> None:
    """Add `amounts` [M] to the seat's sequences in `after` [M, P], times the others' plans."""
    for row in range(len(amounts)):
        amount = amounts[row]
        if amount:
            for other in range(after.shape[1]):
                if other != seat:
                    amount *= plan[after[row, other]]
            values[after[row, seat]] += amount


@kernel
def back_up(form: Form, seat: int, policy: Doubles, values: Doubles) -> None:
    """Add what follows each sequence to what was collected, making counterfactual values.

    `values[0]` becomes the seat's expected return.
    """
    for at in range(form.bounds[seat + 1] - 1, form.bounds[seat] - 1, -1):
        expected = 0.0
        for move in range(form.starts[at], form.starts[at + 1]):
            expected += policy[move] * values[move]
        values[form.parents[at]] += expected


@kernel
def back_up_best(form: Form, seat: int, values: Doubles) -> None:
    """Like `back_up`, for a seat that takes the best move at each set: its best response."""
    for at in range(form.bounds[seat + 1] - 1, form.bounds[seat] - 1, -1):
        best = values[form.starts[at]]
        for move in range(form.starts[at], form.starts[at + 1]):
            best = max(best, values[move])
        values[form.parents[at]] += best
