"""What card games share. `cards` is a part of the state, with a place for each card to come."""

from typing import Final

from sparring.base.arrays import Floats, Ints

UNDEALT: Final = -1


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
