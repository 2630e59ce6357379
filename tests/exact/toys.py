"""Small games of unusual kinds, and a plain recursion to check the compiled searches against."""

import math

import numpy as np

from sparring.games import CHANCE, FINISHED, Game, Positions


class Toy(Game):
    """A state ends with the seat to move."""

    observation_shape = (3,)

    def player(self, state):
        return state[-1]

    def observe(self, state, seat, out):
        for word in range(3):
            out[word] = state[word]


class Coins(Toy):
    """Take a coin from either end of a row, at the others' cost. A 2 earns another turn."""

    name = "coins"
    actions, longest, early_rewards = 2, 9, True
    min_return, max_return = -40.0, 40.0

    def __init__(self, players=2, scale=1.0):
        self.players = players
        self.coins = np.array([3, 2, 7, 1, 2, 9, 4, 2, 5])
        self.scale = scale

    def start(self):
        return [0, 8, 0]

    def legal(self, state, mask):
        mask[0] = mask[1] = 1

    def step(self, state, action, rewards):
        coin, mover = self.coins[state[action]], state[2]
        for seat in range(self.players):
            rewards[seat] = self.scale * coin * (1 if seat == mover else -1 / (self.players - 1))
        state[action] += 1 - 2 * action
        state[2] = mover if coin == 2 else (mover + 1) % self.players
        if state[0] > state[1]:
            state[2] = FINISHED


class Shuffle(Toy):
    """Take 1 or 2 from a heap, and the last one wins; or, if `waits`, take none."""

    name = "shuffle"
    actions, longest = 3, 100

    def __init__(self, heap=7, waits=True):
        self.heap, self.waits = heap, waits

    def start(self):
        return [self.heap, 0, 0]

    def legal(self, state, mask):
        mask[0], mask[1], mask[2] = self.waits, 1, state[0] >= 2

    def step(self, state, action, rewards):
        state[0] -= action
        if state[0] == 0:
            rewards[state[2]], rewards[1 - state[2]] = 1, -1
        state[2] = 1 - state[2] if state[0] else FINISHED


class Stuck(Shuffle):
    """Never ends, though the heap runs out."""

    def legal(self, state, mask):
        mask[1] = state[0] > 0

    def step(self, state, action, rewards):
        state[0], state[2] = state[0] - 1, 1 - state[2]


class Hidden(Shuffle):
    hidden_information = True


def plain_moves(position, depth=math.inf, leaf=None, known=None):
    """{action: each seat's rewards to come}, by recursion over every move, with no pruning."""
    known = {} if known is None else known
    actions = np.flatnonzero(position.legal()[0])
    children = position[np.zeros(len(actions), int)]
    rewards = children.play(actions)
    depth -= position.players[0] != CHANCE
    return {
        int(action): rewards[row] + plain_value(children[row], depth, leaf, known)
        for row, action in enumerate(actions)
    }


def plain_value(position, depth=math.inf, leaf=None, known=None):
    known = {} if known is None else known
    mover, key = position.players[0], (position.states.tobytes(), depth)
    if mover == FINISHED:
        return np.zeros(position.game.players)
    if depth == 0 and mover != CHANCE:
        return leaf(position) if leaf else np.zeros(position.game.players)
    if key not in known:
        moves = plain_moves(position, depth, leaf, known)
        if mover == CHANCE:
            known[key] = sum(position.legal()[0, action] * moves[action] for action in moves)
        else:
            known[key] = max(moves.values(), key=lambda value: value[mover])
    return known[key]


def random_positions(game, count, fewest, most):
    """Unfinished positions, `fewest` to `most` random decisions deep."""
    rng, positions = np.random.default_rng(1), Positions.start(game, count)
    positions.play_random(rng, rng.integers(fewest, most + 1, count))
    return positions[~positions.finished]
