"""The model of Rémi Coulom's BayesElo, and its fit by Newton's method.

With f the logistic function, x = first player's strength - second's + advantage, and d the
draw parameter:

    P(first wins) = f(x - d)
    P(second wins) = f(-x - d)
    P(draw) = the rest = (exp(2 d) - 1) f(x - d) f(-x - d)

Everything here is in natural units; multiply by `ELO` for Elo. The parameters are one vector:
each player's strength, then the advantage, then the draw parameter.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from sparring.base.arrays import Doubles, Ints
from sparring.base.errors import SparringError
from sparring.judge.ratings.results import DRAW, LOSS, WIN, Results, sum_by_key

ELO = 400 / math.log(10)
"""Elo in one natural unit."""

ADVANTAGE, DRAWISHNESS = -2, -1
"""Where the advantage and the draw parameter are among the parameters."""

PRIOR = 2.0
"""Virtual draws for each player, shared among its opponents. BayesElo's default."""

RUNAWAY = 600 / ELO
"""A fitted draw parameter above this (equals draw 94% of games) may be heading for infinity."""


def scale(drawishness: float) -> float:
    """BayesElo's factor on strengths, by which a small gap predicts the score as in plain Elo."""
    return 1 / math.cosh(drawishness / 2) ** 2


@dataclass(frozen=True, eq=False)
class Model:
    """The log-likelihood of P pairings, which is concave in the parameters."""

    pairs: Ints
    """[P, 2] first and second player. Each pairing is there in both orders, played or not."""

    ordered: Doubles
    """[P] 1 where the advantage applies, else 0."""

    counts: Doubles
    """[P, 3] the first player's wins, draws and losses."""

    free: NDArray[np.bool_]
    """[N + 2] the parameters to fit. The others keep their starting values."""

    @classmethod
    def of(cls, results: Results, free: NDArray[np.bool_]) -> Self:
        pairs = np.vstack([results.pairs, results.pairs[:, ::-1]])
        keys, counts = sum_by_key(
            np.column_stack([pairs, np.tile(results.ordered, 2)]),
            np.vstack([results.evidence, np.zeros_like(results.evidence)]),
        )
        return cls(keys[:, :2], keys[:, 2].astype(np.float64), counts, free)

    def plus(self, *, draws: Doubles | float = 0, wins_and_losses: Doubles | float = 0) -> Self:
        """The model with virtual games added to each pairing."""
        counts = self.counts.copy()
        counts[:, WIN] += wins_and_losses
        counts[:, DRAW] += draws
        counts[:, LOSS] += wins_and_losses
        return replace(self, counts=counts)

    def virtual_draws(self) -> Doubles:
        """[P] the prior: PRIOR * n * (1/N_i + 1/N_j) / 4, where i and j met n times in all."""
        games = self.counts.sum(axis=1)
        first, second = self.pairs.T
        met = games + games[np.lexsort((self.ordered, first, second))]
        played = np.bincount(first, met)
        return PRIOR * met * (1 / played[first] + 1 / played[second]) / 4

    def leads(self, parameters: Doubles) -> Doubles:
        """[P] x: how far the first player is ahead, the advantage included."""
        first, second = parameters[self.pairs.T]
        return first - second + self.ordered * parameters[ADVANTAGE]

    def log_likelihood(self, parameters: Doubles) -> float:
        """Up to a constant."""
        x, d = self.leads(parameters), parameters[DRAWISHNESS]
        wins, draws, losses = self.counts.T
        total = (wins + draws) @ special.log_expit(x - d)
        total += (losses + draws) @ special.log_expit(-x - d)
        if self.free[DRAWISHNESS]:
            total += draws.sum() * (2 * d + math.log(-math.expm1(-2 * d))) if d > 0 else -math.inf
        return float(total)

    def fit(self, start: Doubles, *, give_up_above: float = math.inf) -> Doubles:
        """The most likely parameters; or the first whose draw parameter is too high."""
        parameters, height = start, self.log_likelihood(start)
        for _ in range(1000):
            gradient, information = self._derivatives(parameters)
            step = np.zeros_like(parameters)
            step[self.free] = linalg.cho_solve(_factor(information), gradient, check_finite=False)
            if gradient @ step[self.free] < 1e-8 + 1e-13 * abs(height):
                return parameters
            # Far from a pairing's result its curvature vanishes, and a whole step would overshoot.
            step /= max(1, np.abs(self.leads(step)).max() / 3, abs(step[DRAWISHNESS]))
            while (reached := self.log_likelihood(parameters + step)) < height:
                step /= 2
            parameters, height = parameters + step, reached
            if parameters[DRAWISHNESS] > give_up_above:
                return parameters
        raise SparringError("The ratings did not settle. Give the advantage and the draw Elo.")

    def covariance(self, parameters: Doubles) -> Doubles:
        """[N + 2, N + 2] the inverse of the information; zero for what is not fitted."""
        factor = _factor(self._derivatives(parameters)[1])
        inverse = linalg.cho_solve(factor, np.eye(self.free.sum(), order="F"), overwrite_b=True)
        covariance = np.zeros((len(parameters), len(parameters)))
        covariance[np.ix_(self.free, self.free)] = inverse
        return covariance

    def leverages(self, parameters: Doubles) -> Doubles:
        """[P] how far each pairing alone decides its fitted lead, from 0 to 1."""
        index, signs = self._design()
        covariance = self.covariance(parameters)[index[:, :, None], index[:, None, :]]
        variance = np.einsum("pi,pij,pj->p", signs, covariance, signs)
        return np.clip(variance * self._terms(parameters)[1].sum(axis=0), 0, 1)

    def _design(self) -> tuple[Ints, Doubles]:
        """[P, 3] the parameters that make up each lead, and [P, 3] their signs in it."""
        ones = np.ones(len(self.pairs))
        advantage = np.full(len(self.pairs), len(self.free) + ADVANTAGE)
        return np.column_stack([self.pairs, advantage]), np.array([ones, -ones, self.ordered]).T

    def _terms(self, parameters: Doubles) -> tuple[Doubles, Doubles]:
        """[2, P] slope and negated curvature of the terms in log f(x - d) and log f(-x - d)."""
        x, d = self.leads(parameters), parameters[DRAWISHNESS]
        wins, draws, losses = self.counts.T
        margins = np.array([x - d, -x - d])
        slopes = np.array([wins + draws, losses + draws]) * special.expit(-margins)
        return slopes, slopes * special.expit(margins)

    def _derivatives(self, parameters: Doubles) -> tuple[Doubles, Doubles]:
        """The gradient and the information (the negated Hessian) in the free parameters."""
        size = len(parameters)
        index, signs = self._design()
        slopes, bends = self._terms(parameters)

        def spread(per_lead: Doubles) -> Doubles:
            sums = np.bincount(index.ravel(), (signs * per_lead[:, None]).ravel(), size)
            return np.asarray(sums, dtype=np.float64)

        gradient = spread(slopes[0] - slopes[1])
        cells = index[:, :, None] * size + index[:, None, :]
        products = np.einsum("p,pi,pj->pij", bends.sum(axis=0), signs, signs)
        information = np.bincount(cells.ravel(), products.ravel(), size**2).reshape(size, size)
        if self.free[DRAWISHNESS]:
            d, draws = parameters[DRAWISHNESS], self.counts[:, DRAW].sum()
            gradient[DRAWISHNESS] = -2 * draws / math.expm1(-2 * d) - slopes.sum()
            information[DRAWISHNESS] = information[:, DRAWISHNESS] = spread(bends[1] - bends[0])
            information[DRAWISHNESS, DRAWISHNESS] = bends.sum() + draws / math.sinh(d) ** 2
        return gradient[self.free], np.asarray(information[self.free][:, self.free], np.float64)


def fit_bayeselo(games: Model, start: Doubles) -> tuple[Model, Doubles]:
    """The games with BayesElo's prior added, and the parameters that BayesElo finds for them.

    Where no result is an upset (the first player always wins, or the stronger never loses, or
    all is drawn), the likelihood rises for ever with the draw parameter, and `scale` takes every
    rating to 0. There alone we depart from BayesElo, and add half a win and half a loss in all.
    """
    prior = games.virtual_draws()
    model = games.plus(draws=prior)
    limit = RUNAWAY if games.free[DRAWISHNESS] else math.inf
    parameters = model.fit(start, give_up_above=limit)
    if parameters[DRAWISHNESS] > limit:
        model = model.plus(wins_and_losses=prior / prior.sum() / 2)
        parameters = model.fit(parameters)
    return model, parameters


def _factor(information: Doubles) -> tuple[Doubles, bool]:
    """The Cholesky factor, made in place. A trace of a ridge keeps rounding from breaking it."""
    diagonal = np.einsum("ii->i", information)
    diagonal += 1e-12 + 1e-14 * diagonal
    return linalg.cho_factor(information, overwrite_a=True, check_finite=False)
