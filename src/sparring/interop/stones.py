"""Positions of Hex and Gomoku from their stones, which controllers may send in any order."""

from collections.abc import Sequence
from itertools import zip_longest

from sparring.games import Game, Positions
from sparring.games.builtin import hex, in_a_row


def seat_to_move(own: int, others: int) -> int:
    """The seat that would be to move in a real game with so many stones."""
    return int(own < others)


def position_of(game: Game, stones: Sequence[Sequence[int]], mover: int) -> Positions:
    """The position with each seat's `stones` on the board, and `mover` to move unless it is over.

    Where their numbers allow, the stones alternate, so that its history is that of a real game.
    """
    pairs = zip_longest(*stones)
    moves = [(seat, cell) for pair in pairs for seat, cell in enumerate(pair) if cell is not None]
    position, decisive = Positions.start(game), []
    for seat, cell in moves:
        give_turn(position, seat)
        before = position[0]
        position.play([cell])
        if position.finished[0]:  # It goes last: later stones could make six of its exact five.
            position = before
            decisive.append((seat, cell))
    for seat, cell in decisive:
        give_turn(position, seat)
        position.play([cell])
        if position.finished[0]:
            return position
    give_turn(position, mover)
    return position


def give_turn(position: Positions, seat: int) -> None:
    turn = hex.TURN if isinstance(position.game, hex.Hex) else in_a_row.TURN
    position.states[0, turn] = position.players[0] = seat
