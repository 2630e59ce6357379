"""Exported networks, with ONNX Runtime as the referee."""

import json
import subprocess
import sys

import numpy as np
import pytest
import torch
from support import ROOT, command, refusal

import sparring
from sparring.store.loading import Loader

onnxruntime = pytest.importorskip("onnxruntime")


def random_positions(game, count=1000):
    rng, positions = np.random.default_rng(0), sparring.Positions.start(game, 10 * count)
    positions.play_random(rng, rng.integers(min(game.longest, 30) + 1, size=len(positions)))
    positions.play_chance(rng)
    return positions[~positions.finished][:count]


def outputs(file, positions):
    return onnxruntime.InferenceSession(file).run(None, {"observations": positions.observe()})


@pytest.mark.parametrize(
    ("game", "settings"),
    [
        ("hex:size=5,swap=true", {"network.kind": "pattern"}),  # Shared patterns, which vote.
        ("tictactoe", {"network.mirrored": True, "network.stakes": True}),
        ("tictactoe", {"network.kind": "resnet"}),
        ("pig:target=20,players=3", {"network.kind": "mlp"}),
    ],
)
def test_onnx_runtime_gives_our_outputs(tmp_path, game, settings):
    run, file = tmp_path / "run", tmp_path / "net.onnx"
    settings = settings | {"games": 32, "simulations": 4, "precision": "float32"}
    sparring.train(game, steps=30, threads=1, out=run, settings=settings)
    assert command("export", run, "--onnx", file, "--json").json == {"onnx": str(file)}
    stored = Loader().run(run, None)
    network = stored.method.load_network(stored.game, stored.settings, stored.weights())
    positions = random_positions(stored.game)
    assert len(positions) == 1000
    with torch.no_grad():
        ours = network(torch.from_numpy(positions.observe()))
    for mine, theirs, single in zip(
        ours, outputs(file, positions), outputs(file, positions[:1]), strict=True
    ):
        assert mine.std(dim=0).max() > 1e-3
        np.testing.assert_allclose(theirs, mine, atol=1e-4, rtol=0)
        np.testing.assert_allclose(single, mine[:1], atol=1e-4, rtol=0)
    assert str(ROOT).encode() not in file.read_bytes()
    assert sys.prefix.encode() not in file.read_bytes()


@pytest.fixture(scope="module")
def connect4(tmp_path_factory):
    file = tmp_path_factory.mktemp("onnx") / "c4.onnx"
    return sparring.export_onnx("pretrained", file, game="connect4")


def test_the_exported_policy_is_the_bare_agents(connect4):
    agent = sparring.load_agent("pretrained:sims=0", "connect4", threads=1)
    positions = random_positions(agent.game)
    logits, _ = outputs(connect4, positions)
    policy = np.exp(logits) * positions.legal()
    thoughts = agent.think(positions, np.random.default_rng(0))
    np.testing.assert_allclose(policy / policy.sum(1, keepdims=True), thoughts.policy, atol=1e-4)


def test_the_metadata_says_how_to_use_it(connect4):
    metadata = onnxruntime.InferenceSession(connect4).get_modelmeta().custom_metadata_map
    assert metadata["game"] == "connect4"
    assert json.loads(metadata["move_names"]) == list("1234567")
    assert json.loads(metadata["observation_shape"]) == [4, 6, 7]
    assert "my stones" in metadata["observations"]


def test_a_browser_finds_the_same_in_a_json_file(connect4):
    metadata = onnxruntime.InferenceSession(connect4).get_modelmeta().custom_metadata_map
    layout = json.loads(connect4.with_suffix(".json").read_text())
    assert (layout["move_names"], layout["observation_shape"]) == (list("1234567"), [4, 6, 7])
    assert (layout["players"], layout["values"]) == (2, metadata["values"])
    assert layout.keys() > metadata.keys()


def test_the_json_file_replaces_only_an_unchanged_export(tmp_path, connect4, monkeypatch):
    export = "export", "pretrained", "--game", "connect4", "--onnx"
    ours, layout = connect4.with_suffix(".json").read_bytes(), tmp_path / "c4.json"
    layout.write_bytes(ours.replace(b"connect4", b"my notes"))
    assert "c4.json exists already" in refusal(*export, tmp_path / "c4.onnx")
    assert "End this one in .onnx" in refusal(*export, layout, "--overwrite")
    assert list(tmp_path.iterdir()) == [layout]
    layout.write_bytes(ours)
    monkeypatch.setattr("sparring.interop.onnx.exported_files", lambda *_: [b"net", b"new"])
    assert command(*export, tmp_path / "c4.onnx").status == 0
    assert layout.read_text() == "new"


def test_the_example_wins_a_game_without_sparring_or_torch(connect4):
    code = "import runpy, sys; sys.modules.update(sparring=None, torch=None); sys.argv.pop(0);"
    code += "runpy.run_path(sys.argv[0], run_name='__main__')"
    line = [sys.executable, "-c", code, ROOT / "examples/onnx_player.py", connect4]
    moves, result = subprocess.check_output(line, text=True).splitlines()
    assert result == "The network wins."
    assert sparring.solve("connect4", moves).value == [1, -1]


def test_a_policy_without_values_is_exported_alone(tmp_path):
    run = sparring.train(
        "kuhn", method="rnad", steps=3, settings={"preset": "paper"}, out=tmp_path / "run"
    ).run
    agent = sparring.load_agent(run)
    positions = random_positions(agent.game, 50)
    (logits,) = outputs(sparring.export_onnx(run, tmp_path / "kuhn.onnx"), positions)
    policy = agent.think(positions, np.random.default_rng(0)).policy
    np.testing.assert_allclose(torch.tensor(logits).softmax(dim=1), policy, atol=1e-5)


def test_what_has_no_network_is_refused(tmp_path):
    to = "--onnx", tmp_path / "x.onnx"
    assert "not a trained agent" in refusal("export", "random", "--game", "connect4", *to)
    assert "cfr-plus, which has no network" in refusal(
        "export", "pretrained", "--game", "kuhn", *to
    )
    assert not list(tmp_path.iterdir())
