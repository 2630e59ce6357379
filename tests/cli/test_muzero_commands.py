"""MuZero through the commands."""

import io

import numpy as np
import pytest
from support import command, refusal

import sparring
from sparring.experiments.papers import muzero as muzero_exploration
from sparring.store.metrics import read_metrics

MUZERO = "--method", "muzero"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("muzero")
    options = {"method": "muzero", "steps": 200, "threads": 1, "settings": {"games": 128}}
    return sparring.train("tictactoe", out=out, **options).run


def test_it_learns_tictactoe(run):
    grades = [row["grade"]["bad_decisions"] for row in read_metrics(run) if "grade" in row]
    assert grades[0] > 1000, "untrained play passes"
    assert grades[-1] < 400


def test_eval_counts_bad_decisions_as_the_paper_does(run):
    grade = command("eval", run, "--json").json
    table, bare = grade["decision_table"], command("eval", f"{run}:sims=0", "--json").json
    assert (table["bad"], table["decisions"]) == (
        grade["bad_decisions"] + bare["bad_decisions"],
        6382,
    )
    assert grade["bad_decisions"] < 400
    assert table["counts"][:4] == bare["decision_table"]["counts"]
    # The choice matters on 1,732 boards for X and 1,459 for O, of which 248 and 563 are drawn.
    cells = [(20, 0, True, 248), (20, 0, False, 1484), (20, 1, True, 563), (20, 1, False, 896)]
    names = "simulations", "player", "optimal_path", "decisions"
    assert [tuple(count[name] for name in names) for count in table["counts"][4:]] == cells
    assert f"{table['bad']} of 6,382 in all" in command("eval", f"{run}:sims=20").out
    assert "decision_table" not in command("eval", "random", "--game", "tictactoe", "--json").json


def test_analyze_shows_the_values_along_an_imagined_line(run):
    line = "--moves", "a1 b1 a2 b2 a3"
    imagined = command("analyze", run, *line, "--imagine", "--json").json["imagined"]
    assert [len(values) for values in imagined] == [8, 7, 6, 5, 4]
    seen = command("analyze", f"{run}:sims=0", "--moves", "a1 b1 a2", "--json").json
    assert imagined[3][0] == pytest.approx(seen["value"], abs=1e-5)
    assert "imagined" not in seen
    # The winning move, and then the absorbing state, leave the first player a winner.
    assert np.array(imagined[4][1:]) == pytest.approx(np.array([[1, -1]] * 3), abs=0.4)
    assert command("analyze", run, *line, "--imagine").out.count("past the end") == 2
    assert "start" in command("analyze", run, "--imagine").out
    assert "no learned model" in refusal("analyze", "random", "--game", "pig", "--imagine")


def test_it_plays_with_gumbel_noise_only_if_asked(run):
    def first_moves(agent):
        with sparring.load_agent(agent) as player:
            start = sparring.Positions.start(player.game, 100)
            return set(player.think(start, np.random.default_rng(0)).best)

    assert len(first_moves(run)) == 1 < len(first_moves(f"{run}:noise=true"))
    assert "Gumbel" in refusal("eval", "pretrained:noise=true", "--game", "tictactoe")


def test_it_plays_in_the_arena_and_the_terminal_and_has_a_report(run, tmp_path, monkeypatch):
    players = command("arena", run, "random", "--games", 100, "--json").json["players"]
    assert players[0]["score"] > 0.75
    monkeypatch.setattr("sys.stdin", io.StringIO("b2\nquit\n"))
    assert command("play", run, "--terminal").status == 0
    assert command("report", run, "--out", tmp_path / "it.html").status == 0
    assert "muzero" in (tmp_path / "it.html").read_text()


def test_a_loss_that_is_not_finite_ends_the_run_and_leaves_its_checkpoint(tmp_path, monkeypatch):
    out = tmp_path / "run"
    command("train", "tictactoe", *MUZERO, "--steps", 3, "--set", "games=16", "--out", out)
    before = command("analyze", out, "--json").json
    monkeypatch.setattr("sparring.methods.muzero.losses.halve_gradient", lambda s: s * np.nan)
    failed = command("resume", out, "--steps", 3)
    assert failed.status == 1
    assert "nan" in failed.err
    assert command("analyze", out, "--json").json == before


def test_the_exported_model_imagines_what_search_does(run, tmp_path):
    session = pytest.importorskip("onnxruntime").InferenceSession
    first, second = tmp_path / "mu.onnx", tmp_path / "mu.recurrent.onnx"
    second.write_text("mine")
    assert "exists already" in refusal("export", run, "--onnx", first)
    assert not first.exists()
    sparring.export_onnx(run, first, overwrite=True)

    agent = sparring.load_agent(run)
    model, positions = agent.evaluator, sparring.Positions.start(agent.game, 7)
    positions.play(np.arange(7))
    logits, values, states = session(first).run(None, {"observations": positions.observe()})
    found = states, logits, values.clip(-1, 1)
    for theirs, ours in zip(found, model.initial_inference(positions.observe()), strict=True):
        np.testing.assert_allclose(theirs, ours, atol=1e-4)
    inputs = {"states": states, "moves": np.arange(1, 8)}
    logits, values, after, rewards, mover = session(second).run(None, inputs)
    found = after, logits, values.clip(-1, 1), rewards.clip(-1, 1), mover
    for theirs, ours in zip(found, model.recurrent_inference(*inputs.values()), strict=True):
        np.testing.assert_allclose(theirs, ours, atol=1e-4)
    assert mover.tolist() == [1] * 7


def test_what_it_cannot_do_is_refused(tmp_path):
    out = "--out", tmp_path / "run"
    assert "alphazero" in refusal("train", "pig", *MUZERO, *out)
    assert "cfr" in refusal("train", "kuhn", *MUZERO, *out)
    assert "rules" in refusal("train", "tictactoe", *MUZERO, "--set", "lookahead=true", *out)
    assert not any(tmp_path.iterdir())


def test_reproduce_gives_every_arm_the_same_steps_and_judges_each_claim(tmp_path, monkeypatch):
    monkeypatch.setattr(muzero_exploration, "LOOKS", 1)
    monkeypatch.setattr(muzero_exploration, "SIMULATIONS", 1)
    tiny = "--seeds", 2, "--minutes", 0.01, "--threads", 1, "--out", tmp_path, "--json"
    report = command("reproduce", "muzero-exploration", *tiny).json
    means = {(row["arm"], row["figure"]): row["mean"] for row in report["rows"]}
    bad, dirichlet = muzero_exploration.BAD, report["claims"][2]
    assert dirichlet["mean"] == means["no-dirichlet", bad] - means["exploring", bad]
    assert means["not-exploring", bad] > 2000
    assert len(report["claims"]) == 5
    assert {means[arm, "Steps"] for arm in muzero_exploration.ARMS} == {1}
