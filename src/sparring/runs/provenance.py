"""Which game a run belongs to. Opening a run never opens a file that the user has not chosen.

A game file runs only if the user names it, or has trained on this machine with exactly that file
and the modules beside it that it imports. The same goes for a file that scores sequences.
"""

import contextlib
import functools
import hashlib
import json
import logging
from pathlib import Path

import numpy as np
import pydantic
import safetensors.numpy

from sparring.arrays import Array
from sparring.caches import cache_folder
from sparring.errors import InputError
from sparring.games import Game, Source, load_game
from sparring.games.data_files import no_data_files
from sparring.games.registry import file_named_by
from sparring.games.sequence.scorers import scorer_named_by
from sparring.games.sources import changed_files, source_of
from sparring.runs.files import read_plain_file, replace_file
from sparring.runs.manifest import GameRecord, brief

GAME_DATA, LARGEST_DATA = "game.safetensors", 2**29

log = logging.getLogger("sparring")

_FILES = pydantic.TypeAdapter(dict[str, str])


def record_of(game: Game) -> GameRecord:
    return GameRecord(
        spec=game.spec,
        version=game.version,
        players=game.players,
        actions=game.actions,
        observation_shape=tuple(game.observation_shape),
        file=str(game.source.path) if game.source else None,
        sha256=game.source.sha256 if game.source else None,
    )


def keep_game_data(run: Path, game: Game) -> None:
    """Give the run a copy of what its game was made from, if the spec cannot hold that."""
    if arrays := game.kept_data():
        data = safetensors.numpy.save({name: np.ascontiguousarray(a) for name, a in arrays.items()})
        replace_file(run / GAME_DATA, data)


def remember_trained(game: Game) -> None:
    """Note that the user has chosen this file. If that fails, they must name it again later."""
    if game.source:
        with contextlib.suppress(OSError):
            mark = _mark(game.source.path, game.source.sha256)
            mark.parent.mkdir(parents=True, exist_ok=True)
            files = dict(game.source.files)
            if _trained_files(game.source.path, game.source.sha256) != files:
                mark.write_text(json.dumps(files))


def recorded_game(run: Path, record: GameRecord, named: Game | str | None) -> Game:
    """The game of a run: `named` if that is the same game, or else the one that it recorded."""
    game = _load_recorded(run, record) if named is None else load_game(named)
    now = record_of(game)
    if not _is_same_game(record, now):
        raise InputError(
            f"{run} was trained on {record.spec}, not {game.spec}. Use an agent of that game."
        )
    if now.version != record.version:
        raise InputError(
            f"{run} was trained on version {record.version} of the rules of {game.spec}, which "
            f"are now at version {now.version}. Go back to those rules, or train again."
        )
    for fact in ("players", "actions", "observation_shape"):
        if getattr(now, fact) != getattr(record, fact):
            raise InputError(
                f"{game.spec} has changed since {run} was trained: {fact} was "
                f"{getattr(record, fact)} and is {getattr(now, fact)}. Undo that, or train again."
            )
    if game.source and now.sha256 != record.sha256:
        files = _trained_files(Path(record.file or ""), record.sha256)
        log.warning(
            f"{_change(game.source, files)} since {run} was trained. Using the game as it is now."
        )
    return game


def _load_recorded(run: Path, record: GameRecord) -> Game:
    if file := file_named_by(record.spec) or scorer_named_by(record.spec):
        _require_trusted(run, file, record)
        return load_game(record.spec)
    try:
        with no_data_files(functools.partial(_kept_data, run)):
            return load_game(record.spec)
    except InputError as error:
        own = "" if "--game" in str(error) else " For a class of your own, pass it as the game."
        raise InputError(f"Cannot load the game of {run}. {error}{own}") from None


def _kept_data(run: Path) -> dict[str, Array]:
    try:
        return safetensors.numpy.load(read_plain_file(run / GAME_DATA, LARGEST_DATA))
    except (OSError, ValueError, LookupError, TypeError, safetensors.SafetensorError) as error:
        raise InputError(
            f"Its {GAME_DATA} cannot be read: {brief(error)}. Restore it from a copy, or name the "
            "game with --game."
        ) from None


def _require_trusted(run: Path, file: Path, record: GameRecord) -> None:
    spec = record.spec
    if not (files := _trained_files(file, record.sha256)):
        raise InputError(
            f"{run} was trained on the game file {file.name}, and Sparring runs no file unasked. "
            f"If you trust your copy of it, name that with --game, as in --game {spec}"
        )
    try:
        source = source_of(file, read_plain_file(file), files)
    except OSError:
        raise InputError(
            f"{file}, the game of {run}, is no longer there. Say where it is with --game."
        ) from None
    if source.sha256 != record.sha256:
        raise InputError(
            f"{_change(source, files)} since {run} was trained. Train again; or, if the rules are "
            f"still the same, go on with --game {spec}"
        )


def _change(source: Source, then: dict[str, str]) -> str:
    """Which files have changed, as far as a mark's list tells."""
    if then and (changed := changed_files(source, then)):
        return f"{' and '.join(map(str, changed))} {'have' if changed[1:] else 'has'} changed"
    modules = ", or a module that it imports," if source.files[1:] else ""
    return f"{source.path}{modules} has changed"


def _is_same_game(then: GameRecord, now: GameRecord) -> bool:
    """A file may have moved, and either been renamed or edited."""
    if not (then.file and now.file):
        return then.spec == now.spec
    same_file = then.sha256 == now.sha256 or Path(then.file).name == Path(now.file).name
    return same_file and then.spec.replace(then.file, "", 1) == now.spec.replace(now.file, "", 1)


def _trained_files(file: Path, sha256: str | None) -> dict[str, str]:
    """The `Source.files` of a game as it was trained on this machine; none if it was not."""
    try:
        listed = _mark(file, sha256).read_bytes()
        return _FILES.validate_json(listed) if listed else {"": sha256 or ""}
    except (OSError, ValueError):
        return {}


def _mark(file: Path, sha256: str | None) -> Path:
    key = hashlib.sha256(f"{sha256} {file}".encode(errors="replace")).hexdigest()
    return cache_folder() / "trained" / key
