"""One Elo scale from the games of many pairs, with intervals that allow for how games are played.

The model is Elo's, as in `ratings/elo.py`. Its own intervals would count every game as one
independent toss of a coin, which is wrong here in two ways:

- The games of a round share an opening, and may have different stakes. So a pair's games are
  divided by their dispersion: the variance of its rounds, over that of so many tosses.
- Strength is not quite transitive. So each pair's gap has an error of its own, the `mismatch`,
  which no number of games removes. Its variance has a part from each player: how far players of
  that style stray. Those are set so that the pairs miss the fit by as much as they should, by
  restricted maximum likelihood in the form of Schall (1991).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from sparring.base.arrays import Array, Doubles, Ints
from sparring.judge.intervals import Estimate, Z
from sparring.judge.ratings.elo import ELO, Model

KINSHIP = 0.5
"""Virtual drawn games between a player and its parent. They keep every rating finite."""

PRIOR_PAIRS = 1.5
"""A guess at how far a style strays counts as much as so many pairs with endless games."""

TAILS, USUAL_MISS = 4, 0.77
"""A few pairs miss by far more than the rest, so mismatches follow Student's t with so many degrees
of freedom. The second is the mean of a squared normal error, once it has been so discounted."""


class Tally(NamedTuple):
    """Sums over a pair's rounds, in each of which the first of the two won s of the w at stake."""

    rounds: float = 0
    w: float = 0
    s: float = 0
    ww: float = 0
    sw: float = 0
    ss: float = 0

    def plus(self, won: Array, at_stake: Array) -> "Tally":
        """With [R] more rounds. A game of the usual stake counts 1, and a draw is half won."""
        sums = len(won), at_stake.sum(), won.sum(), at_stake @ at_stake, won @ at_stake, won @ won
        return Tally(*np.add(self, np.array(sums)).tolist())

    def tosses(self, round_games: int) -> float:
        """How many independent games without draws would tell as much."""
        score, stake = self.s / self.w, self.ww / self.w / round_games
        squares = max(0.0, self.ss - 2 * score * self.sw + score**2 * self.ww)
        # Eight tosses are added to both sides, so that a few alike rounds do not look certain.
        return self.w * (self.w * score * (1 - score) + 2 * stake) / (squares + 2 * stake**2)


@dataclass(frozen=True)
class Strengths:
    """Of N players, in natural units, with player 0 at zero."""

    values: Doubles
    """[N]"""

    covariance: Doubles
    """[N, N]"""

    strays: Doubles
    """[N] a pair's mismatch has the sum of its two players' squares as its variance."""

    @classmethod
    def fit(
        cls,
        parents: Ints,
        tallies: Mapping[tuple[int, int], Tally],
        round_games: int,
        styles: Ints,
        usual_strays: Doubles,
    ) -> Self:
        """
        Args:
            parents: [N] an earlier player that each is akin to. That of player 0 is ignored.
            styles: [N] indices into `usual_strays`, which holds a guess for each style.
        """
        count, played = len(parents), len(tallies)
        pairs = np.array([*tallies, *enumerate(parents.tolist())], np.int64)
        scores = np.array([t.s / t.w for t in tallies.values()] + [0.5] * count)
        tosses = np.array([t.tosses(round_games) for t in tallies.values()] + [KINSHIP] * count)
        outcomes = np.column_stack([scores, 0 * scores, 1 - scores])
        free = np.array([False, *[True] * (count - 1), False])  # Seats are shared: no advantage.
        sides = np.eye(len(usual_strays))[styles[pairs]].sum(axis=1)
        sides[played:] = 0  # Virtual games have no mismatch.
        parameters, variances = np.zeros(count + 1), usual_strays**2
        weights, oddness = tosses, np.ones(len(pairs))
        for attempt in range(8):
            model = Model(pairs, 0 * scores, outcomes * weights[:, None], free, None)
            parameters = model.fit(parameters)
            covariance = model.covariance(parameters)
            expected = special.expit(model.leads(parameters))
            information = tosses * expected * (1 - expected)
            if attempt:
                inflation = 1 + information * (sides @ variances)
                misses = 2 * tosses * _divergence(scores, expected) / inflation
                # A fit comes nearer to its data than the truth does, by each pair's leverage.
                spare = 1 - _variances(covariance, pairs) * model.curvatures(parameters)
                oddness = np.maximum(1, (TAILS + misses / spare.clip(min=0.1)) / (TAILS + 1))
                # Each style's part in each pair's variance. Few games cannot show a mismatch.
                shares = sides * variances * (information / inflation)[:, None]
                squares = variances * (misses / oddness @ shares) / USUAL_MISS
                freedom = spare @ shares + PRIOR_PAIRS
                variances = (squares + PRIOR_PAIRS * usual_strays**2) / freedom
            weights = tosses / (1 + information * oddness * (sides @ variances))
        return cls(parameters[:-1], covariance[:-1, :-1], np.sqrt(variances)[styles])

    def gap(self, player: int, other: int = 0) -> Estimate:
        """How many Elo `player` is above `other`."""
        both, signs = [player, other], np.array([1, -1])
        gap = ELO * float(signs @ self.values[both])
        margin = Z * ELO * math.sqrt(max(0, signs @ self.covariance[np.ix_(both, both)] @ signs))
        return Estimate(gap, gap - margin, gap + margin)

    def gains(self, pairs: Ints, played: Array, more: Array, wanted: Ints) -> Doubles:
        """[P] how far `more` games for each of `pairs` would lower the variance of some gaps.

        Args:
            played: [P] the games that each pair has had.
            wanted: [W, 2] the players on both sides of each gap.
        """
        first, second = pairs.T
        score = special.expit(self.values[first] - self.values[second])
        before, after = (games * score * (1 - score) for games in (played, played + more))
        floor = (self.strays[pairs] ** 2).sum(axis=1)
        news = after / (1 + after * floor) - before / (1 + before * floor)
        with_pair = self.covariance[first] - self.covariance[second]
        own = _variances(self.covariance, pairs)
        shared = with_pair[:, wanted[:, 0]] - with_pair[:, wanted[:, 1]]
        return np.asarray((shared**2).sum(axis=1) * news / (1 + news * own))


def _variances(covariance: Doubles, pairs: Ints) -> Doubles:
    """[P] of each pair's gap."""
    first, second = pairs.T
    own = covariance.diagonal()
    return np.asarray(own[first] + own[second] - 2 * covariance[first, second])


def _divergence(scores: Doubles, expected: Doubles) -> Doubles:
    """Kullback and Leibler's, from the scores that were made to those that were expected."""
    return np.asarray(
        special.rel_entr(scores, expected) + special.rel_entr(1 - scores, 1 - expected)
    )
