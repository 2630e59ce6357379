"""An agent as an engine: the protocol's commands, one method each."""

import importlib.metadata
import inspect
import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sparring.agents.agent import Agent
from sparring.base.errors import SparringError
from sparring.games.builtin.hex import Hex
from sparring.interop.gtp.board import Board
from sparring.interop.gtp.dialect import COLOURS, SWAP
from sparring.interop.process import printable


class Failure(SparringError):
    """A command fails. The protocol fixes the words of most such replies."""


class Engine:
    """Answers one line at a time.

    Args:
        resized: makes the agent for another board size, or gives None.
    """

    def __init__(
        self, agent: Agent, resized: Callable[[int], Agent | None], rng: np.random.Generator
    ) -> None:
        self._agent, self._resized, self._rng = agent, resized, rng
        self._boards = [Board.empty(agent.game)]
        self._time = Clock()
        self._clocks = [Clock(), Clock()]
        self._may_swap = True
        self.running = True
        self._commands: dict[str, Callable[..., str | None]] = {
            "protocol_version": lambda: "2",
            "name": lambda: "Sparring",
            "version": lambda: importlib.metadata.version("sparring"),
            "known_command": lambda name: str(name in self._commands).lower(),
            "list_commands": lambda: "\n".join(self._commands),
            "quit": self._quit,
            "boardsize": self._boardsize,
            "clear_board": self._clear_board,
            "komi": self._komi,
            "play": self._play,
            "genmove": self._genmove,
            "undo": self._undo,
            "showboard": lambda: "\n" + self._boards[-1].picture(),
            "final_score": self._final_score,
            "time_settings": self._time_settings,
            "time_left": self._time_left,
            "gogui-analyze_commands": lambda: "string/Show Board/showboard",
        }
        if isinstance(agent.game, Hex):
            self._commands["hexgui-analyze_commands"] = self._commands["gogui-analyze_commands"]
            self._commands["param_game"] = self._param_game

    def answer(self, line: str) -> str:
        """The whole reply to a line; nothing if the line is blank or a comment."""
        words = printable(line).partition("#")[0].split()
        if not words:
            return ""
        number = words.pop(0) if re.fullmatch("[0-9]+", words[0]) else ""
        try:
            return f"={number} {self._run(*words or [''])}\n\n"
        except SparringError as error:
            return f"?{number} {' '.join(str(error).split())}\n\n"

    def _run(self, name: str, *arguments: str) -> str:
        if name not in self._commands:
            raise Failure("unknown command")
        try:
            inspect.signature(self._commands[name]).bind(*arguments)
        except TypeError:
            raise Failure("syntax error") from None
        return self._commands[name](*arguments) or ""

    def _quit(self) -> None:
        self.running = False

    def _boardsize(self, width: str, height: str = "") -> None:
        sizes = {_number(width), _number(height or width)}
        if sizes != {self._boards[0].dialect.size}:
            size = sizes.pop()
            agent = None if sizes or size % 1 else self._resized(int(size))
            if agent is None:
                raise Failure("unacceptable size")
            self._agent = agent
        self._clear_board()

    def _clear_board(self) -> None:
        self._boards = [Board.empty(self._agent.game)]
        self._clocks = [replace(self._time), replace(self._time)]

    def _komi(self, komi: str) -> None:
        _number(komi)  # None of these games has one, but the protocol says to accept any.

    def _play(self, colour: str, vertex: str) -> None:
        side, board, vertex = _colour(colour), self._boards[-1], vertex.lower()
        if not re.fullmatch(r"[a-z][0-9]{1,2}|pass|resign|swap(-pieces|-sides)?", vertex):
            raise Failure("syntax error")
        if vertex == "resign" or (vertex == "pass" and board.finished):
            self._boards.append(board)
            return
        turn = board.turn_of(side)
        action = turn.dialect.action(vertex, turn.flipped) if turn else None
        if turn is None or action is None or not turn.allows(action):
            raise Failure("illegal move")
        self._boards.append(turn.after(action))

    def _genmove(self, colour: str) -> str:
        side, board = _colour(colour), self._boards[-1]
        if board.finished:
            self._boards.append(board)
            return "pass" if board.dialect.passing or not board.lead() else "resign"
        turn = board.turn_of(side)
        if turn is None:
            raise Failure(f"it is not {COLOURS[side]}'s turn")
        swap = turn.dialect.swapping
        if swap and turn.allows(swap) and (turn.flipped or not self._may_swap):
            turn = turn.after(swap)  # To the controller it is the same board, less that move.

        empty = turn.dialect.size**2 - int(turn.position.lengths[0])
        clock, began = self._clocks[side], time.perf_counter()
        agent = self._agent.limited(seconds=clock.allowance(max(1, empty // 2)))
        action = int(agent.think(turn.position, self._rng).best[0])
        clock.spend(time.perf_counter() - began)
        self._boards.append(turn.after(action))
        return turn.dialect.vertex(action, turn.flipped)

    def _undo(self) -> None:
        if len(self._boards) == 1:
            raise Failure("cannot undo")
        self._boards.pop()

    def _final_score(self) -> str:
        if not self._boards[-1].finished:
            raise Failure("cannot score")
        return self._boards[-1].score()

    def _time_settings(self, main: str, period: str, stones: str) -> None:
        numbers = [_number(text) for text in (main, period, stones)]
        if min(numbers) < 0:
            raise Failure("syntax error")
        self._time = Clock(*numbers)
        self._clocks = [replace(self._time), replace(self._time)]

    def _time_left(self, colour: str, seconds: str, stones: str = "0") -> None:
        self._clocks[_colour(colour)].set_left(_number(seconds), max(0, _number(stones)))

    def _param_game(self, name: str, value: str) -> None:
        """MoHex's switch for the swap rule."""
        if name != "allow_swap" or value not in ("0", "1"):
            raise Failure("syntax error")
        if value == "1" and not self._boards[0].dialect.swapping:
            raise Failure(f"{self._agent.game.spec} has no {SWAP}")
        self._may_swap = value == "1"


def _colour(word: str) -> int:
    for side, name in enumerate(COLOURS):
        if word.lower() in (name, name[0]):
            return side
    raise Failure("syntax error")


def _number(word: str) -> float:
    try:
        if math.isfinite(number := float(word)):
            return number
    except ValueError:
        pass
    raise Failure("syntax error")


SAFETY = 0.9
"""The share of a move's time to use. The rest is for the pipe and the controller."""


@dataclass
class Clock:
    """Main time, and then `period` seconds for every `stones` moves."""

    main: float = 0
    period: float = 0
    stones: float = 0

    def allowance(self, moves_left: int) -> float | None:
        """Seconds for the next of at most `moves_left` moves, or None if there is no limit."""
        if (self.period and not self.stones) or not (self.main or self.period):
            return None
        overtime = self.period / self.stones if self.period else 0
        return SAFETY * (self.main / (moves_left + 1) + overtime)

    def spend(self, seconds: float) -> None:
        if self.main:
            self.main = max(self.main - seconds, 1e-3)  # Out of time is not the same as no limit.

    def set_left(self, seconds: float, stones: float) -> None:
        """The controller's reading: main time if `stones` is 0, otherwise the current period."""
        if stones:
            self.main, self.period, self.stones = 0, max(seconds, 1e-3), stones
        else:
            self.main = max(seconds, 1e-3)
