"""The rules of pursuit and evasion: Holeček 2024, chapter 3."""

from string import ascii_lowercase
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from sparring.base.arrays import Floats, Ints
from sparring.base.specs import DataFile
from sparring.games.builtin.pursuit import views
from sparring.games.builtin.pursuit.board import BOARDS, load_board, written_out
from sparring.games.builtin.pursuit.layout import (
    CELLS,
    JUMPER,
    MOVES,
    NOBODY,
    PADDING,
    STEPS,
    TURN,
    TURNS,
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
        self.observation_shape = (views.present_size(self) + recall * views.past_size(self),)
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
        views.observe_present(self, state, seat, out)
        if self.recall:
            views.observe_past(self, state, seat, out[views.present_size(self) :])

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
        return views.draw(self, state, None)

    def picture_for(self, state: Ints, seat: int) -> str:
        return views.draw(self, state, seat)
