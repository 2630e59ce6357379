"""The games that an offline run learns from. Its folder keeps them, so it needs no other file."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from sparring.base.errors import InputError, counted
from sparring.base.paths import expanded
from sparring.games import Game
from sparring.learning.method import Arrays, part_of
from sparring.learning.offline.dataset import StoredPlay, stored_play
from sparring.learning.offline.recorded import distinct_games
from sparring.records import GameRecords, read_records
from sparring.store.checkpoints import load_checkpoint
from sparring.store.files import explained_read_errors, read_arrays, replace_file, to_bytes
from sparring.store.manifest import NAME, RECORDS, RecordsNote
from sparring.store.stored import StoredRun

Source = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | GameRecords


def gather_games(source: Source, game: Game) -> tuple[Arrays, list[str]]:
    """The games in record files or in a run, and what to tell the user about them."""
    if isinstance(source, GameRecords):
        if source.game.spec != game.spec:
            raise InputError(f"The records are of {source.game.spec}. Train on that game.")
        return _distinct(source, [])
    paths = list(map(expanded, [source] if isinstance(source, str | os.PathLike) else source))
    if runs := [path for path in paths if os.path.isfile(path / NAME)]:  # noqa: PTH113
        if len(paths) > 1:
            raise InputError(f"{runs[0]} is a run, whose games mix with no others. Give it alone.")
        return _games_of_run(StoredRun(runs[0], game))
    records = read_records(paths, game)
    return _distinct(records.games, records.summary().splitlines())


def _distinct(games: GameRecords, notes: list[str]) -> tuple[Arrays, list[str]]:
    stored, empty = distinct_games(games), int(np.sum(games.lengths <= games.openings))
    if empty == len(games):
        raise InputError("No game in the records has a move that a player chose. Give whole games.")
    counts = {
        "with no chosen move: left out": empty,
        "repeated, or mirrored: left out": len(games) - empty - len(stored["lengths"]),
        "with no result: for the policy only": int(np.isnan(stored["returns"][:, 0]).sum()),
    }
    return stored, notes + [f"{counted(n, 'game')} {what}." for what, n in counts.items() if n]


def _games_of_run(run: StoredRun) -> tuple[Arrays, list[str]]:
    if run.manifest.records:
        return load_games(run.folder, run.manifest.records), [f"The records of {run.folder}."]
    checkpoint = load_checkpoint(run.folder, "state")
    buffer = part_of(checkpoint.parts["state"], "buffer")
    if "policy" not in buffer or not len(buffer["policy"]):
        raise InputError(
            f"{run.folder} keeps no searched games. Name a run of alphazero or pczero, or write "
            "games with 'sparring sample --json' and give that file."
        )
    if buffer["policy"].shape[-1] < run.game.actions and "stage" in checkpoint.parts["state"]:
        raise InputError(
            f"{run.folder} has so far played only on smaller boards. Finish it with "
            "'sparring resume', or write games with 'sparring sample --json' and give that file."
        )
    notes = [f"The self-play in the buffer of {run.folder}, with its search's targets."]
    if "joined" not in buffer:
        notes.append("It does not say where its games end, so consistency will have no effect.")
    with run.restoring():
        stored = stored_play(buffer, run.settings.search.discount, checkpoint.progress.games)
        StoredPlay(run.game, stored, slice(0, 1))  # To see that it fits the game.
    return stored, notes


def save_games(folder: Path, stored: Arrays, notes: list[str]) -> RecordsNote:
    summary = [note[:500] for note in notes[:200]]  # A manifest's size is limited.
    return RecordsNote(sha256=replace_file(folder / RECORDS, to_bytes(stored)), summary=summary)


def load_games(folder: Path, note: RecordsNote) -> Arrays:
    cure = "Restore it from a copy, or start a new run with --init and --records."
    with explained_read_errors(f"{folder} has lost its games", cure):
        return read_arrays(folder / RECORDS, note.sha256)
