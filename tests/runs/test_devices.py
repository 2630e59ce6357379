"""`--device`, on PyTorch's lazy device. Like a GPU, it mixes with neither CPU nor NumPy."""

import every_method
import numpy as np
import pytest
import torch
from support import refusal

import sparring
from sparring.learning.method import resolve_settings
from sparring.methods.registry import method_class, method_names
from sparring.nets.device import mixable
from sparring.nets.network import Network, build_network
from sparring.nets.optimizer import Optimizer
from sparring.nets.settings import NetworkSettings, OptimizerSettings
from sparring.store.checkpoints import load_checkpoint

WITH_NETWORKS = [
    n for n in method_names() if "network" in method_class(n).settings_type.model_fields
]
QUICK = "alphazero", "rnad"


@pytest.fixture(scope="module")
def lazy():
    pytest.importorskip("torch._lazy.ts_backend").init()
    with pytest.MonkeyPatch.context() as patch:
        # Two things that every GPU has, and this device has not.
        patch.setattr(torch, "inference_mode", torch.no_grad)
        patch.setattr(torch.Tensor, "amax", lambda self, dim: self.max(dim).values)
        yield "lazy"


def weights(run):
    return load_checkpoint(run, "weights").parts["weights"]


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in WITH_NETWORKS]
)
def test_a_method_learns_there_what_it_learns_on_the_processor(tmp_path, lazy, name, monkeypatch):
    places, add_gradient = [], Optimizer.add_gradient

    def spy(optimizer, loss):
        places.append((optimizer.network.device.type, loss.device.type))
        add_gradient(optimizer, loss)

    monkeypatch.setattr(Optimizer, "add_gradient", spy)
    settings = {"network.kind": "mlp", "network.blocks": 0, "precision": "float32"}
    if name in ("mmd", "rnad"):  # Rounding can turn SOAP's bases.
        settings["rule"] = "adamw"
    for device in ("cpu", lazy):
        every_method.train(name, tmp_path / device, steps=2, settings=settings, device=device)
        sparring.resume(tmp_path / device, steps=1, threads=1, device=device)
    assert set(places) == {("cpu", "cpu"), (lazy, lazy)}
    here, there = weights(tmp_path / "cpu"), weights(tmp_path / lazy)
    assert any(array.any() for name, array in there.items() if "head" in name)
    for key, array in here.items():
        np.testing.assert_allclose(there[key], array, atol=1e-4)
    assert sparring.resume(tmp_path / lazy, steps=1).steps == 4


@pytest.mark.parametrize("kind", ["mlp", "resnet", "five-planes", "bridges", "deep"])
def test_a_network_there_gives_what_it_gives_on_the_processor(lazy, kind):
    game, settings = (
        sparring.load_game("hex:size=3"),
        NetworkSettings(kind=kind, width=32, blocks=0),
    )
    here, rng = build_network(game, settings), np.random.default_rng(0)
    (there := build_network(game, settings)).move_to(lazy)
    assert there.device.type == lazy
    drawn = {
        key: rng.random(array.shape).astype(array.dtype) for key, array in here.weights().items()
    }
    (games := sparring.Positions.start(game, 4)).play_random(rng, 3)
    said = []
    for network in (here, there):
        network.set_weights(drawn)
        with torch.no_grad():
            said.append(network.predict(torch.from_numpy(games.observe())))
    for ours, theirs in zip(said[0][:3], said[1][:3], strict=True):
        assert theirs.device.type == lazy
        np.testing.assert_allclose(theirs.numpy(), ours, rtol=1e-3, atol=1e-3)
    logits, _ = there.evaluator().evaluate(games.observe())
    np.testing.assert_allclose(logits, said[0].logits, rtol=1e-3, atol=1e-3)


def test_a_tensor_there_draws_others_to_it_unless_they_are_written_to(lazy):
    weight = torch.ones(2, device=lazy, requires_grad=True)
    joined = torch.cat([torch.tensor([5.0]), torch.tensor([2.0, 3.0]) * mixable(weight)])
    assert (joined.device.type, joined.numpy().tolist()) == (lazy, [5, 2, 3])
    here = torch.zeros(3)
    here[1:] = joined[1:]
    here += joined
    assert (type(here), here.tolist()) == (torch.Tensor, [5, 4, 6])
    here.sum().backward()
    assert weight.grad.tolist() == [4, 6]


@pytest.mark.parametrize("precision", ["float32", "bfloat16"])
def test_mixed_precision_is_for_the_device_of_the_network(precision, monkeypatch):
    network = build_network(sparring.load_game("kuhn"), NetworkSettings())
    monkeypatch.setattr(Network, "device", torch.device("cuda"))
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda: True)
    with Optimizer(network, OptimizerSettings(precision=precision)).autocast():
        assert torch.is_autocast_enabled("cuda") == (precision == "bfloat16")
        assert not torch.is_autocast_enabled("cpu")


def test_search_reads_the_learners_weights_and_no_copy():
    network = build_network(game := sparring.load_game("kuhn"), NetworkSettings())
    evaluator, seen = network.evaluator(), sparring.Positions.start(game).observe()
    network.head.bias.data[:2] = torch.tensor([3.0, 4.0])
    assert evaluator.evaluate(seen)[0].tolist() == [[3, 4]]
    network.evaluator(torch.bfloat16)
    assert all(w.requires_grad and w.dtype == torch.float32 for w in network.parameters())


def test_the_pattern_network_stays_on_the_processor(tmp_path, lazy):
    game = sparring.load_game("tictactoe")
    chosen = resolve_settings(method_class("alphazero"), game, {}, None, lazy).settings
    assert (chosen.network.kind, chosen.optimizer.precision) == ("resnet", "float32")
    options = "--device", lazy, "--set", "kind=pattern", "--out", tmp_path
    assert "network.kind=resnet" in refusal("train", "tictactoe", *options)


@pytest.mark.parametrize(
    ("device", "words"),
    [
        ("gpu", "Unknown device"),
        ("", "Unknown device"),
        ("CUDA:99", "cannot compute on cuda:99"),
    ],
)
def test_a_device_that_is_not_there_is_refused(tmp_path, device, words):
    assert words in refusal("train", "tictactoe", "--device", device, "--out", tmp_path / "run")
    assert not list(tmp_path.iterdir())
