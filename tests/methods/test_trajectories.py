"""Playing whole games from a network, storing them, and playing them again."""

import numpy as np
import pytest
import torch

from sparring import SparringError
from sparring.agents import Agent, Thoughts
from sparring.games import CHANCE, Positions, load_game
from sparring.learning.episodes.playing import Behaviour, play_out
from sparring.learning.episodes.trajectories import Episodes, TrajectoryBuffer, unroll
from sparring.nets.network import build_network
from sparring.nets.settings import NetworkSettings

LOGITS = np.array([2, 0, 0, 0, 1, 0, 0, 0, -1], np.float32)

either_driver = pytest.mark.parametrize("kind", ["pattern", "mlp"])


def fixed_logits(kind, logits=LOGITS):
    network = build_network(load_game("tictactoe"), NetworkSettings(kind=kind, width=32))
    with torch.no_grad():
        network.head.weight[:] = 0
        network.head.bias[:9] = torch.from_numpy(logits)
    return network.evaluator()


def played(evaluator, behaviour, count, opponent=None):
    games = Positions.start(load_game("tictactoe"), count)
    play_out(games, evaluator, behaviour, np.random.default_rng(0), opponent)
    assert games.finished.all()
    return games


def random_games(spec, count, seed):
    games = Positions.start(load_game(spec), count)
    games.play_random(np.random.default_rng(seed), games.game.longest)
    return games


class LastMove(Agent):
    def think(self, positions, rng):
        best = 8 - positions.legal()[:, ::-1].argmax(axis=1)
        return Thoughts(np.eye(9, dtype=np.float32)[best], best)


@either_driver
@pytest.mark.parametrize(("temperature", "exploration"), [(1, 0), (1.5, 0.3), (0, 0.3)])
def test_moves_follow_the_tempered_policy(kind, temperature, exploration):
    games = played(fixed_logits(kind), Behaviour(temperature, exploration), 8000)
    weights = np.exp(LOGITS / temperature) if temperature else LOGITS == 2
    expected = (1 - exploration) * weights / weights.sum() + exploration / 9
    assert np.bincount(games.moves[:, 0]) / 8000 == pytest.approx(expected, abs=0.02)


@either_driver
def test_an_opponent_plays_the_other_seat(kind):
    opponent = LastMove(load_game("tictactoe"), "last"), np.array([0, 1])
    games = played(fixed_logits(kind), Behaviour(0), 2, opponent)
    assert games.moves[:, :4].tolist() == [[0, 8, 4, 7], [8, 0, 7, 4]]


@either_driver
def test_huge_logits_are_played_and_broken_ones_reported(kind):
    assert played(fixed_logits(kind, 1000 * LOGITS), Behaviour(), 4).lengths.min() >= 5
    with pytest.raises(SparringError, match="not finite"):
        played(fixed_logits(kind, np.nan * LOGITS), Behaviour(), 4)


@pytest.mark.parametrize("spec", ["tictactoe", "pig:target=6"])
@pytest.mark.parametrize("seed", range(3))
def test_unrolled_games_are_the_games_that_were_played(spec, seed):
    games = random_games(spec, 6, seed)
    openings = np.random.default_rng(seed).integers(0, games.lengths + 1)
    steps = unroll(games.game, Episodes.of(games, openings))
    plies = [(n, ply) for n in range(6) for ply in range(openings[n], games.lengths[n])]
    assert [*zip(steps.games, steps.plies, strict=True)] == plies
    before = Positions.from_actions(games.game, [games.history(n)[:ply] for n, ply in plies])
    assert np.array_equal(steps.states, before.states)
    assert np.array_equal(steps.movers, before.players)
    assert np.array_equal(steps.legal, before.legal())
    assert np.array_equal(steps.choices, np.count_nonzero(steps.legal, axis=1))
    assert ((steps.viewers == steps.movers) | (steps.movers == CHANCE)).all()
    assert np.array_equal(steps.observations.ravel(), before.observe(steps.viewers).ravel())
    assert np.array_equal(steps.rewards, before.play(steps.actions))
    assert np.array_equal(steps.ends, before.finished)


def test_the_buffer_keeps_the_latest_games():
    games = random_games("tictactoe", 16, seed=0)
    buffer, added = TrajectoryBuffer(games.game, 5), 0
    for count in (3, 4, 9):
        buffer.add(Episodes.of(games[added : added + count]))
        added += count
        steps = buffer.sample(len(buffer), np.random.default_rng(0))
        kept = sorted(steps.actions[steps.games == n].tolist() for n in range(len(buffer)))
        assert kept == sorted(games.history(n) for n in range(max(0, added - 5), added))


def test_a_damaged_buffer_is_not_played():
    games = random_games("tictactoe", 2, seed=0)
    buffer = TrajectoryBuffer(games.game, 2)
    buffer.add(Episodes.of(games))
    state = {name: array.copy() for name, array in buffer.state().items()}
    for name, value in (("lengths", 10), ("openings", -1), ("seats", 2)):
        with pytest.raises(ValueError, match="impossible"):
            buffer.set_state(state | {name: np.full_like(state[name], value)})
    buffer.set_state(state | {"moves": 0 * state["moves"]})
    with pytest.raises(SparringError, match="breaks the rules"):
        buffer.sample(1, np.random.default_rng(0))
