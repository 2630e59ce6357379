"""The sequence game as a designer meets it: rules, grades, samples, and runs that travel."""

import csv
import io
import json
import shutil

import numpy as np
import pytest
import safetensors.numpy
from support import command, refusal, shared_data

import sparring
from sparring.exact.designs import exact_results, reward_shares
from sparring.games.builtin.sequence.reading import read_scores
from sparring.games.builtin.sequence.tables import load_table
from sparring.judge.analysis import Design, PlayedGame
from sparring.judge.grades.designs import modes_among
from sparring.judge.sample_files import write_games

NOISY = "sequence:noise=0.5"

QUICK = ("--steps", 2, "--threads", 1, "--set", "batch=8", "--set", "patterns=5000")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """A run whose table had a gap and is gone, and which has since been moved."""
    folder = tmp_path_factory.mktemp("designs")
    (table := folder / "table.csv").write_text("AA,0\nAC,0.5\nCC,2\n")
    finished = command("train", f"sequence:table={table}", *QUICK, "--out", folder / "a", "--json")
    assert finished.json["method"] == "eflownet"
    samples = command("sample", folder / "a", "--count", 400, "--temperature", 1000).out
    table.unlink()
    return (folder / "a").rename(folder / "moved"), samples


def test_moves_are_the_symbol_chosen_and_the_symbol_that_landed():
    assert command("solve", NOISY, "--moves", "tt ca TT,AA AA gt", "--json").json["value"] == [1]
    # One symbol from TATAAT: T lands with probability 5/8, and otherwise five of six match.
    last = command("solve", NOISY, "--moves", "TT AA TT AA AA", "--json").json
    assert (last["best"], last["value"]) == (["T"], [pytest.approx(5 / 8 + 3 / 8 * 5 / 6)])
    assert "TA....  chosen: G" in command("analyze", "random", "--game", NOISY, "--moves=TTCAG").out


@pytest.mark.parametrize(("noise", "mean"), [(0.1, 0.7848), (0.25, 0.6840), (0.5, 0.5548)])
def test_the_exact_policys_mean_score_on_tfbind8(noise, mean, tfbind):
    game, scores = sparring.load_game(f"sequence:table={tfbind.name},noise={noise}"), tfbind.scores
    assert exact_results(game, scores.astype(float), 10) @ scores == pytest.approx(mean, abs=5e-5)
    assert reward_shares(scores.astype(float), 0) @ scores == pytest.approx(0.4638, abs=5e-5)


@pytest.fixture(scope="module")
def tfbind():
    return load_table(str(shared_data("tfbind8/SIX6_REF_R1.tsv")))


def test_eval_counts_what_sampling_finds():
    sampled = command("eval", "random", "--game", NOISY, "--json").json
    counted = command("eval", "random", "--game", NOISY, "--reward-exponent", 0, "--json").json
    assert "distance" not in sampled
    assert counted["distance"] == pytest.approx(0, abs=1e-9) == counted["mean_score_margin"]
    assert counted["mean_score"] == pytest.approx(load_table("example").scores.mean())
    assert abs(sampled["mean_score"] - counted["mean_score"]) < 2 * sampled["mean_score_margin"]
    scores = sorted(played.returns[0] for played in sparring.sample("random", 2048, game=NOISY))
    assert sampled["top_100"] == pytest.approx(np.mean(scores[-100:]))
    assert "Leave them out" in refusal("eval", "random", "--game=tictactoe", "--mode-radius", 2)


def test_modes_are_good_and_far_apart():
    scores = {"ACGTA": 0.95, "CGTAC": 0.99, "CGTAA": 0.9, "TTTTT": 0.8, "GGGGG": 0.1}
    found = [modes_among([*scores], np.array([*scores.values()]), 0.8, r) for r in (1, 2, 3)]
    assert found[0] == ["CGTAC", "ACGTA", "CGTAA", "TTTTT"]
    assert found[1] == ["CGTAC", "ACGTA", "TTTTT"]
    assert found[2] == ["CGTAC", "TTTTT"]  # A shift by one is two edits, though no place agrees.


