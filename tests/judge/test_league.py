"""Leagues and their fit, on agents whose true Elo is known. The clock counts the work done."""

import itertools
import json
import os

import numpy as np
import pytest
from scipy import special
from toys import Quiz

import sparring
from sparring.agents.searching import SearchAgent
from sparring.judge.grades import league
from sparring.judge.grades.league import League, stakes_vary
from sparring.judge.grades.members import USUAL_STRAYS, Member, Style, dilution
from sparring.judge.grades.strengths import Strengths, Tally
from sparring.judge.ratings.elo import ELO

TRIALS = 60 * int(os.environ.get("SPARRING_TRIALS", "1"))


def fit(parents, tallies, styles=Style.RATED):
    return Strengths.fit(parents, tallies, 2, np.broadcast_to(styles, len(parents)), USUAL_STRAYS)


def simulated(elos, rounds, mismatch, rng, *, alike=False):
    """Each plays its three next. If `alike`, both games of a round have one result."""
    tallies = {}
    for first, second in itertools.combinations(range(len(elos)), 2):
        if second - first <= 3:
            score = special.expit((elos[first] - elos[second] + rng.normal(0, mismatch)) / ELO)
            won = 2 * rng.binomial(1, score, rounds) if alike else rng.binomial(2, score, rounds)
            tallies[first, second] = Tally().plus(won, np.full(rounds, 2))
    return fit(np.maximum(np.arange(len(elos)) - 1, 0), tallies)


@pytest.mark.parametrize(
    ("rounds", "mismatch", "alike"),
    [(10, 0, False), (300, 0, False), (300, 50, False), (50, 0, True)],
)
def test_intervals_cover_the_truth(rounds, mismatch, alike):
    rng, elos = np.random.default_rng(0), 2000 * np.linspace(0, 1, 14) ** 0.8
    hits, widths = [], []
    for _ in range(TRIALS):
        found = simulated(elos, rounds, mismatch, rng, alike=alike)
        for one, other in (13, 0), (4, 0), (13, 9), (7, 6):
            gap = found.gap(one, other)
            hits.append(gap.low <= elos[one] - elos[other] <= gap.high)
        widths.append(found.gap(13).high - found.gap(13).low)
    print(f"{np.mean(hits):.1%} covered, and the last interval is {np.mean(widths):.0f} wide")
    assert 0.88 <= np.mean(hits) <= 0.995


def test_each_style_is_found_to_stray_as_far_as_it_does():
    rng, styles = np.random.default_rng(0), np.tile([Style.BLURRED, Style.RATED], 12)
    strays, tallies = np.where(styles == Style.BLURRED, 60, 15), {}  # Against the guesses.
    for pair in itertools.combinations(range(24), 2):
        score = special.expit(rng.normal(0, np.hypot(*strays[list(pair)])) / ELO)
        tallies[pair] = Tally().plus(rng.binomial(2, score, 400), np.full(400, 2))
    assert ELO * fit(np.zeros(24, int), tallies, styles).strays == pytest.approx(strays, abs=8)


def test_one_pair_has_plain_elo_and_rounds_that_always_split_pin_it_down():
    def gap(won):
        tally = Tally().plus(np.array(won), np.full(len(won), 2))
        return fit(np.zeros(2, int), {(0, 1): tally}).gap(0, 1)

    assert gap([2, 1] * 500).mean == pytest.approx(400 * np.log10(3), abs=3)
    assert gap([1] * 30).high < gap([0, 1, 1, 2] * 8).high < gap([0, 2] * 15).high
    assert 200 < gap([2] * 200).low < gap([2] * 200).high < 3000


class Pupil(sparring.Agent):
    """Knows each answer with a probability, and otherwise gives a wrong one."""

    def __init__(self, game, skill, clock):
        super().__init__(game, f"skill {skill}")
        self.skill, self.clock = skill, clock

    def think(self, positions, rng):
        self.clock.now += 1e-4 + 1e-5 * len(positions)
        moves = (rng.random(len(positions)) >= self.skill).astype(np.int64)
        return sparring.Thoughts(np.eye(4, dtype=np.float32)[moves], moves)


class Clock:
    now = 0.0

    def __call__(self):
        self.now += 1e-5
        return self.now


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(league, "SIMULATIONS", (8,))
    return Clock()


def league_of(skills, clock, seconds, game=None, dearest=0):
    game = game or sparring.load_game(Quiz())
    found = League(game, 1, 10, clock)
    for parent, skill in enumerate(skills):
        pupil = Pupil(game, skill, clock)
        found.enter(Member(pupil.name, parent, pupil))
    wanted = [(number + 1, 0) for number in range(len(skills))]
    found.play(wanted, seconds, dearest, np.random.default_rng(0))
    return found


def true_gap(skill, other):
    """From the two binomial distributions of right answers."""
    k = np.arange(13)
    mine, theirs = (special.binom(12, k) * p**k * (1 - p) ** (12 - k) for p in (skill, other))
    return ELO * special.logit(mine @ (np.sign(k[:, None] - k) + 1) @ theirs / 2)


