import numpy as np
import pytest

from sparring import Positions, load_game
from sparring.games.notation import Notation
from sparring.learning.search_play.replay import ReplayBuffer, Row, position_bytes


def store(buffer, positions, value=0.0, scale=1):
    legal, count = positions.legal() > 0, len(positions)
    policy = np.zeros_like(legal, np.float32)
    policy[np.arange(count), legal.argmax(1)] = 1
    no, values = np.zeros(count, bool), np.tile([value, -value], (count, 1))
    seen, moves = positions.observe() * scale, policy.argmax(1)
    buffer.add(Row(seen, legal, policy, positions.players, moves, no, no, no, values, 0 * values))


def sample(buffer, *arguments):
    return buffer.samples(buffer.sample(*arguments))


def test_the_board_and_the_policy_are_mirrored_together():
    game = load_game("connect4")
    position, mirrored = (Notation(game).positions([moves]) for moves in ("1111113", "7777775"))
    buffer = ReplayBuffer(game, 4, 1)
    store(buffer, position, value=0.5)
    samples = sample(buffer, 40, 4, np.random.default_rng(0))
    moves = samples.policy.argmax(1).tolist()
    assert set(moves) == {1, 5}
    for row, move in enumerate(moves):
        truth = position if move == 1 else mirrored
        assert (samples.observations[row] == truth.observe().ravel()).all()
        assert (samples.legal[row] == truth.legal()[0]).all()
    assert samples.policy.sum(1) == pytest.approx(1)
    assert samples.values.tolist() == [[-0.5, 0.5]] * 40  # The second player is to move.


def test_a_full_buffer_forgets_its_oldest_and_does_not_grow():
    game = load_game("tictactoe")
    buffer, rng = ReplayBuffer(game, 6, 2), np.random.default_rng(0)
    for step in range(10):
        store(buffer, Positions.start(game, 2), value=step)
    assert set(sample(buffer, 200, 100, rng).values[:, 0]) == {7, 8, 9}
    assert set(sample(buffer, 200, 2, rng).values[:, 0]) == {8, 9}
    stored = sum(array.nbytes for array in buffer.state().values() if array.ndim)
    assert stored == 6 * position_bytes(game, binary=True)


def test_observations_that_stop_being_bits_are_kept_whole():
    game = load_game("tictactoe")
    buffer, position = ReplayBuffer(game, 2, 1), Notation(game).positions(["b2"])
    store(buffer, position)
    store(buffer, position, scale=0.25)
    copy = ReplayBuffer(game, 2, 1)
    copy.set_state(buffer.state())
    assert set(sample(copy, 50, 2, np.random.default_rng(0)).observations.max(1)) == {1, 0.25}
