"""95% intervals, for a score and for ratings."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from sparring.base.arrays import Doubles, Ints
from sparring.base.errors import InputError
from sparring.judge.ratings.bayeselo import DRAWISHNESS, ELO, Model, scale
from sparring.judge.ratings.results import DRAW

Z = 1.959964
"""Standard deviations each way that hold 95% of a normal distribution."""


def score_interval(wins: float, draws: float, losses: float) -> tuple[float, float]:
    """The 95% interval of the expected score, a draw being half a point.

    It holds every score from which the result is within Z standard deviations, each score
    being given its likeliest share of draws. That is Wilson's interval, extended to three
    outcomes, so it has a width at 0%, at 100% and where every game is drawn.
    """
    if not all(0 <= count < math.inf for count in (wins, draws, losses)):
        raise InputError(f"Cannot score {wins}, {draws} and {losses} games. Give 0 or more.")
    return _lowest_score(wins, draws, losses), 1 - _lowest_score(losses, draws, wins)


def _lowest_score(wins: float, draws: float, losses: float) -> float:
    games = wins + draws + losses
    if not wins + draws:
        return 0.0
    won, lost = wins / games, losses / games

    def excess(lead: float) -> float:
        """Above 0 if the result is too good for one whose P(win) - P(loss) is `lead`."""
        # The likeliest P(loss) at this lead is the larger root of 2 p^2 + b p + c.
        b, c = (2 - won + lost) * lead - won - lost, -lost * lead * (1 - lead)
        loss = (math.sqrt(max(0, b**2 - 8 * c)) - b) / 4
        variance = max(0, 2 * loss + lead * (1 - lead))
        return won - lost - lead - Z * math.sqrt(variance / games)

    seen = won - lost - 1e-12  # At the result itself the variance may be 0.
    if excess(seen) >= 0 or excess(-1) <= 0:
        return (1 + won - lost) / 2
    return float(1 + optimize.brentq(excess, -1, seen)) / 2


def fit_without_bias(games: Model, start: Doubles) -> tuple[Doubles, Doubles]:
    """Parameters to centre intervals on, and their covariance.

    BayesElo's prior pulls all players together, the distant ones hardest, so intervals around
    its ratings miss large gaps. With no prior a clean sweep has no finite fit. Between the two
    lies Firth's correction: each pairing gets half its leverage in wins, and as much in losses.
    """
    if games.free[DRAWISHNESS] and not games.counts[:, DRAW].any():
        games, start = replace(games, free=games.free.copy()), start.copy()
        games.free[DRAWISHNESS], start[DRAWISHNESS] = False, 0
    model, parameters = games.plus(wins_and_losses=games.virtual_draws() / 4), start
    for _ in range(3):  # Leverages and parameters depend on each other, but only weakly.
        model = games.plus(wins_and_losses=model.leverages(parameters) / 2)
        parameters = model.fit(parameters)
    return parameters, model.covariance(parameters)


def rating_intervals(
    parameters: Doubles, covariance: Doubles, zero: list[Ints], groups: list[Ints]
) -> tuple[Doubles, Doubles]:
    """[N] the low and the high end of each rating, in scaled Elo.

    A rating is scale(d) * (strength - the zero's strength). All three are estimates, so the
    errors of all three count, to first order.

    Args:
        parameters: [N + 2] from `fit_without_bias`.
        covariance: [N + 2, N + 2] likewise.
        zero: for each group, the players whose mean rating is 0.
        groups: the players of each group.
    """
    d = parameters[DRAWISHNESS]
    ends = np.zeros((2, len(parameters) - 2))
    for base, group in zip(zero, groups, strict=True):
        gap = parameters[group] - parameters[base].mean()
        variance = (
            covariance[group, group]
            - 2 * covariance[np.ix_(group, base)].mean(axis=1)
            + covariance[np.ix_(base, base)].mean()
        )
        with_d = covariance[group, DRAWISHNESS] - covariance[base, DRAWISHNESS].mean()
        slope = -math.tanh(d / 2) * gap  # scale'(d) / scale(d) = -tanh(d / 2)
        variance += 2 * slope * with_d + slope**2 * covariance[DRAWISHNESS, DRAWISHNESS]
        margin = Z * np.sqrt(np.maximum(variance, 0))
        ends[:, group] = gap - margin, gap + margin
    low, high = ELO * scale(d) * ends
    return low, high
