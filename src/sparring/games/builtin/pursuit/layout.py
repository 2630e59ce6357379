"""A board as tables, the parts of a state, and how agents move."""

import numpy as np

from sparring.base.arrays import Ints
from sparring.games.builtin.pursuit.board import Board

MOVES = ("pass", "up", "down", "left", "right", "jump-up", "jump-down", "jump-left", "jump-right")
"""Action `9 * n + m` is move m of the mover's agent n."""

PASS, STEPS, FIRST_JUMP = 0, (1, 2, 3, 4), 5

TURN, TURNS, JUMPER, CELLS = range(4)
"""Who moves; the moves so far; the agent that has just jumped; and then each agent's cell.
`Layout` lays out the rest of the state."""

NOBODY, WALL, PADDING = -1, -2, -3
"""In place of an agent or a cell."""


class Layout:
    """Cells are numbered row by row, and agents player by player, both from 0."""

    def __init__(self, board: Board) -> None:
        self.rows, self.columns, self.longest = board.rows, board.columns, board.turns
        self.targets = _targets(board.rows, board.columns, board.jump)
        names = sorted(board.agents, key=lambda name: board.agents[name].player)
        pieces = [board.agents[name] for name in names]
        self.owners = np.array([piece.player - 1 for piece in pieces])
        self.agents, self.players = len(pieces), int(self.owners.max()) + 1
        self.team_size = int(np.bincount(self.owners).max())
        self.actions = len(MOVES) * self.team_size

        self.teams = np.full((self.players, self.team_size), NOBODY)
        for seat in range(self.players):
            team = np.flatnonzero(self.owners == seat)
            self.teams[seat, : len(team)] = team

        self.pursues = np.zeros((self.agents, self.agents), np.bool_)
        self.prizes = np.zeros((self.agents, self.agents))
        """What an agent's player gets when that agent meets another."""
        for agent, piece in enumerate(pieces):
            for name, (gain, loss) in piece.pursues.items():
                prey = names.index(name)
                self.pursues[agent, prey] = True
                self.prizes[agent, prey], self.prizes[prey, agent] = gain, loss

        # Where the other parts of a state begin: each agent's tokens, and whether its last move
        # was a pass; where each seat last saw each agent; each seat's key; and the moves so far.
        self.tokens = CELLS + self.agents
        self.passed = self.tokens + self.agents
        self.last_seen = self.passed + self.agents
        self.keys = self.last_seen + self.players * self.agents
        self.history = self.keys + self.players

        cells = [row * self.columns + column for row, column in (piece.cell for piece in pieces)]
        self.first = np.zeros(self.history + self.longest, np.int64)
        self.first[JUMPER : self.passed] = [NOBODY, *cells, *[board.tokens] * self.agents]
        self.first[self.last_seen : self.keys] = cells * self.players

    def found_by(self, state: Ints, agent: int, move: int) -> int:
        """What is in the cell to which a move leads: another agent, `NOBODY` or `WALL`."""
        cell = self.targets[state[CELLS + agent], move]
        for other in range(self.agents):
            if other != agent and state[CELLS + other] == cell:
                return other
        return WALL if cell == WALL else NOBODY

    def is_legal(self, state: Ints, action: int) -> bool:
        agent, move = self.teams[state[TURN], action // len(MOVES)], action % len(MOVES)
        if agent == NOBODY or (move >= FIRST_JUMP and not state[self.tokens + agent]):
            return False
        if move == PASS:
            return state[self.passed + agent] == 0
        other = self.found_by(state, agent, move)
        if other < 0:
            return other == NOBODY
        return self.pursues[agent, other] or self.pursues[other, agent]

    def catch(self, state: Ints) -> tuple[int, int] | None:
        """The pursuer and the prey that share a cell, if any do."""
        cells = state[CELLS : self.tokens]
        pairs = np.argwhere(self.pursues & (cells[:, None] == cells)).tolist()
        return (pairs[0][0], pairs[0][1]) if pairs else None

    def can_move(self, state: Ints) -> bool:
        action = 0
        while action < self.actions and not self.is_legal(state, action):
            action += 1
        return action < self.actions

    def move(self, state: Ints, action: int) -> None:
        agent, move = self.teams[state[TURN], action // len(MOVES)], action % len(MOVES)
        state[CELLS + agent] = self.targets[state[CELLS + agent], move]
        state[self.tokens + agent] -= move >= FIRST_JUMP
        state[self.passed + agent] = move == PASS
        state[JUMPER] = agent if move >= FIRST_JUMP else NOBODY
        state[self.history + state[TURNS]] = action
        state[TURNS] += 1
        state[TURN] = state[TURNS] % self.players


def _targets(rows: int, columns: int, jump: int) -> Ints:
    """[cells, moves] where each move leads, or `WALL`."""
    steps = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
    offsets = np.concatenate([[(0, 0)], steps, jump * steps])
    row, column = np.moveaxis(np.argwhere(np.ones((rows, columns)))[:, None] + offsets, 2, 0)
    inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
    return np.where(inside, row * columns + column, WALL)
