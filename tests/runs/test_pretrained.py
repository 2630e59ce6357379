"""The agents that come with Sparring."""

import json
import shlex

import numpy as np
import pytest
from support import ROOT, command, refusal, shared_data

import sparring
from sparring.base.settings import flatten
from sparring.methods.registry import choose_method
from sparring.nets.kinds import network_kind
from sparring.store.manifest import read_manifest
from sparring.store.stored import PRETRAINED_FOLDER


def test_they_take_at_most_15_mb_and_the_manual_says_how_each_was_made():
    assert (
        sum(file.stat().st_size for file in PRETRAINED_FOLDER.rglob("*") if file.is_file()) <= 15e6
    )
    manual = (ROOT / "docs/start/pretrained.md").read_text()
    folders = sorted(PRETRAINED_FOLDER.iterdir())
    assert [f.name for f in folders] == ["connect4", "hex", "kuhn", "leduc", "othello", "tictactoe"]
    for folder in folders:
        assert json.loads((folder / "about.json").read_text())["command"] in manual


@pytest.mark.parametrize(
    "folder", sorted(PRETRAINED_FOLDER.iterdir()), ids=lambda folder: folder.name
)
def test_each_command_still_gives_the_settings_that_were_used(folder):
    commands = json.loads((folder / "about.json").read_text())["command"]
    name, *words = shlex.split(commands.rpartition("sparring train")[2])
    game, made = sparring.load_game(name), read_manifest(folder)
    method, changes = choose_method(game, None), dict(w.split("=") for w in words if "=" in w)
    assert (game.spec, method.name) == (made.game.spec, made.method)
    seconds = 60 * float(words[words.index("--minutes") + 1]) if "--minutes" in words else None
    timed = method.choose_settings(game, changes, seconds).flat()
    chosen, used = method.choose_settings(game, changes, None).flat(), flatten(made.settings)
    assert timed.get("network.kind") == used.get("network.kind")
    assert {setting: chosen[setting] for setting in used} == used


@pytest.mark.parametrize("game", ["kuhn", "leduc"])
def test_the_poker_agents_are_near_an_equilibrium(game):
    assert command("eval", "pretrained", "--game", game, "--json").json["nash_conv"] < 0.002


def test_tic_tac_toe_is_played_without_a_bad_decision():
    assert sparring.evaluate("pretrained:sims=0", game="tictactoe").moves.bad_decisions == 0


@pytest.mark.parametrize(
    ("game", "file", "least"),
    [("connect4", "connect4/random-boards.tsv", 0.91), ("hex:size=7", "hex/solved-7x7.tsv", 0.8)],
)
def test_they_find_the_moves_of_outside_solvers(game, file, least):
    assert (
        sparring.evaluate("pretrained", game=game, positions=shared_data(file)).moves.optimal
        > least
    )


def test_the_othello_agent_beats_random_play():
    line = "arena", "Pretrained:sims=0", "random", "--game", "othello", "--games", 100, "--json"
    assert command(*line).json["players"][0]["score"] > 0.9


def test_a_run_can_start_from_one_and_tell_it_the_game(tmp_path):
    status = sparring.train("tictactoe", steps=1, threads=1, init="pretrained", out=tmp_path)
    assert status.grade["bad_decisions"] < 20
    assert command("arena", "pretrained", tmp_path, "--games", 2, "--json").json["players"]


def test_a_missing_or_other_game_lists_those_there_are():
    assert "hex:size=7" in refusal("eval", "pretrained")
    assert "no pretrained agent for hex:size=11" in refusal("eval", "pretrained", "--game", "hex")
    assert "Did you mean 'pretrained'" in refusal("eval", "pretraind", "--game", "kuhn")


@pytest.mark.parametrize("line", ["play connect4 --port 0", "arena pretrained Hex:size=7"])
def test_a_game_in_place_of_an_agent_is_shown_its_place(line):
    assert "is a game, not an agent" in (message := refusal(*line.split()))
    assert "--game connect4." in message or "--game Hex:size=7." in message


def test_packing_keeps_the_longest_vectors_to_a_part_in_250():
    vectors = np.random.default_rng(0).normal(size=(6, 32)) * [[0], [9], [0.1], [1], [0.2], [3]]
    table = {"table.keys": np.arange(6), "table.vectors": vectors, "table.squares": np.ones(6)}
    kind = network_kind("pattern")
    kept = kind.unpack(kind.pack(table, 3))
    assert kept["table.keys"].tolist() == [0, 1, 3, 5]
    wanted = vectors[kept["table.keys"]]
    assert (abs(kept["table.vectors"] - wanted) <= abs(wanted).max(1, keepdims=True) / 250).all()
