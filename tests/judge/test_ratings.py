"""Ratings follow the score, and agree with BayesElo when given its settings."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import command, refusal, shared_data

from sparring.base.errors import InputError
from sparring.judge.ratings.ratings import MOST_PLAYERS, rate
from sparring.judge.ratings.results import Results


def match(as_first, as_second=(0, 0, 0)):
    """A against B: A's wins, draws and losses from each seat."""
    return Results.from_counts("AB", [[0, 1], [1, 0]], [as_first, as_second[::-1]])


def width(rating):
    return rating.high - rating.low


def published(text):
    """{name: (Elo, games)} from the first table in BayesElo's output."""
    rows = re.findall(r"^ *\d+ (.+?) +(-?\d+) +\d+ +\d+ +(\d+) +\d+%", text, re.MULTILINE)
    return {name: (int(elo), int(games)) for name, elo, games in reversed(rows)}


@pytest.mark.parametrize(
    ("games", "output", "flags"),
    [
        ("gomocup2021/Freestyle1/result.pgn", "ratings.txt", "--advantage 0 --draw-elo 0.01"),
        ("gomocup2021/Standard1/result.pgn", "ratings.txt", "--advantage 0 --draw-elo 0.01"),
        ("gomocup_2000-2016/record.pgn", "ratings.txt", "--advantage 0 --draw-elo 0.01"),
        ("reference/games.pgn", "output-default.txt", "--advantage 32.8 --draw-elo 97.3"),
        ("reference/games.pgn", "output-mm11.txt", "--draw-elo 101.471"),
        ("reference/results.tsv", "output-mm11.txt", "--advantage 67.94 --draw-elo 101.471"),
    ],
)
def test_ratings_are_within_one_elo_of_bayeselo(games, output, flags):
    path = shared_data(f"elo/{games}")
    theirs = published(path.with_name(output).read_text())
    centre = np.mean([elo for elo, _ in theirs.values()])
    ours = command("rate", path, *flags.split(), "--json").json["players"]
    assert {player["name"] for player in ours} == set(theirs)
    for player in ours:
        elo, played = theirs[player["name"]]
        assert player["elo"] == pytest.approx(elo - centre, abs=1)
        assert player["games"] == played


def test_fitted_settings_and_superiority_are_bayeselos():
    ratings = rate(shared_data("elo/reference/games.pgn"), draw_elo=101.471)
    assert (ratings.advantage, ratings.draw_elo) == pytest.approx((67.940, 101.471), abs=0.01)
    assert (100 * np.diag(ratings.superiority, 1)).astype(int).tolist() == [94, 92, 97, 98]
    assert ratings.superiority + ratings.superiority.T == pytest.approx(np.ones((5, 5)))


@pytest.mark.parametrize(
    ("results", "elo"),
    [(match((1, 0, 0)), 41.3), (match((0, 0, 1)), -48.1), (match((25, 0, 0), (25, 0, 0)), 306.2)],
)
def test_two_players_under_the_chess_settings(results, elo):
    ratings = rate(results, advantage=32.8, draw_elo=97.3)
    assert [player.elo for player in ratings.players] == pytest.approx([elo, -elo], abs=0.06)


def test_the_first_player_always_wins():
    ratings = rate(match((50, 0, 0), (0, 0, 50)))
    assert 400 < ratings.advantage < 1000
    assert ratings.draw_elo == 0
    assert ratings["A"].elo == pytest.approx(0, abs=0.01)
    assert ratings["A"].low < 0 < ratings["A"].high


def test_more_wins_rate_higher_up_to_a_clean_sweep():
    elos = [rate(match((50, 0, 0), (50 - k, 0, k)))["A"].elo for k in (10, 5, 2, 1, 0)]
    assert elos == sorted(elos)
    assert 400 < elos[-1] < 500


def plain_elo(score):
    return 400 * np.log10(score / (1 - score))


