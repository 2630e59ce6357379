"""SOAP, on a problem that Adam finds hard."""

import torch

from sparring import load_game
from sparring.nets.network import build_network
from sparring.nets.optimizer import Optimizer
from sparring.nets.settings import NetworkSettings, OptimizerSettings


def error_after_fitting(rule):
    """Inputs that have nearly everything in common, and targets that depend on the rest."""
    generator = torch.Generator().manual_seed(0)
    differences = torch.randn(64, 11, generator=generator)
    inputs, targets = 1 + differences / 20, differences[:, :2]
    network = build_network(load_game("kuhn"), NetworkSettings(width=32, blocks=1))
    optimizer = Optimizer(network, OptimizerSettings(rule=rule, learning_rate=0.02))
    for step in range(120):
        loss = (network(inputs)[0] - targets).square().mean()
        optimizer.step(loss, step / 120)
    return loss.item()


def test_it_learns_small_differences_far_sooner_than_adam():
    assert error_after_fitting("soap") < error_after_fitting("adamw") / 5
