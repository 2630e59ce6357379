"""Keeping a Gomocup engine's board in step with ours, and asking it for moves."""

import contextlib
import math
import time

from sparring.agents.agent import ForfeitError
from sparring.games import Game, Positions
from sparring.interop.controller import Controller, foreign, illegal, refused
from sparring.interop.gomocup.dialect import NO_LIMIT, OPPONENTS, OWN, Dialect, numbers

UNTIMED_SHARE = 1 / 3
"""Of the timeout: the time for a move where none is given. Some engines would think for ever."""

BREATH = 0.003
"""Seconds between an engine's move and our next command. Rapfi prints its move just before it
listens again. On a busy machine even this may be too soon, so a lost command is also survived."""


class GomocupController(Controller):
    example, line_end, farewell = "pbrain:./pbrain-rapfi", "[\r\n]", "END"

    @staticmethod
    def check(game: Game) -> None:
        Dialect(game)

    def greet(self) -> None:
        self._dialect = Dialect(self.game)

        self._board: list[int] = []
        """The moves on the engine's board."""

        self._require_ok(f"START {self._dialect.size}", self.first_timeout)
        self._describe_game()

    def tell_time(self, seconds: float) -> bool:
        self.process.send(f"INFO timeout_turn {math.ceil(1000 * seconds)}")
        return True

    def ask_move(self, position: Positions) -> int:
        history, cell = position.history(0), self._dialect.cell
        if self._board and history[:-1] != self._board:
            self._restart()
        stones = (
            f"{cell(action)},{OPPONENTS if (len(history) - ply) % 2 else OWN}"
            for ply, action in enumerate(history)
        )
        whole = "\n".join(["BOARD", *stones, "DONE"]) if history else "BEGIN"
        command = f"TURN {cell(history[-1])}" if history and history[:-1] == self._board else whole
        answer = self._ask_cell(command)
        if _is_refusal(answer) and self._board:
            self._run_again()
            answer = self._ask_cell(command := whole)
        if len(numbers(answer)) != 2:
            raise _fault(command, answer)
        if (action := self._dialect.action(answer)) is None or not position.legal()[0, action]:
            raise illegal(answer)
        self._board = [*history, action]
        time.sleep(BREATH)
        return action

    def _describe_game(self) -> None:
        """No `INFO` has a reply. An engine that objects to one says so when it is asked to move."""
        self.tell_time(UNTIMED_SHARE * self.timeout)
        usual = f"rule {self._dialect.rule}", "timeout_match 0", f"time_left {NO_LIMIT}"
        for command in (*(f"INFO {info}" for info in usual), *self.setup):
            self.process.send(command)
        if self.seconds:
            self.tell_time(self.seconds)

    def _restart(self) -> None:
        """`RESTART` is optional. An engine that lacks it is run again, as Piskvork does."""
        with contextlib.suppress(ForfeitError):  # No game has begun that it could lose.
            if _word(self._ask("RESTART", self.timeout)) == "OK":
                self._board = []
                self._describe_game()
                return
        self._run_again()

    def _run_again(self) -> None:
        self.close()
        self.prepare(self.seconds)

    def _require_ok(self, command: str, timeout: float) -> None:
        if _word(answer := self._ask(command, timeout)) != "OK":
            raise _fault(command, answer)

    def _ask_cell(self, command: str) -> str:
        answer = self._ask(command, self.timeout, ignored="OK")  # One may be left from the setup.
        if _word(answer) == "SUGGEST":  # It has not moved yet, and waits for our leave.
            return self._ask(f"PLAY {answer.partition(' ')[2]}", self.timeout)
        return answer

    def _ask(self, command: str, timeout: float, ignored: str = "") -> str:
        """The first line that is a reply, and not a remark."""
        lines, remarks = self.process.ask(command, timeout), ("", "MESSAGE", "DEBUG", ignored)
        return next(line.strip() for line in lines if _word(line) not in remarks)


def _word(line: str) -> str:
    return line.strip().partition(" ")[0].upper()


def _is_refusal(answer: str) -> bool:
    return _word(answer) in ("ERROR", "UNKNOWN")


def _fault(command: str, answer: str) -> Exception:
    if _is_refusal(answer):
        return refused(command.partition("\n")[0], answer)
    return foreign(command, answer, "the Gomocup protocol")
