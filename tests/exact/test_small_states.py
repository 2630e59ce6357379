"""States of small numbers, which a weak hash confuses with each other or with an empty entry."""

import functools
import itertools
import operator

import numpy as np

from sparring import FINISHED, Game, Positions, PythonGame, load_game, solve
from sparring.exact.solver.limits import Deadline
from sparring.exact.solver.solver import Solver
from sparring.exact.solver.table import hashes


class Take(Game):
    """Take one to three stones; whoever takes the last wins."""

    actions, longest, observation_shape = 3, 40, (1,)

    def start(self):
        return [40, 0]

    def player(self, state):
        return state[1] if state[0] else FINISHED

    def legal(self, state, mask):
        for action in range(min(3, state[0])):
            mask[action] = 1

    def step(self, state, action, rewards):
        state[0] -= action + 1
        if state[0] == 0:
            rewards[state[1]], rewards[1 - state[1]] = 1, -1
        state[1] = 1 - state[1]

    def observe(self, state, seat, out):
        out[0] = state[0]


class Nim(PythonGame):
    actions = 9

    def __init__(self, heaps):
        self.heaps, self.longest = heaps, sum(heaps)

    def start(self):
        return self.heaps, 0

    def player(self, state):
        return state[1] if any(state[0]) else FINISHED

    def legal(self, state):
        return [3 * heap + n for heap, size in enumerate(state[0]) for n in range(size)]

    def step(self, state, action):
        heaps, mover = list(state[0]), state[1]
        heaps[action // 3] -= action % 3 + 1
        return (tuple(heaps), 1 - mover), None if any(heaps) else [1 - 2 * mover, 2 * mover - 1]

    def observe(self, state, seat):
        return state[0]


def test_the_mover_loses_at_multiples_of_four():
    states = np.array([[stones, seat] for stones in range(1, 41) for seat in (0, 1)])
    game = load_game(Take())
    values = Solver(game).answers(Positions.from_states(game, states), Deadline(600)).values
    assert (
        values[np.arange(80), states[:, 1]].tolist() == np.where(states[:, 0] % 4, 1, -1).tolist()
    )


def test_nim_follows_boutons_rule():
    for heaps in itertools.combinations_with_replacement(range(4), 3):
        if any(heaps):
            wins = functools.reduce(operator.xor, heaps) != 0
            assert solve(Nim(heaps)).value[0] == (1 if wins else -1), heaps


def test_small_rows_get_distinct_keys_and_locks():
    rows = [row for size in (1, 2, 3, 4) for row in itertools.product(range(-3, 7), repeat=size)]
    keys, locks = zip(*(hashes(np.array(row)) for row in rows), strict=True)
    assert len(set(keys)) == len(set(locks)) == len(rows)
    assert 0 not in locks
