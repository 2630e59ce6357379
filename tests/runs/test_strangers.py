"""A run folder from someone else reads nothing outside itself, and takes no unjustified memory."""

import json
import shutil
import tracemalloc

import every_method
import pytest
from support import command, refusal

import sparring
from sparring.base.settings import flatten
from sparring.training import start


def edit(run, name, value):
    """Set a dotted entry of `run.json`."""
    manifest = table = json.loads((run / "run.json").read_text())
    *groups, last = name.split(".")
    for group in groups:
        table = table[group]
    table[last] = value
    (run / "run.json").write_text(json.dumps(manifest))


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return tmp_path_factory.mktemp("originals")


@pytest.fixture
def copy_of(originals, tmp_path):
    def copy_of(name):
        if not (originals / name).exists():
            every_method.train(name, originals / name, steps=2)
        return shutil.copytree(originals / name, tmp_path / name)

    return copy_of


def peak_of(*args):
    """The most bytes in NumPy's arrays, written to or not, and how the command finished."""
    tracemalloc.start()
    try:
        finished = command(*args)
        return tracemalloc.get_traced_memory()[1], finished
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["alphazero", "rnad", "dqn", "sac", "reinforce-a"])
def test_an_agent_takes_no_memory_for_what_only_training_needs(copy_of, name):
    run = copy_of(name)
    before = command("analyze", run, "--moves", "0 1" * (name == "rnad"), "--json").json
    settings = flatten(json.loads((run / "run.json").read_text())["settings"])
    sizes = {"buffer": 10**8, "games": 65_536, "network.patterns": 10**7, "pool": 1000}
    for size in sizes.keys() & settings.keys():
        edit(run, f"settings.{size}", sizes[size])
    peak, finished = peak_of("analyze", run, "--moves", "0 1" * (name == "rnad"), "--json")
    assert finished.json == before
    assert peak < 20e6


def test_a_network_far_larger_than_its_weights_is_never_built(copy_of, tmp_path, monkeypatch):
    edit(run := copy_of("rnad"), "settings.network.width", 4096)
    monkeypatch.setattr("sparring.nets.mlp.MLP", None)
    for args in (
        ["analyze", run],
        ["resume", run, "--steps", 1],
        ["export", run, "--onnx", tmp_path / "a.onnx"],
        ["train", "kuhn", "--method", "rnad", "--init", run, "--out", tmp_path / "child"],
    ):
        assert "bytes of weights" in refusal(*args)


def test_training_on_takes_much_memory_only_with_the_users_consent(copy_of, monkeypatch):
    monkeypatch.setattr(start, "UNASKED_BYTES", 2 * 10**8)
    edit(run := copy_of("alphazero"), "settings.buffer", 10**7)
    assert "--trust" in refusal("resume", run, "--steps", 1)
    assert command("resume", run, "--steps", 1, "--trust", "--json").json["steps"] == 3
    assert command("resume", run, "--steps", 1, "--json").json["steps"] == 4
    monkeypatch.setattr("sparring.base.machine.memory_quota", lambda: 6e8)
    assert "A buffer of 10,000,000" in refusal("resume", run, "--steps", 1, "--trust")


def test_a_large_run_of_ones_own_needs_no_consent(tmp_path, monkeypatch):
    monkeypatch.setattr(start, "UNASKED_BYTES", 0)
    run = every_method.train("alphazero", tmp_path / "run", steps=1).run
    assert sparring.resume(run, steps=1).steps == 2


@pytest.mark.parametrize("form", ["{}:sims=0", "alphabeta:depth=1,run={}"])
def test_an_opponent_is_copied_into_the_run_and_read_only_there(copy_of, tmp_path, form):
    opponent, whole, parts = copy_of("alphazero"), tmp_path / "whole", tmp_path / "parts"
    options = {"steps": 4, "settings": {"opponent": form.format(opponent)}}
    every_method.train("eflownet", whole, **options)
    with pytest.raises(ZeroDivisionError):
        every_method.train("eflownet", parts, watch=lambda at: 1 / (at.steps - 2), **options)
    shutil.rmtree(opponent)
    assert sparring.resume(parts, threads=1).steps == 4
    assert every_method.differences(whole, parts) == []

    (parts / "opponents/1").rename(opponent)
    assert "reads nothing outside" in refusal("resume", parts, "--steps", 1)
    (parts / "opponents/1").symlink_to(opponent)
    assert "reads nothing outside" in refusal("resume", parts, "--steps", 1)
    assert command("analyze", parts).status == 0


@pytest.mark.parametrize(
    "spec",
    [
        "sequence:table={}",
        "sequence:scorer={}.py,alphabet=AB,length=2",
        "rps:payoffs={}",
        "pursuit:board={}",
        "openspiel:efg_game(filename={})",
        "openspiel:blotto(coins=40,fields=40)",
        "pettingzoo:go(board_size=99999)",
    ],
)
def test_the_game_in_a_manifest_names_no_file_and_no_size_of_another_library(
    copy_of, tmp_path, spec
):
    (secret := tmp_path / "private.csv").write_text("AB,1\nBA,2\n")
    edit(run := copy_of("rnad"), "game.spec", spec.format(secret))
    message = refusal("analyze", run)
    assert "unasked" in message
    assert "--game" in message


@pytest.mark.parametrize("name", ["run.json", "*/*/weights.safetensors", "best", "best/*"])
def test_a_link_is_never_read_through(copy_of, tmp_path, name):
    run = copy_of("rnad")
    for number, path in enumerate(list(run.glob(name))):
        path.symlink_to(path.rename(tmp_path / str(number)))
    assert refusal("eval", f"{run}:checkpoint={'best' if 'best' in name else 'latest'}")


def test_things_that_fit_one_by_one_are_refused_together(tmp_path, monkeypatch):
    monkeypatch.setattr(start, "total_memory", lambda: 10**5)
    assert "in all" in refusal("train", "tictactoe", "--steps", 1, "--out", tmp_path / "run")
