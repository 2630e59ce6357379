"""A user's own network: that it learns and resumes, and that a stranger's run runs no file."""

import json
import pickle
import runpy
import shutil
import signal
import subprocess
import sys

import cloudpickle
import every_method
import numpy as np
import pytest
import torch
from support import ROOT, command, refusal
from torch import nn

import sparring
from sparring.methods.registry import method_class, method_names
from sparring.nets.kinds import CHOSEN
from sparring.store.loading import Loader
from sparring.store.own_networks import VOUCHED
from sparring.workers.payloads import RunsPayload

EXAMPLE = ROOT / "examples/own_network.py"

CODE = """\
from pathlib import Path
from torch import nn
from widths import WIDTH
Path(__file__).with_name("ran").touch()

class Net(nn.Module):
    def __init__(self, observation_shape, actions, players):
        super().__init__()
        self.body = nn.Sequential(nn.LazyLinear(WIDTH), nn.BatchNorm1d(WIDTH), nn.Dropout(0.3))
        self.policy, self.value = nn.Linear(WIDTH, actions), nn.Linear(WIDTH, players)

    def forward(self, x):
        x = self.body(x.float().view(x.size(0), -1))
        return self.policy(x), self.value(x)
"""

TINY = {"games": 8, "batch": 8, "simulations": 2}

WITH_NETWORKS = [
    n for n in method_names() if "network" in method_class(n).settings_type.model_fields
]
QUICK = "alphazero", "rnad", "eflownet"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "widths.py").write_text("WIDTH = 8\n")
    (path := tmp_path / "My Net.py").write_text(CODE)
    return path


def train(out, kind, game="tictactoe", steps=2, **settings):
    settings = TINY | {"network.kind": kind} | settings
    return sparring.train(game, steps=steps, threads=1, out=out, settings=settings).run


def move_to_another_machine(monkeypatch, folder):
    monkeypatch.setenv("SPARRING_CACHE", str(folder / "another cache"))
    (folder / "ran").unlink(missing_ok=True)
    CHOSEN.clear()
    VOUCHED.clear()


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in WITH_NETWORKS]
)
def test_every_method_resumes_exactly_with_batch_norm_and_dropout(
    tmp_path, file, name, monkeypatch
):
    shaping = {key for key in every_method.TINY if key.startswith("network.")}
    monkeypatch.setattr(
        every_method, "TINY", {k: v for k, v in every_method.TINY.items() if k not in shaping}
    )
    options = {"steps": 4, "settings": {"network.kind": f"{file}:Net"}}
    whole = every_method.train(name, tmp_path / "whole", **options).run

    def stop(status):
        if status.steps == 2:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        every_method.train(name, tmp_path / "broken", watch=stop, **options)
    torch.rand(1)
    assert sparring.resume(tmp_path / "broken", threads=1).steps == 4
    assert every_method.differences(whole, tmp_path / "broken") == []
    weights = Loader().run(whole, None).weights()
    assert any(array.any() for key, array in weights.items() if key.endswith("running_mean"))
    assert len(list(sparring.sample(whole, 2))) == 2


@pytest.mark.slow
def test_the_example_learns_tictactoe_to_no_bad_decision(tmp_path):
    def optimal(steps):
        settings = {"network.kind": f"{EXAMPLE}:Net", "precision": "float32"}
        out = tmp_path / str(steps)
        return sparring.train("tictactoe", steps=steps, threads=1, out=out, settings=settings).grade

    assert optimal(1)["optimal"] < 0.8
    assert optimal(400)["optimal"] == 1


def test_onnx_runtime_gives_the_examples_outputs(tmp_path):
    onnxruntime = pytest.importorskip("onnxruntime")
    run = train(tmp_path / "run", f"{EXAMPLE}:Net", steps=5)
    session = onnxruntime.InferenceSession(sparring.export_onnx(run, tmp_path / "net.onnx"))
    agent = sparring.load_agent(f"{run}:sims=0")
    (positions := sparring.Positions.start(agent.game, 5)).play_random(np.random.default_rng(0), 3)
    for some in (positions, positions[0]):
        policy = np.exp(session.run(None, {"observations": some.observe()})[0]) * some.legal()
        ours = agent.think(some, np.random.default_rng(0)).policy
        np.testing.assert_allclose(policy / policy.sum(axis=1, keepdims=True), ours, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("x.size(0)", "len(x)", "in place of len(x)"),
        ("self.value(x)", "self.value(x if x.sum() > 0 else -x)", "line 14, in forward"),
    ],
)
def test_what_onnx_cannot_hold_gets_one_message(tmp_path, file, old, new, words):
    pytest.importorskip("onnxscript")
    file.write_text(CODE.replace(old, new))
    message = refusal("export", train(tmp_path / "run", f"{file}:Net"), "--onnx", tmp_path / "net")
    assert words in message
    assert len(message.splitlines()) <= 4