def test_samples_as_csv_and_fasta_are_the_sampled_games(trained, tmp_path):
    run, options = trained[0], ("--count", 60, "--temperature", 1000)
    games = command("sample", run, *options, "--json").json_lines
    assert {game["sequence"]: game["source"] for game in games}["CA"] == "proxy"
    assert all(game["sequence"] == "".join(game["moves"][1::2]) for game in games)

    assert command("sample", run, *options, "--to", tmp_path / "best.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "best.csv").read_text().splitlines()))
    assert [(r["sequence"], float(r["score"])) for r in rows] == [
        (game["sequence"], *game["returns"]) for game in games
    ]
    assert read_scores(tmp_path / "best.csv")[1][[0, 1, 3]].tolist() == [0, 0.5, 2]
    fasta = command("sample", run, *options, "--format", "FASTA").out.splitlines()
    assert fasta[1::2] == [game["sequence"] for game in games]
    assert fasta[0].startswith(">sample_1 score=")

    assert "--overwrite" in refusal("sample", run, "--to", tmp_path / "best.csv")
    assert len((tmp_path / "best.csv").read_text().splitlines()) == 61
    assert "shows no format" in refusal("sample", run, "--to", tmp_path / "best.xlsx")
    assert "Use CSV" in refusal("sample", "random", "--game", "tictactoe", "--format", "fasta")


def test_text_stays_text_in_a_spreadsheet():
    games = [PlayedGame(["=1+1", "x"], [-1.0]), Design([], [1e-7], "0011", "1E10", "table")]
    for played, row in zip(games, ["'=1+1 x,-1", "'0011,0.0000001,'1E10,table"], strict=True):
        write_games(file := io.StringIO(), sparring.load_game(NOISY), [played], "csv")
        assert file.getvalue().splitlines()[1] == row


def test_a_run_needs_neither_its_place_nor_its_table(trained, tmp_path):
    run, samples = trained
    assert command("sample", run, "--count", 400, "--temperature", 1000).out == samples
    assert "held-out error" in command("eval", run).out
    shutil.copytree(run, tmp_path / "copy")
    assert command("resume", tmp_path / "copy", "--steps", 1, "--json").json["steps"] == 3
    (table := tmp_path / "again.tsv").write_text("cc\t2\nac\t0,5\naa\t0")
    assert command("analyze", run, "--game", f"sequence:table={table}").status == 0
    table.write_text("cc\t2\nac\t0,5\naa\t1")
    assert "was trained on" in refusal("analyze", run, "--game", f"sequence:table={table}")


def with_spec(run, copy, spec):
    shutil.copytree(run, copy)
    manifest = json.loads((copy / "run.json").read_text())
    manifest["game"]["spec"] = spec
    (copy / "run.json").write_text(json.dumps(manifest))
    return copy


def test_a_strangers_run_reads_and_runs_nothing_outside_itself(trained, tmp_path):
    (table := tmp_path / "private.csv").write_text("AA,0\nAC,0.5\nCC,2\n")
    reader = with_spec(trained[0], tmp_path / "reader", f"sequence:table={table}")
    assert "reads no file unasked" in refusal("eval", reader)
    (code := tmp_path / "code.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    spec = f"sequence:scorer={code},alphabet=AC,length=2"
    assert "runs no file unasked" in refusal("eval", with_spec(trained[0], tmp_path / "r", spec))
    assert not (tmp_path / "ran").exists()

    kept = shutil.copytree(trained[0], tmp_path / "linked") / "game.safetensors"
    kept.unlink()
    kept.symlink_to(trained[0] / kept.name)
    assert "not an ordinary file" in refusal("eval", kept.parent)


@pytest.mark.parametrize("part", ["alphabet", "sequences", "scores", "proxy.weights"])
def test_a_damaged_table_in_a_run_is_refused(trained, tmp_path, part):
    kept = shutil.copytree(trained[0], tmp_path / "run") / "game.safetensors"
    arrays = safetensors.numpy.load(kept.read_bytes())
    kept.write_bytes(safetensors.numpy.save(arrays | {part: arrays[part][1:] + 1}))
    assert "damaged" in refusal("eval", kept.parent)


def test_a_python_function_scores(tmp_path):
    (file := tmp_path / "gc.py").write_text("def score(text):\n    return text.count('C') / 24\n")
    spec = f"sequence:scorer={file},alphabet=AC,length=24"
    assert command("train", spec, *QUICK, "--out", tmp_path / "run").status == 0
    for design in sparring.sample(tmp_path / "run", 5):
        assert design.returns == [pytest.approx(design.sequence.count("C") / 24)]
    file.write_text("def score(text):\n    return -1\n")
    assert "has changed" in refusal("sample", tmp_path / "run")


@pytest.mark.parametrize(
    ("answer", "message"),
    [(-1, "from 0 up"), (float("nan"), "from 0 up"), (2, "Raise max_score"), ("1", "one number")],
)
def test_a_functions_bad_answer_is_named(answer, message):
    game = sparring.SequenceDesign(scorer=lambda _: answer, alphabet="AC", length=2)
    with pytest.raises(sparring.InputError, match=f"for CA. .*{message}"):
        game.scoring._ask(bytes([1, 0]), 0)


def test_the_experiment_needs_a_table(tmp_path):
    assert "--table" in refusal("reproduce", "flow-tfbind", "--out", tmp_path / "out")
    (table := tmp_path / "bad.csv").write_text("A,1\nC,-1")
    assert "line 2" in refusal(
        "reproduce", "flow-tfbind", "--table", table, "--out", tmp_path / "o"
    )
    assert not (tmp_path / "o").exists()
