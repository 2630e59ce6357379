"""The agent called `gtp:COMMAND LINE`."""

import copy
import math
import os
import re
import shlex
import shutil
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from sparring.agents.agent import Agent, Thoughts
from sparring.base.errors import InputError, quoted
from sparring.base.specs import checked_options
from sparring.games import Game, Positions
from sparring.interop.gtp.controller import Controller
from sparring.interop.gtp.dialect import Dialect, preprocess
from sparring.text.files import content_lines

USUAL_TIMEOUT = 30.0
"""Seconds of silence after which an engine is taken to hang."""


def _options(
    timeout: Annotated[float | None, Field(gt=0, le=1e6)] = None, setup: str | None = None
) -> None:
    """What may come before the program: seconds for a reply, and a file of commands to send."""


class GtpAgent(Agent):
    """An outside engine. Its command line is split into arguments, and never given to a shell."""

    batched = False

    def __init__(self, game: Game, command: str) -> None:
        super().__init__(game, f"gtp:{command}")
        dialect, words, given = Dialect(game), _split(command), {}
        while words and (option := re.fullmatch(r"(\w+)=(.*)", words[0])):
            given[option[1].lower()] = option[2]
            del words[0]
        options = checked_options(_options, given, "gtp")
        lines = content_lines(options["setup"]) if options["setup"] else []
        setup = [command for _, line in lines if (command := preprocess(line).strip())]
        self._controller = Controller(dialect, [_program(words), *words[1:]], setup)
        self._timeout: float | None = options["timeout"]
        self._seconds: float | None = None

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        if (positions.players < 0).any():
            raise InputError("An engine needs a player to move. Leave out finished games.")
        usual = USUAL_TIMEOUT if self._seconds is None else 2 * math.ceil(self._seconds) + 5
        best = np.zeros(len(positions), np.int64)
        for row in range(len(positions)):
            best[row] = self._controller.move(positions[row], self._seconds, self._timeout or usual)
        return Thoughts(np.eye(self.game.actions, dtype=np.float32)[best], best)

    def limited(self, *, sims: int | None = None, seconds: float | None = None) -> Self:
        """The protocol has whole seconds, and no word for simulations."""
        agent = copy.copy(self)
        agent._seconds = seconds
        return agent

    def close(self) -> None:
        self._controller.close()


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


def _program(words: list[str]) -> str:
    if not words:
        raise InputError("gtp needs a command. Write it like this: 'gtp:gtp-rhino --level=1'.")
    name = os.path.expanduser(words[0])  # noqa: PTH111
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
