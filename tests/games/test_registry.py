"""Games by name."""

import pytest
from support import ROOT, command, refusal

from sparring.base.errors import InputError
from sparring.games import game_names, load_game
from sparring.games.builtin.connect4 import Connect4
from sparring.games.builtin.hex import Hex
from sparring.games.registry import file_named_by


def test_games_lists_names_and_parameters():
    games = {game["name"]: game for game in command("games", "--json").json}
    assert list(games) == game_names()
    assert [parameter["name"] for parameter in games["hex"]["parameters"]] == ["size", "swap"]
    assert "size=11" in command("games").out


def test_a_spec_names_every_parameter():
    assert load_game(" HEX: Size = 5 ").spec == "hex:size=5,swap=false"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("conect4", "Did you mean 'connect4'?"),
        ("openspeil:go", "Write NAME:key=value"),
        ("hex:sise=5", "Did you mean 'size'?"),
        ("hex:size=2", "greater than or equal to 3"),
        ("gomoku:rule=renju", "'freestyle' or 'standard'"),
    ],
)
def test_a_bad_spec_is_refused(spec, message):
    assert message in refusal("check", spec)


def test_an_object_never_claims_the_spec_of_another_game():
    assert load_game(Connect4()).spec == "connect4"
    assert load_game(Hex(size=5)).spec == "class:Hex"


@pytest.mark.parametrize(
    ("spec", "file"),
    [
        ("a.py", "a.py"),
        (" games/A.PY:size=3", "games/A.PY"),
        (r"C:\games\a.py:size=3", r"C:\games\a.py"),
        ("hex:size=3", None),
        ("openspiel:efg_game(filename=a.py", None),
    ],
)
def test_which_specs_would_run_a_file(spec, file):
    found = file_named_by(spec)
    assert (found and str(found)) == file


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Another package, installed, which registers one good game and two bad ones."""
    (tmp_path / "more_games.py").write_text((ROOT / "examples" / "nim.py").read_text())
    (info := tmp_path / "more_games-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: more-games\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[sparring.games]\nheaps = more_games:Nim\ngone = more_games:Gone\nhex = more_games:Nim\n"
    )
    monkeypatch.syspath_prepend(tmp_path)


def test_other_packages_register_games_but_replace_none(package):
    assert (load_game("heaps").spec, load_game("heaps").actions) == ("heaps", 12)
    assert load_game("hex").actions == 121


def test_a_broken_registration_is_named_and_hides_no_other_game(package):
    with pytest.raises(InputError, match="more_games:Gone"):
        load_game("gone")
    games = {game["name"]: game for game in command("games", "--json").json}
    assert "heaps" in games
    assert "Cannot load" in games["gone"]["summary"]
