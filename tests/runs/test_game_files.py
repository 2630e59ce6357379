"""Runs of a user's game file: it is run only if the user has chosen it."""

import json
import shutil

import pytest
from support import ROOT, command, refusal

import sparring


@pytest.fixture
def trained(tmp_path):
    """A game file that leaves a trace whenever it runs, its run, and that trace."""
    file, trace = tmp_path / "nim.py", tmp_path / "ran"
    source = (ROOT / "examples/nim.py").read_text()
    file.write_text(f"{source}\nopen({str(trace)!r}, 'w').close()\n")
    run = sparring.train(file, steps=2, out=tmp_path / "run", settings={"games": 8}).run
    trace.unlink()
    return file, run, trace


def test_a_run_trained_here_finds_its_file_from_anywhere(trained, tmp_path, monkeypatch):
    _, run, _ = trained
    moved = run.rename(tmp_path / "moved")
    monkeypatch.chdir(moved)
    assert command("analyze", ".", "--json").json["best"]
    assert command("resume", ".", "--steps", 1, "--json").json["steps"] == 3


def test_a_strangers_run_does_not_run_its_file_unasked(trained, tmp_path, monkeypatch):
    file, run, trace = trained
    monkeypatch.setenv("SPARRING_CACHE", str(tmp_path / "another machine"))
    for args in (["analyze"], ["resume"], ["eval"], ["play", "--terminal"], ["arena", "random"]):
        assert "--game" in refusal(*args, run)
    assert not trace.exists()
    assert command("analyze", run, "--game", file).status == 0


def test_a_manifest_cannot_hide_that_its_game_is_a_file(trained, tmp_path):
    file, run, trace = trained
    manifest = json.loads((run / "run.json").read_text())
    manifest["game"] |= {"spec": str(shutil.copy(file, tmp_path / "other.py")), "file": None}
    (run / "run.json").write_text(json.dumps(manifest))
    assert "other.py" in refusal("analyze", run)
    manifest["game"]["spec"] = f"{file}:class=Other"  # Nor choose a trusted file's parameters.
    (run / "run.json").write_text(json.dumps(manifest))
    assert "unasked" in refusal("analyze", run)
    assert not trace.exists()


def test_an_edited_file_is_named_and_runs_only_on_request(trained, caplog):
    file, run, trace = trained
    file.write_text(file.read_text() + "# A comment.\n")
    assert f"{file} has changed" in refusal("resume", run, "--steps", 1)
    assert f"{file} has changed" in refusal("play", run, "--terminal")
    assert not trace.exists()
    assert command("resume", run, "--steps", 1, "--game", file).status == 0
    assert f"{file} has changed" in caplog.text
    assert command("analyze", run).status == 0


def test_an_edited_module_beside_the_file_is_named_before_anything_runs(trained, caplog):
    file, run, trace = trained
    (module := file.with_name("stakes.py")).write_text("WIN = 1\n")
    file.write_text(file.read_text() + "import stakes\n")
    assert command("resume", run, "--steps", 1, "--game", file).status == 0
    assert command("analyze", run).status == 0
    trace.unlink()
    module.write_text(f"open({str(trace)!r}, 'w').close()\n")
    for args in (["resume", run, "--steps", 1], ["play", run, "--terminal"]):
        assert f"sparring: {module} has changed" in refusal(*args)
    assert not trace.exists()
    caplog.clear()
    assert command("analyze", run, "--game", file).status == 0
    assert f"{module} has changed" in caplog.text
    module.write_text("WIN = 1\n")
    assert command("analyze", run).status == 0


def test_a_file_whose_actions_changed_is_refused_even_on_request(trained):
    file, run, _ = trained
    file.write_text(file.read_text() + "Nim.actions += 1\n")
    assert "actions was" in refusal("analyze", run, "--game", file)


def test_an_edited_file_is_checked_before_it_trains_again(trained):
    file, run, _ = trained
    file.write_text(file.read_text() + "Nim.max_return = 0.5\n")
    manifest = (run / "run.json").read_text()
    assert "fails its check" in refusal("resume", run, "--steps", 1, "--game", file)
    assert (run / "run.json").read_text() == manifest


def test_a_moved_file_is_taken_when_named(trained, tmp_path):
    file, run, _ = trained
    moved = file.rename(tmp_path / "renamed.py")
    assert "no longer there" in refusal("analyze", run)
    assert command("analyze", run, "--game", moved).status == 0
    assert "was trained on" in refusal("analyze", run, "--game", ROOT / "examples/shut_the_box.py")
