"""Keeping an outside engine running, whatever its protocol, and whatever it does wrong."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

from sparring.agents.agent import ForfeitError
from sparring.base.errors import quoted
from sparring.games import Game, Positions
from sparring.interop.process import EngineProcess

USUAL_TIMEOUT = 30.0
"""Seconds without a reply after which an engine is taken to hang."""

STARTING_SECONDS = 60.0
"""The least that an engine gets for its first reply."""

MOST_FAILED_STARTS = 3
"""After so many in a row, its games are forfeited without another try."""

RESIGNED = "The engine resigned."
"""The reason for the one kind of forfeit that is no fault."""


class Controller(ABC):
    """Starts an engine when it is needed, and afresh after any fault. A subclass is a protocol.

    Args:
        setup: the user's commands, for each time that it starts.
        timeout: how long to wait for each reply. By default that follows the time for a move.
    """

    example: ClassVar[str]
    """An agent's name, for messages."""

    line_end: ClassVar[str]
    """A pattern for what ends a line of the engine's."""

    farewell: ClassVar[str]
    """The command that ends the engine."""

    def __init__(
        self, game: Game, arguments: Sequence[str], setup: Sequence[str], timeout: float | None
    ) -> None:
        self.game, self.setup, self._arguments, self._timeout = game, setup, arguments, timeout
        self._process: EngineProcess | None = None
        self._failed_starts: list[str] = []

        self.seconds: float | None = None
        """The time for a move that the engine was last told."""

        self.has_clock = True
        """False once it has refused to be told a time."""

    @staticmethod
    @abstractmethod
    def check(game: Game) -> None:
        """Refuse a game that the protocol has no moves for."""

    @abstractmethod
    def greet(self) -> None:
        """Give a new process the game and the setup."""

    @abstractmethod
    def tell_time(self, seconds: float) -> bool:
        """Give the engine its time for each move. Returns whether it accepts."""

    @abstractmethod
    def ask_move(self, position: Positions) -> int | None:
        """Bring the engine's board in step, and return its legal move; None if it resigns."""

    @property
    def timeout(self) -> float:
        timed = self.seconds if self.has_clock else None
        return self._timeout or (2 * math.ceil(timed) + 5 if timed else USUAL_TIMEOUT)

    @property
    def first_timeout(self) -> float:
        return max(self.timeout, STARTING_SECONDS)

    @property
    def process(self) -> EngineProcess:
        assert self._process
        return self._process

    def prepare(self, seconds: float | None) -> None:
        """Have the engine running, and set to think for `seconds` a move, or as it sees fit."""
        with self._killed_on_fault():
            if self.seconds and not seconds:  # No protocol can take a limit back.
                self.close()
            if self._process is None:
                self._start()
            if seconds and seconds != self.seconds:
                self.seconds, self.has_clock = seconds, self.tell_time(seconds)

    def move(self, position: Positions, seconds: float | None) -> int:
        """The engine's move in one position."""
        self.prepare(seconds)
        with self._killed_on_fault():
            action = self.ask_move(position)
        if action is None:
            raise ForfeitError(RESIGNED)
        return action

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close(self.farewell)

    def _start(self) -> None:
        if len(self._failed_starts) >= MOST_FAILED_STARTS:
            raise ForfeitError(self._failed_starts[-1])
        self.seconds = None
        try:
            self._process = EngineProcess(self._arguments, self.line_end)
            self.greet()
        except ForfeitError as error:
            self._failed_starts.append(str(error))
            raise
        self._failed_starts.clear()

    @contextlib.contextmanager
    def _killed_on_fault(self) -> Iterator[None]:
        try:
            yield
        except BaseException:  # Also Ctrl-C, which would leave a reply in the pipe.
            if self._process:
                self._process.kill()
            self._process = None
            raise


def illegal(answer: str) -> ForfeitError:
    return ForfeitError(f"The engine played {quoted(answer)}, which is not a legal move.")


def refused(command: str, reason: str) -> ForfeitError:
    return ForfeitError(f"The engine refused {quoted(command)}: {quoted(reason)}.")


def foreign(command: str, line: str, protocol: str) -> ForfeitError:
    asked = quoted(command.split()[0])
    return ForfeitError(
        f"The engine answered {asked} with {quoted(line)}, which is not {protocol}."
    )