def test_a_strangers_run_runs_no_file_until_it_is_trusted(tmp_path, file, monkeypatch):
    run, out = train(tmp_path / "run", f"{file}:Net"), tmp_path / "out"
    rival = "train", "tictactoe", "--method", "eflownet", "--steps", 1, "--set", f"opponent={run}"
    holder = tmp_path / "holder"
    assert command(*rival, "--out", holder).status == 0
    move_to_another_machine(monkeypatch, tmp_path)
    for line in [
        ("resume", run, "--steps", 1, "--trust"),
        ("resume", holder, "--steps", 1),
        ("eval", run),
        ("analyze", run, "--game", "tictactoe"),
        ("analyze", f"alphabeta:run={run}"),
        ("arena", run, "random", "--workers", 1),
        ("export", run, "--onnx", out),
        ("train", "tictactoe", "--init", run, "--out", out),
        (*rival, "--out", out),
    ]:
        assert "runs no file unasked" in refusal(*line), line
        assert not (tmp_path / "ran").exists(), line
    moved = file.rename(tmp_path / "moved.py")
    assert command("trust", run, moved, "--json").json == {"network": f"{moved}:Net"}
    CHOSEN.clear()
    assert [sparring.resume(each, steps=1).steps for each in (run, holder)] == [3, 2]
    child = sparring.train("tictactoe", steps=1, init=run, out=out, settings=TINY)
    assert child.choices[0].startswith(f"Network: {moved}:Net (")


def test_a_run_cannot_borrow_the_trust_of_another(tmp_path, file):
    run = train(tmp_path / "run", f"{file}:Net")
    other = shutil.copy(file, tmp_path / "other.py")
    (tmp_path / "ran").unlink()
    honest = json.loads((run / "run.json").read_text())
    for kind, sha256 in [(f"{other}:Net", honest["network_sha256"]), (f"{file}:Net", None)]:
        honest["settings"]["network"]["kind"] = kind
        (run / "run.json").write_text(json.dumps(honest | {"network_sha256": sha256}))
        assert "runs no file unasked" in refusal("analyze", run)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("name", ["My Net.py", "widths.py"])
def test_an_edited_file_must_be_trusted_again(tmp_path, file, name):
    run = train(tmp_path / "run", f"{file}:Net")
    (tmp_path / name).write_text((tmp_path / name).read_text() + "# Edited.\n")
    (tmp_path / "ran").unlink()
    assert f"has changed, in {tmp_path / name}" in refusal("analyze", run)
    assert not (tmp_path / "ran").exists()
    sparring.trust_network(run, file)
    assert command("analyze", run).status == 0
    file.unlink()
    assert "is no longer there" in refusal("analyze", run)


