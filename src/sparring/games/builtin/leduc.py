"""Leduc poker."""

from typing import Annotated

from pydantic import Field

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin.cards import UNDEALT, ShowdownGame, deal, mark_undealt
from sparring.games.game import CHANCE, FINISHED

FOLD, CALL, RAISE = range(3)

ANTE, FIRST_RAISE, MOST_RAISES = 1, 2, 2

TURN, STAKE, FOLDED, WAITING, RAISES, TURNS, BETTING, PAID = range(8)
"""Who moves; what it takes to stay in; a bit for each seat that has folded; how many have yet to
answer; this round's raises; the next place in `BETTING`, which holds each move plus one in two
bits; and then each seat's chips in the pot. Each seat's card follows, and last the public one."""


class Leduc(ShowdownGame):
    """Poker with one private card, one public card, and a round of betting after each.

    The deck has two suits of one more rank than there are players: cards 0 and 1 are the lowest
    rank. Everybody antes 1. Raises are 2 and then 4, at most two a round. A pair with the public
    card wins, or else the highest rank; equals share the pot.

    Observed, as in OpenSpiel's information state: my seat, my card, the public card, and for each
    turn of each round whether it was a call or a raise.
    """

    name = "leduc"
    observation_layout = (
        "One-hot: my seat, my card, the public card, and for each turn of each round call or raise."
    )
    actions = 3
    min_return = -(ANTE + MOST_RAISES * 3 * FIRST_RAISE)

    def __init__(
        self, players: Annotated[int, Field(ge=2, le=3, description="Players, 2 or 3.")] = 2
    ) -> None:
        self.players, self.outcomes = players, 2 * (players + 1)
        self.round_turns = 3 * players - 2
        self.cards = PAID + players
        self.longest = players + 1 + 2 * self.round_turns
        self.max_return = -self.min_return * (players - 1)
        self.observation_shape = (players + 2 * self.outcomes + 4 * self.round_turns,)

    def start(self) -> list[int]:
        return [CHANCE, ANTE, *[0] * 5, *[ANTE] * self.players, *[UNDEALT] * (self.players + 1)]

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        if state[TURN] == CHANCE:
            mark_undealt(state[self.cards :], self.outcomes, mask)
        else:
            mask[FOLD] = state[PAID + state[TURN]] < state[STAKE]
            mask[CALL] = 1
            mask[RAISE] = state[RAISES] < MOST_RAISES

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        seat, second_round = state[TURN], state[-1] != UNDEALT
        if seat == CHANCE:
            dealt = deal(state[self.cards :], action)
            if dealt >= self.players:
                state[TURN], state[WAITING] = self._next_in(state, -1), self._count_in(state)
                state[RAISES], state[TURNS] = 0, (dealt - self.players) * self.round_turns
            return
        state[BETTING] |= action + 1 << 2 * state[TURNS]
        state[TURNS] += 1
        if action == RAISE:
            state[STAKE] += 2 * FIRST_RAISE if second_round else FIRST_RAISE
            state[RAISES] += 1
            state[WAITING] = self._count_in(state)
        if action == FOLD:
            state[FOLDED] |= 1 << seat
        else:
            state[PAID + seat] = state[STAKE]
        state[WAITING] -= 1
        if self._count_in(state) == 1 or (second_round and not state[WAITING]):
            state[TURN] = FINISHED
            self._pay(state, rewards)
        else:
            state[TURN] = self._next_in(state, seat) if state[WAITING] else CHANCE

    def _count_in(self, state: Ints) -> int:
        count = 0
        for seat in range(self.players):
            count += self.is_in(state, seat)
        return count

    def _next_in(self, state: Ints, seat: int) -> int:
        seat = (seat + 1) % self.players
        while not self.is_in(state, seat):
            seat = (seat + 1) % self.players
        return seat

    def _strength(self, state: Ints, seat: int) -> int:
        if not self.is_in(state, seat):
            return -1
        rank = state[self.cards + seat] // 2
        return self.outcomes if rank == state[-1] // 2 else rank

    def _pay(self, state: Ints, rewards: Floats) -> None:
        best, winners, pot = -1, 0, 0
        for seat in range(self.players):
            best, pot = max(best, self._strength(state, seat)), pot + state[PAID + seat]
        for seat in range(self.players):
            winners += self._strength(state, seat) == best
        for seat in range(self.players):
            share = pot / winners if self._strength(state, seat) == best else 0.0
            rewards[seat] = share - state[PAID + seat]

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        out[seat] = 1
        if state[self.cards + seat] != UNDEALT:
            out[self.players + state[self.cards + seat]] = 1
        if state[-1] != UNDEALT:
            out[self.players + self.outcomes + state[-1]] = 1
        for turn in range(state[TURNS]):
            if _move_at(state, turn) >= CALL:
                out[self.players + 2 * self.outcomes + 2 * turn + _move_at(state, turn) - CALL] = 1

    def information_key(self, state: Ints, seat: int) -> int:
        return state[BETTING] << 8 | state[-1] + 1 << 4 | state[self.cards + seat] + 1

    def move_names(self) -> list[str]:
        return ["fold", "call", "raise"]

    def is_in(self, state: Ints, seat: int) -> bool:
        return state[FOLDED] >> seat & 1 == 0

    def table(self, state: Ints, face_up: list[int]) -> str:
        def face(card: int) -> str:
            return "?" if card == UNDEALT else f"{card} ({'JQKA'[card // 2]})"

        lines = [
            f"Player {seat + 1}: card {face(card) if seat in face_up else '?'}, "
            f"stake {state[PAID + seat]}{'' if self.is_in(state, seat) else ', folded'}"
            for seat, card in enumerate(state[self.cards : -1])
        ]
        lines.append(f"Public card: {face(state[-1])}")
        for number in range(1 if state[-1] == UNDEALT else 2):
            turns = range(number * self.round_turns, (number + 1) * self.round_turns)
            moves = [self.move_names()[m] for turn in turns if (m := _move_at(state, turn)) >= 0]
            lines.append(f"Round {number + 1}: {' '.join(moves) or '-'}")
        return "\n".join(lines)


def _move_at(state: Ints, turn: int) -> int:
    """The move at a place in the betting, or -1."""
    return (state[BETTING] >> 2 * turn & 3) - 1
