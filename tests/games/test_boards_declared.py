"""A user's `neighbour_steps` and `smaller_board`, well and badly written."""

import numpy as np
import pytest

from sparring import FINISHED, PythonGame, check_game, load_game
from sparring.games.boards import neighbour_steps, smaller_boards


class Corner(PythonGame):
    """Take cells in turn. Whoever takes the first cell wins."""

    def __init__(self, size=5):
        self.size = size
        self.actions = self.longest = size * size

    def start(self):
        return ()

    def player(self, state):
        return FINISHED if 0 in state else len(state) % 2

    def legal(self, state):
        return [cell for cell in range(self.size**2) if cell not in state]

    def step(self, state, action):
        return (*state, action), None if action else [[1, -1], [-1, 1]][len(state) % 2]

    def observe(self, state, seat):
        seen = np.zeros((2, self.size**2))
        seen[0, state[seat::2]] = seen[1, state[1 - seat :: 2]] = 1
        return seen.reshape(2, self.size, self.size)

    def smaller_board(self):
        return type(self)(self.size - 1) if self.size > 3 else None


def variant(**methods):
    return type("Variant", (Corner,), methods)()


def test_good_declarations_pass():
    game = load_game(variant(neighbour_steps=lambda self: np.array([[0, 1], [1, 1], [0, 0]])))
    assert check_game(game, quick=True).ok
    assert neighbour_steps(game) == [(0, 1), (1, 1), (0, -1), (-1, -1)]
    assert [board.actions for board in smaller_boards(game)] == [9, 16]


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"neighbour_steps": lambda self: None}, "not a list"),
        ({"neighbour_steps": lambda self: (0, 1)}, "not a pair"),
        ({"neighbour_steps": lambda self: [(0.5, 1)]}, "not a pair"),
        ({"neighbour_steps": lambda self: [(0, n) for n in range(99)]}, "the limit is 32"),
        ({"neighbour_steps": lambda self: [(0, self.size)]}, "other neighbour_steps"),
        ({"smaller_board": lambda self: 3}, "not a game"),
        ({"smaller_board": lambda self: Corner}, "not a game"),
        ({"smaller_board": lambda self: self}, "with fewer cells"),
        ({"smaller_board": lambda self: 1 / 0}, "ZeroDivisionError"),
        ({"actions": property(lambda self: 25, lambda self, _: None)}, "25 actions in place of"),
        ({"longest": property(lambda self: 25 if self.size > 3 else 2, lambda *_: None)}, "3, 3)"),
    ],
)
def test_the_check_finds_bad_ones(methods, message):
    (finding,) = check_game(variant(**methods), quick=True).findings
    assert message in finding.message
