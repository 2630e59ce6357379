"""Every command, on games that hide information."""

import io
import json
import shutil

import numpy as np
import pytest
from support import command, refusal

import sparring
from sparring.store.checkpoints import load_checkpoint
from sparring.store.metrics import read_metrics


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return sparring.train("kuhn", steps=1000, threads=1, out=tmp_path_factory.mktemp("k")).run


def test_train_picks_cfr_plus_and_grades_by_nash_conv(tmp_path):
    status = command("train", "kuhn:players=3", "--steps", 100, "--out", tmp_path, "--json").json
    assert (status["method"], status["steps"], status["advice"]) == ("cfr-plus", 100, None)
    assert status["grade"]["nash_conv"] == pytest.approx(0.00295499363534, abs=1e-10)
    assert read_metrics(tmp_path)[0]["grade"]["nash_conv"] == pytest.approx(2.0625)
    assert command("eval", tmp_path, "--json").json == status["grade"]


@pytest.mark.parametrize("method", ["cfr", "cfr-plus", "forel"])
def test_a_resumed_run_is_the_same_run(method, tmp_path):
    whole = sparring.train("kuhn", method=method, steps=400, out=tmp_path / "whole").run
    halves = sparring.train("kuhn", method=method, steps=270, out=tmp_path / "halves").run
    sparring.resume(halves, steps=130)
    one, other = (load_checkpoint(folder, "weights").parts["weights"] for folder in (whole, halves))
    assert all(np.array_equal(one[name], other[name]) for name in one)


def test_init_starts_from_a_runs_strategy(run, tmp_path):
    status = sparring.train("kuhn", method="forel", steps=1, init=run, out=tmp_path)
    assert status.grade["nash_conv"] < 0.001


def test_a_run_that_circles_is_told_so(tmp_path):
    status = sparring.train("rps", method="forel", steps=70, settings={"eta": 0}, out=tmp_path)
    assert "circles the equilibrium" in status.advice


def test_eval_prints_each_seats_gain():
    out = command("eval", "random", "--game", "kuhn").out
    assert "NashConv 0.9167 (exploitability 0.4583)" in out
    assert "+0.125000" in out


def test_analyze_tells_nothing_about_the_other_card(run):
    one, other = (command("analyze", run, "--moves", f"{card} 1 bet") for card in (0, 2))
    assert one.out == other.out
    assert "Player 2: card 1" in one.out
    seen = command("analyze", run, "--moves", "0 1 bet", "--json").json
    assert seen["policy"]["bet"] == pytest.approx(1 / 3, abs=0.01)  # As in every equilibrium.
    assert seen["value"] == pytest.approx([1, -1], abs=0.01)  # Calling is as good as folding.


def test_sample_and_arena_draw_from_the_strategy(run):
    games = command("sample", run, "--count", 6000, "--json").json_lines
    calls = [game["moves"][3] == "bet" for game in games if game["moves"][1:3] == ["1", "bet"]]
    assert np.mean(calls) == pytest.approx(1 / 3, abs=0.06)
    players = command("arena", run, "random", "--games", 200, "--json").json["players"]
    assert [player["games"] for player in players] == [200, 200]


def play(monkeypatch, typed, seed, *args):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    finished = command("play", *args, "--terminal", "--seed", seed)
    assert finished.status == 0, finished.err
    return finished.out


def test_play_shows_a_seat_only_its_own_card(run, monkeypatch):
    outputs = {play(monkeypatch, "undo\nquit\n", seed, run) for seed in range(30)}
    assert len(outputs) == 3  # One for each card of mine, of the six deals.
    assert all("no undo" in out for out in outputs)


def test_in_play_the_agent_mixes_its_moves_and_hides_them(monkeypatch, tmp_path):
    run = sparring.train("rps", steps=100, out=tmp_path).run
    outputs = {play(monkeypatch, "rock\n", seed, run, "--seat", 2) for seed in range(30)}
    assert len(outputs) == 3
    assert len({out.partition("Your move")[0] for out in outputs}) == 1


def test_a_game_with_no_picture_for_a_seat_shows_the_observation(monkeypatch):
    monkeypatch.delattr("sparring.games.builtin.cards.ShowdownGame.picture_for")
    out = command("analyze", "random", "--game", "kuhn", "--moves", "2 0").out
    assert "Player 1 observes:\n[1 0 0 0 1 0 0 0 0 0 0]" in out


def test_a_run_needs_no_data_file_and_reads_none(tmp_path):
    (table := tmp_path / "table.csv").write_text("3,-1\n-1,1\n")
    sparring.train(f"rps:payoffs={table}", steps=300, out=tmp_path / "run")
    moved, table = shutil.move(tmp_path / "run", tmp_path / "moved"), table.rename(tmp_path / "t")
    assert sparring.analyze(moved)[0].policy["1"] == pytest.approx(1 / 3, abs=0.01)
    assert sparring.resume(moved, steps=1, game=f"rps:payoffs={table}").steps == 301
    manifest = json.loads((tmp_path / "moved/run.json").read_text())
    for spec in (f"rps:payoffs={table}", f"pursuit:board={table}"):
        manifest["game"]["spec"] = spec
        (tmp_path / "moved/run.json").write_text(json.dumps(manifest))
        assert "reads no file unasked" in refusal("analyze", moved)


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("train kuhn --method alphazero", "search would see. Use one of: cfr-plus, mmd, rnad"),
        ("train connect4 --method cfr", "tree is too large"),
        ("train kuhn --method forel --set eta=20", "overshoot"),
        ("analyze RUN:sims=8", "without search"),
        ("check kuhn:players=5", "less than or equal to 4"),
    ],
)
def test_bad_input(run, args, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert words in refusal(*(arg.replace("RUN", str(run)) for arg in args.split()))
    assert not list(tmp_path.iterdir())
