"""In simulated matches of known strength, a 95% interval covers the truth 92-98% of the time.

Run with `-s` to see each figure, and with SPARRING_TRIALS=5 for five times the matches.
"""

import itertools
import os

import numpy as np
import pytest
from scipy import stats

from sparring.base.errors import InputError
from sparring.judge.intervals import score_interval
from sparring.judge.ratings.ratings import rate, rate_against
from sparring.judge.ratings.results import Results

ADVANTAGE = 40
TRIALS = int(os.environ.get("SPARRING_TRIALS", "1"))


def chances(lead, draw_elo):
    """[P, 3] win, draw and loss for a first player who is `lead` ahead."""
    win, loss = (1 / (1 + 10 ** ((draw_elo - x) / 400)) for x in (lead, -lead))
    return np.column_stack([win, np.maximum(1 - win - loss, 0), loss])


def scaled(strengths, draw_elo):
    x = 10 ** (-draw_elo / 400)
    return strengths * 4 * x / (1 + x) ** 2


def covered(players, truth):
    return [player.low <= elo <= player.high for player, elo in zip(players, truth, strict=True)]


def check(coverage, *case):
    print(f"\n{case}: {coverage:.1%}", end="")
    assert 0.92 <= coverage <= 0.98


@pytest.mark.parametrize(
    ("players", "gap", "games", "draw_elo"),
    [
        (2, 20, 100, 0),
        (2, 400, 200, 0),
        (2, 20, 40, 100),
        (2, 400, 100, 300),
        (6, 30, 20, 0),
        (6, 300, 40, 0),
        (6, 30, 10, 250),
        (6, 300, 40, 150),
    ],
)
def test_round_robins(players, gap, games, draw_elo):
    rng = np.random.default_rng(0)
    strengths = gap * (np.arange(players) - (players - 1) / 2)
    pairs = np.array(list(itertools.permutations(range(players), 2)))
    odds = chances(strengths[pairs] @ (1, -1) + ADVANTAGE, draw_elo)
    hits = []
    for _ in range(TRIALS * (300 if players == 2 else 100)):
        results = Results.from_counts("ABCDEF"[:players], pairs, rng.multinomial(games // 2, odds))
        hits += covered(rate(results).players, scaled(strengths, draw_elo))
    check(np.mean(hits), players, gap, games, draw_elo)


def test_gaps_to_an_anchor():
    rng = np.random.default_rng(0)
    strengths = 250.0 * np.arange(5)
    pairs = np.array(list(itertools.permutations(range(5), 2)))
    odds = chances(strengths[pairs] @ (1, -1) + ADVANTAGE, 100)
    hits = []
    for _ in range(TRIALS * 200):
        ratings = rate(Results.from_counts("ABCDE", pairs, rng.multinomial(20, odds)), anchor="A")
        hits += covered(ratings.players, scaled(strengths, 100))[1:]
    check(np.mean(hits), "anchor")


@pytest.mark.parametrize("winner_takes_all", [False, True])
def test_four_seats(winner_takes_all):
    """With Gumbel noise on each strength, any two seats compare as in plain Elo."""
    rng = np.random.default_rng(0)
    strengths = np.zeros(4) if winner_takes_all else np.array([-150, -50, 50, 150])
    seats = np.array([np.roll(range(4), turn) for turn in range(4)] * 20)
    hits = []
    for _ in range(TRIALS * 150):
        returns = strengths[seats] + rng.gumbel(size=seats.shape) * 400 / np.log(10)
        if winner_takes_all:
            returns = returns == returns.max(axis=1, keepdims=True)
        hits += covered(rate(Results.from_games("ABCD", seats, returns)).players, strengths)
    check(np.mean(hits), "four seats", winner_takes_all)


@pytest.mark.parametrize(("strength", "draw_elo"), [(100, 0), (1100, 150)])
def test_against_a_ladder(strength, draw_elo):
    rng = np.random.default_rng(0)
    strengths = np.array([strength, 0, 400, 800, 1200])
    truth, *rungs = scaled(strengths, draw_elo)
    ladder = dict(zip("BCDE", rungs, strict=True))
    pairs = np.array([pair for rung in range(1, 5) for pair in ([0, rung], [rung, 0])])
    odds = chances(strengths[pairs] @ (1, -1) + ADVANTAGE, draw_elo)
    hits = []
    for _ in range(TRIALS * 400):
        results = Results.from_counts("ABCDE", pairs, rng.multinomial(10, odds))
        rating = rate_against(results, ladder, advantage=ADVANTAGE, draw_elo=draw_elo)
        hits.append(rating.low <= truth <= rating.high)
    check(np.mean(hits), "ladder", strength, draw_elo)


@pytest.mark.parametrize("games", [20, 60])
@pytest.mark.parametrize("odds", [(0.5, 0, 0.5), (0.9, 0, 0.1), (0.2, 0.6, 0.2), (0.7, 0.2, 0.1)])
def test_score_intervals(games, odds):
    """Exact: the sum over every possible result."""
    truth = odds[0] + odds[1] / 2
    tallies = [(w, d, games - w - d) for w in range(games + 1) for d in range(games + 1 - w)]
    low, high = np.array([score_interval(*tally) for tally in tallies]).T
    coverage = stats.multinomial.pmf(tallies, games, odds) @ ((low <= truth) & (truth <= high))
    check(coverage, "score", games, odds)


def test_with_no_draws_the_score_interval_is_wilsons():
    wilson = stats.binomtest(14, 20).proportion_ci(method="wilson")
    assert score_interval(14, 0, 6) == pytest.approx(tuple(wilson))


def test_score_intervals_at_the_extremes():
    assert score_interval(20, 0, 0) == pytest.approx((0.84, 1), abs=0.01)
    assert score_interval(0, 0, 20) == pytest.approx((0, 0.16), abs=0.01)
    assert score_interval(0, 20, 0) == pytest.approx((0.42, 0.58), abs=0.01)
    assert score_interval(0, 0, 0) == pytest.approx((0, 1))
    with pytest.raises(InputError):
        score_interval(-1, 0, 1)
