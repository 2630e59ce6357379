"""Keeping an outside engine's board in step with ours, and asking it for moves."""

import math
from collections.abc import Sequence

from sparring.agents.agent import ForfeitError
from sparring.base.errors import quoted
from sparring.games import Positions
from sparring.games.builtin.hex import Hex
from sparring.interop.gtp.dialect import COLOURS, Dialect
from sparring.interop.gtp.process import EngineProcess, Reply

STARTING_SECONDS = 60.0
"""The least that an engine gets for its first reply."""

MOST_FAILED_STARTS = 3
"""After so many in a row, its games are forfeited without another try."""


class Controller:
    """Starts the engine when it is needed, and afresh after any fault."""

    def __init__(self, dialect: Dialect, arguments: Sequence[str], setup: Sequence[str]) -> None:
        self._dialect, self._arguments, self._setup = dialect, arguments, setup
        self._process: EngineProcess | None = None
        self._failed_starts: list[str] = []
        self._timeout = 0.0

        self._board: list[str] | None = None
        """The moves on the engine's board, such as `black d3`, if we know them."""

        self._unsent_pass = ""
        self._told_seconds: float | None = None

    def move(self, position: Positions, seconds: float | None, timeout: float) -> int:
        """The engine's move in one position, checked to be legal.

        Args:
            seconds: how long it should think, if it is to be told.
            timeout: how long we wait for each reply.
        """
        self._timeout = timeout
        try:
            action = self._move(position, seconds)
        except BaseException:  # Also Ctrl-C, which would leave a reply in the pipe.
            if self._process:
                self._process.kill()
            self._process = None
            raise
        if action is None:
            raise ForfeitError("The engine resigned.")
        return action

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close()

    def _move(self, position: Positions, seconds: float | None) -> int | None:
        dialect, history, legal = self._dialect, position.history(0), position.legal()[0]
        if dialect.passing and legal[dialect.passing]:
            return dialect.passing
        if self._process is None:
            self._start()
        if seconds != self._told_seconds:  # One stone in each overtime period; none is no limit.
            self._ask(
                f"time_settings 0 {math.ceil(seconds)} 1" if seconds else "time_settings 0 1 0"
            )
            self._told_seconds = seconds

        # Engines disagree on what a swap does, so we never send one: only the board after it.
        flipped = dialect.swapping in history
        vertices = [dialect.vertex(action, False) for action in history[:1]]
        vertices += [dialect.vertex(action, flipped) for action in history[1 + flipped :]]
        board = [f"{COLOURS[ply % 2]} {vertex}" for ply, vertex in enumerate(vertices)]
        self._set_board(board)
        if isinstance(position.game, Hex) and position.game.swap and len(board) == 1:
            self._ask(f"param_game allow_swap {int(not flipped)}")

        colour = COLOURS[len(board) % 2]
        answer, self._board = self._require(f"genmove {colour}"), None
        if answer.lower() == "resign":
            return None
        action = dialect.action(answer, flipped)
        if action is None or not legal[action]:
            raise ForfeitError(f"The engine played {quoted(answer)}, which is not a legal move.")
        if action != dialect.swapping:
            self._board = [*board, f"{colour} {answer.lower()}"]
        return action

    def _start(self) -> None:
        if len(self._failed_starts) >= MOST_FAILED_STARTS:
            raise ForfeitError(self._failed_starts[-1])
        self._board, self._told_seconds, self._unsent_pass = None, None, ""
        try:
            self._process = EngineProcess(self._arguments)
            self._process.ask("protocol_version", max(self._timeout, STARTING_SECONDS))
            for command in (f"boardsize {self._dialect.size}", *self._setup):
                self._require(command)
        except ForfeitError as error:
            self._failed_starts.append(str(error))
            raise
        self._failed_starts.clear()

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
            raise ForfeitError(f"The engine refused {quoted(command)}: {quoted(reply.text)}.")
        return reply.text

    def _ask(self, command: str) -> Reply:
        assert self._process
        return self._process.ask(command, self._timeout)
