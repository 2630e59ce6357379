"""The papers' optimisers, against PyTorch's."""

import pytest
import torch
from torch.optim.adam import adam
from torch.optim.sgd import sgd

from sparring import load_game
from sparring.nets.network import build_network
from sparring.nets.optimizer import Optimizer
from sparring.nets.settings import NetworkSettings, OptimizerSettings


@pytest.mark.parametrize("rule", ["adam", "momentum"])
def test_the_rule_and_its_stairs_are_pytorchs(rule):
    settings = OptimizerSettings(
        rule=rule, learning_rate=0.01, weight_decay=0.3, schedule="stairs", final_rate=0.01
    )
    network = build_network(load_game("tictactoe"), NetworkSettings(width=8, blocks=0))
    optimizer, weight = Optimizer(network, settings), network.stem.weight
    theirs, step = weight.data.clone(), torch.tensor(0.0)
    mean, square = torch.zeros(2, *theirs.shape)
    for n, rate in enumerate([0.01, 0.01, 0.001, 0.001, 0.0001, 0.0001]):
        optimizer.step(weight.sin().sum(), (n + 0.5) / 6)
        both = {"lr": rate, "weight_decay": 0.3, "maximize": False}
        if rule == "adam":
            own = {"amsgrad": False, "beta1": 0.9, "beta2": 0.999, "eps": 1e-8}
            adam([theirs], [theirs.cos()], [mean], [square], [], [step], **both, **own)
        else:
            sgd([theirs], [theirs.cos()], [mean], momentum=0.9, dampening=0, nesterov=False, **both)
        torch.testing.assert_close(weight.data, theirs, atol=1e-7, rtol=1e-6)
