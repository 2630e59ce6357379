"""`compare`: its verdicts in simulation, and the command at a tiny size."""

import itertools
import os
import signal

import numpy as np
import pytest
from support import command, refusal

import sparring
from sparring.judge.ratings.arms import ArmRatings
from sparring.judge.ratings.results import Results
from sparring.store.manifest import read_manifest

TRIALS = int(os.environ.get("SPARRING_TRIALS", "1"))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sparring.experiments.comparing.report", lambda *_, **__: None)


def simulated(strengths, seeds, spread, rng):
    """The play-off of runs whose strengths are `spread` Elo around those of their arms."""
    runs = rng.normal(np.repeat(strengths, seeds), spread)
    pairs = np.array(list(itertools.permutations(range(len(runs)), 2)))
    games = 100 // (len(runs) - 1)
    wins = rng.binomial(games, 1 / (1 + 10 ** (runs[pairs] @ (-1, 1) / 400)))
    counts = np.column_stack([wins, 0 * wins, games - wins])
    results = Results.from_counts([*map(str, range(len(runs)))], pairs, counts)
    return ArmRatings.of("ABC"[: len(strengths)], results)


@pytest.mark.parametrize(
    ("arms", "seeds", "spread"), [(2, 3, 0), (2, 2, 150), (2, 5, 80), (3, 3, 80)]
)
def test_equal_arms_are_seldom_called_different(arms, seeds, spread):
    rng = np.random.default_rng(0)
    found = [simulated([0] * arms, seeds, spread, rng) for _ in range(150 * TRIALS)]
    alarms = np.mean([any(gap.low > 0 for gap in each.gaps) for each in found])
    print(f"\n{arms, seeds, spread}: {alarms:.1%}", end="")
    assert alarms <= 0.1


def test_a_real_gap_is_found_and_covered():
    rng = np.random.default_rng(0)
    found = [simulated([0, 200], 3, 30, rng) for _ in range(100)]
    assert sum(each.verdict()[0].startswith("B is better than A") for each in found) >= 90
    assert sum(each.arms[1].low < 100 < each.arms[1].high for each in found) >= 92


def test_it_finds_the_arm_that_learns_and_does_nothing_twice(tmp_path, caplog):
    args = "compare", "kuhn", "--vary", "method=rnad,cfr-plus", "--steps", 10, "--threads", 1
    args += "--games", 4000, "--json"
    found = command(*args).json
    assert [arm["name"] for arm in found["arms"]] == ["method=rnad", "method=cfr-plus"]
    assert found["arms"][0]["high"] < found["arms"][1]["low"] < found["arms"][1]["elo"]
    assert found["verdict"][0] in (tmp_path / found["report"]).read_text()
    caplog.clear()
    assert command(*args).json == found
    assert not caplog.text
    assert command(*args, "--games", 5000, "--sims", 9).json["runs"] != found["runs"]
    assert "--steps 10'" in refusal(*args, "--steps", 11)


def test_it_goes_on_after_ctrl_c_and_takes_more_seeds(tmp_path):
    def interrupt(status):
        if status.run.name == "seed-1" and status.steps == 1:
            os.kill(os.getpid(), signal.SIGINT)

    def compare(out, **options):
        vary, fixed = {"simulations": [2, 4]}, {"games": 16, "batch": 32}
        options = {"steps": 3, "seeds": 2, "games": 8, "threads": 1} | options
        return sparring.compare("tictactoe", vary, settings=fixed, out=out, **options)

    with pytest.raises(KeyboardInterrupt):
        compare("stopped", watch=interrupt)
    assert compare("stopped").arms == compare("straight").arms
    assert compare("stopped", seeds=3, sims=4).runs.shape == (2, 3)
    manifest = read_manifest(tmp_path / "stopped/2-simulations-4/seed-2")
    assert (manifest.seed, manifest.settings["search"]["simulations"]) == (2, 4)


def test_a_game_for_one_is_compared_by_its_returns():
    vary = {"learning_rate": [1e-9, 1e-9]}
    found = sparring.compare("sequence:noise=0.1", vary, seeds=2, steps=1, games=20, threads=1)
    assert [arm.name for arm in found.arms] == ["learning_rate=1e-09", "learning_rate=1e-09 (2)"]
    assert found.gaps[0].low < 0 == pytest.approx(found.gaps[0].elo, abs=1e-6)
    assert found.scores[0] == pytest.approx(found.scores[1]) and 0 < found.scores.min() <= 1
    args = "--vary learning_rate=1e-09,1e-09 --seeds 2 --steps 1 --games 20 --threads 1"
    for text in (
        command("compare", "sequence:noise=0.1", *args.split()).out,
        found.report.read_text(),
    ):
        assert "Mean score" in text and f"{found.scores[0].mean():.5g}" in text


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("--vary simulatons=2,4", "Did you mean 'simulations'"),
        ("--vary simulations=2", "two or more values"),
        ("--vary simulations", "Write KEY=A,B"),
        ("--vary simulations=2,many", "simulations"),
        ("--vary method=alphazero,alphaone", "Unknown method"),
        ("--vary method=alphazero,supervised", "learns from games"),
        ("--vary method=alphazero,dqn --method dqn", "both varied and given"),
        ("--vary simulations=2,4 --set search.simulations=8", "given again"),
        ("--vary simulations=2,4 --seeds 1", "an interval needs"),
        ("--vary simulations=2,4 --seeds 99", "the limit is 100"),
        ("--vary simulations=2,4 --games 0", "Give 1 to"),
        ("--vary simulations=2,4 --steps 1 --minutes 1", "Give one"),
    ],
)
def test_bad_input_is_refused_before_any_work(args, words, tmp_path):
    assert words in refusal("compare", "tictactoe", *args.split())
    assert not list(tmp_path.iterdir())
