"""`AGENT:seconds=T`."""

import time

import pytest
from support import refusal

import sparring
from sparring.agents.rollouts import RandomAgent


@pytest.mark.parametrize("name", ["rollouts", "pretrained"])
def test_a_named_time_is_the_agents_limit(name):
    timed = sparring.load_agent(f"{name}:seconds=0.02", "connect4")
    usual = sparring.load_agent(name, "connect4")
    assert timed.name == f"{name}:seconds=0.02"
    assert timed.search_options == usual.limited(seconds=0.02).search_options
    assert timed.search_options != usual.search_options
    assert timed.limited(sims=5).name == f"{name}:sims=5"


@pytest.mark.parametrize("name", ["rollouts", "pretrained"])
@pytest.mark.parametrize(
    ("options", "message"),
    [("seconds=0", "greater than 0"), ("seconds=nan", "finite"), ("sims=9,seconds=1", "not both")],
)
def test_bad_limits_get_one_message(name, options, message):
    assert message in refusal("analyze", f"{name}:{options}", "--game", "connect4")


def test_the_arena_gives_the_time_that_each_agent_took():
    class Slow(RandomAgent):
        batched = False

        def think(self, positions, rng):
            time.sleep(0.05)
            return super().think(positions, rng)

    game = sparring.load_game("tictactoe")
    slow, quick = sparring.arena([Slow(game), "random"], games=2).as_json()["move_seconds"]
    assert quick < 0.05 <= slow < 0.15
    assert sparring.arena(["random", "random"], game, games=2).move_seconds is None
