"""Keeping a GTP engine's board in step with ours, and asking it for moves."""

import math
from typing import NamedTuple

from sparring.agents.agent import ForfeitError
from sparring.base.errors import quoted
from sparring.games import Game, Positions
from sparring.interop.controller import Controller, foreign, illegal, refused
from sparring.interop.gtp.dialect import COLOURS, Dialect

LONGEST_REPLY = 2**20
"""Characters."""


class Reply(NamedTuple):
    ok: bool
    text: str


class GtpController(Controller):
    example, line_end, farewell = "'gtp:gtp-rhino --level=1'", "\n", "quit"

    @staticmethod
    def check(game: Game) -> None:
        Dialect(game)

    def greet(self) -> None:
        self._dialect = Dialect(self.game)

        self._board: list[str] | None = None
        """The moves on the engine's board, such as `black d3`, if we know them."""

        self._period = 0
        """The whole seconds a move, if it has accepted `time_settings`."""

        self._unsent_pass = ""
        self._ask("protocol_version", self.first_timeout)
        for command in (f"boardsize {self._dialect.size}", *self.setup):
            self._require(command)

    def tell_time(self, seconds: float) -> bool:
        """One stone in each period of overtime, or else Benzene's own limit.

        Edax takes its time for a move from the main time, so that is as long as a period. Before
        each move, `time_left` tells all other engines that it is spent.
        """
        whole = math.ceil(seconds)
        self._period = whole if self._ask(f"time_settings {whole} {whole} 1").ok else 0
        own = (f"param_{program} max_time {seconds:g}" for program in ("mohex", "wolve"))
        return bool(self._period) or any(self._ask(command).ok for command in own)

    def ask_move(self, position: Positions) -> int | None:
        dialect, history, legal = self._dialect, position.history(0), position.legal()[0]
        if dialect.passing and legal[dialect.passing]:
            return dialect.passing

        # Engines disagree on what a swap does, so we never send one: only the board after it.
        flipped = dialect.swapping in history
        vertices = [dialect.vertex(action) for action in history[:1]]
        vertices += [dialect.vertex(action, flipped) for action in history[1 + flipped :]]
        board = [f"{COLOURS[ply % 2]} {vertex}" for ply, vertex in enumerate(vertices)]
        self._set_board(board)
        if dialect.swapping and len(board) == 1:
            self._ask(f"param_game allow_swap {int(not flipped)}")

        colour = COLOURS[len(board) % 2]
        if self._period:
            self._ask(f"time_left {colour} {self._period} 1")
        answer, self._board = self._require(f"genmove {colour}"), None
        if answer.lower() == "resign":
            return None
        action = dialect.action(answer, flipped)
        if action is None or not legal[action]:
            raise illegal(answer)
        if action != dialect.swapping:
            self._board = [*board, f"{colour} {answer.lower()}"]
        return action

    def _set_board(self, board: list[str]) -> None:
        if self._board is None or board[: len(self._board)] != self._board:
            self._board, self._unsent_pass = [], ""
            self._require("clear_board")
        for move in board[len(self._board) :]:
            if move.endswith(" pass"):
                self._unsent_pass = move
            else:
                self._require(f"play {move}")

    def _require(self, command: str) -> str:
        """The text of a reply that must be a success.

        GRhino rejects a pass and others insist on it, so one is sent only if what follows fails.
        """
        reply = self._ask(command)
        if not reply.ok and self._unsent_pass and self._ask(f"play {self._unsent_pass}").ok:
            reply = self._ask(command)
        self._unsent_pass = ""
        if not reply.ok:
            raise refused(command, reply.text)
        return reply.text

    def _ask(self, command: str, timeout: float | None = None) -> Reply:
        """A reply begins with `=` or `?`, and ends at a line that has not even a space."""
        lines = self.process.ask(command, timeout or self.timeout)
        text = next(filter(str.strip, lines)).lstrip()
        if text[0] not in "=?":
            raise foreign(command, text, "GTP")
        while line := next(lines):
            text += f"\n{line}"
            if len(text) > LONGEST_REPLY:
                raise ForfeitError(
                    f"The engine's reply to {quoted(command.split()[0])} has no end."
                )
        return Reply(text[0] == "=", text[1:].strip())
