"""Hex's heuristic: its circuit against Kirchhoff's laws, and its play."""

import itertools

import numpy as np
import pytest

import sparring
from sparring.agents.heuristics.resistance import conductance, make_circuit
from sparring.games.notation import Notation

GAME = "hex:size=5,swap=true"


def by_kirchhoff(board):
    """The same circuit from its definition: a bridge's ends share two empty neighbours."""
    size = len(board)
    stones = {(r, c): board[r, c] for r, c in np.argwhere(board >= 0).tolist()}
    edges = {(r, c): 1 for r in (-1, size) for c in range(-1, size + 1)}

    def around(r, c):
        return {(r, c + 1), (r, c - 1), (r + 1, c), (r - 1, c), (r + 1, c - 1), (r - 1, c + 1)}

    def node(r, c):
        return -2 if r < 0 else -1 if r == size else r * size + c

    wires = np.zeros((size * size + 2,) * 2)
    for (a, here), (b, there) in itertools.product(stones.items(), (stones | edges).items()):
        resistance = (0.01 if here else 1) + (0.01 if there else 1)
        if b not in around(*a):
            if [stones.get(cell) for cell in around(*a) & around(*b)] != [0, 0] or a == b:
                continue
            resistance += 0.3 if here and there else 1
        wires[node(*a), node(*b)] = wires[node(*b), node(*a)] = 1 / resistance
    laplacian = np.diag(wires.sum(axis=1)) - wires
    voltages = np.linalg.lstsq(laplacian[:-2, :-2], wires[:-2, -2], rcond=None)[0]
    return voltages @ wires[:-2, -1]


@pytest.mark.parametrize("size", [3, 4, 7, 17])
def test_conductance_obeys_kirchhoff(size):
    rng, circuit = np.random.default_rng(size), make_circuit(size)
    for _ in range(1 + 60 // size**2 * 3):
        board = rng.choice(np.int8([0, 0, 0, 1, -1]), (size, size))
        assert conductance(board, circuit) == pytest.approx(by_kirchhoff(board), 1e-4, 1e-9)


@pytest.mark.parametrize(
    ("moves", "best"),
    [
        ("-", "b4 c3 d2"),
        ("c3", "swap"),
        ("a1", "b4 c3 d2"),
        ("c1 a1 c2 a2 c3 a3 c4 b5", "c5"),  # Wins.
        ("c1 a1 c2 a2 c3 b5 c4", "c5"),  # Blocks.
        ("d2 a1 c4 d3", "c3"),  # Saves the bridge.
    ],
)
def test_it_finds_the_plain_move(moves, best):
    agent = sparring.load_agent("heuristic", GAME)
    notation = Notation(agent.game)
    thoughts = agent.think(notation.positions([moves.strip("-")]), np.random.default_rng(0))
    assert notation.name(0, int(thoughts.best[0])) in best.split()


def test_it_beats_random_play_with_both_colours():
    standings = sparring.arena(["heuristic", "random"], GAME, games=100, threads=1)
    assert standings.ratings.players[0].score >= 0.97
