"""Pig, the dice game."""

from typing import Annotated

from pydantic import Field

from sparring.base.arrays import Floats, Ints
from sparring.games.game import CHANCE, FINISHED, Game

ROLL, HOLD = 0, 1
FACES = 6

TOTAL, ROLLER, TURN = -3, -2, -1
"""After the seats' scores: the turn's total, whose turn it is, and who moves (perhaps the die)."""

RAMPS = 10
"""A number is observed as this many entries, which fill one by one on the way to the target."""


class Pig(Game):
    """Roll a die to add to your turn's total, or hold to bank it. A 1 loses the total.

    The first to bank `target` points wins 1, and the others share a loss of 1. A total stops
    growing once it is enough to win, so that there are finitely many positions.

    Observed: each score, from mine on; the total; the roller's score after holding; who the roller
    is; and whether the die is in the air.
    """

    name = "pig"
    observation_layout = (
        "Ten entries each, which fill one by one on the way to the target, for every score from "
        "mine on, the turn's total, and the roller's score with it. Then one-hot, the roller's "
        "seat counted from mine; and 1 while the die is rolled."
    )
    actions = 2
    outcomes = FACES

    def __init__(
        self,
        target: Annotated[int, Field(ge=2, le=1000, description="Points to win, 2 to 1000.")] = 100,
        players: Annotated[int, Field(ge=2, le=8, description="Players, 2 to 8.")] = 2,
    ) -> None:
        self.target, self.players = target, players
        self.min_return = -1 / (players - 1)
        self.longest = players * (100 + 5 * target)  # Several times a game of random moves.
        self.observation_shape = ((players + 2) * RAMPS + players + 1,)

    def start(self) -> list[int]:
        return [0] * (self.players + 3)

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        if state[TURN] == CHANCE:
            for face in range(FACES):
                mask[face] = 1 / FACES
        else:
            mask[ROLL] = mask[HOLD] = 1

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        roller = state[ROLLER]
        if state[TURN] == CHANCE:
            if action > 0:
                state[TOTAL] = min(state[TOTAL] + action + 1, self.target - state[roller])
                state[TURN] = roller
                return
        elif action == ROLL:
            state[TURN] = CHANCE
            return
        else:
            state[roller] += state[TOTAL]
        state[TOTAL] = 0
        state[TURN] = state[ROLLER] = (roller + 1) % self.players
        if state[roller] == self.target:
            for seat in range(self.players):
                rewards[seat] = 1 if seat == roller else self.min_return
            state[TURN] = FINISHED

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        for number in range(self.players + 2):
            if number < self.players:
                points = state[(seat + number) % self.players]
            else:
                points = state[TOTAL] + (state[state[ROLLER]] if number > self.players else 0)
            for ramp in range(RAMPS):
                out[number * RAMPS + ramp] = min(1, max(0, points * RAMPS / self.target - ramp))
        out[(self.players + 2) * RAMPS + (state[ROLLER] - seat) % self.players] = 1
        out[-1] = state[TURN] == CHANCE

    def move_names(self) -> list[str]:
        return ["roll", "hold"]

    def outcome_names(self) -> list[str]:
        return [str(face + 1) for face in range(FACES)]

    def picture(self, state: Ints) -> str:
        lines = [f"Player {seat + 1}: {state[seat]}" for seat in range(self.players)]
        if state[TURN] != FINISHED:
            lines[state[ROLLER]] += f" + {state[TOTAL]} this turn"
        return "\n".join([*lines, f"First to {self.target} wins."])
