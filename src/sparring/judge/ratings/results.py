"""Game results, tallied by pairing: what ratings are computed from."""

import itertools
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sparring.base.arrays import Bools, Doubles, Ints

WIN, DRAW, LOSS = 0, 1, 2
"""The columns of a tally, as the first player sees them."""


@dataclass(frozen=True, eq=False)
class Results:
    """The results of N players in P pairings. Build one with `from_games` or `from_counts`."""

    names: tuple[str, ...]

    games: Ints
    """[N] games that each player took part in."""

    pairs: Ints
    """[P, 2] the first player and the second, as indices into `names`. A pair may recur."""

    ordered: Bools
    """[P] whether the first player had the first move's advantage. Not so with 3+ seats."""

    counts: Doubles
    """[P, 3] the first player's wins, draws and losses."""

    evidence: Doubles
    """[P, 3] what `counts` is worth in independent games."""

    by_return: Doubles
    """[P, 3] `evidence`; but where stakes vary, a small win is partly a draw. See `_by_return`."""

    repeats: int = 0
    """Games that were copies of an earlier one."""

    @property
    def stakes_vary(self) -> bool:
        return not np.array_equal(self.evidence, self.by_return)

    @classmethod
    def from_counts(cls, names: Sequence[str], pairs: ArrayLike, counts: ArrayLike) -> Self:
        """Independent two-player games.

        Args:
            pairs: [P, 2] who moved first and who second, as indices into `names`.
            counts: [P, 3] the first player's wins, draws and losses.
        """
        seats, tally = np.array(pairs, np.int64), np.array(counts, np.float64)
        games = np.bincount(seats.ravel(), tally.sum(axis=1).repeat(2), len(names))
        ordered = np.ones(len(seats), dtype=bool)
        return cls(tuple(names), games.round().astype(int), seats, ordered, tally, tally, tally)

    @classmethod
    def from_games(
        cls,
        names: Sequence[str],
        seats: ArrayLike,
        returns: ArrayLike,
        moves: Sequence[Sequence[Hashable]] | None = None,
    ) -> Self:
        """G games of K seats. Each two seats make a comparison, which the higher return wins.

        With three or more seats a comparison is worth less than a game: see `_overlap`. Two
        players who fill several seats get at most one game's worth between them, and if they
        fill the table, the higher mean return wins it.

        Args:
            seats: [G, K] who sat in each seat, as indices into `names`.
            returns: [G, K] what each seat got.
            moves: each game's moves, by which repeats are known. Leave them out where every
                game is an independent sample, even if it happens to equal another.
        """
        players, got = np.array(seats, np.int64), np.array(returns, np.float64)
        size, width = players.shape
        worth, repeats = (np.ones(size), 0) if moves is None else _discount(players, got, moves)
        vary = stakes_vary(got)
        if width > 2:
            got = _as_two_sides(players, got)

        # Games with the same seating and the same order of returns are tallied together.
        places = np.stack([(got > got[:, [seat]]).sum(axis=1) for seat in range(width)], axis=1)
        kinds, kind = np.unique(np.hstack([players, places]), axis=0, return_inverse=True)
        players, places = np.hsplit(kinds, 2)
        played = np.bincount(kind.ravel())
        weight = np.bincount(kind.ravel(), worth).astype(np.float64)
        gains = np.column_stack([np.bincount(kind.ravel(), worth * seat) for seat in got.T])
        filled = np.stack([(players == players[:, [s]]).sum(axis=1) for s in range(width)], axis=1)

        overlap = _overlap(places, weight)
        pairs, tallies = [], []
        for i, j in itertools.combinations(range(width), 2):
            outcome = np.eye(3)[DRAW + np.sign(places[:, i] - places[:, j])]
            share = 1 / np.maximum(overlap, filled[:, i] * filled[:, j])
            amounts = played, weight * share, np.abs(gains[:, i] - gains[:, j]) * share
            tally = np.hstack([outcome * amount[:, None] for amount in amounts])
            rivals = players[:, i] != players[:, j]
            pair, tally = sum_by_key(players[rivals][:, [i, j]], tally[rivals])
            pairs.append(pair)
            tallies.append(tally)
        pair, tally = sum_by_key(np.vstack(pairs), np.vstack(tallies))
        contested = np.where(filled < width, played[:, None] / filled, 0)
        games = np.bincount(players.ravel(), contested.ravel(), len(names)).round().astype(np.int64)
        ordered = np.full(len(pair), width == 2)
        counts, evidence, stakes = np.hsplit(tally, 3)
        square = 2 * np.average(got.var(axis=1, ddof=1), weights=worth)
        by_return = _by_return(evidence, stakes, square) if vary and stakes.any() else evidence
        return cls(tuple(names), games, pair, ordered, counts, evidence, by_return, repeats)

    @classmethod
    def merge(cls, parts: Sequence["Results"], names: Sequence[str]) -> Self:
        """Several sets of results as one. Players are matched by name."""
        index = {name: number for number, name in enumerate(names)}
        games, pairs = np.zeros(len(names), dtype=np.int64), []
        for part in parts:
            renumbered = np.array([index[name] for name in part.names], dtype=np.int64)
            games[renumbered] += part.games
            pairs.append(renumbered[part.pairs])
        return cls(
            tuple(names),
            games,
            np.vstack(pairs),
            np.hstack([part.ordered for part in parts]),
            np.vstack([part.counts for part in parts]),
            np.vstack([part.evidence for part in parts]),
            np.vstack([part.by_return for part in parts]),
            sum(part.repeats for part in parts),
        )

    def without_idle_players(self) -> Self:
        """The same results, less the players and pairings that have no game."""
        used = self.counts.any(axis=1)
        active, pairs = np.unique(self.pairs[used], return_inverse=True)
        return replace(
            self,
            names=tuple(self.names[player] for player in active),
            games=self.games[active],
            pairs=pairs.reshape(-1, 2),
            ordered=self.ordered[used],
            counts=self.counts[used],
            evidence=self.evidence[used],
            by_return=self.by_return[used],
        )

    def scores(self) -> Doubles:
        """[N] each player's share of the points, a draw being half; NaN with no games."""
        points = self.counts @ np.array([[1, 0], [0.5, 0.5], [0, 1]])
        players, size = self.pairs.ravel(), len(self.names)
        played = np.bincount(players, points.sum(axis=1).repeat(2), size)
        return np.bincount(players, points.ravel(), size) / np.where(played, played, np.nan)

    def between(self, player: int, opponent: int) -> tuple[Doubles, Doubles]:
        """A cross-table's cell: `player`'s wins, draws and losses, and their worth as evidence."""
        first = (self.pairs == (player, opponent)).all(axis=1)
        second = (self.pairs == (opponent, player)).all(axis=1)
        counts, evidence = (
            tally[first].sum(axis=0) + tally[second].sum(axis=0)[::-1]
            for tally in (self.counts, self.evidence)
        )
        return counts, evidence


