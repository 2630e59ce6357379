"""A pattern network plays from its stored arrays."""

import subprocess
import sys

import every_method
import numpy as np
import pytest

from sparring import Positions, load_agent
from sparring.methods.registry import SearchPlayer, method_class, method_names, method_player
from sparring.store.stored import StoredRun

LIGHT = [name for name in method_names() if isinstance(method_player(name), SearchPlayer)]

PROGRAM = """
import sys
from sparring import cli
from sparring.methods.registry import method_player
assert cli.run(["analyze", "pretrained", "--game", "connect4"]) == 0
players = [method_player(name) for name in sys.argv[1:]]
assert not {"torch", "scipy.special"} & sys.modules.keys()
"""


def test_the_pretrained_agent_answers_without_importing_pytorch():
    subprocess.run([sys.executable, "-c", PROGRAM, *LIGHT], check=True, capture_output=True)


@pytest.mark.parametrize("name", ["alphazero", "supervised", "amcpg-a"])
def test_it_plays_as_its_method_would(name, tmp_path):
    run = StoredRun(every_method.train(name, tmp_path / "run", steps=3).run)
    options = {"name": "", "sims": 8, "threads": 1}
    agents = (
        load_agent(f"{run.folder}:sims=8", threads=1),
        run.method.load_agent(run.game, run.settings, run.weights(), **options),
    )
    one, other = (a.think(Positions.start(run.game), np.random.default_rng(0)) for a in agents)
    assert np.array_equal(one.policy, other.policy)
    assert np.array_equal(one.values, other.values)


def test_a_light_player_reads_the_settings_of_its_method():
    assert all(method_player(n).settings_type is method_class(n).settings_type for n in LIGHT)
