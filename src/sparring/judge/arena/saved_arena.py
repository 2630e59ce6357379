"""An arena's games, saved and read for ratings. `arena_file.py` defines the file."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sparring.base.errors import InputError
from sparring.judge.ratings.results import Results
from sparring.records.arena_file import (
    FORMAT,
    VERSION,
    ArenaGame,
    Heading,
    fault_of,
    read_game,
    read_heading,
)
from sparring.text.files import read_text
from sparring.text.outputs import write_text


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
    heading = Heading(format=FORMAT, version=VERSION, game=arena.game, players=tuple(arena.players))
    lines = (line.model_dump(exclude_none=True) for line in (heading, *arena.games))
    write_text(path, (f"{json.dumps(line)}\n" for line in lines))


def read_arena(path: str | Path) -> tuple[SavedArena, list[str]]:
    """A saved arena, and a note on each line that had to be left out."""
    return parse_arena(read_text(path), str(path))


def parse_arena(text: str, source: str) -> tuple[SavedArena, list[str]]:
    """As `read_arena`, from text. `source` names the file in messages."""
    lines = ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    cure = "Give a file that 'sparring arena' saved, a PGN file or a table."
    heading = read_heading(next(lines, (1, ""))[1], source, cure)
    games: list[ArenaGame] = []
    notes = []
    for number, line in lines:
        try:
            game = read_game(line, heading)
        except ValueError as error:
            if FORMAT in line:
                raise InputError(
                    f"{source}, line {number}: a second arena begins. Keep each in its own file."
                ) from None
            fault = fault_of(error)
        else:
            if games and len(game.seats) != len(games[0].seats):
                fault = f"{len(game.seats)} seats, where the first game has {len(games[0].seats)}"
            else:
                games.append(game)
                continue
        notes.append(f"{source}, line {number}: left out: {fault}.")
    return SavedArena(heading.game, heading.players, games), notes
