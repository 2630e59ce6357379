"""Liar's dice."""

from typing import Annotated

from pydantic import Field

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin.cards import ShowdownGame
from sparring.games.game import CHANCE, FINISHED
from sparring.native.bits import mix, wrapping_sum

FACES, WILD, NO_BID = 6, 5, -1

TURN, ROLLED, BID, KEY, HANDS = range(5)
"""Who moves; how many dice are rolled; the standing bid; a hash of the bidding; and for each seat
how many of its dice show each face. Last, for each bid, the seat that made it plus one, or zero."""


class LiarsDice(ShowdownGame):
    """One round of bidding on hidden dice, with sixes wild.

    The bid `2x5` says that at least two of all the dice are fives or sixes. It must pass the last
    bid in quantity, or in face at the same quantity. `liar` ends the round: the bidder wins 1 from
    the caller if the bid holds, and otherwise pays 1. Rules and move numbers are OpenSpiel's.

    Observed: my seat, my dice, who made each bid, and the standing bid.
    """

    name = "liars-dice"
    observation_layout = (
        "My seat, one-hot; for each face, whether I hold at least 1, 2, ... of it; for each seat "
        "from mine on, the bids that it made; the standing bid's quantity and face, one-hot."
    )
    outcomes = FACES

    def __init__(
        self,
        dice: Annotated[int, Field(ge=1, le=6, description="Dice for each player, 1 to 6.")] = 3,
        players: Annotated[int, Field(ge=2, le=6, description="Players, 2 to 6.")] = 2,
    ) -> None:
        self.dice, self.players, self.all_dice = dice, players, dice * players
        self.liar = FACES * self.all_dice
        self.actions, self.longest = self.liar + 1, self.all_dice + self.liar + 1
        self.bidders = HANDS + FACES * players
        standing_bid = self.all_dice + FACES
        self.observation_shape = (players + FACES * dice + players * self.liar + standing_bid,)

    def start(self) -> list[int]:
        return [CHANCE, 0, NO_BID, 0, *[0] * (FACES * self.players + self.liar)]

    def player(self, state: Ints) -> int:
        return state[TURN]

    def legal(self, state: Ints, mask: Floats) -> None:
        if state[TURN] == CHANCE:
            mask[:FACES] = 1 / FACES
        else:
            mask[state[BID] + 1 : self.liar] = 1
            mask[self.liar] = state[BID] != NO_BID

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        seat = state[TURN]
        if seat == CHANCE:
            state[HANDS + FACES * (state[ROLLED] // self.dice) + action] += 1
            state[ROLLED] += 1
            state[TURN] = 0 if state[ROLLED] == self.all_dice else CHANCE
        elif action == self.liar:
            holds = self.matching(state) > state[BID] // FACES
            rewards[seat] = -1 if holds else 1
            rewards[state[self.bidders + state[BID]] - 1] = -rewards[seat]
            state[TURN] = FINISHED
        else:
            state[BID], state[self.bidders + action] = action, seat + 1
            state[KEY] = mix(wrapping_sum(state[KEY], action + 1))
            state[TURN] = (seat + 1) % self.players

    def matching(self, state: Ints) -> int:
        """How many dice count toward the standing bid."""
        face, count = state[BID] % FACES, 0
        for hand in range(HANDS, self.bidders, FACES):
            count += state[hand + WILD] + (face != WILD) * state[hand + face]
        return count

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        out[seat] = 1
        at = self.players
        for face in range(FACES):
            out[at : at + state[HANDS + FACES * seat + face]] = 1
            at += self.dice
        for bid in range(state[BID] + 1):
            bidder = state[self.bidders + bid] - 1
            if bidder >= 0:
                out[at + (bidder - seat) % self.players * self.liar + bid] = 1
        if state[BID] != NO_BID:
            at += self.players * self.liar
            out[at + state[BID] // FACES] = out[at + self.all_dice + state[BID] % FACES] = 1

    def information_key(self, state: Ints, seat: int) -> int:
        hand = 0
        for face in range(FACES):
            hand = hand << 3 | state[HANDS + FACES * seat + face]
        return state[KEY] ^ hand

    def move_names(self) -> list[str]:
        return [f"{bid // FACES + 1}x{bid % FACES + 1}" for bid in range(self.liar)] + ["liar"]

    def outcome_names(self) -> list[str]:
        return [str(face + 1) for face in range(FACES)]

    def hand(self, state: Ints, seat: int) -> list[int]:
        """The pips on a seat's dice, the lowest first."""
        counts = state[HANDS + FACES * seat :][:FACES]
        return [face + 1 for face, count in enumerate(counts) for _ in range(count)]

    def bids(self, state: Ints) -> list[tuple[int, int]]:
        """The seat and the action of each bid so far."""
        return [(int(made) - 1, bid) for bid, made in enumerate(state[self.bidders :]) if made]

    def table(self, state: Ints, face_up: list[int]) -> str:
        lines, names = [], self.move_names()
        for seat in range(self.players):
            dice = [str(pips) if seat in face_up else "?" for pips in self.hand(state, seat)]
            lines.append(f"Player {seat + 1}: {' '.join(dice) or '-'}")
        bids = [names[bid] for _, bid in self.bids(state)] + ["liar"] * int(state[TURN] == FINISHED)
        return "\n".join([*lines, f"Bids: {' '.join(bids) or '-'}"])