def climb(monkeypatch, seed):
    """The last rating of a run whose snapshots reach 2,200 Elo, and stray as far as in Gomoku.

    Results are drawn from made-up strengths, and the clock moves as if a network had played.
    """
    game, clock, rng = sparring.load_game(Quiz()), Clock(), np.random.default_rng(seed)
    found, elos, mismatches = League(game, 1, 10, clock), {}, {}

    def move(batch, *_):
        sources, fractions = zip(*map(dilution, batch.agents), strict=True)
        known, own = [elos.get(source, 0) for source in sources], 1 - np.array(fractions)
        strays = np.where((own == 1) & np.greater(known, 0), 60, 25)
        mismatch = mismatches.setdefault(batch.pair, rng.normal(0, np.hypot(*strays)))
        score = special.expit((known * own**0.7 @ [1, -1] + mismatch) / ELO)
        leads = np.where(rng.random(len(batch.games)) < score, 1, -1)
        batch.games.returns[:] = leads[:, None] * (1 - 2 * batch.seats)
        batch.games.players[:] = sparring.FINISHED
        batch.seconds += 0.03 + 2e-3 * len(leads) * own * np.greater(known, 0)
        clock.now += batch.seconds.sum()

    monkeypatch.setattr(league._Batch, "move", move)
    numbers = [0]
    for elo in 1200, 1600, 1850, 2000, 2100, 2150, 2200:
        elos[pupil := Pupil(game, elo, clock)] = elo
        numbers.append(found.enter(Member(pupil.name, numbers[-1], pupil)))
        found.play([(number, 0) for number in numbers], 1, 0, rng)
    found.play([(numbers[-1], 0)], 12, 0, rng)
    return found.rating(numbers[-1])


@pytest.mark.parametrize("runs", [4, pytest.param(TRIALS * 2 // 3, marks=pytest.mark.slow)])
def test_a_league_that_picks_its_own_games_is_narrow_and_honest(monkeypatch, runs):
    ratings = [climb(monkeypatch, seed) for seed in range(runs)]
    errors = np.array([1.96 * (rating.elo - 2200) / rating.luck() for rating in ratings])
    widths = [rating.high - rating.low for rating in ratings]
    print(f"{np.mean(np.abs(errors) < 1.96):.1%} covered, and {np.mean(widths):.0f} wide")
    assert np.mean(widths) < 270
    assert abs(errors.mean()) < 3 / runs**0.5
    assert np.sqrt(np.mean(errors**2)) < 1 + 2 / runs**0.5


def test_gaps_are_the_true_ones(clock):
    strengths = league_of([0.25, 0.35, 0.45], clock, 1).strengths
    for number, other, truth in (
        (1, 0, 0),
        (2, 1, true_gap(0.35, 0.25)),
        (3, 2, true_gap(0.45, 0.35)),
    ):
        gap = strengths.gap(number, other)
        assert gap.low - 5 < truth < gap.high + 5 < truth + 150


def test_bridges_rate_agents_that_never_lose_to_random(clock):
    found = league_of([0.85, 1], clock, 1.5)
    good, perfect = found.rating(1), found.rating(2)
    assert 800 < good.low < good.elo < perfect.elo < perfect.high < perfect.low + 350
    assert any("% random moves" in name for name in good.opponents + perfect.opponents)


@pytest.mark.parametrize("seconds", [0.001, 0.05, 0.5])
def test_it_keeps_to_its_time_and_counts_only_whole_batches(clock, seconds):
    found = league_of([0.5], clock, seconds)
    assert clock.now < 1.1 * seconds + 0.002
    rating = found.rating(1)
    assert (rating.games > 0) == (seconds > 0.001) == ("unknown" not in rating.summary())
    json.dumps(rating.as_dict(), allow_nan=False)


def test_a_batch_goes_on_over_many_short_turns(clock):
    found = league_of([0.5], clock, 0.001)
    for _ in range(30):
        found.play([(1, 0)], 0.001, 0, np.random.default_rng(0))
    assert found.rating(1).games


def test_references_join_only_where_they_are_affordable(clock, monkeypatch):
    think = SearchAgent.think

    def slowly(agent, positions, rng):
        clock.now += 1e-4 * len(positions)
        return think(agent, positions, rng)

    monkeypatch.setattr(SearchAgent, "think", slowly)
    for dearest in 0, 1:
        names = [member.name for member in league_of([0.6], clock, 0.5, None, dearest).members]
        assert ("rollouts:sims=8" in names) == bool(dearest)


class MarginQuiz(Quiz):
    min_return, max_return, by_margin = -12, 12, True


def test_where_stakes_vary_a_game_counts_by_its_stake(clock):
    game = sparring.load_game(MarginQuiz())
    assert stakes_vary(game) and not stakes_vary(sparring.load_game(Quiz()))
    k = np.arange(13)
    mine, theirs = (special.binom(12, k) * p**k * (1 - p) ** (12 - k) for p in (0.35, 0.25))
    chances, leads = np.outer(mine, theirs), k[:, None] - k
    found = league_of([0.35], clock, 1, game)
    gained, lost = ((chances * np.maximum(sign * leads, 0)).sum() for sign in (1, -1))
    drawn = np.trace(chances) * found._stake / 4
    truth = ELO * np.log((gained + drawn) / (lost + drawn))
    assert found.rating(1).elo == pytest.approx(truth, abs=40)
    assert truth > true_gap(0.35, 0.25) + 50


def test_a_forgotten_member_leaves_the_others_their_games(clock):
    found = league_of([0.3, 0.35, 0.4], clock, 0.7)
    before = found.rating(3)
    found.retire(1)
    assert found.rating(3) == before
    found.forget(1)
    assert before.low < found.rating(2).elo < before.high


def test_eval_says_how_three_players_are_rated():
    game = "pig:target=30,players=3"
    rating = sparring.evaluate("rollouts:sims=16", game=game, seconds=0.5, threads=1).rating
    assert rating.high > 100
    assert "one against 2" in rating.note
