"""Outputs replace nothing of the user's unasked, and are whole or absent."""

import ctypes
import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import ROOT, command, refusal

import sparring
from sparring.text.outputs import writing

GAME = ("--game", "tictactoe")

WRITERS = {
    "mine.html": ("report", "run", "--out", "mine.html"),
    "mine.csv": ("sample", "random", *GAME, "--to", "mine.csv"),
    "mine.txt": ("records", "games.txt", *GAME, "--to", "mine.txt"),
    "mine.jsonl": ("arena", "random", "random", *GAME, "--games", 2, "--out", "mine.jsonl"),
    "mine.py": ("new", "mine"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "tests/runs/format-1/cfr-plus", "run")
    Path("games.txt").write_text("a1 b1 a2 b2 a3\n")


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", WRITERS)
def test_a_users_file_is_replaced_only_when_asked(name):
    Path(name).write_text("mine")
    Path(name).chmod(0o600)
    before = files()
    assert "--overwrite" in refusal(*WRITERS[name])
    assert files() == before
    assert command(*WRITERS[name], "--overwrite").status == 0
    assert Path(name).read_text() != "mine"
    assert Path(name).stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    "args",
    [
        *(a for a in WRITERS.values() if a[0] != "arena"),
        ("report", "run", "--tensorboard", "board"),
    ],
    ids=str,
)
def test_a_full_disk_gives_one_message_and_no_file(args, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = files()
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in refusal(*args)
    assert files() == before


def test_a_report_replaces_an_earlier_one_unless_that_was_edited():
    page = sparring.report("run")
    assert sparring.report("run") == page
    page.write_bytes(edited := page.read_bytes().replace(b"</h1>", b"</h1>My notes"))
    with pytest.raises(sparring.InputError, match="--overwrite"):
        sparring.report("run")
    assert page.read_bytes() == edited


@pytest.mark.reports
def test_a_run_leaves_a_users_page_in_its_folder(caplog):
    Path("run/report.html").write_text("mine")
    sparring.resume("run", steps=1)
    assert Path("run/report.html").read_text() == "mine"
    assert "report.html exists" in caplog.text


@pytest.mark.parametrize(
    "args",
    [
        ("arena", "random", "random", *GAME, "--openings", "in.csv", "--out", "link.csv"),
        ("sample", "random", "--game", "rps:payoffs=pay off.csv", "--to", "./pay off.csv"),
        ("records", "games.txt", *GAME, "--to", "run/../games.txt"),
        ("report", "run", "--out", "run/metrics.jsonl"),
        ("sample", "run", "--format", "csv", "--to", "run/run.json"),
    ],
    ids=lambda args: args[0],
)
def test_an_input_is_never_an_output(args):
    Path("in.csv").write_text("a1\nb2\n")
    Path("link.csv").symlink_to("in.csv")
    Path("pay off.csv").write_text("1,-1\n-1,1\n")
    before = files()
    assert "Write to another file" in refusal(*args, "--overwrite")
    assert files() == before


def test_a_file_that_appears_during_the_work_is_kept():
    with pytest.raises(sparring.InputError, match="exists"), writing("late", overwrite=False):
        Path("late").write_text("mine")
    assert Path("late").read_text() == "mine"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_half_of_a_file(stop, monkeypatch):
    before = files()
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(stop))
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may run under `nohup`.
    finished = command(*WRITERS["mine.csv"])
    signal.signal(signal.SIGHUP, usual)
    assert (finished.status, finished.err) == (128 + stop, "Stopped.\n")
    assert files() == before


def test_a_signal_in_a_callback_from_c_still_stops_the_command(monkeypatch):
    def compile_slowly(_):
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGTERM))()
        for _ in range(1000):
            time.sleep(0.01)

    before = files()
    monkeypatch.setattr(os, "fsync", compile_slowly)
    finished = command(*WRITERS["mine.py"])
    assert (finished.status, finished.err) == (128 + signal.SIGTERM, "Stopped.\n")
    assert files() == before


def test_a_current_folder_that_was_deleted_gives_one_message(monkeypatch):
    (gone := Path("gone").absolute()).mkdir()
    monkeypatch.chdir(gone)
    gone.rmdir()
    finished = command("check", "game.py")
    assert (finished.status, finished.err.count("\n")) == (1, 1)
    assert "current folder" in finished.err


@pytest.mark.parametrize("nohup", [False, True])
def test_a_closed_terminal_saves_the_run_unless_it_is_ignored(nohup):
    seen = []

    def hang_up(status):
        seen.append(status.steps)
        if len(seen) == 3:
            signal.raise_signal(signal.SIGHUP)

    usual = signal.signal(signal.SIGHUP, signal.SIG_IGN if nohup else signal.SIG_DFL)
    try:
        status = sparring.resume("run", steps=10, watch=hang_up)
    except KeyboardInterrupt as stop:
        status = stop.status
    finally:
        signal.signal(signal.SIGHUP, usual)
    assert status.steps == seen[0] + (10 if nohup else 2)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("new a > /dev/full", 1, "No space left"),
        ("new a --json > /dev/full", 1, "No space left"),
        ("--help >&-", 2, "closed"),
        ("nonsense 2>&-", 2, ""),
    ],
)
def test_a_stream_that_cannot_be_written_gives_one_message(line, status, words):
    shell = ["sh", "-c", f'"$0" -m sparring {line}', sys.executable]
    ended = subprocess.run(shell, capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stdout) == (status, "")
    assert words in ended.stderr
    assert ended.stderr.count("\n") == bool(words)
