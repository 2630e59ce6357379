"""Runs as earlier versions stored them. They must open for ever: never make them again."""

import shutil
from pathlib import Path

import pytest

import sparring


@pytest.mark.parametrize(
    ("folder", "moves", "move", "probability", "value"),
    [
        ("format-1/pattern", "b2", "c3", 0.145910, -0.075100),
        ("format-1/mirrored-stakes", "b2", "c1", 0.177916, -0.072402),
        ("format-1/resnet", "b2", "c3", 0.132420, -0.030887),
        ("format-1/mlp", "roll 4", "roll", 0.514584, 0.043702),
        ("format-1/cfr-plus", "0 1", "pass", 0.833921, -1.030183),
        ("format-1/forel", "0 1", "bet", 0.556509, -1.220584),
        ("format-1/rnad", "0 1", "bet", 0.520063, None),
        ("format-1/pczero", "b2", "c3", 0.148465, -0.020599),
        ("format-1/supervised", "b2", "c3", 0.142622, 0.070702),
        ("format-1/aflownet", "b2", "a3", 0.198862, -0.128181),
        ("format-1/dqn", "b2", "a3", 1.000000, -0.088057),
        ("format-1/eflownet", "b2", "c3", 0.290049, None),
        ("format-1/stochastic-gflownet", "A C", "A", 0.646406, None),
        ("format-1/sac", "A C", "A", 0.274070, None),
        ("format-1/reinforce-a", "b2", "c3", 0.134087, 0.052126),
        ("format-1/adversarial-actor-critic", "b2", "a3", 0.131782, -0.080132),
        ("format-1/muzero", "b2", "a2", 0.145504, -0.227336),
        ("format-1/deep", "b2", "c1", 0.157031, 0.000535),
        ("format-1/mmd", "0 1", "bet", 0.502343, -0.010084),
    ],
)
def test_it_thinks_as_it_did_and_trains_on(tmp_path, folder, moves, move, probability, value):
    run = shutil.copytree(Path(__file__).parent / folder, tmp_path / "run")
    (analysis,) = sparring.analyze(f"{run}:sims=0", moves)
    assert analysis.policy[move] == pytest.approx(probability, abs=1e-4)
    assert (analysis.value and analysis.value[0]) == pytest.approx(value, abs=1e-4)
    assert sparring.resume(run, steps=2).steps == 8


def test_its_best_checkpoint_opens():
    run = Path(__file__).parent / "format-1/rnad"
    (analysis,) = sparring.analyze(f"{run}:checkpoint=best", "0 1")
    assert analysis.policy["bet"] == pytest.approx(0.520063, abs=1e-4)
