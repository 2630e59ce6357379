"""A path that begins with `~` leads to the home folder, whether it is read or written."""

import pytest
from support import command, refusal

import sparring


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("USERPROFILE", str(home))
    monkeypatch.chdir(tmp_path)
    yield home
    assert list(tmp_path.iterdir()) == [home]


def test_a_run_is_trained_and_resumed_there(home):
    (home / "settings.toml").write_text("eta = 0.125")
    sparring.train("kuhn", method="forel", steps=1, out="~/run", config="~/settings.toml")
    assert "0.125" in (home / "run/run.json").read_text()
    assert sparring.resume("~/run", steps=1).steps == 2


def test_a_used_folder_there_is_refused(home):
    (home / "used").mkdir()
    (home / "used/notes.txt").touch()
    assert str(home / "used") in refusal("train", "tictactoe", "--steps=1", "--out=~/used")
    assert str(home / "used") in refusal("reproduce", "policy-iteration", "--out=~/used")


def test_an_arena_is_saved_there(home):
    sparring.arena(["random", "random"], "tictactoe", games=2, out="~/first.jsonl")
    assert (home / "first.jsonl").exists()
    finished = command("arena", "random", "random", "--game=tictactoe", "--out=~/second.jsonl")
    assert f"saved in {home / 'second.jsonl'}" in finished.err


def test_results_are_read_there_and_counted_once(home):
    (home / "results.csv").write_text("Ann,Bob,1-0\nBob,Ann,1-0\n")
    assert sparring.rate(["~/results.csv", home / "results.csv"])["Ann"].games == 2


def test_records_are_read_and_written_there(home):
    (home / "games.txt").write_text("a1 b2 c3\n")
    records = sparring.read_records("~/games.txt", "tictactoe")
    sparring.write_records(records, "~/copy.txt")
    assert (home / "copy.txt").exists()
    with pytest.raises(sparring.InputError, match="among the files that are read"):
        sparring.write_records(records, "~/games.txt", overwrite=True)


def test_a_new_game_is_written_there(home):
    assert sparring.new_game("~/mine") == home / "mine.py"
    assert (home / "mine.py").exists()
