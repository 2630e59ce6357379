"""Two models of game results, and their fit by Newton's method.

With f the logistic function, and x = first player's strength - second's + advantage:

    Elo (1978), the default:    the first player's expected score is f(x)
    BayesElo (Coulom 2005):     P(first wins) = f(x - d), and P(second wins) = f(-x - d)

A draw is half a win and half a loss in the first. In the second its probability is the rest,
(exp(2 d) - 1) f(x - d) f(-x - d), for a given draw parameter d. So both log-likelihoods are

    (wins + k draws) log f(x - d) + (losses + k draws) log f(-x - d)

with k = 1/2 and d = 0, or with k = 1. Everything here is in natural units; multiply by `ELO`
for Elo. The parameters are one vector: each player's strength, and then the advantage.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg, optimize, special

from sparring.base.arrays import Bools, Doubles, Ints
from sparring.base.errors import SparringError
from sparring.judge.ratings.results import DRAW, Results, sum_by_key

ELO = 400 / math.log(10)
"""Elo in one natural unit."""

ADVANTAGE = -1
"""Where the advantage is among the parameters."""

PRIOR = 2.0
"""Virtual draws for each player, shared among its opponents. BayesElo's default."""


class Fit(NamedTuple):
    parameters: Doubles
    """[N + 1]"""

    covariance: Doubles
    """[N + 1, N + 1] zero for what is not fitted."""


@dataclass(frozen=True, eq=False)
class Model:
    """The log-likelihood of P pairings, which is concave in the parameters."""

    pairs: Ints
    """[P, 2] first and second player. Each pairing is there in both orders, played or not."""

    ordered: Doubles
    """[P] 1 where the advantage applies, else 0."""

    counts: Doubles
    """[P, 3] the first player's wins, draws and losses."""

    free: Bools
    """[N + 1] the parameters to fit. The others keep their starting values."""

    draw: float | None
    """BayesElo's d, or None for Elo's model."""

    @classmethod
    def of(cls, results: Results, free: Bools, draw: float | None = None) -> Self:
        counts = results.by_return if draw is None else results.evidence
        pairs = np.vstack([results.pairs, results.pairs[:, ::-1]])
        keys, counts = sum_by_key(
            np.column_stack([pairs, np.tile(results.ordered, 2)]),
            np.vstack([counts, np.zeros_like(counts)]),
        )
        return cls(keys[:, :2], keys[:, 2].astype(np.float64), counts, free, draw)

    def plus(self, games: Doubles, outcomes: tuple[float, float, float]) -> Self:
        """The model with [P] virtual games, of these shares of wins, draws and losses."""
        return replace(self, counts=self.counts + np.outer(games, outcomes))

    def without_advantage(self) -> Self:
        return replace(self, ordered=0 * self.ordered, free=np.append(self.free[:-1], False))

    def met(self) -> Doubles:
        """[P] the games between each pairing's players, in either order."""
        games = self.counts.sum(axis=1)
        return np.asarray(games + games[np.lexsort((self.ordered, *self.pairs.T))])

    def prior(self) -> Doubles:
        """[P] BayesElo's virtual draws: PRIOR n (1/N_i + 1/N_j) / 4, where i and j met n times."""
        met, (first, second) = self.met(), self.pairs.T
        played = np.bincount(first, met)
        return PRIOR * met * (1 / played[first] + 1 / played[second]) / 4

    def leads(self, parameters: Doubles) -> Doubles:
        """[P] x: how far the first player is ahead, the advantage included."""
        first, second = parameters[self.pairs.T]
        return first - second + self.ordered * parameters[ADVANTAGE]

    def fit(self, start: Doubles) -> Doubles:
        """The most likely parameters."""
        parameters, height = start, self._log_likelihood(start)
        index, signs = self._design()
        for _ in range(1000):
            weights, margins = self._terms(parameters)
            slopes = np.subtract(*weights * special.expit(-margins))
            gradient = np.bincount(index.ravel(), (signs * slopes[:, None]).ravel(), len(start))
            step = np.zeros_like(parameters)
            step[self.free] = self._solve(parameters, gradient[self.free].astype(np.float64))
            if gradient @ step < 1e-8 + 1e-13 * abs(height):
                return parameters
            # Far from a pairing's result its curvature vanishes, and a whole step would overshoot.
            step /= max(1, np.abs(self.leads(step)).max() / 3)
            while (reached := self._log_likelihood(parameters + step)) < height:
                step /= 2
            parameters, height = parameters + step, reached
        raise SparringError("The ratings did not settle. Give the advantage and the draw Elo.")

    def without_bias(self, start: Doubles) -> tuple[Self, Doubles]:
        """The model with Firth's (1993) correction, and its fit.

        A prior pulls all players together, the distant ones hardest, but with none a clean sweep
        has no finite fit. Firth gives each pairing as many virtual games as its leverage, half
        won and half lost. Between two players, that is one game in all.
        """
        model = self.plus(self.prior() / 2, (0.5, 0, 0.5))
        parameters = model.fit(start)
        index, signs = self._design()
        for _ in range(3):  # Leverages and parameters depend on each other, but only weakly.
            covariance = model.covariance(parameters)[index[:, :, None], index[:, None, :]]
            variance = np.einsum("pi,pij,pj->p", signs, covariance, signs)
            leverages = np.clip(variance * model.curvatures(parameters), 0, 1)
            model = self.plus(leverages, (0.5, 0, 0.5))
            parameters = model.fit(parameters)
        return model, parameters

    def curvatures(self, parameters: Doubles) -> Doubles:
        """[P] the information that each pairing holds on its lead."""
        weights, margins = self._terms(parameters)
        return np.asarray((weights * special.expit(margins) * special.expit(-margins)).sum(axis=0))

    def spread(self, per_lead: Doubles) -> Doubles:
        """[N + 1, N + 1] from the curvatures or variances [P] in the leads, those in parameters."""
        size, (index, signs) = len(self.free), self._design()
        cells = index[:, :, None] * size + index[:, None, :]
        products = np.einsum("p,pi,pj->pij", per_lead, signs, signs)
        sums = np.bincount(cells.ravel(), products.ravel(), size**2)
        return np.asarray(sums, np.float64).reshape(size, size)

    def covariance(self, parameters: Doubles) -> Doubles:
        """[N + 1, N + 1] the inverse of the information."""
        inverse = self._solve(parameters, np.eye(self.free.sum(), order="F"))
        covariance = np.zeros((len(parameters), len(parameters)))
        covariance[np.ix_(self.free, self.free)] = inverse
        return covariance

    def _design(self) -> tuple[Ints, Doubles]:
        """[P, 3] the parameters that make up each lead, and [P, 3] their signs in it."""
        ones = np.ones(len(self.pairs))
        advantage = np.full(len(self.pairs), len(self.free) + ADVANTAGE)
        return np.column_stack([self.pairs, advantage]), np.array([ones, -ones, self.ordered]).T

    def _terms(self, parameters: Doubles) -> tuple[Doubles, Doubles]:
        """[2, P] the weight of each of the two terms of the log-likelihood, and its argument."""
        x, (wins, draws, losses) = self.leads(parameters), self.counts.T
        k, d = (0.5, 0) if self.draw is None else (1, self.draw)
        return np.array([wins, losses]) + k * draws, np.array([x, -x]) - d

    def _log_likelihood(self, parameters: Doubles) -> float:
        weights, margins = self._terms(parameters)
        return float(np.vdot(weights, special.log_expit(margins)))

    def _solve(self, parameters: Doubles, right: Doubles) -> Doubles:
        """Divide by the free parameters' information. A trace of a ridge outweighs rounding."""
        information = self.spread(self.curvatures(parameters))[np.ix_(self.free, self.free)]
        diagonal = np.einsum("ii->i", information)
        diagonal += 1e-12 + 1e-14 * diagonal
        factor = linalg.cho_factor(information.T, overwrite_a=True, check_finite=False)
        return np.asarray(linalg.cho_solve(factor, right, overwrite_b=True, check_finite=False))


