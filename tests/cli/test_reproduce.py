"""`reproduce`, at a tiny size."""

import dataclasses
import json
import os
import signal

import pytest
from support import command, refusal

import sparring
from sparring.agents.agent import ForfeitError
from sparring.agents.rollouts import RandomAgent
from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Lab
from sparring.experiments.matches import score
from sparring.experiments.papers import policy_iteration, rnad
from sparring.interop.controller import RESIGNED
from sparring.judge.intervals import Mean
from sparring.store.manifest import read_manifest

TINY = "--seeds", 2, "--minutes", 0.004, "--threads", 1


def only(monkeypatch, name, *cases):
    changed = dataclasses.replace(getattr(rnad, name), cases=cases, paper_only=())
    monkeypatch.setattr(rnad, name, changed)


def test_it_writes_a_table_and_a_plot_and_does_nothing_twice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    only(monkeypatch, "ENTROPY", Case("rps", "kl"), Case("rps", "entropy"))
    report = command("reproduce", "rnad-entropy", *TINY, "--json").json
    rows = {(row["task"], row["arm"], row["figure"]): row for row in report["rows"]}
    row, table = rows["rps", "entropy", "NashConv"], (tmp_path / report["table"]).read_text()
    assert row["low"] < row["mean"] < row["high"]
    assert row["count"] == 2
    assert row["paper"] in table
    assert len(report["claims"]) == 2
    assert all(f"{claim['verdict']}: {claim['reason']}" in table for claim in report["claims"])
    assert (tmp_path / report["plot"]).read_bytes().startswith(b"\x89PNG")
    assert command("reproduce", "rnad-entropy", *TINY, "--json").json == report
    assert "--seeds 2 --minutes 0.004'" in refusal("reproduce", "rnad-entropy", "--size", "quick")
    next(tmp_path.rglob("result.json")).write_text("{")
    assert "is damaged" in refusal("reproduce", "rnad-entropy", *TINY)


def test_relations_meets_every_opponent(tmp_path, monkeypatch):
    only(monkeypatch, "RELATIONS", Case("small3", "delta"), Case("large-penalty", "mp"))
    out = command("reproduce", "rnad-relations", *TINY, "--out", tmp_path).out
    assert all(f"Player 3 against {name}" in out for name in ("self", "random", "heuristic", "CFR"))
    assert "Player 5 against heuristic" in out
    runs = tmp_path.glob("*/*/seed-0/run")
    assert [read_manifest(run).settings["eta"] for run in runs] == [0.2, 0.2]


def test_the_papers_size_resumes_in_the_middle_of_a_run(tmp_path, monkeypatch):
    only(monkeypatch, "ENTROPY", Case("small", "kl"))
    monkeypatch.setattr(rnad, "PAPER_STEPS", 6)
    monkeypatch.setattr(rnad, "LOOKS", 3)
    options, steps = {"size": "paper", "seeds": 2, "threads": 1, "out": tmp_path}, []

    def interrupt(status):
        if status.steps == 2:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        sparring.reproduce("rnad-entropy", watch=interrupt, **options)
    sparring.reproduce("rnad-entropy", watch=lambda status: steps.append(status.steps), **options)
    assert steps[0] >= 2
    assert steps == [*range(steps[0], 7), *range(7)]
    curves = json.loads((tmp_path / "small/kl/seed-0/result.json").read_text())["curves"]
    assert [round(percent) for percent, _ in curves["NashConv"]] == [0, 33, 67, 100]
    manifest = read_manifest(tmp_path / "small/kl/seed-1/run")
    assert (manifest.seed, manifest.settings["logit_limit"]) == (1, 2)
    assert "recall=true" in manifest.game.spec.lower()


