"""For tests that play a stand-in for an outside engine."""

import numpy as np
import pytest
from support import is_running, wait_until

from sparring.games.notation import Notation


@pytest.fixture(name="log")
def log_fixture(tmp_path):
    """The stand-in's log. By the end of the test, every process in it must be gone."""
    path = tmp_path / "engine's log"
    yield path
    wait_until(lambda: not any(map(is_running, pids(path))))


def lines(log):
    return log.read_text().splitlines() if log.exists() else []


def pids(log):
    return [int(line[4:]) for line in lines(log) if line.startswith("pid ")]


def forfeits(standings):
    return [game.forfeit for game in standings.record.games if game.forfeit]


def best(agent, moves):
    notation = Notation(agent.game)
    thoughts = agent.think(notation.positions([moves]), np.random.default_rng(0))
    return notation.name(0, thoughts.best[0])
