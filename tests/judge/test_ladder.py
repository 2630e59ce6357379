"""The Elo ladder. Its clock is replaced by a count of the work done, so every run is the same."""

import json
import math
import os

import numpy as np
import pytest

import sparring
from sparring import CHANCE, FINISHED, PythonGame
from sparring.agents.rollouts import RandomAgent
from sparring.agents.searching import SearchAgent
from sparring.base.paths import read_cached
from sparring.judge.arena import matches
from sparring.judge.grades import ladder, rungs
from sparring.judge.grades.ladder import Ladder

TRIALS = 20 * int(os.environ.get("SPARRING_TRIALS", "1"))


class Clock:
    now = 0.0
    simulation = 2e-6

    def perf_counter(self):
        return self.now


@pytest.fixture(autouse=True)
def clock(monkeypatch, tmp_path):
    clock = Clock()

    def charged(think):
        def think_on_the_clock(agent, positions, rng):
            sims = agent.search.settings.simulations if isinstance(agent, SearchAgent) else 1
            clock.now += 5e-5 + clock.simulation * sims * len(positions)
            return think(agent, positions, rng)

        return think_on_the_clock

    for kind in (SearchAgent, RandomAgent):
        monkeypatch.setattr(kind, "think", charged(kind.think))
    for module in (ladder, matches, rungs):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setenv("SPARRING_CACHE", str(tmp_path / "cache"))
    return clock


class Pick(PythonGame):
    """A game for one: roll a die, then pick a prize from 0 to 999."""

    players, actions, outcomes, longest = 1, 1000, 2, 2
    min_return, max_return, zero_sum = 0, 1000, False

    def start(self):
        return ()

    def player(self, state):
        return (CHANCE, 0, FINISHED)[len(state)]

    def legal(self, state):
        return range(1000) if state else {0: 0.5, 1: 0.5}

    def step(self, state, action):
        return (*state, action), [state[0] + action] if state else None

    def observe(self, state, seat):
        return [len(state)]


class BlindPick(Pick):
    hidden_information = True


class Greedy(sparring.Agent):
    def think(self, positions, rng):
        return sparring.Thoughts(positions.legal(), np.full(len(positions), 999))


def rate(agent, game, seconds, seed=0):
    agent = sparring.load_agent(agent, game, threads=1)
    return Ladder(agent.game, threads=1).rate(
        agent, seconds=seconds, rng=np.random.default_rng(seed)
    )


def cached(tmp_path):
    (path,) = (tmp_path / "cache").rglob("*.json")
    return path


def test_random_is_at_zero_and_more_search_rates_higher():
    zero, weak, strong = (
        rate(a, "connect4", 1, 1) for a in ("random", "rollouts:sims=16", "rollouts:sims=200")
    )
    assert zero.low < 0 < zero.high < weak.low < weak.high < strong.low
    assert zero.opponents == ("random",)
    assert strong.summary().startswith(f"Elo {strong.elo:.0f} ({strong.low:.0f} to ")


@pytest.mark.parametrize("simulation", [2e-6, 1e-4, 2e-3])
def test_it_keeps_to_its_time_however_slow_the_game(clock, simulation):
    clock.simulation = simulation
    agent = sparring.load_agent("rollouts:sims=4", "connect4", threads=1)
    judge = Ladder(agent.game, threads=1)
    judge.prepare()
    began = clock.now
    assert judge.rate(agent, seconds=0.3, rng=np.random.default_rng(0)).games
    assert 0.1 < clock.now - began < 0.33


def test_a_sweep_is_only_a_lower_bound(clock):
    clock.simulation = 1e-2
    rating = rate(Greedy(sparring.load_game(Pick()), "greedy"), None, 0.3)
    assert 0 < rating.low < rating.elo < rating.high == math.inf
    assert rating.summary().startswith("Elo at least")
    assert "no time for rungs above random" in rating.note
    assert json.loads(json.dumps(rating.as_dict(), allow_nan=False))["high"] is None


def test_with_no_finished_game_there_is_no_rating():
    rating = rate("rollouts:sims=20000", "connect4", 0.1)
    assert (rating.games, rating.as_dict()["elo"]) == (0, None)
    assert "unknown" in rating.summary()


def test_the_next_rating_starts_near_the_last():
    agent = sparring.load_agent("rollouts:sims=128", "connect4", threads=1)
    judge, rng = Ladder(agent.game, threads=1), np.random.default_rng(0)
    first, second = (judge.rate(agent, seconds=0.5, rng=rng) for _ in range(2))
    assert "random" in first.opponents
    assert "random" not in second.opponents


def test_the_cache_grows_and_is_kept_by_game(tmp_path):
    counts = []
    for _ in range(2):
        rate("rollouts:sims=32", "connect4", 0.3)
        counts.append(np.sum(json.loads(read_cached(cached(tmp_path)))))
    assert 0 < counts[0] < counts[1]
    rate("rollouts:sims=32", "tictactoe", 0.1)
    assert len(list((tmp_path / "cache").rglob("*.json"))) == 2


@pytest.mark.parametrize(
    "damage", [b"", b"\xff\x00", b"[[1, 2, 3]]", b"[[-1, 0, 0]]", b"{}", b"[" * 9999]
)
def test_a_broken_cache_is_ignored(tmp_path, clock, damage):
    first = rate("rollouts:sims=32", "connect4", 0.2)
    cached(tmp_path).write_bytes(damage)
    clock.now = 0.0
    assert rate("rollouts:sims=32", "connect4", 0.2) == first


def test_an_unwritable_cache_is_harmless(tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert rate("rollouts:sims=32", "connect4", 0.2).low > 0


def test_other_numbers_of_players_are_rated_and_it_says_how():
    three = rate("rollouts:sims=64", "pig:target=20,players=3", 0.5)
    assert three.low > 100
    assert "one against 2" in three.note
    alone = rate("rollouts:sims=20", Pick(), 0.05)
    assert alone.low > 100
    assert "alone" in alone.note


def test_with_hidden_information_there_is_only_random():
    rating = rate("random", BlindPick(), 0.01)
    assert rating.opponents == ("random",)
    assert "random only" in rating.note


def test_an_agent_of_another_game_is_refused():
    agent = sparring.load_agent("random", "tictactoe")
    with pytest.raises(sparring.InputError, match="tictactoe"):
        Ladder(sparring.load_game("connect4")).rate(agent, seconds=1, rng=np.random.default_rng(0))


@pytest.mark.slow
def test_short_ratings_cover_a_long_one(tmp_path, monkeypatch):
    truth = rate("rollouts:sims=64", "connect4", TRIALS / 4)
    covered = 0
    for seed in range(TRIALS):
        # An empty cache, and other games among the rungs, so that their error varies too.
        def reseeded(self, link, rounds, deadline, rng=np.random.default_rng([seed, 1])):  # noqa: B008
            self.links[link] += self.play(self.agents[link + 1], link, rounds, rng, deadline)

        monkeypatch.setenv("SPARRING_CACHE", str(tmp_path / str(seed)))
        monkeypatch.setattr(rungs.Rungs, "measure", reseeded)
        rating = rate("rollouts:sims=64", "connect4", 0.3, seed)
        covered += rating.low <= truth.elo <= rating.high
    print(f"{covered} of {TRIALS} cover {truth.summary()}")
    assert covered >= 0.85 * TRIALS
