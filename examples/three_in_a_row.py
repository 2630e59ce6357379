"""Three in a row for three players, written the compiled way.

Try: sparring check examples/three_in_a_row.py
"""

from sparring import FINISHED, Game

EMPTY = -1
TURN, STONES = -2, -1  # After the cells, the state holds who moves and how many stones are down.
DIRECTIONS = [(0, 1), (1, 0), (1, 1), (1, -1)]


class ThreeInARow(Game):
    """Take turns to place a stone. The first with three in a line gets 1, and the others -0.5."""

    name = "three-in-a-row"
    players = 3
    min_return = -0.5

    def __init__(self, size: int = 4):
        self.size = size
        self.actions = self.longest = size * size
        self.observation_shape = (self.players, size, size)

    def start(self):
        return [EMPTY] * self.actions + [0, 0]

    def player(self, state):
        return state[TURN]

    def legal(self, state, mask):
        for cell in range(self.actions):
            mask[cell] = state[cell] == EMPTY

    def step(self, state, action, rewards):
        mover = state[TURN]
        state[action] = mover
        state[STONES] += 1
        state[TURN] = (mover + 1) % self.players if state[STONES] < self.actions else FINISHED
        for down, across in DIRECTIONS:
            if self.run(state, action, down, across) + self.run(state, action, -down, -across) >= 2:
                rewards[:] = -0.5
                rewards[mover] = 1
                state[TURN] = FINISHED

    def run(self, state, cell, down, across):
        """How many stones like the one on `cell` follow it in one direction."""
        (row, column), length = divmod(cell, self.size), 0
        while 0 <= row + down < self.size and 0 <= column + across < self.size:
            row, column = row + down, column + across
            if state[row * self.size + column] != state[cell]:
                break
            length += 1
        return length

    def observe(self, state, seat, out):
        """A plane for each player: mine, the next player's, and the last one's."""
        for cell in range(self.actions):
            if state[cell] != EMPTY:
                out[(state[cell] - seat) % self.players, cell // self.size, cell % self.size] = 1

    def move_names(self):
        return [f"{chr(97 + c)}{r + 1}" for r in range(self.size) for c in range(self.size)]

    def picture(self, state):
        rows = state[: self.actions].reshape(self.size, self.size)
        return "\n".join(" ".join("XOZ."[stone] for stone in row) for row in rows)
