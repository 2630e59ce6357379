"""All that one server holds: the game, its agents, and a table for each tab."""

import hashlib
import secrets
import threading
from collections import OrderedDict
from collections.abc import Sequence
from http import HTTPStatus
from pathlib import Path
from typing import Final

import numpy as np

from sparring.base.errors import InputError
from sparring.base.paths import cache_folder, read_cached, trim, write_cached
from sparring.games.hosting.blame import GameError
from sparring.web.play.boards import board_for
from sparring.web.play.line import Line
from sparring.web.play.opponents import Opponent
from sparring.web.play.review.reviewer import Reviewer
from sparring.web.play.table import RefusalError, Table
from sparring.web.play.transcripts import read_transcript, write_secret_transcript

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
        self,
        seat: int | None,
        choices: Sequence[int] | None,
        moves: str,
        resumes: str | None,
        replaces: str | None,
    ) -> str:
        """Begin a game after some moves. Returns its key, which no other tab can guess.

        Args:
            resumes: the key of a game to go on with instead, if the server still has it. It gets a
                new key, since a page cannot know that no other tab has the old one.
            replaces: the key of a game that can be forgotten.
        """
        if resumes and resumes in self._tables:
            table = self.table(resumes).duplicate()
        else:
            saved = read_cached(_file_of(resumes)) if resumes else None
            table = self._table_after(saved.decode() if saved else moves, seat, choices)
        self._tables.pop(replaces or "", None)
        self._tables[key := secrets.token_urlsafe(16)] = table
        if len(self._tables) > MOST_TABLES:
            self._tables.popitem(last=False)
        self.save(key)
        return key

    def save(self, key: str) -> None:
        """Keep a game with hidden information over a restart. Any other, its tab can keep."""
        if self.game.hidden_information:
            table, file = self._tables[key], _file_of(key)
            write_cached(file, write_secret_transcript(self.board, table.line, table.seat).encode())
            trim(file.parent, most_files=MOST_TABLES)

    def table(self, key: str) -> Table:
        if key not in self._tables:
            raise RefusalError(
                "The server no longer has this tab's game: it was restarted, or has had many games "
                "since. Reload the page.",
                HTTPStatus.GONE,
            )
        self._tables.move_to_end(key)
        return self._tables[key]

    def _table_after(self, moves: str, seat: int | None, choices: Sequence[int] | None) -> Table:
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
        return Table(self.board, self.opponents, self._rng.spawn(1)[0], seat, choices, pasted)

    def _warm_up(self) -> None:
        """Play and draw one move, so that the first real one waits for no compiling."""
        line = Line(self.board.notation)
        line.play(*np.flatnonzero(line.position().legal()[0])[:1].tolist())
        self.board.draw(line, len(line.steps) - 1, self.seat)
        line.position().picture(0, self.seat)


def _file_of(key: str) -> Path:
    """Named by a hash, so that nothing from the page becomes a path."""
    return cache_folder() / "games" / hashlib.sha256(key.encode()).hexdigest()


def _exchanged(choices: Sequence[int], one: int, other: int) -> list[int]:
    """With the opponents of two seats exchanged. A seat that does not exist changes nothing."""
    by_seat, partner = dict(enumerate(choices)), {one: other, other: one}
    return [by_seat.get(partner.get(seat, seat), choice) for seat, choice in by_seat.items()]
