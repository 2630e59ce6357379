"""The agents called `gtp:COMMAND LINE` and `pbrain:COMMAND LINE`."""

import contextlib
import copy
import logging
import os
import re
import shlex
import shutil
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from sparring.agents.agent import Agent, ForfeitError, Thoughts
from sparring.agents.specs import Seconds
from sparring.base.errors import InputError, quoted
from sparring.base.specs import checked_options
from sparring.games import Game, Positions
from sparring.interop.controller import Controller
from sparring.interop.gomocup.controller import GomocupController
from sparring.interop.gtp.controller import GtpController
from sparring.interop.process import printable
from sparring.text.files import content_lines

PROTOCOLS: dict[str, type[Controller]] = {"gtp": GtpController, "pbrain": GomocupController}

log = logging.getLogger("sparring")


def _options(
    seconds: Seconds = None,
    timeout: Annotated[float | None, Field(gt=0, le=1e6)] = None,
    setup: str | None = None,
) -> None:
    """What may come before the program: the time for a move, for a reply, and commands to send."""


class OutsideAgent(Agent):
    """An outside engine. Its command line is split into arguments, and never given to a shell."""

    batched, needs = False, "moves"

    def __init__(self, game: Game, protocol: str, command: str) -> None:
        super().__init__(game, f"{protocol}:{command}")
        controller = PROTOCOLS[protocol]
        controller.check(game)
        given, words = _options_and_words(command)
        options = checked_options(_options, given, protocol)
        if not words:
            raise InputError(
                f"{protocol} needs a command. Write it like this: {controller.example}."
            )
        self._seconds: float | None = options["seconds"]
        if self._seconds and (timeout := options["timeout"]) and timeout <= self._seconds:
            raise InputError(
                f"An engine that thinks for {self._seconds:g} s would forfeit at "
                f"timeout={timeout:g}. Raise the timeout, or leave it out."
            )
        lines = content_lines(options["setup"]) if options["setup"] else []
        setup = [command for _, line in lines if (command := printable(line).strip())]
        arguments = [_program(words[0]), *words[1:]]
        self._controller = controller(game, arguments, setup, options["timeout"])

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        if (positions.players < 0).any():
            raise InputError("An engine needs a player to move. Leave out finished games.")
        best = np.zeros(len(positions), np.int64)
        for row in range(len(positions)):
            best[row] = self._controller.move(positions[row], self._seconds)
        return Thoughts(np.eye(self.game.actions, dtype=np.float32)[best], best)

    def limited(self, *, sims: int | None = None, seconds: float | None = None) -> Self:
        """Neither protocol has a word for simulations."""
        if seconds is None:
            return self
        agent = copy.copy(self)
        agent._seconds = seconds
        return agent

    def prepare(self) -> None:
        with contextlib.suppress(ForfeitError):  # Its first game meets the same fault.
            self._controller.prepare(self._seconds)
            if self._seconds and not self._controller.has_clock:
                log.warning(
                    f"{self.name} refuses every clock, so it will not keep to {self._seconds:g} s "
                    "a move. Limit it by its own options, or with setup=FILE."
                )

    def close(self) -> None:
        self._controller.close()


def _options_and_words(command: str) -> tuple[dict[str, str], list[str]]:
    """Options come before the program. `:seconds=T` may also end the name, as for any agent."""
    given: dict[str, str] = {}
    if timed := re.fullmatch(r"(.*):seconds=(\S*)\s*", command, re.DOTALL):
        command, given["seconds"] = timed.groups()
    words = _split(command)
    while words and (option := re.fullmatch(r"(\w+)=(.*)", words[0])):
        if option[1].lower() in given:
            raise InputError(f"The engine is given {quoted(option[1])} twice. Give it once.")
        given[option[1].lower()] = option[2]
        del words[0]
    return given, words


def _split(command: str) -> list[str]:
    """Quotes group words. On Windows a backslash belongs to a path, and escapes nothing."""
    try:
        if "\0" in command:
            raise ValueError("it holds a null character")
        return shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise InputError(
            f"Cannot split the command {quoted(command)}: {str(error).lower()}. Check its quoting."
        ) from None


def _program(word: str) -> str:
    name = os.path.expanduser(word)  # noqa: PTH111
    if found := shutil.which(name):
        return found
    if os.path.lexists(name):
        raise InputError(
            f"Cannot run {quoted(name)}. Make it executable and give its path, such as ./engine, "
            "or put its interpreter before it."
        )
    raise InputError(
        f"There is no program {quoted(name)}. Give its full path, in quotes if it has spaces."
    )
