"""An arena's games: saved, read, and pooled with those of other arenas for rating."""

import hashlib
import json
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import count, zip_longest
from pathlib import Path
from typing import Self

from sparring.agents.agent import Agent
from sparring.base.errors import InputError, quoted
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

    identities: Sequence[str | None] | None = None
    """For each trained player, what `identity` gives."""

    chance_seed: int | None = None
    """The arena's seed, if chance or hidden information varied its games."""

    @classmethod
    def empty(cls, agents: Sequence[Agent], seed: int) -> Self:
        """Before any game. An agent entered twice is two players: `random` and `random (2)`."""
        game, names = agents[0].game, list[str]()
        for agent in agents:
            names.append(unused_name(agent.name, names))
        varied = game.outcomes or game.hidden_information
        return cls(game.spec, names, [], [*map(identity, agents)], seed if varied else None)

    def courses(self) -> list[tuple[Hashable, ...]]:
        """For each game, what a mere repeat of it would share.

        Where chance varies the games, two that happen to agree are both evidence. Only an arena
        with the same seed repeats them.
        """
        if self.chance_seed is None:
            return [game.moves for game in self.games]
        return [(self.chance_seed, number, game.moves) for number, game in enumerate(self.games)]

    def results(self) -> Results:
        return pooled([self], self.players)


def identity(agent: Agent) -> str | None:
    """What makes a trained agent the same player, wherever its folder is and whatever its name."""
    if not agent.revision:
        return None
    return hashlib.sha256(f"{agent.revision} {agent.search_options}".encode()).hexdigest()[:16]


class Roster:
    """Gives each player of several arenas one name, which no other player has."""

    def __init__(self) -> None:
        self._players: dict[str, tuple[str, str | None]] = {}
        """By the name that each gets here: the one that it came with, and its identity."""

        self.notes: list[str] = []

    def enter(self, arena: SavedArena, source: str) -> SavedArena:
        """The arena, with its players renamed. Its entries stay distinct, even equal ones."""
        known, names = self._players, dict[int, str]()
        entries = list(zip_longest(arena.players, arena.identities or ()))[: len(arena.players)]
        # Those who kept their names come first, so that an equal entry does not take their place.
        for n, entry in sorted(enumerate(entries), key=lambda e: e[1] not in known.values()):
            given, digest = entry
            free = [name for name in known if name not in names.values()]
            same = [name for name in free if known[name] == entry]
            moved = [name for name in free if digest and known[name][1] == digest]
            names[n] = name = next(iter(same + moved), None) or unused_name(given, known)
            known.setdefault(name, entry)
            if name != given and not same and given not in arena.players[:n]:
                why = "whose weights and search it has" if moved else f"as another {given} played"
                self.notes.append(f"{source}: {given} is rated as {name}, {why}.")
        return replace(arena, players=[names[n] for n in range(len(entries))])


def unused_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} ({number})" for number in count(2))
    return next(other for other in numbered if other not in taken) if name in taken else name


def pooled(arenas: Sequence[SavedArena], names: Sequence[str]) -> Results:
    """The games of all as results, in which repeats add no evidence, even from another arena."""
    kinds = sorted({(arena.game, len(arena.games[0].seats)) for arena in arenas})
    if len(kinds) > 1:
        one, other = (f"{quoted(game)} with {seats} seats" for game, seats in kinds[:2])
        raise InputError(f"The arenas are of different games: {one}, and {other}. Rate them apart.")
    index = {name: number for number, name in enumerate(names)}
    return Results.from_games(
        names,
        [[index[a.players[player]] for player in game.seats] for a in arenas for game in a.games],
        [game.returns for arena in arenas for game in arena.games],
        [course for arena in arenas for course in arena.courses()],
    )


def write_arena(path: str | Path, arena: SavedArena) -> None:
    """Save an arena. The file is replaced whole, or not at all."""
    heading = Heading.model_validate({"format": FORMAT, "version": VERSION, **vars(arena)})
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
    return SavedArena(games=games, **heading.model_dump(exclude={"format", "version"})), notes
