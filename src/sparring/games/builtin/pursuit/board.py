"""A board: the grid, the agents on it, who pursues whom, and the limits. Written in TOML."""

import re
import tomllib
from importlib import resources
from typing import Annotated, Any, Self

import pydantic
from pydantic import Field

from sparring.base.errors import InputError, quoted, unknown
from sparring.base.specs import LARGEST_DATA_FILE
from sparring.text.files import naming, read_text

BOARDS = ("small", "small3", "medium", "many-goals", "large", "large-penalty")

Reward = Annotated[float, Field(ge=-1e6, le=1e6)]

USUAL_REWARDS = (1.0, -1.0)


class _Table(pydantic.BaseModel, frozen=True, extra="forbid", allow_inf_nan=False):
    pass


class Piece(_Table, frozen=True):
    """A pursuer or its prey. Holeček 2024 calls it an agent, as do the files and the messages."""

    player: int = Field(ge=1, le=9)

    cell: tuple[int, int]
    """Row and column, from 0."""

    pursues: dict[str, tuple[Reward, Reward]] = {}
    """The agent's prey by name, each with what a catch pays its player and the prey's."""

    @pydantic.field_validator("pursues", mode="before")
    @classmethod
    def _with_rewards(cls, prey: Any) -> Any:
        names = prey if isinstance(prey, list) else [prey]
        return prey if isinstance(prey, dict) else dict.fromkeys(map(str, names), USUAL_REWARDS)


class Board(_Table, frozen=True):
    rows: int = Field(ge=1, le=26)
    columns: int = Field(ge=1, le=26)

    turns: int = Field(ge=1, le=1000)
    """The game is drawn after so many moves, of all players together."""

    tokens: int = Field(0, ge=0, le=1000)
    """Jumps that each agent may make."""

    jump: int = Field(2, ge=1, le=25)
    """The length of a jump."""

    penalty: float = Field(0.0, ge=0, le=1e6)
    """What a move costs its player."""

    agents: dict[str, Piece] = Field(max_length=26)

    @pydantic.model_validator(mode="after")
    def _check(self) -> Self:
        for name in self.agents:
            self._check_place(name)
            self._check_prey(name)
        players = {agent.player for agent in self.agents.values()}
        if not any(agent.pursues for agent in self.agents.values()):
            raise InputError('No agent pursues another. Give one a list, as in pursues = ["b"].')
        if missing := set(range(1, max(players))) - players:
            raise InputError(f"Player {min(missing)} has no agent. Number the players 1, 2, 3...")
        return self

    def _check_place(self, name: str) -> None:
        if not re.fullmatch(r"[\w-]{1,30}", name):
            raise InputError(f"An agent is called {quoted(name)}. Use up to 30 letters and digits.")
        row, column = cell = self.agents[name].cell
        if not (0 <= row < self.rows and 0 <= column < self.columns):
            raise InputError(
                f"agents.{name}.cell is {list(cell)}, which is off the grid. Give a row from 0 to "
                f"{self.rows - 1} and a column from 0 to {self.columns - 1}."
            )
        first = next(other for other, agent in self.agents.items() if agent.cell == cell)
        if first != name:
            raise InputError(
                f"agents.{first} and agents.{name} are both at {list(cell)}. Move one."
            )

    def _check_prey(self, name: str) -> None:
        for prey in self.agents[name].pursues:
            if prey not in self.agents:
                raise InputError(f"agents.{name}.pursues: {unknown('agent', prey, self.agents)}")
            if self.agents[prey].player == self.agents[name].player:
                raise InputError(f"agents.{name} pursues {prey}, of its own player. Remove that.")
            if name in self.agents[prey].pursues:
                raise InputError(f"agents.{name} and agents.{prey} pursue each other. Keep one.")


def load_board(given: str) -> Board:
    """One of `BOARDS`, the board in a file, or one that `written_out` has put in braces."""
    if given.lower() in BOARDS:
        return _read(
            resources.files(__package__).joinpath(f"boards/{given.lower()}.toml").read_text()
        )
    in_spec = given.startswith("{") and given.endswith("}")
    if not (in_spec or re.search(r"[./\\]", given)):
        cure = f"Choose from: {', '.join(BOARDS)}; or name a file such as my_board.toml."
        raise unknown("board", given, BOARDS, cure)
    text = (
        f"board = {given.replace(';', ',')}"
        if in_spec
        else read_text(given, limit=LARGEST_DATA_FILE)
    )
    with naming(quoted(given) if in_spec else given):
        return _read(text)


def written_out(given: str) -> str:
    """A board for a spec: its name, or all of it as one line of TOML with `;` for `,`."""
    if given.lower() in BOARDS:
        return given.lower()
    return _inline(load_board(given).model_dump())


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if key.isascii() else f"'{key}'" for key in value)
        pairs = zip(keys, map(_inline, value.values()), strict=True)
        return f"{{{';'.join(map('='.join, pairs))}}}"
    return f"[{';'.join(map(_inline, value))}]" if isinstance(value, tuple) else repr(value)


def _read(text: str) -> Board:
    try:
        table = tomllib.loads(text)
        return Board.model_validate(table["board"] if list(table) == ["board"] else table)
    except pydantic.ValidationError as error:
        raise _bad_entry(error) from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"This is not valid TOML: {error}. Write a line such as rows = 3 for each entry, with "
            'names in "straight quotes" and # before a comment.'
        ) from None


def _bad_entry(error: pydantic.ValidationError) -> InputError:
    # A misspelt entry is also a missing one, and the misspelling is the better thing to tell.
    problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    place = problem["loc"]
    entry = ".".join(part for part in place if isinstance(part, str)) or "The board"
    if problem["type"] == "value_error":
        return InputError(str(problem["ctx"]["error"]))
    if problem["type"] == "extra_forbidden":
        owner = Piece if len(place) > 1 else Board
        return unknown("entry", entry, owner.model_fields)
    if len(place) > 2 and place[2] == "cell":
        return InputError(f"{entry} needs a row and a column. Write it as cell = [0, 2].")
    if len(place) > 2 and place[2] == "pursues":
        return InputError(f"{entry} needs two rewards, of at most a million. Write it as [1, -1].")
    if problem["type"] == "missing":
        return InputError(f"{entry} is missing. Add it.")
    if problem["type"] in ("dict_type", "model_type"):
        return InputError(
            f"{entry} is no table. Under [agents], write a = {{ player = 1, cell = [0, 0] }}."
        )
    cure = problem["msg"].replace("Input should", "It should", 1)
    return InputError(f"{entry} cannot be {quoted(problem['input'])}. {cure}.")
