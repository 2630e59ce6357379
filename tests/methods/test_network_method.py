"""What every method with a network gets from its base."""

import every_method
import numpy as np
import pytest
import torch

from sparring import Positions, load_game
from sparring.learning.method import training_step
from sparring.learning.network_method import NetworkMethod, TargetNetwork
from sparring.methods.registry import method_class, method_names
from sparring.nets.mlp import MLP, MlpKind
from sparring.nets.network import build_network
from sparring.nets.settings import NetworkSettings

PLAYING = [
    name
    for name in method_names()
    if issubclass(method_class(name), NetworkMethod) and not method_class(name).no_workers
]


def tiny(name, **changes):
    kind, game = method_class(name), load_game(every_method.game_for(name))
    known = kind.settings_type().flat().keys() - (
        {"updates", "checked"} if kind.searches else set()
    )
    known -= set() if name == "reinforce-a" else {"pool", "pool_every"}
    changes = {key: value for key, value in every_method.TINY.items() if key in known} | changes
    method = kind(game, kind.choose_settings(game, changes, None), np.random.default_rng(0))
    method.take_opponents(lambda spec, game: pytest.fail("a game of one has no opponent"))
    return method


@pytest.mark.parametrize("name", PLAYING)
def test_a_network_is_in_training_mode_just_while_it_learns(name, monkeypatch):
    """Else dropout or batch normalisation would act in play, or in a target."""
    kind, passes = method_class(name), []
    monkeypatch.setattr(MlpKind, "modal", True)
    if name == "eflownet":
        monkeypatch.setattr(every_method, "game_for", lambda name: "sequence:noise=0.3")
    method, layers = tiny(name, **{"network.kind": "mlp", "games": 32}), MLP.outputs_and_features

    def spy(network, observations):
        outputs, features = layers(network, observations)
        passes.append((network.training, outputs.requires_grad, network))
        return outputs, features

    monkeypatch.setattr(MLP, "outputs_and_features", spy)
    for step in range(3):
        training_step(method, step / 3, threads=2)
    start, rng = Positions.start(method.game), np.random.default_rng(0)
    start.play_chance(rng)
    method.agent(1).think(start, rng)
    kind.load_agent(
        method.game, method.settings, method.weights(), name="", sims=None, threads=1
    ).think(start, rng)
    assert {(training, learns) for training, learns, _ in passes} == {(True, True), (False, False)}
    if name == "muzero":  # Its search runs the weights that are learning meanwhile.
        passes.clear()
        method.snapshot().evaluate(start.observe())
        assert passes[0][2] is not method.network.body


def test_a_target_network_lags_and_never_learns():
    game, settings = load_game("kuhn"), NetworkSettings(width=8)
    leader, target = build_network(game, settings, 1), TargetNetwork(build_network(game, settings))
    before = {name: array.copy() for name, array in target.state().items()}
    target.move_toward(leader, 0.25)
    for name, array in leader.weights().items():
        assert target.state()[name] == pytest.approx(0.75 * before[name] + 0.25 * array, abs=1e-6)
    target.copy_from(leader)
    seen = np.ones((1, *game.observation_shape), np.float32)
    assert torch.equal(target(seen)[1], leader(torch.from_numpy(seen))[1])
    assert not target(seen)[1].requires_grad
