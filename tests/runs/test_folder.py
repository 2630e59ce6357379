"""Bad input to `train` and `resume`, and run folders that are damaged or not ours."""

import contextlib
import errno
import itertools
import json
import os
import shutil

import pytest
from support import command, refusal

import sparring
from sparring.store import checkpoints
from sparring.store.metrics import read_metrics


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    run = tmp_path_factory.mktemp("original")
    sparring.train("tictactoe", steps=3, out=run, settings={"games": 16})
    sparring.resume(run, steps=3)
    return run


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit_manifest(run, change):
    manifest = json.loads((run / "run.json").read_text())
    change(manifest)
    (run / "run.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("conect4", "Did you mean 'connect4'"),
        ("hex:size=99", "size cannot be '99'"),
        ("tictactoe --method alfazero", "Did you mean 'alphazero'"),
        ("tictactoe --set simulatoins=3", "Did you mean 'simulations'"),
        ("tictactoe --set search.simulations=-1", "greater than or equal to 0"),
        ("tictactoe --set search.simulations=0", "1 or more"),
        ("tictactoe --set learning_rate=nan", "finite"),
        ("tictactoe --set kind=transformer", "pattern, deep, resnet, "),
        ("tictactoe --set width=33", "multiple of 32"),
        ("tictactoe --set buffer=1000000000 --set games=65536 --set batch=1", "memory"),
        ("tictactoe --set batch", "key=value"),
        ("tictactoe --minutes 0", "more than 0"),
        ("tictactoe --minutes nan", "more than 0"),
        ("tictactoe --minutes soon", "--minutes"),
        ("tictactoe --steps -1", "from 1"),
        ("tictactoe --steps 1 --minutes 1", "one of them"),
        ("tictactoe --threads 0", "--threads"),
        ("tictactoe --config missing.toml", "no file missing.toml"),
        ("tictactoe --init missing", "does not exist"),
        ("tictactoe --init random", "no weights"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(tmp_path, monkeypatch, args, words):
    monkeypatch.chdir(tmp_path)
    assert words in refusal("train", *args.split())
    assert not list(tmp_path.iterdir())


def test_nothing_is_overwritten(run, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    assert "already holds a run" in refusal("train", "tictactoe", "--out", run)
    assert "not empty" in refusal("train", "tictactoe", "--out", tmp_path)
    assert "not empty" in refusal("train", "never_loaded.py", "--out", tmp_path)
    assert "Cannot keep a run" in refusal("train", "tictactoe", "--out", tmp_path / "notes.txt")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("verb", ["resume", "eval", "analyze", "sample"])
def test_a_folder_that_is_no_run_is_named_and_left_alone(run, tmp_path, verb):
    assert f"Did you mean {run}?" in refusal(verb, tmp_path)
    assert "does not exist" in refusal(verb, tmp_path / "absent")
    assert "is a file" in refusal(verb, run / "run.json")
    assert list(tmp_path.iterdir()) == [run]


def test_only_two_checkpoints_are_kept(run):
    assert sorted(int(path.name) for path in (run / "checkpoints").iterdir()) == [3, 6]


def test_a_run_with_no_sound_checkpoint_is_refused(run):
    for path in run.glob("*/*/weights.safetensors"):
        path.write_bytes(b"")
    assert "no sound checkpoint" in refusal("analyze", run)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.update(format=99), "newer Sparring"),
        (lambda m: m.pop("game"), "game: field required"),
        (lambda m: m.update(method="os:system"), "Unknown method"),
        (lambda m: m["settings"]["network"].update(width=96), "do not fit together"),
        (lambda m: m["settings"].update(games=0), "do not fit together"),
        (lambda m: m["game"].update(version=0), "version 0 of the rules"),
    ],
)
def test_an_edited_manifest_is_refused(run, change, words):
    edit_manifest(run, change)
    assert words in refusal("analyze", run)
    assert words in refusal("resume", run, "--steps", 1)


@pytest.mark.parametrize("text", ["", "[]", "{", "null", "[" * 100_000, '{"format": "one"}'])
def test_a_manifest_that_is_not_ours_is_refused(run, text):
    (run / "run.json").write_text(text)
    assert "run.json is damaged" in refusal("analyze", run)


@pytest.mark.parametrize("name", ["metrics.jsonl", "lock", "checkpoints"])
def test_a_link_in_a_run_folder_is_never_written_through(run, tmp_path, name):
    outside = tmp_path / "outside"
    if name == "checkpoints":
        (run / name).rename(outside)
    else:
        outside.write_text("precious " * 1000)
        (run / name).unlink(missing_ok=True)
    (run / name).symlink_to(outside)
    before = contents(outside) or outside.read_bytes()
    refusal("resume", run, "--steps", 1)
    assert (contents(outside) or outside.read_bytes()) == before


@pytest.mark.parametrize("name", ["metrics.jsonl", "lock", "run.json"])
@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_in_a_run_folder_is_never_waited_for(run, name):
    (run / name).unlink(missing_ok=True)
    os.mkfifo(run / name)
    assert name in refusal("resume", run, "--steps", 1)


@contextlib.contextmanager
def failing(after, number):
    """From its `after`-th call on, whatever makes a write last fails. Yields the calls so far."""
    calls = []

    def sometimes(real):
        def call(*args, **options):
            calls.append(real)
            if len(calls) > after:
                raise OSError(number, os.strerror(number))
            return real(*args, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("fsync", "replace"):
            patch.setattr(os, name, sometimes(getattr(os, name)))
        yield calls


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_write_that_fails_at_any_point_gives_the_cause_and_spares_a_checkpoint(tmp_path, number):
    first = sparring.train("kuhn", steps=3, out=tmp_path / "first").run
    for after in itertools.count():
        run = shutil.copytree(first, tmp_path / str(after))
        with failing(after, number):
            finished = command("resume", run, "--steps", 2)
        if finished.status == 0:
            break
        assert finished.status == 1
        assert os.strerror(number) in finished.err
        assert sparring.resume(run, steps=1).steps in (4, 6)  # The last save may have got through.
    assert after > 8


def test_a_start_that_is_cut_short_at_any_point_can_be_made_again(tmp_path):
    for after in itertools.count():
        args = "train", "kuhn", "--steps", 2, "--out", (run := tmp_path / str(after))
        with failing(after, errno.ENOSPC):
            finished = command(*args)
        assert finished.status == 1 and "checkpoint is intact" not in finished.err
        if (run / "run.json").exists():
            break
        assert "command again" in refusal("resume", run)
        assert command(*args, "--json").json["steps"] == 2
    assert after > 5
    assert sparring.resume(run).steps == 2


def test_saving_a_step_again_never_takes_it_away(run, monkeypatch):
    def move(source, target):
        assert checkpoints.load_checkpoint(run, "weights", "state").progress.steps == 6
        moved.append(source.replace(target))

    moved, latest = [], checkpoints.load_checkpoint(run, "weights", "state")
    monkeypatch.setattr(checkpoints, "move_into_place", move)
    later = latest.progress.model_copy(update={"seconds": 99.0})
    checkpoints.save_checkpoint(run, checkpoints.Checkpoint(later, latest.parts))
    assert moved
    assert checkpoints.load_checkpoint(run, "weights", "state").progress.seconds == 99


def test_half_a_row_of_metrics_is_dropped(run):
    (run / "metrics.jsonl").write_bytes((run / "metrics.jsonl").read_bytes()[:-9])
    sparring.resume(run, steps=1)
    assert read_metrics(run)[-1]["step"] == 7