def sum_by_key(keys: Ints, values: Doubles) -> tuple[Ints, Doubles]:
    """The distinct rows of `keys`, and for each the sum of its rows of `values`."""
    shape = keys.max(axis=0, initial=0) + 1
    codes = np.ravel_multi_index(tuple(keys.T), tuple(shape))
    _, first, which = np.unique(codes, return_index=True, return_inverse=True)
    sums = np.zeros((len(first), values.shape[1]))
    np.add.at(sums, which, values)
    return keys[first], sums


def stakes_vary(returns: Doubles) -> bool:
    """Whether, in games with these returns [G, K], a place is worth more at times than others."""
    steps = np.diff(np.sort(returns, axis=1), axis=1)
    steps = steps[steps > 1e-6 * steps.max()]
    return bool(steps.size and np.ptp(steps) > 1e-4 * steps.max())


def _by_return(evidence: Doubles, stakes: Doubles, square: float) -> Doubles:
    """[P, 3] wins, draws and losses whose score rises in line with the mean return.

    A whole win is the mean margin of victory in the pairing that played highest. The games are
    then scaled to as many as make that score as uncertain as the mean return is.

    Args:
        stakes: [P, 3] the sums of the margins by which the games in `evidence` were decided.
        square: the mean square of a margin.
    """
    games = evidence.sum(axis=1)
    unit = (stakes.sum(axis=1) / np.maximum(games - evidence[:, DRAW], 1e-9)).max()
    tally = stakes / unit
    tally[:, DRAW] = np.maximum(games - tally.sum(axis=1), 0)
    return np.asarray(tally * unit * stakes.sum() / games.sum() / square)


def _as_two_sides(seats: Ints, returns: Doubles) -> Doubles:
    """[G, K] the returns; but where just two players fill a table, each one's mean.

    Seat by seat, a player who won every game would still draw wherever its other copies lost.
    """
    first = seats == seats[:, :1]
    other = seats.max(axis=1, where=~first, initial=-1, keepdims=True)
    two = (first | (seats == other)).all(axis=1) & ~first.all(axis=1)
    means = [returns[two].mean(axis=1, where=side[two], keepdims=True) for side in (first, ~first)]
    shared = returns.copy()
    shared[two] = np.where(first[two], *means).round(9)
    return shared


def _overlap(places: Ints, weight: Doubles) -> float:
    """How many comparisons from such games are worth one from a game of its own.

    A seat that does well wins several comparisons at once. Among equal players, this is the
    variance of a seat's wins less losses, over what it would be were they independent:
    (K + 1) / 3 where all K seats are ranked, and K / 2, the most, where the winner takes all.
    """
    width = places.shape[1]
    together = apart = 0.0
    for seat in range(width):
        signs = np.sign(places - places[:, [seat]])
        together += weight @ signs.sum(axis=1) ** 2
        apart += weight @ (signs**2).sum(axis=1)
    return together / apart if apart else width / 2


def _discount(
    seats: Ints, returns: Doubles, moves: Sequence[Sequence[Hashable]]
) -> tuple[Doubles, int]:
    """[G] what each game is worth as evidence, and how many games are repeats.

    If a seating's distinct games occur m1, m2, ... times, its mean result is as uncertain as
    that of sum(m)^2 / sum(m^2) independent games. Every game gets an equal share of those.
    Dropping the repeats instead would make a common game count no more than a rare one.
    """
    seatings = [tuple(row) for row in seats.tolist()]
    copies = Counter(zip(seatings, map(tuple, returns.tolist()), map(tuple, moves), strict=True))
    squares: Counter[tuple[int, ...]] = Counter()
    for (seating, _, _), count in copies.items():
        squares[seating] += count**2
    played = Counter(seatings)
    return np.array([played[s] / squares[s] for s in seatings]), len(seatings) - len(copies)