def test_a_run_does_not_name_its_users_home(tmp_path, file, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    run = train(tmp_path / "run", "~/My Net.py:Net")
    assert '"<home>/My Net.py:Net"' in (run / "run.json").read_text()
    assert command("analyze", run).status == 0


def test_a_class_serves_in_its_program_and_is_given_again_in_another(tmp_path, monkeypatch):
    class Frozen(runpy.run_path(str(EXAMPLE))["Net"]):
        def __init__(self, *sizes):
            super().__init__(*sizes)
            self.scale = nn.Parameter(torch.ones(3), requires_grad=False)

    run = train(tmp_path / "run", Frozen)
    assert sparring.resume(run, steps=1).steps == 3
    assert Loader().run(run, None).weights()["module.scale"].tolist() == [1, 1, 1]
    move_to_another_machine(monkeypatch, tmp_path)
    assert "trust_network(run, Class)" in refusal("analyze", run)
    sparring.trust_network(run, Frozen)
    assert command("analyze", run).status == 0


@pytest.mark.slow
def test_a_class_is_compared_with_a_built_in_network(tmp_path):
    vary = {"network.kind": [runpy.run_path(str(EXAMPLE))["Net"], "mlp"]}
    found = sparring.compare(
        "tictactoe", vary, steps=1, seeds=2, games=4, settings=TINY, out=tmp_path
    )
    assert {arm.name for arm in found.arms} == {"network.kind=class:Net", "network.kind=mlp"}


def test_a_class_of_an_imported_file_goes_by_that_file(tmp_path, file, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copy(file, tmp_path / "imported_net.py")
    run = train(tmp_path / "run", __import__("imported_net").Net)
    CHOSEN.clear()
    del sys.modules["imported_net"], sys.modules["widths"]
    assert Loader().run(run, None).settings.network.kind == f"{tmp_path}/imported_net.py:Net"


def test_a_worker_needs_neither_the_file_nor_the_trust(tmp_path, file, monkeypatch):
    run = train(tmp_path / "run", f"{file}:Net")
    before = sparring.analyze((loader := Loader()).agents([run], None, 1)[0])
    sent = cloudpickle.dumps(RunsPayload.of(loader))
    del sys.modules[CHOSEN[f"{file}:Net"].module_class.__module__]
    file.unlink()
    move_to_another_machine(monkeypatch, tmp_path)
    with pickle.loads(sent).opened() as theirs:
        assert sparring.analyze(theirs.agents([run], None, 1)[0]) == before


@pytest.mark.slow
def test_it_trains_and_plays_on_workers(tmp_path, file):
    pytest.importorskip("ray")
    line = [
        "train",
        "tictactoe",
        "--steps",
        "3",
        "--workers",
        "1",
        "--out",
        run := tmp_path / "run",
    ]
    subprocess.run(
        [sys.executable, "-m", "sparring", *line, "--set", f"kind={file}:Net"], check=True
    )
    assert '"workers": 1' in (run / "metrics.jsonl").read_text()
    assert command("arena", f"{run}:sims=2", "random", "--games", 2, "--workers", 1).status == 0


@pytest.mark.parametrize(
    ("old", "new", "words", "line"),
    [
        ("WIDTH, actions", "WIDTH, 7", "logits of shape [3, 7]", 12),
        ("WIDTH, players", "WIDTH, 1", "Return the shape [3, 2]: one for each player", 12),
        ("value(x)", "value(x).squeeze()", "values of shape [2]", 12),
        (", self.value(x)", "", "returns (Tensor)", 12),
        ("value(x)", "value(x).detach()", "values that no weight affects", 12),
        ("value(x)", "value(x) / 0", "values that are not finite", 12),
        ("value(x)", "value(nn.functional.dropout(x))", "draws random numbers", 12),
        ("x.float()", "x.mul_(2)", "changes its observations", 12),
        ("LazyLinear(WIDTH)", "Linear(5, WIDTH)", "on observations of shape [3, ", 13),
        ("Dropout", "Dropin", "has no attribute 'Dropin'", 9),
        ("import WIDTH", "import", "SyntaxError", 3),
        (", players):", "):", "(observation_shape, actions, players) = ((", None),
        ("Net(nn.Module)", "Net", "Derive it from torch.nn.Module", None),
        ("class Net", "class Nett", "Choose from: Nett", None),
    ],
)
def test_a_fault_is_named_before_any_work(tmp_path, file, old, new, words, line):
    file.write_text(CODE.replace(old, new))
    message = refusal("train", "tictactoe", "--set", f"kind={file}:Net", "--out", tmp_path / "run")
    assert words in message
    assert not line or f'File "{file}", line {line}' in message
    assert "sparring check" not in message
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["kind=net.py"], "FILE.py:Class"),
        (["kind=absent.py:Net"], "There is no file"),
        ([f"kind={EXAMPLE}:NET"], "Did you mean 'Net'?"),
        (["kind=class:Absent"], "has not been loaded"),
        ([f"kind={EXAMPLE}:Net", "network.width=64"], "would have no effect"),
    ],
)
def test_a_bad_name_or_setting_is_refused(settings, words):
    assert words in refusal("train", "tictactoe", *(f"--set={each}" for each in settings))
