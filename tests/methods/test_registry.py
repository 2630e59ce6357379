import importlib.metadata
import runpy

import pytest
from support import ROOT, command, refusal

import sparring
from sparring.methods import registry


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A package that offers the example method, and a broken one, by entry point."""
    monkeypatch.setattr(registry, "_in_this_program", {})
    source = (ROOT / "examples/own_method.py").read_text()
    (tmp_path / "their_methods.py").write_text(source.replace("@sparring.register_method\n", ""))
    (info := tmp_path / "their_methods-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: their-methods\nVersion: 1.0\n")
    points = "linear = their_methods:Linear\nbroken = their_methods:features\n"
    (info / "entry_points.txt").write_text(f"[sparring.methods]\n{points}")
    monkeypatch.syspath_prepend(tmp_path)
    assert len(importlib.metadata.entry_points(group="sparring.methods")) == 2


def test_another_packages_method_trains_resumes_and_plays(installed, tmp_path):
    run = tmp_path / "run"
    assert (
        command("train", "tictactoe", "--method", "linear", "--steps", 2, "--out", run).status == 0
    )
    assert command("resume", run, "--steps", 1, "--json").json["games"] == 3 * 256
    assert len(command("analyze", run, "--json").json["policy"]) == 9
    assert "without search" in refusal("analyze", f"{run}:sims=10")
    assert "no subclass of Method" in refusal("train", "tictactoe", "--method", "broken")


def test_a_built_in_name_cannot_be_taken(monkeypatch):
    monkeypatch.setattr(registry, "_in_this_program", {})
    method = runpy.run_path(str(ROOT / "examples/own_method.py"))["Linear"]
    with pytest.raises(sparring.InputError, match="built-in"):
        sparring.register_method(type("Mine", (method,), {"name": "alphazero"}))


def test_search_is_refused_where_information_is_hidden():
    pytest.importorskip("pyspiel")
    assert "hides information" in refusal("train", "openspiel:kuhn_poker", "--method", "alphazero")