@pytest.mark.parametrize("score", [0.6, 0.7, 0.85, 0.95])
@pytest.mark.parametrize("drawn", [0, 0.5, 1])
@pytest.mark.parametrize("lopsided", [0, 0.5, 1])
def test_the_gap_is_plain_elos_whatever_the_draws_and_the_first_move(score, drawn, lopsided):
    def seat(score):
        draws = drawn * 2 * min(score, 1 - score)
        return 500 * np.array([score - draws / 2, draws, 1 - score - draws / 2]).round(9)

    edge = lopsided * (1 - score)
    ratings = rate(match(seat(score + edge), seat(score - edge)), anchor="B")
    assert ratings["A"].elo == pytest.approx(plain_elo(score), rel=0.01)


def test_a_round_robin_is_ranked_by_score():
    rng, pairs = np.random.default_rng(0), list(itertools.permutations(range(5), 2))
    for _ in range(20):
        counts = rng.multinomial(30, rng.dirichlet([0.5] * 3, len(pairs)))
        ratings = rate(Results.from_counts("ABCDE", pairs, counts))
        scores = [ratings.players[player].score for player in ratings.ranked(range(5))]
        assert scores == sorted(scores, reverse=True)


def test_moving_first_more_often_earns_nothing():
    ratings = rate(match((630, 0, 270), (30, 0, 70)), anchor="B")
    assert (ratings["A"].score, ratings["A"].elo) == pytest.approx((0.66, 0), abs=1e-2, rel=0)
    assert ratings.advantage == pytest.approx(plain_elo(0.7), abs=1)


def test_one_row_for_each_pair_is_rated_by_its_scores():
    chain = Results.from_counts("ABC", [[0, 1], [1, 2]], [[750, 0, 250], [500, 500, 0]])
    ratings = rate(chain, anchor="C")
    elos = [player.elo for player in ratings.players]
    assert elos == pytest.approx(plain_elo(0.75) * np.array([2, 1, 0]), abs=1)
    assert "both first and second" in ratings.notes[0]
    assert not rate(chain, advantage=0).notes


def test_where_stakes_vary_the_order_is_by_mean_return():
    """A wins most games and loses money. C plays for small stakes, and B makes more."""
    hands = {(0, 1): [1, 1, 1, -9], (0, 2): [1, 1, -1, -2], (1, 2): [-0.5, -0.5, -0.5, 0.5]}
    games = [(pair, (won, -won)) for pair in hands for won in hands[pair]]
    games += [(pair[::-1], returns[::-1]) for pair, returns in games]
    results = Results.from_games("ABC", *zip(*games * 50, strict=True))
    ratings = rate(results)
    assert ratings["A"].score > 0.5 > ratings["B"].score
    assert ratings.ranked(range(3)) == [1, 2, 0]
    assert "follow the returns" in ratings.notes[0]
    assert rate(results, advantage=0, draw_elo=0).ranked(range(3))[0] == 0


def test_draws_still_count_where_stakes_vary():
    returns = ([[0, 0]] * 8 + [[1, -1], [2, -2]]) * 100
    ratings = rate(Results.from_games("AB", [[0, 1]] * 1000, returns), anchor="B")
    assert ratings["A"].elo == pytest.approx(plain_elo(0.6), abs=1)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.sampled_from([0, 0, 0, 1, 7, 1000, 10**9]), min_size=18, max_size=18).filter(any),
    st.sampled_from([None, None, -1000, 0]),
    st.sampled_from([None, None, 0, 1000]),
)
def test_any_results_give_finite_ratings(counts, advantage, draw_elo):
    pairs = list(itertools.permutations(range(3), 2))
    results = Results.from_counts("ABC", pairs, np.reshape(counts, (6, 3)))
    for player in rate(results, advantage=advantage, draw_elo=draw_elo).players:
        assert -1e5 < player.low <= player.elo <= player.high < 1e5


