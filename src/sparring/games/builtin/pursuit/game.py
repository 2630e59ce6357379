"""The rules of pursuit and evasion, and what each seat sees: Holeček 2024, chapter 3."""

from string import ascii_lowercase
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from sparring.base.arrays import Floats, Ints
from sparring.base.specs import DataFile
from sparring.games.builtin.pursuit.board import BOARDS, load_board, written_out
from sparring.games.builtin.pursuit.layout import (
    CELLS,
    JUMPER,
    MOVES,
    NOBODY,
    PADDING,
    PASS,
    STEPS,
    TURN,
    TURNS,
    WALL,
    Layout,
)
from sparring.games.game import FINISHED, Game
from sparring.native.bits import mix, wrapping_sum


class Pursuit(Layout, Game):
    """Agents on a grid chase and flee each other, and see only the four cells beside them.

    Players take turns to move one of their agents: a step, a jump that spends a token, or a pass,
    though not twice running. A pursuer and its prey on one cell end the game; any other occupied
    cell is closed. It is drawn at the turn limit, or when the mover has no move.

    Observed, all one-hot: my seat; the mover; each of my agents' row and column; what is above,
    below, left and right of each; and who has just jumped. With `recall`, my earlier moves and
    every earlier observation follow: the thesis's information state.
    """

    name = "pursuit"
    observation_layout = (
        "One-hot: my seat, the mover, the row and column of each of my agents, what lies one step "
        "from each, and the agent with a jump. With recall, then my earlier moves and "
        "observations."
    )
    hidden_information = deducible = True

    def __init__(
        self,
        board: Annotated[
            str,
            DataFile(unless=r"\{.*\}|[\w-]+"),
            AfterValidator(written_out),
            Field(description=f"{', '.join(BOARDS)}, or a TOML file."),
        ] = "small3",
        recall: Annotated[bool, Field(description="Observe the whole past, too.")] = False,
    ) -> None:
        loaded = load_board(board)
        super().__init__(loaded)
        self.recall, self.penalty = recall, loaded.penalty
        self.observation_shape = (present_size(self) + recall * past_size(self),)
        self.early_rewards = self.penalty > 0
        self.zero_sum = not self.penalty and not (self.prizes + self.prizes.T).any()
        own_turns = -(-self.longest // self.players)
        self.min_return = float(self.prizes.min()) - self.penalty * own_turns
        self.max_return = float(self.prizes.max())

    def start(self) -> Ints:
        return self.first.copy()

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        for action in range(self.actions):
            mask[action] = self.is_legal(state, action)

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        seat = state[TURN]
        agent = self.teams[seat, action // len(MOVES)]
        met = self.found_by(state, agent, action % len(MOVES))
        rewards[seat] -= self.penalty
        state[self.keys + seat] = mix(wrapping_sum(self.information_key(state, seat), action))
        self.move(state, action)
        if met != NOBODY:
            rewards[seat] += self.prizes[agent, met]
            rewards[self.owners[met]] += self.prizes[met, agent]
        if met != NOBODY or state[TURNS] == self.longest or not self.can_move(state):
            state[TURN] = FINISHED
        self._look_around(state)

    def _look_around(self, state: Ints) -> None:
        """Add what each seat sees now to its key, and to its memory of where the agents are."""
        for agent in range(self.agents):
            seat = self.owners[agent]
            memory, seen = self.last_seen + seat * self.agents, state[JUMPER] + 1
            state[memory + agent] = state[CELLS + agent]
            for move in STEPS:
                other = self.found_by(state, agent, move)
                seen = seen << 8 | other - PADDING
                if other >= 0:
                    state[memory + other] = state[CELLS + other]
            state[self.keys + seat] = mix(wrapping_sum(state[self.keys + seat], seen))

    def information_key(self, state: Ints, seat: int) -> int:
        """The mover also learns its legal moves: a closed jump betrays an agent out of sight."""
        key = state[self.keys + seat]
        if state[TURN] == seat:
            for action in range(self.actions):
                if self.is_legal(state, action):
                    key = mix(wrapping_sum(key, action + 1))
        return mix(key)

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        observe_present(self, state, seat, out)
        if self.recall:
            observe_past(self, state, seat, out[present_size(self) :])

    def winners(self, state: Ints, returns: Floats) -> list[int]:
        """By the catch alone: a seat that merely made fewer moves has paid fewer penalties."""
        prizes = np.zeros_like(returns)
        if catch := self.catch(state):
            prizes[self.owners[list(catch)]] = self.prizes[catch], self.prizes[catch[::-1]]
        return super().winners(state, prizes)

    def relations(self) -> list[list[int]]:
        """The thesis's Definition 4.3: opposed if an agent of either pursues one of the other."""
        relations = np.eye(self.players, dtype=np.int64)
        for pursuer, prey in self.owners[np.argwhere(self.pursues)]:
            relations[pursuer, prey] = relations[prey, pursuer] = -1
        return relations.tolist()

    def move_names(self) -> list[str]:
        if self.team_size == 1:
            return list(MOVES)
        return [
            f"{letter}-{move}" for letter in ascii_lowercase[: self.team_size] for move in MOVES
        ]

    def picture(self, state: Ints) -> str:
        return draw(self, state, None)

    def picture_for(self, state: Ints, seat: int) -> str:
        return draw(self, state, seat)


def present_size(game: Layout) -> int:
    each_agent = game.rows + 1 + game.columns + 1 + len(STEPS) * (game.agents + 3)
    return 2 * game.players + 1 + game.team_size * each_agent + game.agents + 1


def past_size(game: Layout) -> int:
    return game.longest * (_move_size(game) + present_size(game))


def observe_present(game: Layout, state: Ints, seat: int, out: Floats) -> None:
    """The thesis's Table 3.2. Each part is one-hot, and counts from its lowest possible value."""
    at = _one_hot(out, 0, seat, game.players)
    at = _one_hot(out, at, max(state[TURN], -1) + 1, game.players + 1)
    for agent in game.teams[seat]:
        row, column = divmod(state[CELLS + agent], game.columns)
        at = _one_hot(out, at, 0 if agent == NOBODY else row + 1, game.rows + 1)
        at = _one_hot(out, at, 0 if agent == NOBODY else column + 1, game.columns + 1)
    for agent in game.teams[seat]:
        for move in STEPS:
            other = PADDING if agent == NOBODY else game.found_by(state, agent, move)
            at = _one_hot(out, at, other - PADDING, game.agents + 3)
    _one_hot(out, at, state[JUMPER] + 1, game.agents + 1)


def observe_past(game: Layout, state: Ints, seat: int, out: Floats) -> None:
    """For each turn so far, my move and its agent, or that it was not mine; then what I saw."""
    past, sights = game.first.copy(), out[game.longest * _move_size(game) :]
    for turn in range(state[TURNS]):
        action, at = state[game.history + turn], turn * _move_size(game)
        if past[TURN] == seat:
            at = _one_hot(out, at, action % len(MOVES) + 1, len(MOVES) + 1)
            _one_hot(out, at, game.teams[seat, action // len(MOVES)], game.agents)
        else:
            out[at] = 1
        observe_present(game, past, seat, sights[turn * present_size(game) :])
        game.move(past, action)


def _move_size(game: Layout) -> int:
    return len(MOVES) + 1 + game.agents


def _one_hot(out: Floats, at: int, value: int, size: int) -> int:
    """Write a part of `size` entries. Returns where the next begins."""
    out[at + value] = 1
    return at + size


def draw(game: Layout, state: Ints, seat: int | None) -> str:
    """The grid, with `?` where `seat` cannot see, and then a line for each agent."""
    labels, cells = agent_labels(game), state[CELLS : game.tokens]
    visible = set(range(game.rows * game.columns)) if seat is None else in_sight(game, state, seat)
    grid = np.full(game.rows * game.columns, "?", object)
    for cell in visible:
        grid[cell] = "+".join(labels[agent] for agent in np.flatnonzero(cells == cell)) or "."
    rows = [["", *range(game.columns)]]
    rows += [[number, *row] for number, row in enumerate(grid.reshape(game.rows, game.columns))]
    lines = [" ".join(f"{entry:>2}" for entry in row) for row in rows]
    for agent, label in enumerate(labels):
        notes = [f"tokens {state[game.tokens + agent]}"]
        if prey := [labels[other] for other in np.flatnonzero(game.pursues[agent])]:
            notes.append(f"pursues {' '.join(prey)}")
        if state[JUMPER] == agent:
            notes.append("has just jumped")
        if seat is not None and cells[agent] not in visible:
            row, column = divmod(state[game.last_seen + seat * game.agents + agent], game.columns)
            notes.append(f"last seen in row {row}, column {column}")
        lines.append(f"{label}: {', '.join(notes)}")
    return "\n".join([*lines, f"Moves made: {state[TURNS]} of {game.longest}."])


def in_sight(game: Layout, state: Ints, seat: int) -> set[int]:
    """The cells of a seat's agents, and those beside them."""
    own = state[CELLS : game.tokens][game.owners == seat]
    return set(game.targets[own][:, (PASS, *STEPS)].ravel().tolist()) - {WALL}


def agent_labels(game: Layout) -> list[str]:
    """Each agent's player and, where there are teams, the letter by which its moves begin."""
    return [
        f"{seat + 1}{ascii_lowercase[agent - game.teams[seat, 0]] * (game.team_size > 1)}"
        for agent, seat in enumerate(game.owners)
    ]
