"""Results from any mix of files. A file's kind is told from its content, not its name."""

import re
from collections.abc import Iterable
from pathlib import Path

from sparring.base.errors import InputError, quoted
from sparring.base.paths import expanded
from sparring.judge.arena.saved_arena import Roster, SavedArena, parse_arena, pooled
from sparring.judge.ratings.results import Results
from sparring.judge.ratings.tally import Tally
from sparring.records.arena_file import FORMAT
from sparring.records.files import lone_file
from sparring.text.files import naming


def read_results(paths: Iterable[str | Path]) -> tuple[Results, list[str]]:
    """The results in saved arenas, game records and tables, and notes on all that was left out.

    Trained agents are matched by their weights and search options, and other players by name.
    They come in the order in which the files first name them.
    """
    parts: list[Results] = []
    arenas: list[SavedArena] = []
    names: list[str] = []
    roster = Roster()
    notes = roster.notes
    seen: set[Path] = set()
    for path in paths:
        text = (file := lone_file(path)).text
        if (real := expanded(path).resolve()) in seen:
            notes.append(f"{path} is named twice, and counted once.")
            continue
        seen.add(real)
        if re.match(r'[\s\[]*\{\s*"', text) or f'"{FORMAT}"' in text[:1000]:
            arena, left_out = parse_arena(text, str(path))
            if not arena.games:
                raise _no_games(path, left_out)
            arenas.append(roster.enter(arena, str(path)))
            names += arenas[-1].players
        else:
            with naming(path):
                tally = Tally(file)
            results, left_out = tally.results(), tally.notes()
            if results is None:
                raise _no_games(path, left_out)
            parts.append(results)
            names += results.names
        notes += left_out
    if not seen:
        raise InputError("No file is named. Name a saved arena, a PGN file or a table of results.")
    order = list(dict.fromkeys(names))
    merged = Results.merge([pooled(arenas, order) if arenas else Results.empty(order), *parts])
    idle = (name for name, games in zip(order, merged.games, strict=True) if not games)
    return merged, notes + [f"{quoted(name)} has no game, and is not rated." for name in idle]


def _no_games(path: str | Path, notes: list[str]) -> InputError:
    why = f" {notes[0]}" if notes else ""
    return InputError(
        f"{path} holds no finished game.{why} Give a saved arena, a PGN file, or a table of "
        "first player, second player and result."
    )
