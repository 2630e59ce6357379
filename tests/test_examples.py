"""The example games work, and have the answers that are known for them."""

import functools
import operator
import runpy

import numpy as np
import pytest
from support import ROOT, command

from sparring import Positions, check_game, load_game, train
from sparring.games.notation import Notation
from sparring.methods import registry

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("name", ["nim.py", "shut_the_box.py", "three_in_a_row.py"])
def test_an_example_game_passes_the_check(name):
    assert check_game(EXAMPLES / name, quick=True).findings == ()


def test_the_rules_of_nim_fit_in_thirty_lines():
    rules = (EXAMPLES / "nim.py").read_text().partition("# The rest is optional")[0]
    assert len(rules.strip().splitlines()) <= 30


def test_the_solver_finds_boutons_move_in_nim():
    assert functools.reduce(operator.xor, (3 - 2, 4, 5)) == 0
    solved = command("solve", EXAMPLES / "nim.py", "--json").json
    assert (solved["value"], solved["best"]) == ([1, -1], ["a-2"])


@pytest.mark.parametrize(
    ("name", "moves", "picture"),
    [
        ("nim.py", "a-3 c-2", "a:\nb: o o o o\nc: o o o"),
        ("shut_the_box.py:tiles=4", "5 shut1+4 3", "[ ] [2] [3] [ ]\nRolled: 3"),
        ("three_in_a_row.py:size=3", "a1 b2 c1", "X . Z\n. O .\n. . ."),
    ],
)
def test_an_example_game_has_names_and_a_picture(name, moves, picture):
    assert Notation(load_game(EXAMPLES / name)).positions([moves]).picture(0, 0) == picture


def test_the_solver_values_a_small_box():
    # With tiles 1 and 2, a roll of 2 (1 in 36) scores 2 and a roll of 3 (2 in 36) scores 3.
    solved = command("solve", f"{EXAMPLES / 'shut_the_box.py'}:tiles=2", "--json").json
    assert solved["value"] == pytest.approx([8 / 36])


def test_each_of_three_players_can_win():
    positions = Positions.start(load_game(EXAMPLES / "three_in_a_row.py"), 200)
    positions.play_random(np.random.default_rng(0), 16)
    assert (positions.returns == 1).any(axis=0).all()


@pytest.mark.parametrize("name", ["own_method.py", "python_api.py"])
def test_an_example_program_trains_an_agent_that_beats_random(name, capsys, monkeypatch):
    monkeypatch.setattr(registry, "_in_this_program", {})
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    assert float(capsys.readouterr().out.partition("Against random:")[2]) > 0.75


@pytest.mark.parametrize("name", ["nim.py", "shut_the_box.py", "three_in_a_row.py"])
def test_an_example_game_trains_and_its_run_plays(name, tmp_path):
    train(EXAMPLES / name, steps=5, out=tmp_path, settings={"games": 16})
    assert len(command("sample", f"{tmp_path}:sims=4", "--count", 2, "--json").json_lines) == 2
