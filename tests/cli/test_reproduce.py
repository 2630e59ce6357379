"""`reproduce`, at a tiny size."""

import dataclasses
import os
import signal

import pytest
from support import command, refusal

import sparring
from sparring.experiments.experiment import Case
from sparring.experiments.papers import rnad
from sparring.store.manifest import read_manifest

TINY = "--seeds", 2, "--minutes", 0.01, "--threads", 1


def only(monkeypatch, name, *cases):
    assert set(cases) <= set(getattr(rnad, name).cases)
    monkeypatch.setattr(rnad, name, dataclasses.replace(getattr(rnad, name), cases=cases))


def test_it_writes_a_table_and_a_plot_and_does_nothing_twice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = command("reproduce", "rnad-entropy", *TINY, "--json").json
    rows = {(row["task"], row["arm"], row["figure"]): row for row in report["rows"]}
    row = rows["rps", "entropy", "NashConv"]
    assert row["low"] < row["mean"] < row["high"]
    assert row["count"] == 2
    assert row["paper"] in (tmp_path / report["table"]).read_text()
    assert (tmp_path / report["plot"]).read_bytes().startswith(b"\x89PNG")
    assert command("reproduce", "rnad-entropy", *TINY, "--json").json == report
    assert "--seeds 2 --minutes 0.01'" in refusal("reproduce", "rnad-entropy")
    next(tmp_path.rglob("result.json")).write_text("{")
    assert "is damaged" in refusal("reproduce", "rnad-entropy", *TINY)


def test_relations_meets_every_opponent(tmp_path, monkeypatch):
    only(monkeypatch, "RELATIONS", Case("small3", "delta"), Case("large-penalty", "mp"))
    out = command("reproduce", "rnad-relations", *TINY, "--out", tmp_path).out
    assert all(f"Player 3 against {name}" in out for name in ("self", "random", "heuristic", "CFR"))
    assert "Player 5 against heuristic" in out


def test_the_papers_size_resumes_in_the_middle_of_a_run(tmp_path, monkeypatch):
    only(monkeypatch, "ENTROPY", Case("small", "kl"))
    monkeypatch.setattr(rnad, "PAPER_STEPS", 6)
    options, steps = {"size": "paper", "seeds": 2, "threads": 1, "out": tmp_path}, []

    def interrupt(status):
        if status.steps == 2:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        sparring.reproduce("rnad-entropy", watch=interrupt, **options)
    sparring.reproduce("rnad-entropy", watch=lambda status: steps.append(status.steps), **options)
    assert steps[0] >= 2
    assert steps == [*range(steps[0], 7), *range(7)]
    manifest = read_manifest(tmp_path / "small/kl/seed-1/run")
    assert (manifest.seed, manifest.settings["logit_limit"]) == (1, 2)
    assert "recall=true" in manifest.game.spec.lower()


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("rnad-entrop", "Did you mean 'rnad-entropy'"),
        ("rnad-entropy --size huge", "quick, paper"),
        ("rnad-entropy --seeds 1", "an interval needs"),
        ("rnad-entropy --minutes 0", "more than 0"),
        ("rnad-entropy --size paper --minutes 3", "counts steps"),
        ("rnad-entropy --table mine.txt", "no use for --table"),
        ("rnad-entropy --out .", "not empty"),
        ("rnad-entropy --out mine.txt", "Cannot keep"),
    ],
)
def test_bad_input(args, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.txt").touch()
    assert words in refusal("reproduce", *args.split())
    assert len(list(tmp_path.iterdir())) == 1
