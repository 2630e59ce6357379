"""In simulated matches of known strength, a 95% interval covers the truth 92-98% of the time.

Run with `-s` to see each figure, and with SPARRING_TRIALS=5 for five times the matches.
"""

import itertools
import os
from string import ascii_uppercase

import numpy as np
import pytest
from scipy import stats

from sparring.base.errors import InputError
from sparring.judge.intervals import score_interval
from sparring.judge.ratings.ratings import rate
from sparring.judge.ratings.results import Results

ADVANTAGE = 40
TRIALS = int(os.environ.get("SPARRING_TRIALS", "1"))


def chances(lead, drawn):
    """[P, 3] win, draw and loss for a first player `lead` Elo ahead. Equals draw `drawn`."""
    score = 1 / (1 + 10 ** (-lead / 400))
    draw = drawn * np.minimum(4 * score * (1 - score), 2 * np.minimum(score, 1 - score) / 0.9)
    return np.column_stack([score - draw / 2, draw, 1 - score - draw / 2])


def round_robin(players, gap):
    pairs = np.array(list(itertools.permutations(range(players), 2)))
    strengths = gap * (np.arange(players) - (players - 1) / 2)
    return strengths, pairs, strengths[pairs] @ (1, -1) + ADVANTAGE


def covered(players, truth):
    return [player.low <= elo <= player.high for player, elo in zip(players, truth, strict=True)]


def check(coverage, *case):
    print(f"\n{case}: {coverage:.1%}", end="")
    assert 0.92 <= coverage <= 0.98


@pytest.mark.parametrize(
    ("players", "gap", "games", "drawn"),
    [
        (2, 20, 100, 0),
        (2, 400, 200, 0),
        (2, 20, 40, 0.3),
        (2, 70, 1000, 0.85),
        (2, 500, 1000, 0.85),
        (6, 30, 20, 0),
        (6, 300, 40, 0),
        (6, 30, 10, 0.6),
        (6, 300, 40, 0.4),
        (20, 15, 2, 0.5),
    ],
)
def test_round_robins(players, gap, games, drawn):
    rng, (strengths, pairs, leads) = np.random.default_rng(0), round_robin(players, gap)
    hits = []
    for _ in range(TRIALS * 600 // players):
        counts = rng.multinomial(games // 2, chances(leads, drawn))
        results = Results.from_counts(ascii_uppercase[:players], pairs, counts)
        hits += covered(rate(results).players, strengths)
    check(np.mean(hits), players, gap, games, drawn)


@pytest.mark.parametrize("games", [(100, 100), (180, 20)])
def test_a_first_move_that_is_worth_much(games):
    """The truth is the gap that predicts the score from both seats."""
    rng, probs = np.random.default_rng(0), chances(np.array([400, 200]), 0.2)
    score = (probs[0] @ (1, 0.5, 0) + probs[1] @ (0, 0.5, 1)) / 2
    hits = []
    for _ in range(TRIALS * 300):
        results = Results.from_counts("AB", [[0, 1], [1, 0]], rng.multinomial(games, probs))
        found = rate(results, anchor="B")["A"]
        hits.append(found.low <= 400 * np.log10(score / (1 - score)) <= found.high)
    check(np.mean(hits), "first move", games)


@pytest.mark.parametrize("draw_elo", [None, 100])
def test_gaps_to_an_anchor(draw_elo):
    rng, (strengths, pairs, leads) = np.random.default_rng(0), round_robin(5, 250)
    probs, truth = chances(leads, 0.3), strengths - strengths[0]
    if draw_elo:  # BayesElo's model, and its scale.
        win, loss = (1 / (1 + 10 ** ((draw_elo - x) / 400)) for x in (leads, -leads))
        probs, truth = np.column_stack([win, 1 - win - loss, loss]), 0.9215 * truth
    hits = []
    for _ in range(TRIALS * 150):
        results = Results.from_counts("ABCDE", pairs, rng.multinomial(20, probs))
        hits += covered(rate(results, draw_elo=draw_elo, anchor="A").players, truth)[1:]
    check(np.mean(hits), "anchor", draw_elo)


def test_stakes_that_vary():
    """Neither makes money, although A wins most games."""
    rng, seats, hits = np.random.default_rng(0), [[0, 1], [1, 0]] * 200, []
    for _ in range(TRIALS * 300):
        won = rng.choice([1, 3, -1, -9], 400, p=[0.5, 0.2, 0.2, 0.1])
        returns = np.where(seats, -won[:, None], won[:, None])
        hits += covered(rate(Results.from_games("AB", seats, returns)).players, [0, 0])
    check(np.mean(hits), "stakes")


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
        else:
            returns = returns.argsort(axis=1).argsort(axis=1)
        hits += covered(rate(Results.from_games("ABCD", seats, returns)).players, strengths)
    check(np.mean(hits), "four seats", winner_takes_all)


@pytest.mark.parametrize("games", [20, 60])
@pytest.mark.parametrize("probs", [(0.5, 0, 0.5), (0.9, 0, 0.1), (0.2, 0.6, 0.2), (0.7, 0.2, 0.1)])
def test_score_intervals(games, probs):
    """Exact: the sum over every possible result."""
    truth = probs[0] + probs[1] / 2
    tallies = [(w, d, games - w - d) for w in range(games + 1) for d in range(games + 1 - w)]
    low, high = np.array([score_interval(*tally) for tally in tallies]).T
    coverage = stats.multinomial.pmf(tallies, games, probs) @ ((low <= truth) & (truth <= high))
    check(coverage, "score", games, probs)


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
