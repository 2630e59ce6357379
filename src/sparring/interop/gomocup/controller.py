"""Keeping a Gomocup engine's board in step with ours, and asking it for moves."""

import math

from sparring.games import Game, Positions
from sparring.interop.controller import Controller, foreign, illegal, refused
from sparring.interop.gomocup.dialect import NO_LIMIT, OPPONENTS, OWN, Dialect, numbers

UNTIMED_SHARE = 1 / 3
"""Of the timeout: the time for a move where none is given. Some engines would think for ever."""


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
        if not history:
            command = "BEGIN"
        elif history[:-1] == self._board:
            command = f"TURN {cell(history[-1])}"
        else:
            stones = (
                f"{cell(action)},{OPPONENTS if (len(history) - ply) % 2 else OWN}"
                for ply, action in enumerate(history)
            )
            command = "\n".join(["BOARD", *stones, "DONE"])
        answer = self._require_cell(command)
        if (action := self._dialect.action(answer)) is None or not position.legal()[0, action]:
            raise illegal(answer)
        self._board = [*history, action]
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
        if _word(self._ask("RESTART", self.timeout)) == "OK":
            self._board = []
            self._describe_game()
        else:
            self.close()
            self.prepare(self.seconds)

    def _require_ok(self, command: str, timeout: float) -> None:
        if _word(answer := self._ask(command, timeout)) != "OK":
            raise _fault(command, answer)

    def _require_cell(self, command: str) -> str:
        answer = self._ask(command, self.timeout, ignored="OK")  # One may be left from the setup.
        if _word(answer) == "SUGGEST":  # It has not moved yet, and waits for our leave.
            command = f"PLAY {answer.partition(' ')[2]}"
            answer = self._ask(command, self.timeout)
        if len(numbers(answer)) != 2:
            raise _fault(command, answer)
        return answer

    def _ask(self, command: str, timeout: float, ignored: str = "") -> str:
        """The first line that is a reply, and not a remark."""
        lines, remarks = self.process.ask(command, timeout), ("", "MESSAGE", "DEBUG", ignored)
        return next(line.strip() for line in lines if _word(line) not in remarks)


def _word(line: str) -> str:
    return line.strip().partition(" ")[0].upper()


def _fault(command: str, answer: str) -> Exception:
    if _word(answer) in ("ERROR", "UNKNOWN"):
        return refused(command.partition("\n")[0], answer)
    return foreign(command, answer, "the Gomocup protocol")