def test_repeats_do_not_narrow_the_interval():
    seats, returns, moves = [[0, 1], [1, 0]], [[1, -1], [-1, 1]], [["a1"], ["b2"]]
    once = rate(Results.from_games("AB", seats, returns, moves))
    often = rate(Results.from_games("AB", seats * 50, returns * 50, moves * 50))
    independent = rate(Results.from_games("AB", seats * 50, returns * 50))
    assert (often["A"].games, often.repeats) == (100, 98)
    assert (often["A"].low, often["A"].high) == pytest.approx((once["A"].low, once["A"].high))
    assert often["A"].low < 0 < independent["A"].low


def test_a_common_game_outweighs_a_rare_one():
    results = Results.from_games("AB", [[0, 1]] * 10, [[1, -1]] * 9 + [[-1, 1]], "aaaaaaaaab")
    counts, evidence = results.between(1, 0)
    assert counts.tolist() == [1, 0, 9]
    assert evidence == pytest.approx(counts * 10 / (9**2 + 1**2))


def test_three_seats_are_compared_in_pairs():
    results = Results.from_games("ABC", [[0, 1, 2], [2, 0, 1]], [[2, -1, -1], [0, 6, 3]])
    ratings = rate(results, advantage=100)
    assert [(p.games, p.score) for p in ratings.players] == [(2, 1), (2, 0.375), (2, 0.125)]
    assert ratings["A"].elo == pytest.approx(rate(results)["A"].elo)
    assert rate(results).advantage == 0


def test_players_in_several_seats_get_one_games_worth():
    results = Results.from_games("AB", [[0, 0, 1, 1], [0, 0, 0, 0]], [[1, 1, -1, -1]] * 2)
    assert results.games.tolist() == [1, 1]
    assert results.between(0, 1)[1].tolist() == [1, 0, 0]


def test_too_many_players_are_refused():
    names = [str(number) for number in range(MOST_PLAYERS + 1)]
    pairs = list(itertools.pairwise(range(len(names))))
    with pytest.raises(InputError, match="limit of 5,000"):
        rate(Results.from_counts(names, pairs, [[1, 0, 0]] * len(pairs)))


@pytest.fixture
def two_groups(tmp_path):
    path = tmp_path / "results.csv"
    path.write_text("random,uct:sims=9,0\nuct:sims=9,random,1\nX,Y,1\nY,X,0.5\n" * 5)
    return path


def test_groups_that_never_met_are_rated_apart(two_groups):
    finished = command("rate", two_groups, "--json")
    found = finished.json
    assert [player["name"] for player in found["players"]] == ["random", "uct:sims=9", "X", "Y"]
    assert found["groups"] == [["random", "uct:sims=9"], ["X", "Y"]]
    assert found["players"][2]["elo"] == pytest.approx(-found["players"][3]["elo"])
    assert found["superiority"][0][2] is None
    assert "never met" in finished.err
    assert re.search(r"Group 1.*uct.*random.*Group 2", command("rate", two_groups).out, re.DOTALL)


@pytest.mark.parametrize(("anchor", "level"), [("uct:sims=9", 0), ("uct:sims=9=1500", 1500)])
def test_an_anchor_moves_its_own_group(two_groups, anchor, level):
    centred, anchored = rate(two_groups), rate(two_groups, anchor=anchor)
    held = anchored["uct:sims=9"]
    assert (held.low, held.elo, held.high) == (level, level, level)
    assert anchored["random"].elo == pytest.approx(level + 2 * centred["random"].elo)
    assert width(anchored["random"]) == pytest.approx(2 * width(centred["random"]))
    assert anchored["X"] == centred["X"]


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--anchor", "randon", "Did you mean 'random'"),
        ("--anchor", "random=high", "Give a number"),
        ("--anchor", "random=nan", "Give a number"),
        ("--advantage", "nan", "from -1000 to 1000"),
        ("--draw-elo", "-1", "from 0 to 1000"),
    ],
)
def test_bad_options_are_refused(two_groups, flag, value, message):
    assert message in refusal("rate", two_groups, flag, value)
