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
    games = "connect4 gomoku hex kuhn leduc liars-dice othello tictactoe"
    assert [folder.name for folder in folders] == games.split()
    for folder in folders:
        commands = json.loads((folder / "about.json").read_text())["command"]
        assert commands.replace(" && ", "\n") in manual


@pytest.mark.parametrize(
    "folder", sorted(PRETRAINED_FOLDER.iterdir()), ids=lambda folder: folder.name
)
def test_each_command_still_gives_the_settings_that_were_used(folder):
    commands = json.loads((folder / "about.json").read_text())["command"]
    name, *words = shlex.split(commands.rpartition("sparring train")[2])
    game, made = sparring.load_game(name), read_manifest(folder)
    method, changes = choose_method(game, None), dict(w.split("=") for w in words if "=" in w)
    assert (game.spec, method.name) == (made.game.spec, made.method)
    used = {k: v for k, v in flatten(made.settings).items() if not k.endswith("precision")}
    if "--init" in words:
        changes |= {name: value for name, value in used.items() if name.startswith("network.")}
    minutes = float(words[words.index("--minutes") + 1]) if "--minutes" in words else 0
    chosen = method.choose_settings(
        game, changes, 60 * minutes * (made.threads or 1) or None
    ).flat()
    assert {setting: chosen[setting] for setting in used} == used


@pytest.mark.parametrize("game", ["kuhn", "leduc"])
def test_the_poker_agents_are_near_an_equilibrium(game):
    assert command("eval", "pretrained", "--game", game, "--json").json["nash_conv"] < 0.002


def test_tic_tac_toe_is_played_without_a_bad_decision():
    assert sparring.evaluate("pretrained:sims=0", game="tictactoe").moves.bad_decisions == 0


@pytest.mark.parametrize(
    ("game", "file", "least"),
    [("connect4", "connect4/random-boards.tsv", 0.92), ("hex:size=7", "hex/solved-7x7.tsv", 0.9)],
)
def test_they_find_the_moves_of_outside_solvers(game, file, least):
    assert (
        sparring.evaluate("pretrained", game=game, positions=shared_data(file)).moves.optimal
        > least
    )


def test_the_othello_agent_beats_random_play():
    line = "arena", "Pretrained:sims=0", "random", "--game", "othello", "--games", 100, "--json"
    assert command(*line).json["players"][0]["score"] > 0.9


@pytest.mark.parametrize("game", ["hex:size=5", "hex:size=8", "hex:size=13", "gomoku"])
def test_the_bare_deep_networks_beat_a_search_by_playouts(game):
    agents = "pretrained:sims=0", "rollouts:sims=200"
    assert sparring.arena(agents, game, games=10, seed=1).as_json()["players"][0]["score"] >= 0.7


def test_the_dice_agent_beats_random_play():
    line = "arena", "pretrained", "random", "--game", "liars-dice", "--games", 200, "--json"
    assert command(*line).json["players"][0]["score"] > 0.85


def test_a_run_can_start_from_one_and_tell_it_the_game(tmp_path):
    status = sparring.train("tictactoe", steps=1, threads=1, init="pretrained", out=tmp_path)
    assert status.grade["bad_decisions"] < 20
    assert command("arena", "pretrained", tmp_path, "--games", 2, "--json").json["players"]


def test_a_missing_or_other_game_lists_those_there_are():
    assert "hex of any size (without swap)" in refusal("eval", "pretrained")
    message = refusal("eval", "pretrained", "--game", "hex:swap=true")
    assert "no pretrained agent for hex:size=11,swap=true" in message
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
