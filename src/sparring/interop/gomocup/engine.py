"""An agent as a Gomocup engine."""

import contextlib
import importlib.metadata
import time
from collections.abc import Callable

import numpy as np

from sparring.agents.agent import Agent
from sparring.base.errors import SparringError, quoted
from sparring.interop.clock import Clock
from sparring.interop.engine import Engine, Failure
from sparring.interop.gomocup.dialect import NO_LIMIT, OPPONENTS, OWN, RULES, Dialect, numbers
from sparring.interop.process import printable
from sparring.interop.stones import position_of, seat_to_move
from sparring.search.settings import MOST_SIMULATIONS

AT_REST, LEAST_MEMORY = 250 * 2**20, 32 * 2**20
"""Bytes: what the process takes beside its trees, and what search gets at the least."""


class GomocupEngine(Engine):
    def __init__(
        self, agent: Agent, load: Callable[[str], Agent], rng: np.random.Generator
    ) -> None:
        super().__init__(agent, load, rng)
        self._dialect = Dialect(agent.game)
        self._info = {"rule": self._dialect.rule}
        self._clock = Clock()

        self._stones: dict[int, int] = {}
        """By cell, in the order of play: `OWN` or `OPPONENTS`."""

        self._block: list[str] = []
        """The lines so far of a command that ends with `DONE`."""

        self._commands: dict[str, Callable[[str], str | None]] = {
            "START": self._start,
            "RECTSTART": self._start,
            "RESTART": self._restart,
            "INFO": self._take_info,
            "BEGIN": lambda _: self._move(),
            "TURN": self._turn,
            "BOARD": self._board,
            "TAKEBACK": self._take_back,
            "ABOUT": lambda _: (
                f'name="Sparring", version="{importlib.metadata.version("sparring")}"'
            ),
            "END": self._end,
        }

    def answer(self, line: str) -> str:
        name, _, rest = (line := printable(line).strip()).partition(" ")
        name = name.upper()
        if name in ("BOARD", "SWAP2BOARD"):
            self._block = [name]
            return ""
        if self._block and name == "DONE":
            name, rest, self._block = self._block[0], "\n".join(self._block[1:]), []
        elif self._block and name != "END":
            self._block += [line] if line and len(self._block) <= self.agent.game.actions else []
            return ""
        if name not in self._commands:
            return f"UNKNOWN command {quoted(name)}\n" if name else ""
        before = self._stones.copy()
        try:
            reply = self._commands[name](rest)
        except SparringError as error:  # The manager may change an option, and try again.
            reply, self._stones = f"ERROR {' '.join(str(error).split())}", before
        return f"{reply}\n" if reply else ""

    def _start(self, sides: str) -> str:
        if len(sizes := set(numbers(sides))) != 1:
            raise Failure(f"The board must be a square, and not {quoted(sides)}.")
        self.agent = self.variant(size=sizes.pop())
        self._dialect = Dialect(self.agent.game)
        for rule in RULES:  # The rule is told after this, when the clock already runs.
            with contextlib.suppress(Failure):
                self.variant(rule=rule)
        return self._restart()

    def _restart(self, _: str = "") -> str:
        self._stones = {}
        self._clock.main = max(0, self._info.get("timeout_match", 0)) / 1000
        return "OK"

    def _take_info(self, text: str) -> None:
        """It has no reply, so what cannot be obeyed is refused when a move is asked for."""
        key, _, value = text.strip().lower().partition(" ")
        match key, numbers(value):
            case "timeout_turn", [milliseconds]:
                self._clock.longest = milliseconds / 1000
            case "timeout_match", [milliseconds]:
                self._info[key], self._clock.main = milliseconds, max(0, milliseconds) / 1000
            case "time_left", [milliseconds] if milliseconds >= NO_LIMIT:
                self._clock.main = 0
            case "time_left", [milliseconds]:
                self._clock.set_left(milliseconds / 1000)
            case "rule" | "max_node" | "max_memory", [number]:
                self._info[key] = number

    def _turn(self, cell: str) -> str:
        self._stones[self._empty_cell(cell)] = OPPONENTS
        return self._move()

    def _board(self, lines: str) -> str:
        self._stones = {}
        for line in lines.splitlines():
            cell, _, owner = line.rpartition(",")
            if numbers(owner) not in ([OWN], [OPPONENTS]):
                raise Failure(f"Cannot read the stone {quoted(line)}. Write X,Y,1 or X,Y,2.")
            self._stones[self._empty_cell(cell)] = int(owner)
        return self._move()

    def _take_back(self, cell: str) -> str:
        if (action := self._dialect.action(cell)) is None or not self._stones.pop(action, None):
            raise Failure(f"There is no stone at {quoted(cell)}.")
        return "OK"

    def _end(self, _: str) -> None:
        self.running = False

    def _empty_cell(self, cell: str) -> int:
        if (action := self._dialect.action(cell)) is None or action in self._stones:
            raise Failure(f"{quoted(cell)} is not an empty cell of the board.")
        return action

    def _move(self) -> str:
        began, rule = time.perf_counter(), self._info["rule"]
        if not 0 <= rule < len(RULES):
            raise Failure(f"Sparring does not play rule {rule}. Use 0, or 1 for exactly five.")
        agent = self.variant(rule=RULES[rule])
        own, others = ([c for c, o in self._stones.items() if o == w] for w in (OWN, OPPONENTS))
        seat = seat_to_move(len(own), len(others))
        position = position_of(agent.game, (others, own) if seat else (own, others), seat)
        if position.finished[0]:
            raise Failure("The game is over.")
        empty = agent.game.actions - len(self._stones)
        if self._clock.allowance(empty) is None and (nodes := self._info.get("max_node", 0)) > 0:
            agent = agent.limited(sims=min(nodes, MOST_SIMULATIONS))
        most = self._info.get("max_memory", 0)
        agent.limit_memory(max(most - AT_REST, LEAST_MEMORY) if most > 0 else None)
        action = self.choose(agent, position, self._clock, empty, began)
        self._stones[action] = OWN
        self._clock.spend(time.perf_counter() - began)
        return self._dialect.cell(action)
