"""A run's strength curve, and the advice that rests on it. The method only pretends to learn."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from support import command, refusal
from toys import Quiz

import sparring
from sparring import Settings
from sparring.judge.grades import choose, league
from sparring.judge.grades.members import USUAL_STRAYS, Style
from sparring.judge.grades.strengths import Strengths, Tally
from sparring.judge.intervals import Estimate
from sparring.methods import registry
from sparring.reports.history import STRENGTH, read_history
from sparring.store.checkpoints import BEST, load_checkpoint
from sparring.training import curve, grading
from sparring.training.advice import Adviser, Course, course_of_curve


class Pupil(sparring.Agent):
    def __init__(self, game, skill):
        super().__init__(game, "pupil")
        self.policy = np.float32([skill, *[(1 - skill) / 3] * 3])

    def think(self, positions, rng):
        moves = (rng.random(len(positions)) >= self.policy[0]).astype(np.int64)
        return sparring.Thoughts(np.tile(self.policy, (len(positions), 1)), moves)


class Skills(Settings):
    skills: str = "0.25 0.9"
    """At evenly spaced points of the first 60 steps."""


class Scripted(sparring.Method):
    name, settings_type, steps = "scripted", Skills, 0

    def plan_play(self, threads):
        return []

    def finish_play(self):
        self.games += 100
        return {}

    def learn(self, progress):
        self.steps += 1
        return {}

    def weights(self):
        return {"steps": np.array([self.steps])}

    def set_weights(self, weights):
        self.steps = int(weights["steps"][0])

    def agent(self, threads):
        skills = [float(skill) for skill in self.settings.skills.split()]
        return Pupil(self.game, np.interp(self.steps, np.linspace(0, 60, len(skills)), skills))


GAME = sparring.load_game(Quiz())
ONE_STYLE = np.full(2, Style.RATED), USUAL_STRAYS


@pytest.fixture(autouse=True)
def by_turns(monkeypatch):
    """The curve gets a turn every 6 steps, and in each as many batches whatever the machine."""
    monkeypatch.setitem(registry._in_this_program, Scripted.name, Scripted)
    monkeypatch.setattr(choose, "solved_set", lambda *_, **__: None)
    monkeypatch.setattr(league, "SIMULATIONS", (10**6,))
    account, ticks = grading._CurveAccount, iter(range(10**9))
    monkeypatch.setattr(
        account, "is_due", lambda self, progress, _: progress > self.progress + 0.09
    )
    monkeypatch.setattr(account, "slot", lambda *_: 0.5)
    monkeypatch.setattr(
        grading, "League", lambda *given: league.League(*given[:3], lambda: next(ticks) / 500)
    )


def train(out, skills="0.25 0.9"):
    settings = {"skills": skills}
    return sparring.train(GAME, method="scripted", steps=60, threads=1, out=out, settings=settings)


def points(run):
    return json.loads((run / "curve.json").read_text())


def best_step(run):
    return load_checkpoint(run, shelf=BEST).progress.steps


def test_the_curve_rises_past_any_sweep_and_is_the_headline(tmp_path):
    status = train(tmp_path)
    found = points(tmp_path)
    assert [point["step"] for point in found] == list(range(0, 61, 6))
    assert found[0]["low"] < 0 < found[0]["high"] < found[3]["low"] < found[6]["low"]
    assert found[6]["high"] < found[-1]["low"] > 900
    assert {"step": 60} | {key: status.grade[key] for key in ("elo", "low", "high")} == found[-1]
    assert status.summary.startswith("Elo ")
    assert (best_step(tmp_path), status.advice) == (60, None)
    assert status.remarks[-1].startswith("Still rising")
    drawn = read_history(tmp_path).curves[STRENGTH, "elo"]
    assert [point.value for point in drawn] == [point["elo"] for point in found]


def test_a_strong_parent_is_bridged_to_random_as_any_trained_snapshot_is(tmp_path):
    parent, options = train(tmp_path / "parent").run, {"method": "scripted", "threads": 1}
    sparring.train(GAME, steps=60, init=parent, out=tmp_path / "child", **options)
    members = json.loads((tmp_path / "child/snapshots/games.json").read_text())["members"]
    assert any(name.startswith("its parent with") for name, *_ in members)


@pytest.mark.parametrize(
    ("minutes", "least", "most"), [(1, 0.08, 0.1), (5, 0.08, 0.1), (30, 0.02, 0.03), (600, 0, 0.03)]
)
def test_a_long_run_spends_far_less_of_its_time_on_grading(
    tmp_path, monkeypatch, minutes, least, most
):
    """The clock moves only by the time that is asked for."""
    monkeypatch.undo()
    total, now = 60.0 * minutes, [0.0]

    def spend(seconds):
        now[0] += seconds
        return league.Rating(0, -1, 1, 2)

    monkeypatch.setattr(choose, "solved_set", lambda *_, seconds, **__: spend(seconds) and None)
    monkeypatch.setattr(curve, "read_manifest", lambda _: SimpleNamespace(outgrown=[], init=None))
    monkeypatch.setattr(curve.Curve, "add", lambda *_: None)
    monkeypatch.setattr(curve.Curve, "play", lambda _, seconds, *__, **___: spend(seconds))
    start = SimpleNamespace(
        budget=("seconds", total),
        seconds=0,
        steps=0,
        solving_seconds=grading.solving_seconds_for(total),
    )
    method, learning = Scripted(GAME, Skills(), np.random.default_rng(0)), 0
    grader = grading.Grader(tmp_path, method, start, lambda: now[0], lambda: None, 1)
    while now[0] + grader.cost_at(1) < total:
        grader.grade(lambda: method.agent(1), 0, now[0] / total, total)
        spend(total / 500)
        learning += 1 / 500
    grader.grade(lambda: method.agent(1), 0, 1, total)
    assert least < now[0] / total - learning < most


def test_an_elo_is_not_given_before_its_games_say_anything():
    assert league.Rating(-869, -1900, 162, 2).summary().startswith("Elo unknown: too few games")
    assert league.Rating(900, 300, 1500, 20).summary() == "Elo 900 (300 to 1500, 20 games)"
    assert league.Rating(-60, -200, 80, 64).summary() == "Elo -60 (-200 to 80, 64 games)"


def test_only_a_known_elo_is_dated(tmp_path, monkeypatch):
    monkeypatch.setattr(grading._CurveAccount, "is_due", lambda self, *_: not self.grade)
    monkeypatch.setattr(grading._CurveAccount, "slot", lambda *_: 0)
    seen = []
    sparring.train(GAME, method="scripted", steps=4, out=tmp_path, watch=seen.append)
    assert seen[2].summary == "Elo unknown: no game finished in time"


def test_an_earlier_peak_is_best_although_few_snapshots_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(curve, "MOST_KEPT", 4)
    status = train(tmp_path, "0.25 0.8 0.4")
    assert best_step(tmp_path) == 30
    assert "grown weaker" in status.remarks[-1]
    assert len(points(tmp_path)) == 11
    assert len(list((tmp_path / "snapshots").glob("0*"))) == 4
    assert sparring.load_agent(f"{tmp_path}:checkpoint=30", GAME).policy[0] == pytest.approx(0.8)
    with pytest.raises(sparring.InputError, match=r"no whole snapshot of step 7.* 30, "):
        sparring.load_agent(f"{tmp_path}:checkpoint=7", GAME)


def test_it_survives_resuming_and_stays_bounded(tmp_path, monkeypatch):
    first = train(tmp_path, "0.25 0.5")
    before, weights = points(tmp_path), tmp_path / "snapshots/000000060/weights.safetensors"
    written = weights.stat().st_mtime_ns
    sparring.resume(tmp_path, steps=1, game=GAME)
    assert weights.stat().st_mtime_ns == written
    assert sparring.resume(tmp_path, steps=29, game=GAME).grade["games"] > first.grade["games"]
    for old, new in zip(before, points(tmp_path), strict=False):
        assert old["step"] == new["step"] and old["low"] < new["elo"] < old["high"]
    assert points(tmp_path)[-1]["step"] == 90
    monkeypatch.setattr(curve, "MOST_MEMBERS", 12)
    monkeypatch.setattr(curve, "MOST_KEPT", 3)
    sparring.resume(tmp_path, steps=1, game=GAME)
    assert 3 <= len(points(tmp_path)) < 12


@pytest.mark.parametrize("damage", ["games", "odd games", "weights", "shelf", "latest"])
def test_a_damaged_curve_never_keeps_a_run_from_resuming(tmp_path, damage):
    train(tmp_path, "0.25 0.4")
    games = tmp_path / "snapshots/games.json"
    if damage == "games":
        games.write_text("[" * 999)
    elif damage == "odd games":
        games.write_text(
            json.dumps({"members": [["random", 0, None]], "tallies": [[0, 5, [1] * 6]]})
        )
    elif damage == "weights":
        for path in tmp_path.glob("snapshots/*/weights.safetensors"):
            path.write_bytes(b"")
    else:
        for gone in ["snapshots"] if damage == "shelf" else ["best", "checkpoints/000000060"]:
            shutil.rmtree(tmp_path / gone)
    steps = sparring.resume(tmp_path, steps=5, game=GAME).steps
    assert points(tmp_path)[-1]["step"] == steps == (5 if damage == "latest" else 65)
    assert sparring.load_agent(f"{tmp_path}:checkpoint={steps}", GAME)


@pytest.mark.parametrize(
    ("skills", "said"),
    [("0.25 0.25", "no better"), ("0.3 0.4 0.3", "no better"), ("0.25 0.5 0.5 0.5", None)],
)
def test_only_a_run_that_has_not_learned_is_told_so(tmp_path, skills, said):
    status = train(tmp_path, skills)
    assert said in status.advice if said else status.advice is None
    assert said or "Still rising" not in status.remarks[-1]


@pytest.mark.parametrize(
    ("gain", "margin", "said"),
    [
        (400, 50, "far too small"),
        (90, 50, "Still rising"),
        (5, 40, "levelled off"),
        (5, 200, "Too few games"),
        (-200, 50, "grown weaker"),
    ],
)
def test_a_trend_needs_its_interval(gain, margin, said):
    method = Scripted(GAME, Skills(), np.random.default_rng(0))
    method.games = 10_000
    course = Course(True, lately=Estimate(gain, gain - margin, gain + margin), slight=30)
    assert said in Adviser(method).trend([course], 1000, {})
    assert "far too small" in Adviser(method).trend([course], 10, {})


@pytest.mark.parametrize("hides", [False, True])
def test_a_level_elo_says_nothing_of_how_hard_an_agent_is_to_exploit(hides):
    method = Scripted(GAME, Skills(), np.random.default_rng(0))
    method.games = 10_000
    seen = SimpleNamespace(
        gain_since=lambda late: (600, Estimate(1, -9, 11)) if late else (0, Estimate(90, 80, 100)),
        numbers={0: 0, 1000: 1},
        league=SimpleNamespace(game=SimpleNamespace(hidden_information=hides)),
    )
    said = Adviser(method).trend([course_of_curve(seen)], 1000, {})
    assert ("harder to exploit" in said, "would gain little" in said) == (hides, not hides)


@pytest.mark.parametrize("rounds", [8, 30, 300])
def test_no_number_of_games_makes_a_false_alarm_likely(rounds):
    """A gain of 150 Elo, with as few games as a slow game may allow."""
    rng, alarms, seen = np.random.default_rng(0), 0, object.__new__(curve.Curve)
    for _ in range(100):
        tally = Tally().plus(
            rng.binomial(2, 1 / (1 + 10 ** (150 / 400)), rounds), np.full(rounds, 2)
        )
        gain = Strengths.fit(np.zeros(2, int), {(0, 1): tally}, 2, *ONE_STYLE).gap(1)
        seen.gain_since = lambda fraction, gain=gain: None if fraction else (0, gain)
        alarms += course_of_curve(seen).improved is False
    assert alarms <= 1


def test_a_report_does_not_rank_runs_whose_intervals_overlap(tmp_path):
    for name, skills in ("a", "0.25 0.5"), ("b", "0.25 0.501"), ("c", "0.25 0.9"):
        train(tmp_path / name, skills)
    assert (
        "Too few games to rank a and b:"
        in sparring.report(tmp_path, tmp_path / "all.html").read_text()
    )


def test_train_names_its_network_and_search(tmp_path):
    finished = command(
        "train", "tictactoe", "--steps", 1, "--out", tmp_path, "--set", "simulations=3"
    )
    assert "Network: pattern, 64 wide (patterns learn fastest" in finished.err
    assert "Search: puct, 3 simulations a move (as you set it)." in finished.err
    assert "'latest' or 'best'" in refusal("eval", f"{tmp_path}:checkpoint=first")


@pytest.mark.parametrize(
    ("shift", "improved", "is_told"), [(0.005, True, False), (0.005, None, True), (0, True, True)]
)
def test_a_policy_that_moves_little_is_no_alarm_if_its_games_have_improved(
    shift, improved, is_told
):
    game = sparring.load_game("connect4")

    class Leaning(sparring.Agent):
        lean = 0.0

        def think(self, positions, rng):
            policy = np.tile([0.5 + self.lean, 0.5 - self.lean, *[0] * 5], (len(positions), 1))
            return sparring.Thoughts(policy, policy.argmax(axis=1))

    settings = SimpleNamespace(flat=lambda: {"learning_rate": 0.01})
    method = SimpleNamespace(settings=settings, games=10_000, has_hardly_begun=lambda *_: False)
    adviser, agent = Adviser(method), Leaning(game, "leaning")
    adviser.see_untrained(agent)
    agent.lean = shift
    advice = adviser.advice([Course(improved)], agent, 10_000, {}, is_over=True)
    assert ("hardly moved" in (advice or "")) == is_told
