"""The file in which an arena's games are saved: JSON Lines, a heading and then a game a line."""

import contextlib
import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, Field, FiniteFloat, NonNegativeInt, ValidationError, model_validator

from sparring.errors import InputError, quoted
from sparring.judge.results import MOST_SEATS, Results
from sparring.textfiles import read_text

FORMAT = "sparring-arena"
VERSION = 1


class Forfeit(BaseModel, frozen=True):
    """Which seat gave the game up, and why."""

    seat: NonNegativeInt
    reason: str


class ArenaGame(BaseModel, frozen=True):
    """One finished game."""

    seats: Annotated[tuple[NonNegativeInt, ...], Field(min_length=2, max_length=MOST_SEATS)]
    """Who sat in each seat, as indices into the arena's players."""

    moves: tuple[str, ...]
    """The moves' names, chance outcomes among them."""

    opening: NonNegativeInt = 0
    """How many of the moves were imposed."""

    returns: tuple[FiniteFloat, ...]
    """What each seat got. Ratings use these, after a forfeit too."""

    forfeit: Forfeit | None = None

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if len(self.returns) != len(self.seats):
            raise ValueError("there must be one return for each seat")
        if self.opening > len(self.moves):
            raise ValueError("the opening is longer than the game")
        if self.forfeit and self.forfeit.seat >= len(self.seats):
            raise ValueError("the seat that forfeits is not in the game")
        return self


class _Format(BaseModel):
    format: str
    version: int


class _Heading(_Format):
    game: str
    players: tuple[str, ...]


@dataclass(frozen=True)
class SavedArena:
    """A tournament's games."""

    game: str
    """The game's spec, such as `hex:size=9`."""

    players: Sequence[str]
    games: Sequence[ArenaGame]

    def results(self) -> Results:
        """The games as results, in which repeats add no evidence."""
        return Results.from_games(
            self.players,
            [game.seats for game in self.games],
            [game.returns for game in self.games],
            [game.moves for game in self.games],
        )


def distinct_names(names: Sequence[str]) -> list[str]:
    """An agent entered twice is two players: `random` and `random (2)`."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct


def write_arena(path: str | Path, arena: SavedArena) -> None:
    """Save an arena. The file is replaced whole, or not at all."""
    heading = _Heading(
        format=FORMAT, version=VERSION, game=arena.game, players=tuple(arena.players)
    )
    draft = _draft(path)
    try:
        with draft.open("w", encoding="ascii", newline="\n") as file:
            for line in (heading, *arena.games):
                print(json.dumps(line.model_dump(exclude_none=True)), file=file)
        draft.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


@contextlib.contextmanager
def saving(arena: SavedArena, path: str | Path | None, *, overwrite: bool) -> Iterator[None]:
    """Save whatever games `arena` has when the block ends, however it ends.

    A path that cannot be used is refused first, before any game is played for nothing.
    """
    if path is None:
        yield
        return
    if os.path.lexists(path):
        if not Path(path).is_file():
            raise InputError(f"{path} is not an ordinary file. Name a file to save the games in.")
        if not overwrite:
            raise InputError(f"{path} exists. Choose another file, or add --overwrite.")
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        _draft(path).touch()
        _draft(path).unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None
    try:
        yield
    finally:
        if arena.games:
            write_arena(path, arena)


def _draft(path: str | Path) -> Path:
    return Path(f"{path}.{os.getpid()}.tmp")


def _cannot_write(path: str | Path, error: OSError) -> InputError:
    cause = error.strerror
    for folder in Path(path).parents:
        if os.path.lexists(folder) and not os.path.isdir(folder):  # noqa: PTH112
            cause = f"{folder} is not a folder"
    return InputError(f"Cannot write {path}: {cause}. Choose another file.")


def read_arena(path: str | Path) -> tuple[SavedArena, list[str]]:
    """A saved arena, and a note on each line that had to be left out."""
    return parse_arena(read_text(path), str(path))


def parse_arena(text: str, source: str) -> tuple[SavedArena, list[str]]:
    """As `read_arena`, from text. `source` names the file in messages."""
    lines = ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    heading = _read_heading(next(lines, (1, ""))[1], source)
    games: list[ArenaGame] = []
    notes = []
    for number, line in lines:
        try:
            game = ArenaGame.model_validate_json(line)
        except ValidationError as error:
            if FORMAT in line:
                raise InputError(
                    f"{source}, line {number}: a second arena begins. Keep each in its own file."
                ) from None
            fault = _fault(error)
        else:
            if max(game.seats) >= len(heading.players):
                fault = f"a seat's player is not among the {len(heading.players)} of the heading"
            elif games and len(game.seats) != len(games[0].seats):
                fault = f"{len(game.seats)} seats, where the first game has {len(games[0].seats)}"
            else:
                games.append(game)
                continue
        notes.append(f"{source}, line {number}: left out: {fault}.")
    return SavedArena(heading.game, heading.players, games), notes


def _read_heading(line: str, source: str) -> _Heading:
    cure = "Give a file that 'sparring arena' saved, a PGN file or a table."
    try:
        stated = _Format.model_validate_json(line)
        if stated.format != FORMAT:
            raise InputError(f"{source} has the format {quoted(stated.format)}. {cure}")
        if stated.version != VERSION:
            raise InputError(
                f"{source} is a saved arena of version {quoted(stated.version)}, and only "
                f"version {VERSION} can be read. Upgrade Sparring."
            )
        return _Heading.model_validate_json(line)
    except ValidationError as error:
        raise InputError(
            f"{source} does not begin with an arena's heading ({_fault(error)}). {cure}"
        ) from None


def _fault(error: ValidationError) -> str:
    first = error.errors()[0]
    if first["type"] == "json_invalid":
        return "the line is cut short, or is not JSON"
    message = first["msg"].removeprefix("Value error, ")
    return f"{first['loc'][0]}: {message}" if first["loc"] else message
