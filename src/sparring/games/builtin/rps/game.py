"""The rules of a matrix game."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from sparring.base.arrays import Floats, Ints
from sparring.base.specs import DataFile
from sparring.games.builtin.rps.payoffs import load_payoffs
from sparring.games.game import FINISHED, Game

PERTURBED = "[0 -1 2;1 0 -2;-2 2 0]"
"""Scissors double the stakes, so the equilibrium is (0.4, 0.4, 0.2) and not uniform play."""

UNCHOSEN = -1


class RockPaperScissors(Game):
    """Rock, paper, scissors with uneven payoffs, or any other matrix game.

    The first player chooses a row, and the second, who does not see that, a column. The state is
    their two moves.

    Observed: my seat.
    """

    name = "rps"
    observation_layout = "One-hot: my seat."
    longest = 2
    observation_shape = (2,)
    hidden_information = True

    def __init__(
        self,
        payoffs: Annotated[
            str,
            DataFile(unless=r"\[.*\]"),
            AfterValidator(lambda given: load_payoffs(given).written_out()),
            Field(description="The first player's payoffs: a file, or rows in brackets."),
        ] = PERTURBED,
    ) -> None:
        table = load_payoffs(payoffs)
        self.names = list(dict.fromkeys(table.rows + table.columns))
        self.actions = len(self.names)
        rows, columns = ([*map(self.names.index, own)] for own in (table.rows, table.columns))
        self.allowed = np.array([np.isin(range(self.actions), own) for own in (rows, columns)])
        self.payoffs = np.zeros((self.actions, self.actions, 2), np.float32)
        self.payoffs[np.ix_(rows, columns)] = table.returns
        self.zero_sum = table.zero_sum
        self.min_return, self.max_return = float(table.returns.min()), float(table.returns.max())

    def start(self) -> list[int]:
        return [UNCHOSEN, UNCHOSEN]

    def player(self, state: Ints) -> int:
        return 0 if state[0] == UNCHOSEN else 1 if state[1] == UNCHOSEN else FINISHED

    def legal(self, state: Ints, mask: Floats) -> None:
        for action in range(self.actions):
            mask[action] = self.allowed[self.player(state), action]

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        state[self.player(state)] = action
        if state[1] != UNCHOSEN:
            for seat in range(2):
                rewards[seat] = self.payoffs[state[0], state[1], seat]

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        out[seat] = 1

    def information_key(self, state: Ints, seat: int) -> int:
        return state[seat]

    def move_names(self) -> list[str]:
        return self.names

    def picture(self, state: Ints) -> str:
        return "\n".join(
            f"Player {seat + 1}: {'?' if move == UNCHOSEN else self.names[move]}"
            for seat, move in enumerate(state)
        )

    def picture_for(self, state: Ints, seat: int) -> str:
        is_known = (np.arange(2) == seat) | (self.player(state) == FINISHED)
        return self.picture(np.where(is_known, state, UNCHOSEN))
