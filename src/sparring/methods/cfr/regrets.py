"""One iteration of CFR (Zinkevich et al. 2007), in the sequence form."""

from typing import NamedTuple

from sparring.base.arrays import Doubles
from sparring.exact.tree.sequences import Form, back_up, collect, make_plan
from sparring.native import inline, kernel

ROUNDING = 1e-14
"""A regret this small beside its terms is zero. Regret matching would give it every chance."""


class Tables(NamedTuple):
    """Each is [S], by sequence."""

    policy: Doubles
    """What the next iteration plays."""

    plan: Doubles
    """That policy's plan."""

    regrets: Doubles
    """How much more each move would have earned than the policy did, summed over iterations."""

    totals: Doubles
    """The weighted sum of the plans so far. The average policy is in proportion to it."""


@kernel
def iterate(form: Form, tables: Tables, weight: float, floor: float, values: Doubles) -> float:
    """Update each seat in turn, against the others' latest policies.

    Args:
        weight: of this iteration in the average.
        floor: the least that a regret may be.
        values: [S] room to work in.

    Returns:
        The sum of the changes in the moves' probabilities.
    """
    policy, plan, regrets, totals = tables
    change = 0.0
    for move in range(len(values)):
        values[move] = 0
    for seat in range(len(form.payments)):
        collect(form.paid_after, form.payments[seat], seat, plan, values)
        back_up(form, seat, policy, values)
        for at in range(form.bounds[seat], form.bounds[seat + 1]):
            first, end, expected = form.starts[at], form.starts[at + 1], 0.0
            for move in range(first, end):
                expected += policy[move] * values[move]
            for move in range(first, end):
                regret = regrets[move] + (values[move] - expected)
                is_noise = abs(regret) < ROUNDING * (abs(values[move]) + abs(expected))
                regrets[move] = 0.0 if is_noise else max(regret, floor)
                totals[move] += weight * plan[move]
            change += _match_regrets(regrets[first:end], policy[first:end])
        make_plan(form, seat, policy, plan)
    return change


@inline
def _match_regrets(regrets: Doubles, policy: Doubles) -> float:
    """Play in proportion to the positive regrets, or uniformly if there are none."""
    total = change = 0.0
    for regret in regrets:
        total += max(regret, 0.0)
    for move in range(len(policy)):
        share = max(regrets[move], 0.0) / total if total > 0 else 1 / len(policy)
        change += abs(share - policy[move])
        policy[move] = share
    return change