def test_seeds_can_be_added_but_another_design_cannot(tmp_path, monkeypatch):
    measured, cases = [], [Case("cycling", "form-1")]
    experiment = policy_iteration.EXPERIMENT

    def measure(lab):
        measured.append(lab.seed)
        return experiment.measure(lab)

    changed = dataclasses.replace(experiment, cases=cases, measure=measure)
    monkeypatch.setattr(policy_iteration, "EXPERIMENT", changed)
    monkeypatch.setattr("sparring.experiments.running.draw", lambda *_: b"")
    start = "reproduce", "policy-iteration", "--size", "full", "--out", tmp_path
    assert command(*start, "--seeds", 2).status == 0
    assert "--overwrite" in refusal(*start)
    assert command(*start, "--overwrite", "--json").json["rows"][0]["count"] == 5
    assert measured == [0, 1, 2, 3, 4]
    plan = json.loads((file := tmp_path / "experiment.json").read_text())
    file.write_text(json.dumps({key: plan[key] for key in plan if key != "design"}))
    assert "another version" in refusal(*start)


def test_a_claims_interval_is_students_on_the_differences_within_seeds():
    """The sleep data of Student 1908, whose paired interval is 0.70 to 2.46."""
    first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
    second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]
    found = Claim("", "", "", ["b"], ["a"]).measure({"a": first, "b": second}).as_dict()
    assert (found["low"], found["high"]) == pytest.approx((0.7001, 2.4599), abs=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("lead", "error", "seeds", "scale", "verdict"),
    [
        (9, 1, 5, 1, "holds"),
        (3, 1, 5, 0.5, "holds"),
        (2.7, 1, 5, 1, "does not hold"),  # The margin is 2.78.
        (-20, 1, 5, None, "does not hold"),
        (-20, 1, 5, 0.5, "still open"),
        (4, 2, 5, 1, "still open"),
        (0, 0, 5, 1, "does not hold"),
        (9, 0, 2, 1, "still open"),
    ],
)
def test_the_verdict_follows_from_the_interval(sign, lead, error, seeds, scale, verdict):
    claim = Claim("", "", "", [], level=50, effect=8, below=sign < 0)
    assert claim.verdict(Mean(50 + sign * lead, error, seeds), scale)[0] == verdict


def test_only_the_papers_size_refutes_a_level_that_takes_long():
    claim = Claim("", "", "", [], level=80, takes_long=True)
    assert claim.verdict(Mean(90, 1, 5), 1)[0] == "holds"
    assert claim.verdict(Mean(70, 1, 5), 1)[0] == "still open"
    assert claim.verdict(Mean(70, 1, 5), None)[0] == "does not hold"


def test_only_the_papers_size_runs_what_no_claim_needs(tmp_path):
    cases = [Case(task, arm) for task in "abc" for arm in "xyz"]
    experiment = dataclasses.replace(rnad.ENTROPY, cases=cases, paper_only=["a", "x", "b/y"])
    assert experiment.cases_in(Lab(tmp_path, 1)) == [("b", "z"), ("c", "y"), ("c", "z")]
    assert experiment.cases_in(Lab(tmp_path, None)) == cases


def test_an_opponents_resignations_are_wins_and_its_crashes_are_not(tmp_path):
    class Crashing(RandomAgent):
        batched, reason = False, "It has ended."

        def think(self, positions, rng):
            raise ForfeitError(self.reason)

    game = sparring.load_game("tictactoe")
    with pytest.raises(sparring.SparringError, match="were forfeited: It has ended"):
        score(Lab(tmp_path, 1), game, "random", Crashing(game), 10)
    Crashing.reason = RESIGNED
    assert score(Lab(tmp_path, 1), game, "random", Crashing(game), 10) == 100
    assert score(Lab(tmp_path, 1), game, "perfect", "perfect", 10) == 50


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("rnad-entrop", "Did you mean 'rnad-entropy'"),
        ("rnad-entropy --size huge", "full, "),
        ("rnad-entropy --seeds 1", "an interval needs"),
        ("rnad-entropy --minutes 0", "more than 0"),
        ("rnad-entropy --size paper --minutes 3", "counts steps"),
        ("rnad-entropy --size full --minutes 3", "counts steps"),
        ("rnad-entropy --table mine.txt", "no use for --table"),
        ("flow-connect4 --positions mine.txt", "mine.txt"),
        ("rnad-entropy --out .", "not empty"),
        ("rnad-entropy --out mine.txt", "Cannot keep"),
    ],
)
def test_bad_input(args, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.txt").touch()
    assert words in refusal("reproduce", *args.split())
    assert len(list(tmp_path.iterdir())) == 1