def fit_elo(games: Model, start: Doubles) -> Fit:
    """Strengths whose gaps predict the score of a match with both seats, and the advantage.

    Strengths fitted beside an advantage predict each seat's score, but overstate their mean. So
    that fit only says what each pair would have scored with the first move shared evenly, and
    those scores are rated. Where it was shared evenly, they amount to the real ones.
    """
    corrected, strengths = games.without_advantage().without_bias(start)
    played = replace(games, counts=corrected.counts)
    seated = played.fit(strengths)
    scores = special.expit(played.leads(seated))
    expected = np.column_stack([scores, 0 * scores, 1 - scores])
    even = replace(played, counts=expected * played.met()[:, None] / 2)
    plain = even.without_advantage()
    parameters = plain.fit(np.append(strengths[:-1], seated[ADVANTAGE]))

    # A score varies by p (1 - p) - P(draw) / 4, where the likelihood assumes p (1 - p). So its
    # variance is carried through both fits, as in White's (1982) sandwich.
    squares = (played.counts * (np.array([1, 0.5, 0]) - scores[:, None]) ** 2).sum(axis=1)
    kept = squares / np.maximum(squares + played.counts[:, DRAW] / 4, 1e-300)
    influence = plain.covariance(parameters) @ even.spread(even.curvatures(seated))
    influence = influence @ played.covariance(seated)
    variances = played.spread(kept * played.curvatures(seated))
    return Fit(parameters, influence @ variances @ influence.T)


def fit_bayeselo(games: Model, start: Doubles) -> tuple[Fit, Fit]:
    """What BayesElo finds, and a fit without the pull of its prior, to centre intervals on.

    Strengths have BayesElo's scale, by which a small gap predicts the score as in Elo's model.
    """
    scale = np.full(len(start), math.cosh((games.draw or 0) / 2) ** -2)
    scale[ADVANTAGE] = 1

    def scaled(model: Model, parameters: Doubles) -> Fit:
        return Fit(scale * parameters, scale[:, None] * model.covariance(parameters) * scale)

    model = games.plus(games.prior(), (0, 1, 0))
    parameters = model.fit(start)
    return scaled(model, parameters), scaled(*games.without_bias(parameters))


def matching_draw(results: Results, strengths: Doubles, most: float) -> float:
    """The d, up to `most`, at which BayesElo's model expects as many draws as there were."""
    x, games = np.subtract(*strengths[results.pairs.T]), results.counts.sum(axis=1)

    def excess(d: float) -> float:
        drawn = special.expit(x + d) - special.expit(x - d)
        return float(games @ drawn - results.counts[:, DRAW].sum())

    return most if excess(most) <= 0 else float(optimize.brentq(excess, 0, most))
