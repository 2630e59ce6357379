"""One Elo scale from the games of many pairs, with intervals that allow for how games are played.

The model is Elo's, as in `ratings/elo.py`. Its own intervals would count every game as one
independent toss of a coin, which is wrong here in two ways:

- The games of a round share an opening, and may have different stakes. So a pair's games are
  divided by their dispersion: the variance of its rounds, over that of so many tosses.
- Strength is not quite transitive. So each pair's gap has an error of its own, the `mismatch`,
  which no number of games removes. It is set so that the pairs miss the fit by as much as they
  should, as in Williams (1982).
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

USUAL_MISMATCH, LEAST_MISMATCH = 20 / ELO, 5 / ELO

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

    mismatch: float
    """The standard deviation of a pair's true gap about the gap between its ratings."""

    @classmethod
    def fit(cls, parents: Ints, tallies: Mapping[tuple[int, int], Tally], round_games: int) -> Self:
        """
        Args:
            parents: [N] an earlier player that each is akin to. That of player 0 is ignored.
        """
        count, played = len(parents), len(tallies)
        pairs = np.array([*tallies, *enumerate(parents.tolist())], np.int64)
        scores = np.array([t.s / t.w for t in tallies.values()] + [0.5] * count)
        tosses = np.array([t.tosses(round_games) for t in tallies.values()] + [KINSHIP] * count)
        outcomes = np.column_stack([scores, 0 * scores, 1 - scores])
        free = np.array([False, *[True] * (count - 1), False])  # Seats are shared: no advantage.
        spare = played - len({player for pair in tallies for player in pair} - {0})
        parameters, mismatch, weights = np.zeros(count + 1), USUAL_MISMATCH, tosses
        oddness = np.ones(len(pairs))
        for attempt in range(7):
            model = Model(pairs, 0 * scores, outcomes * weights[:, None], free, None)
            parameters = model.fit(parameters)
            expected = special.expit(model.leads(parameters))
            information = tosses * expected * (1 - expected)
            if attempt and spare > 0:
                deviances = (2 * tosses * _divergence(scores, expected))[:played]
                # A fit comes nearer to its data than the truth does, by the pairs that it uses up.
                misses = deviances / (1 + information[:played] * mismatch**2) * played / spare
                oddness[:played] = np.maximum(1, (TAILS + misses) / (TAILS + 1))
                usual = float((misses / oddness[:played]).mean()) / USUAL_MISS
                excess = (spare * usual + 4) / (spare + 2)  # It errs high where pairs are few.
                mismatch = max(LEAST_MISMATCH, mismatch * min(2, excess**0.7))
            weights = tosses / (1 + information * oddness * mismatch**2)
        return cls(parameters[:-1], model.covariance(parameters)[:-1, :-1], mismatch)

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
        news = after / (1 + after * self.mismatch**2) - before / (1 + before * self.mismatch**2)
        with_pair = self.covariance[first] - self.covariance[second]
        own = with_pair[np.arange(len(pairs)), first] - with_pair[np.arange(len(pairs)), second]
        shared = with_pair[:, wanted[:, 0]] - with_pair[:, wanted[:, 1]]
        return np.asarray((shared**2).sum(axis=1) * news / (1 + news * own))


def _divergence(scores: Doubles, expected: Doubles) -> Doubles:
    """Kullback and Leibler's, from the scores that were made to those that were expected."""
    return np.asarray(
        special.rel_entr(scores, expected) + special.rel_entr(1 - scores, 1 - expected)
    )
