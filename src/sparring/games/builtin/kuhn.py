"""Kuhn poker."""

from typing import Annotated

from pydantic import Field

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin.cards import UNDEALT, ShowdownGame, deal, mark_undealt
from sparring.games.game import CHANCE, FINISHED

PASS, BET = 0, 1

TURN, TURNS, BETS, BETTORS, END, CARDS = range(6)
"""Who moves; betting turns so far; a bit for each turn that was a bet, and for each seat that made
one; the number of turns at which the hand ends; and then each seat's card."""


class Kuhn(ShowdownGame):
    """The smallest poker: one card each, from a deck with one to spare, and one round of betting.

    Everybody antes 1. After a bet of 1, each other player matches it (`bet`) or folds (`pass`). The
    highest card left takes the pot.

    Observed, as in OpenSpiel's information state: my seat, my card, and each turn's move.
    """

    name = "kuhn"
    observation_layout = "One-hot: my seat, my card, and for each turn pass or bet."
    actions = 2
    min_return = -2

    def __init__(
        self, players: Annotated[int, Field(ge=2, le=4, description="Players, 2 to 4.")] = 2
    ) -> None:
        self.players, self.outcomes = players, players + 1
        self.longest, self.max_return = 3 * players - 1, 2 * (players - 1)
        self.observation_shape = (players + self.outcomes + 2 * (2 * players - 1),)

    def start(self) -> list[int]:
        return [CHANCE, 0, 0, 0, self.players, *[UNDEALT] * self.players]

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        if state[TURN] == CHANCE:
            mark_undealt(state[CARDS:], self.outcomes, mask)
        else:
            mask[PASS] = mask[BET] = 1

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        if state[TURN] == CHANCE:
            state[TURN] = 0 if deal(state[CARDS:], action) == self.players else CHANCE
            return
        if action == BET:
            if not state[BETS]:
                state[END] = state[TURNS] + self.players
            state[BETS] |= 1 << state[TURNS]
            state[BETTORS] |= 1 << state[TURN]
        state[TURNS] += 1
        state[TURN] = state[TURNS] % self.players
        if state[TURNS] == state[END]:
            state[TURN] = FINISHED
            self._pay(state, rewards)

    def _pay(self, state: Ints, rewards: Floats) -> None:
        winner, pot = -1, 0
        for seat in range(self.players):
            stake = 1 + (state[BETTORS] >> seat & 1)
            rewards[seat], pot = -stake, pot + stake
            if self.is_in(state, seat) and (
                winner < 0 or state[CARDS + seat] > state[CARDS + winner]
            ):
                winner = seat
        rewards[winner] += pot

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        out[seat] = 1
        if state[CARDS + seat] != UNDEALT:
            out[self.players + state[CARDS + seat]] = 1
        for turn in range(state[TURNS]):
            out[self.players + self.outcomes + 2 * turn + (state[BETS] >> turn & 1)] = 1

    def information_key(self, state: Ints, seat: int) -> int:
        return (state[BETS] | 1 << state[TURNS]) << 8 | state[CARDS + seat] + 1

    def move_names(self) -> list[str]:
        return ["pass", "bet"]

    def is_in(self, state: Ints, seat: int) -> bool:
        return state[BETTORS] == 0 or state[BETTORS] >> seat & 1 == 1

    def table(self, state: Ints, face_up: list[int]) -> str:
        moves = [self.move_names()[state[BETS] >> turn & 1] for turn in range(state[TURNS])]
        lines = [
            f"Player {seat + 1}: card {card if seat in face_up and card != UNDEALT else '?'}, "
            f"stake {1 + (state[BETTORS] >> seat & 1)}"
            for seat, card in enumerate(state[CARDS:])
        ]
        return "\n".join([*lines, f"Betting: {' '.join(moves) or '-'}"])
