"""The sequential test, the gauntlet, and runs that observe one game differently."""

import os

import numpy as np
import pytest
from support import command, refusal

import sparring
from sparring.judge.arena.saved_arena import read_arena
from sparring.judge.arena.sprt import Sprt

TRIALS = int(os.environ.get("SPARRING_TRIALS", "1"))
STRONG, GAME = "rollouts:sims=30", ("--game", "connect4", "--threads", 1)

RACE = """
from sparring import FINISHED, PythonGame

class Race(PythonGame):
    actions, longest = 2, 9

    def __init__(self, ones=False, goal=7):
        self.ones, self.goal = ones, goal

    def start(self):
        return 0, 0

    def player(self, state):
        return FINISHED if state[0] >= self.goal else state[1]

    def legal(self, state):
        return [0, 1]

    def step(self, state, action):
        total, won = state[0] + action + 1, [1 - 2 * state[1], 2 * state[1] - 1]
        return (total, 1 - state[1]), won if total >= self.goal else None

    def observe(self, state, seat):
        mine = state[1] == seat
        return [mine, *(state[0] == n for n in range(9))] if self.ones else [mine, state[0] / 9]
"""


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("elo0", "elo1", "drawn", "opening"),
    [
        (0, 200, 0, 0),
        (-50, 50, 0.6, 0),
        pytest.param(0, 100, 0.2, 0.5, marks=pytest.mark.slow),
        pytest.param(0, 50, 0, 0, marks=pytest.mark.slow),
    ],
)
def test_both_error_rates_are_near_five_percent(elo0, elo1, drawn, opening):
    """`opening` is how much of the way to a certain result the opening takes the first seat."""
    rng, trials, rates = np.random.default_rng(0), 250 * TRIALS, []
    for truth in (elo0, elo1):
        score, wrong = 1 / (1 + 10 ** (-truth / 400)), 0
        scores = score + opening * min(score, 1 - score) * np.array([1, -1])
        draws = drawn * np.minimum(scores, 1 - scores)
        for _ in range(trials):
            test = Sprt(elo0, elo1)
            while test.accepted is None:
                lots = rng.random(2)
                test.add_round((1.0 * (lots < scores - draws) - (lots > scores + draws)).tolist())
            wrong += test.accepted != (truth == elo1)
        rates.append(wrong / trials)
    print(f"\n{elo0, elo1, drawn, opening}: {rates}", end="")
    assert np.mean(rates) == pytest.approx(0.05, abs=0.02)


def test_the_ratio_is_the_binomials_where_rounds_are_won_or_lost_whole():
    test = Sprt(0, 10)
    for lead in [2] * 6 + [-2] * 4:
        test.add_round([lead, lead])
    score = 1 / (1 + 10 ** (-10 / 400))
    assert test.llr == pytest.approx(6 * np.log(2 * score) + 4 * np.log(2 - 2 * score))


def test_stakes_count_by_their_size():
    test = Sprt(-20, 20)
    while test.accepted is None:
        for leads in ([1, 1], [1, 1], [1, -9]):
            test.add_round(leads)
    assert test.accepted is False


def test_an_arena_stops_at_the_round_that_decides():
    found = command("arena", STRONG, "random", *GAME, "--sprt", "0,100", "--json").json
    assert found["sprt"] == {"accepted": True}
    games = read_arena(found["saved"])[0].games
    assert len(games) == found["players"][0]["games"] < 40
    assert len(games) % 2 == 0
    (shorter := Sprt(0, 100)).take(games[:-2], 2)
    assert shorter.accepted is None
    assert os.listdir("arenas") == ["connect4-1.jsonl"]  # noqa: PTH208

    weaker = command("arena", "random", STRONG, *GAME, "--sprt", "-5,100")
    assert "SPRT: accepted -5 Elo over +100" in weaker.out


def test_games_is_a_cap_and_there_is_no_other():
    args = "arena", "random", "random", *GAME, "--sprt", "0,15", "--json"
    capped = command(*args, "--games", 20).json
    assert (capped["sprt"], capped["players"][0]["games"]) == ({"accepted": None}, 20)
    assert command(*args).json["players"][0]["games"] > 200


def test_a_stopped_test_goes_on_to_the_same_end():
    def interrupt(played, _):
        if played > 30:
            raise KeyboardInterrupt

    def play(**options):
        return sparring.arena(["random"] * 2, "connect4", **{"sprt": (0, 40)} | options)

    with pytest.raises(KeyboardInterrupt):
        play(out="a", progress=interrupt)
    with pytest.raises(sparring.InputError, match="differs in its sequential test"):
        play(out="a", sprt=(0, 50))
    again, straight = play(out="a"), play()
    assert (again.record, again.sprt.llr) == (straight.record, straight.sprt.llr)


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("random --sprt 0,10", "between two agents"),
        ("--sprt 10,0", "the lower first"),
        ("--sprt 5,5", "the lower first"),
        ("--sprt 0,nan", "the lower first"),
        ("--sprt 10", "Write two Elo"),
    ],
)
def test_bad_tests_are_refused(args, words, tmp_path):
    assert words in refusal("arena", "random", "random", *args.split(), *GAME)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("game", ["tictactoe", "pig:target=20,players=3"])
def test_in_a_gauntlet_only_the_first_agent_meets_the_others(game):
    args = "arena", *["random"] * 4, "--game", game, "--games", 6, "--gauntlet"
    found = command(*args, "--json").json
    assert [player["games"] for player in found["players"]] == [18, 6, 6, 6]
    assert [cell is not None for cell in found["scores"][2]] == [True, False, False, False]


def test_runs_that_observe_one_game_differently_can_meet(tmp_path):
    (tmp_path / "race.py").write_text(RACE)
    for out, game in {"a": "race.py", "b": "race.py:ones=true", "c": "race.py:goal=8"}.items():
        sparring.train(game, steps=1, threads=1, out=out)

    def games(*agents, game=None):
        return sparring.arena(agents, game, games=8, openings=2, threads=1).record.games

    at_home = games("b:sims=0", "random")
    assert games("b:sims=0", "random", game="race.py") == at_home
    found = command("arena", "a", "b", "--sims", 200, "--openings", 0, "--games", 4, "--json").json
    assert [player["name"] for player in found["players"]] == ["a:sims=200", "b:sims=200"]
    assert all(game.returns == (1, -1) for game in read_arena(found["saved"])[0].games)
    assert "Use one game" in refusal("arena", "a", "c")
    assert "was trained on" in refusal("arena", "c", "random", "--game", "race.py")


@pytest.mark.parametrize("leads", [[(1, -1)], [(0, 0)], [(1, -1)] * 8 + [(1, 1), (-1, -1)]])
def test_even_results_that_repeat_end_a_test_whose_bounds_are_as_far_from_them(leads):
    test = Sprt(-30, 30)
    for one_round in leads * (1000 // len(leads)):
        if test.accepted is None:
            test.add_round(one_round)
    assert test.accepted is not None
    assert "between the two" in test.summary()
    assert len(leads) > 1 or test.accepted is False
