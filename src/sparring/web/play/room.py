"""All that one server holds: the game, its agents, and a table for each tab."""

import secrets
import threading
from collections import OrderedDict
from collections.abc import Sequence
from http import HTTPStatus
from typing import Final

import numpy as np

from sparring.base.errors import InputError
from sparring.games.hosting.blame import GameError
from sparring.web.play.boards import board_for
from sparring.web.play.line import Line
from sparring.web.play.opponents import Opponent
from sparring.web.play.review.reviewer import Reviewer
from sparring.web.play.table import RefusalError, Table
from sparring.web.play.transcripts import read_transcript

MOST_TABLES: Final = 256
"""Past this, the game that has been left alone for longest is forgotten."""


class Room:
    def __init__(self, opponents: Sequence[Opponent], seat: int, seed: int | None) -> None:
        """`seat`, from 0, is the one that a new tab is given."""
        usual = [n for n, opponent in enumerate(opponents) if opponent.is_usual]
        self.opponents, self.game = opponents, opponents[0].agent.game
        self.board, self.seat = board_for(self.game), seat
        order = ((other - seat - 1) % self.game.players for other in range(self.game.players))
        self.choices = [usual[n % len(usual)] for n in order]
        """Each seat's opponent. The first agent sits after the person, and the others follow."""

        self.lock = threading.RLock()
        """Held for any use of a table, an agent or the rules: none of them is thread-safe."""

        self.reviewer = Reviewer(opponents, self.lock)
        self._rng = np.random.default_rng(seed)
        self._tables: OrderedDict[str, Table] = OrderedDict()
        self._warm_up()

    def open(
        self, seat: int | None, choices: Sequence[int] | None, moves: str, replaces: str | None
    ) -> str:
        """Begin a game. Returns its key, which no other tab can guess."""
        try:
            pasted = read_transcript(self.board, moves)
        except GameError:
            raise
        except InputError as error:
            raise RefusalError(str(error)) from None
        seat = self.seat if seat is None else seat
        choices = self.choices if choices is None else choices
        if pasted.seat is not None:
            choices, seat = _exchanged(choices, seat, pasted.seat), pasted.seat
        table = Table(self.board, self.opponents, self._rng.spawn(1)[0], seat, choices, pasted)
        self._tables.pop(replaces or "", None)
        return self._keep(table)

    def duplicate(self, key: str) -> str:
        """Go on with a game under a new key: a page cannot know that no other tab has the old."""
        return self._keep(self.table(key).duplicate())

    def table(self, key: str) -> Table:
        if key not in self._tables:
            raise RefusalError(
                "The server no longer has this tab's game: it was restarted, or has had many games "
                "since. Reload the page.",
                HTTPStatus.GONE,
            )
        self._tables.move_to_end(key)
        return self._tables[key]

    def _keep(self, table: Table) -> str:
        self._tables[key := secrets.token_urlsafe(16)] = table
        if len(self._tables) > MOST_TABLES:
            self._tables.popitem(last=False)
        return key

    def _warm_up(self) -> None:
        """Play and draw one move, so that the first real one waits for no compiling."""
        line = Line(self.board.notation)
        line.play(*np.flatnonzero(line.position().legal()[0])[:1].tolist())
        self.board.draw(line, len(line.steps) - 1, self.seat)
        line.position().picture(0, self.seat)


def _exchanged(choices: Sequence[int], one: int, other: int) -> list[int]:
    """With the opponents of two seats exchanged. A seat that does not exist changes nothing."""
    by_seat, partner = dict(enumerate(choices)), {one: other, other: one}
    return [by_seat.get(partner.get(seat, seat), choice) for seat, choice in by_seat.items()]
