"""Results from any mix of files. A file's kind is told from its content, not its name."""

import re
from collections.abc import Iterable
from pathlib import Path

from sparring.base.errors import InputError, quoted
from sparring.base.paths import expanded
from sparring.judge.arena.saved_arena import SavedArena, distinct_names, parse_arena
from sparring.judge.ratings.result_pgn import read_pgn
from sparring.judge.ratings.result_tables import read_table
from sparring.judge.ratings.results import Results
from sparring.judge.ratings.tally import Tally
from sparring.records.arena_file import FORMAT
from sparring.text.files import read_text
from sparring.text.pgn import looks_like_pgn


def read_results(paths: Iterable[str | Path]) -> tuple[Results, list[str]]:
    """The results in saved arenas, PGN files and tables, and notes on all that was left out.

    Players are matched by name, and come in the order in which the files first name them.
    """
    parts: list[Results] = []
    arenas: list[SavedArena] = []
    names: list[str] = []
    notes: list[str] = []
    seen: set[Path] = set()
    for path in paths:
        text = read_text(path)
        if (file := expanded(path).resolve()) in seen:
            notes.append(f"{path} is named twice, and counted once.")
            continue
        seen.add(file)
        if re.match(r'[\s\[]*\{\s*"', text) or f'"{FORMAT}"' in text[:1000]:
            arena, left_out = parse_arena(text, str(path))
            if not arena.games:
                raise _no_games(path, left_out)
            arenas.append(SavedArena(arena.game, distinct_names(arena.players), arena.games))
            names += arenas[-1].players
        else:
            tally = Tally(str(path))
            (read_pgn if looks_like_pgn(text) else read_table)(text, tally)
            results, left_out = tally.results(), tally.notes
            if results is None:
                raise _no_games(path, left_out)
            parts.append(results)
            names += results.names
        notes += left_out
    if not seen:
        raise InputError("No file is named. Name a saved arena, a PGN file or a table of results.")
    order = list(dict.fromkeys(names))
    merged = Results.merge([_pool(arenas, order) if arenas else Results.empty(order), *parts])
    idle = (name for name, games in zip(order, merged.games, strict=True) if not games)
    return merged, notes + [f"{quoted(name)} has no game, and is not rated." for name in idle]


def _pool(arenas: list[SavedArena], names: list[str]) -> Results:
    """All arenas as one, so that a game is known for a repeat from one file to the next."""
    kinds = sorted({(arena.game, len(arena.games[0].seats)) for arena in arenas})
    if len(kinds) > 1:
        one, other = (f"{quoted(game)} with {seats} seats" for game, seats in kinds[:2])
        raise InputError(f"The arenas are of different games: {one}, and {other}. Rate them apart.")
    index = {name: number for number, name in enumerate(names)}
    return Results.from_games(
        names,
        [[index[a.players[player]] for player in game.seats] for a in arenas for game in a.games],
        [game.returns for arena in arenas for game in arena.games],
        [game.moves for arena in arenas for game in arena.games],
    )


def _no_games(path: str | Path, notes: list[str]) -> InputError:
    why = f" {notes[0]}" if notes else ""
    return InputError(
        f"{path} holds no finished game.{why} Give a saved arena, a PGN file, or a table of "
        "first player, second player and result."
    )
