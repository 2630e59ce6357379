"""An agent as a GTP engine: the protocol's commands, one method each."""

import contextlib
import functools
import importlib.metadata
import inspect
import math
import re
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sparring.agents.agent import Agent
from sparring.base.errors import InputError, SparringError
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.in_a_row import Gomoku
from sparring.games.builtin.othello import Othello
from sparring.interop.clock import Clock
from sparring.interop.engine import Engine, Failure
from sparring.interop.gtp import displays
from sparring.interop.gtp.board import Board, Turn
from sparring.interop.gtp.dialect import COLOURS, SWAP, USUAL, Dialect
from sparring.interop.process import printable
from sparring.records import GameRecords, read_records

Command = Callable[..., str | None]


class GtpEngine(Engine):
    def __init__(
        self, agent: Agent, load: Callable[[str], Agent], rng: np.random.Generator
    ) -> None:
        super().__init__(agent, load, rng)
        self._dialect, self._time = Dialect(agent.game), Clock()
        self._may_swap, self._habits = True, USUAL

        self._generated: Board | None = None
        """The board after the last `genmove`."""

        self._clear_board()
        self._commands: dict[str, Command] = {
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
            "reg_genmove": lambda colour: self._choose(_colour(colour))[0],
            "undo": self._undo,
            "loadsgf": self._loadsgf,
            "showboard": lambda: displays.picture(self._board, self._dialect),
            "final_score": self._final_score,
            "time_settings": self._time_settings,
            "time_left": self._time_left,
            **self._graphical_commands(),
        }

    def _graphical_commands(self) -> dict[str, Command]:
        """The extensions of Quarry, GoGui and HexGui."""
        is_hex, title = isinstance(self.agent.game, Hex), self.agent.game.name.title()
        rules: dict[str, Command] = {
            "game_id": lambda: title,
            "board_size": lambda: f"{self._board.size}{' hex' * is_hex}",
            "board": lambda: displays.gogui_board(self._board, self._dialect),
            "side_to_move": lambda: COLOURS[self._board.next_colour],
            "legal_moves": lambda: displays.legal_moves(self._board.next_turn, self._dialect),
            "final_result": lambda: self._board.score() or "The game is not over.",
        }
        commands: dict[str, Command] = {
            "list_games": lambda: title,
            "set_game": self._set_game,
            "sparring-probabilities": functools.partial(self._analyze, displays.probabilities),
            "sparring-best_line": functools.partial(self._analyze, displays.best_line),
            "gogui-interrupt": lambda: self._adopt(go_letters=True),  # Its tools all send it first.
            "gogui-analyze_commands": lambda: displays.ANALYZE_COMMANDS,
            **{f"gogui-rules_{name}": command for name, command in rules.items()},
        }
        if is_hex:
            commands["hexgui-analyze_commands"] = commands["gogui-analyze_commands"]
            commands["param_game"] = self._param_game
        return commands

    @property
    def _board(self) -> Board:
        return self._boards[-1]

    def answer(self, line: str) -> str:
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
        if name.startswith("gogui-rules_"):  # GoGui's window asks before any move; its tools never.
            self._adopt(go_letters=True, rows_reversed=True)
        return self._commands[name](*arguments) or ""

    def _adopt(self, **habits: bool) -> None:
        self._habits = self._habits._replace(**habits)
        self._dialect = Dialect(self.agent.game, self._habits)

    def _quit(self) -> None:
        self.running = False

    def _boardsize(self, width: str, height: str = "") -> None:
        size = _number(width)
        if size % 1 or size != _number(height or width):
            raise Failure("unacceptable size")
        self._resize(int(size))
        self._clear_board()

    def _resize(self, size: int) -> None:
        try:
            self.agent = self.agent if size == self._board.size else self.variant(size=size)
        except Failure as reason:
            print(reason, file=sys.stderr)
            raise Failure("unacceptable size") from None
        self._dialect = Dialect(self.agent.game, self._habits)

    def _clear_board(self) -> None:
        self._boards = [Board.empty(self.agent.game)]
        self._clocks = [replace(self._time), replace(self._time)]

    def _komi(self, komi: str) -> None:
        _number(komi)  # None of these games has one, but the protocol says to accept any.

    def _set_game(self, name: str) -> None:
        game = self.agent.game
        if name.lower() not in (game.name, "reversi" * isinstance(game, Othello)):
            raise Failure("unsupported game")

    def _play(self, colour: str, vertex: str) -> None:
        side, board, vertex = _colour(colour), self._board, vertex.lower()
        if not re.fullmatch(r"[a-z][0-9]{1,2}|pass|resign|swap(-pieces|-sides)?", vertex):
            raise Failure("syntax error")
        if vertex == "resign" or (vertex == "pass" and board.score()):
            self._boards.append(board)
            return
        action = self._dialect.action(vertex)
        if action is None or (after := board.after(side, action)) is None:
            raise Failure("illegal move")
        self._boards.append(after)

    def _genmove(self, colour: str) -> str:
        side, began = _colour(colour), time.perf_counter()
        vertex, after = self._choose(side)
        self._clocks[side].spend(time.perf_counter() - began)
        self._boards.append(after)
        self._generated = after
        return vertex

    def _choose(self, side: int) -> tuple[str, Board]:
        """The agent's move, and the board after it."""
        board, began = self._board, time.perf_counter()
        # To be asked to answer its own first stone is all that HexGui tells of `swap-sides`.
        may_swap = self._may_swap and not self._habits.go_letters and board is not self._generated
        position, flipped = self._turn_of(side, may_swap=may_swap)
        if position.finished[0]:
            return "pass" if self._dialect.passing or board.score() == "0" else "resign", board
        empty = int(board.size**2 - board.stones().sum())
        best = self.choose(self.agent, position, self._clocks[side], empty, began)
        vertex = self._dialect.vertex(best, flipped)
        action = self._dialect.action(vertex)
        if action is None or (after := board.after(side, action)) is None:
            raise Failure(f"{self.agent.name} chose {vertex}, which is illegal")
        return vertex, after

    def _turn_of(self, side: int, *, may_swap: bool = False) -> Turn:
        if (turn := self._board.turn_of(side, may_swap=may_swap)) is None:
            raise Failure(f"it is not {COLOURS[side]}'s turn")
        return turn

    def _analyze(self, view: Callable[..., str], colour: str = "") -> str:
        turn = self._turn_of(_colour(colour) if colour else self._board.next_colour)
        return view(self.agent, turn, self._dialect, self.rng)

    def _undo(self) -> None:
        if len(self._boards) == 1:
            raise Failure("cannot undo")
        self._boards.pop()

    def _loadsgf(self, path: str, move_number: str = "") -> None:
        """The file's first game, up to just before the move with that number."""
        count = max(0, int(_number(move_number)) - 1) if move_number else None
        record = self._read(path)
        self._resize(size := record.game.observation_shape[-1])
        self._clear_board()
        for colour, action in np.c_[record.movers, record.actions][:count].tolist():
            row, column = divmod(action, size)
            if isinstance(record.game, Gomoku):  # A file's first row is a Go board's last.
                row = size - 1 - row
            after = self._board.after(colour, row * size + column)
            assert after
            self._boards.append(after)

    def _read(self, path: str) -> GameRecords:
        game = self.agent.game
        with contextlib.suppress(InputError):
            return read_records(path, game).games[0]
        try:  # Perhaps it is of another size.
            found = read_records(path).sets[0]
            if found.game.name == game.name:
                return found[0]
        except InputError as reason:
            print(reason, file=sys.stderr)
        raise Failure("cannot load file")

    def _final_score(self) -> str:
        if (score := self._board.score()) is None:
            raise Failure("cannot score")
        return score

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
        if value == "1" and not self._dialect.swapping:
            raise Failure(f"{self.agent.game.spec} has no {SWAP}")
        self._may_swap = value == "1"


def _colour(word: str) -> int:
    for side, name in enumerate(COLOURS):
        if word.lower() in (name, name[0]):
            return side
    raise Failure("syntax error")


def _number(word: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(number := float(word)):
            return number
    raise Failure("syntax error")
