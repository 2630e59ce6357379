"""What games of cards and dice share. `cards` is a part of the state, with a place for each."""

from abc import abstractmethod
from typing import Final

from sparring.base.arrays import Floats, Ints
from sparring.games.game import FINISHED, Game

UNDEALT: Final = -1


class ShowdownGame(Game):
    """Each seat holds a hand that the others do not see, unless it is shown at the end."""

    hidden_information = True

    @abstractmethod
    def table(self, state: Ints, face_up: list[int]) -> str:
        """The state as text, with the hands of those seats shown."""

    def is_in(self, state: Ints, seat: int) -> bool:
        """Whether a seat's hand counts at the end."""
        return True

    def face_up(self, state: Ints, seat: int) -> list[int]:
        """The seats whose hands `seat` sees: its own, and those in a showdown."""
        left = [other for other in range(self.players) if self.is_in(state, other)]
        showdown = self.player(state) == FINISHED and len(left) > 1
        return [seat, *left] if showdown else [seat]

    def picture(self, state: Ints) -> str:
        return self.table(state, list(range(self.players)))

    def picture_for(self, state: Ints, seat: int) -> str:
        return self.table(state, self.face_up(state, seat))


def mark_undealt(cards: Ints, deck: int, mask: Floats) -> None:
    """Give an equal chance to each card of the deck that is not among `cards`."""
    left = deck
    for card in cards:
        left -= card != UNDEALT
    for card in range(deck):
        mask[card] = 1 / left
    for card in cards:
        if card != UNDEALT:
            mask[card] = 0


def deal(cards: Ints, card: int) -> int:
    """Put a card in the first empty place. Returns how many are dealt now."""
    place = 0
    while cards[place] != UNDEALT:
        place += 1
    cards[place] = card
    return place + 1
