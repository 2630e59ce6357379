"""What a run keeps: its best weights, and its last good ones when learning blows up."""

import math
import shutil
import time
from typing import ClassVar

import pytest
from support import command, refusal

import sparring
from sparring.judge.grades import choose
from sparring.judge.grades.seat_returns import Score
from sparring.judge.intervals import Mean
from sparring.methods import registry
from sparring.methods.cfr import CfrPlus
from sparring.store.checkpoints import BEST, Checkpoint, Progress, load_checkpoint
from sparring.store.metrics import read_metrics
from sparring.training import grading, loop


class Spoiled(CfrPlus):
    """Learns for 20 steps, and then meets its `fate`."""

    name = "spoiled"
    fate: ClassVar[str]

    def learn(self, progress):
        losses = super().learn(progress)
        if self.iterations > 20 and self.fate == "forgets":
            self.tables.totals[:] = 1
        return {"loss": math.inf} if self.iterations > 20 and self.fate == "loss" else losses

    def finish_play(self):
        late = self.iterations > 20 and self.fate == "late loss"
        return {"value_loss": math.nan if late else 0.0, "length": math.nan}

    def weights(self):
        weights = super().weights()
        spoiled = self.iterations > 20 and self.fate == "weights"
        return weights | {"values": weights["values"] * (math.nan if spoiled else 1)}


@pytest.fixture
def train(monkeypatch, tmp_path):
    def train(fate):
        monkeypatch.setitem(registry._in_this_program, Spoiled.name, Spoiled)
        monkeypatch.setattr(Spoiled, "fate", fate, raising=False)
        monkeypatch.setitem(grading.FRACTIONS, "equilibrium", math.inf)
        return command("train", "kuhn", "--method", "spoiled", "--steps", 40, "--out", tmp_path)

    return train


@pytest.mark.parametrize(
    ("fate", "cause"),
    [
        ("loss", "The loss became inf."),
        ("late loss", "The value_loss became nan."),
        ("weights", "The weights values are not finite."),
    ],
)
def test_blowing_up_ends_the_run_and_leaves_the_last_good_checkpoint(
    train, tmp_path, monkeypatch, fate, cause
):
    monkeypatch.setattr(loop, "CHECKPOINT_SECONDS", 0)
    finished = train(fate)
    assert finished.status == 1
    assert cause in finished.err
    assert "the last good checkpoint, of step 20, is kept" in finished.err
    assert load_checkpoint(tmp_path, "weights", "state").progress.steps == 20
    assert command("eval", tmp_path, "--json").json["nash_conv"] < 0.05  # Uniform play has 0.92.
    assert "NaN" not in (tmp_path / "metrics.jsonl").read_text()


def test_the_best_weights_outlive_a_run_that_blows_up_before_it_saves(train, tmp_path):
    assert train("loss").status == 1
    for agent in (tmp_path, f"{tmp_path}:checkpoint=best"):
        assert command("eval", agent, "--json").json["nash_conv"] < 0.1


def test_a_rate_that_is_far_too_high_is_named(tmp_path):
    settings = "--method", "rnad", "--set", "rule=sgd", "--set", "learning_rate=10"
    settings += "--set", "preset=paper", "--set", "width=64"
    finished = command("train", "tictactoe", "--steps", 40, "--out", tmp_path, *settings)
    assert finished.status == 1
    assert "a lower optimizer.learning_rate" in finished.err
    assert sum(sparring.analyze(tmp_path, "b2")[0].policy.values()) == pytest.approx(1)


def test_the_best_graded_weights_are_kept_and_can_be_named(train, tmp_path):
    def nash_conv(agent):
        return command("eval", agent, "--json").json["nash_conv"]

    assert train("forgets").status == 0
    best = f"{tmp_path}:Checkpoint=Best"
    lowest = min(row["grade"]["nash_conv"] for row in read_metrics(tmp_path) if "grade" in row)
    assert nash_conv(best) == pytest.approx(lowest) and lowest < 0.1
    assert nash_conv(tmp_path) == pytest.approx(11 / 12)

    sparring.resume(tmp_path, steps=5)
    assert nash_conv(best) == pytest.approx(lowest)
    assert len(list((tmp_path / BEST).iterdir())) == 1
    child = sparring.train("kuhn", method="cfr", steps=1, init=best, out=tmp_path / "child").run
    assert read_metrics(child)[0]["grade"]["nash_conv"] == pytest.approx(lowest)

    assert "'latest' or 'best'" in refusal("eval", f"{tmp_path}:checkpoint=7")
    shutil.rmtree(tmp_path / BEST)
    assert "no best checkpoint" in refusal("eval", best)


def test_a_lucky_grade_does_not_keep_early_weights_best(tmp_path):
    best, kept, weights = (
        grading.Best(tmp_path),
        [],
        Checkpoint(Progress.model_construct(steps=0), {}),
    )
    for step, score in enumerate([10, 8, 6, 20, 19]):
        best.offer(
            Score(Mean(score, 1, 1000), highest=99), lambda n=step: kept.append(n) or weights
        )
    assert kept == [0, 1, 3, 4]


def test_no_training_stays_unsaved_for_a_minute_although_grades_take_long(tmp_path, monkeypatch):
    now, unsaved_since, longest = [0.0], [math.inf], [0.0]

    def taking(seconds, work, *, trains):
        def slowly(*args):
            if trains:
                unsaved_since[0] = min(unsaved_since[0], now[0])
            now[0] += seconds
            longest[0] = max(longest[0], now[0] - unsaved_since[0])
            return work(*args)

        return slowly

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(CfrPlus, "learn", taking(7, CfrPlus.learn, trains=True))
    monkeypatch.setattr(choose, "grade_strategy", taking(40, choose.grade_strategy, trains=False))
    monkeypatch.setattr(loop, "save_checkpoint", lambda *_: unsaved_since.__setitem__(0, math.inf))
    assert sparring.train("kuhn", minutes=60, out=tmp_path).steps > 400
    assert 40 < longest[0] < 60


def test_a_crash_just_after_resuming_keeps_the_new_budget(tmp_path):
    live, left = tmp_path / "live", tmp_path / "left"
    sparring.train("kuhn", steps=2, out=live)
    sparring.resume(live, steps=5, watch=lambda _: left.exists() or shutil.copytree(live, left))
    assert sparring.resume(left).steps == 7
