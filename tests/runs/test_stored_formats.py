"""Runs that earlier releases stored. They must open for ever: never make them again."""

import shutil
from pathlib import Path

import pytest

import sparring


@pytest.mark.parametrize(
    ("folder", "moves", "move", "probability", "value"),
    [
        ("format-1/pattern", "b2", "c3", 0.145910, -0.075100),
        ("format-1/resnet", "b2", "c3", 0.132420, -0.030887),
        ("format-1/mlp", "roll 4", "roll", 0.514584, 0.043702),
    ],
)
def test_it_thinks_as_it_did_and_trains_on(tmp_path, folder, moves, move, probability, value):
    run = shutil.copytree(Path(__file__).parent / folder, tmp_path / "run")
    (analysis,) = sparring.analyze(f"{run}:sims=0", moves)
    assert analysis.policy[move] == pytest.approx(probability, abs=1e-4)
    assert analysis.value[0] == pytest.approx(value, abs=1e-4)
    assert sparring.resume(run, steps=2).steps == 8
