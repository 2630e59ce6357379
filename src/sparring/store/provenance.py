"""Which game a run belongs to. Opening a run never opens a file that the user has not chosen.

A game file runs only if the user names it, or has trained on this machine with exactly that file
and the modules beside it that it imports, and with the same parameters.
The same goes for a file that scores sequences.

Rules can change although those files do not, as through a data file or another library. So a run
also keeps a fingerprint of how its game plays.
"""

import contextlib
import functools
import hashlib
import json
import logging
import math
import random
import re
import shlex
import time
from pathlib import Path

import numpy as np
import pydantic

from sparring.base.arrays import Array
from sparring.base.errors import InputError
from sparring.base.paths import cache_folder, trim
from sparring.games import Game, Positions, Source, load_game
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.sequence.scorers import scorer_named_by
from sparring.games.positions import NO_MOVE
from sparring.games.registry import ADAPTERS, file_named_by, load_recorded_game, observed_as
from sparring.games.user.sources import changed_files, source_of
from sparring.store import files
from sparring.store.manifest import GAME_DATA, Fingerprint, GameRecord

LARGEST_DATA = 2**29
MOST_MARKS = 10_000

FINGERPRINT_SECONDS = 0.5
"""A new fingerprint of a slow game ends after about this long."""

log = logging.getLogger("sparring")

_FILES = pydantic.TypeAdapter(dict[str, str])


def record_of(game: Game, earlier: Fingerprint | None = None) -> GameRecord:
    """A built-in game needs no fingerprint: its version tells of changes."""
    is_built_in = type(game).__module__.startswith("sparring.games.builtin") and not game.source
    return GameRecord(
        spec=game.spec,
        version=game.version,
        players=game.players,
        actions=game.actions,
        observation_shape=tuple(game.observation_shape),
        arranged=game.arranged,
        file=str(game.source.path) if game.source else None,
        sha256=game.source.sha256 if game.source else None,
        fingerprint=None if is_built_in else fingerprint_of(game, earlier),
    )


def fingerprint_of(game: Game, like: Fingerprint | None = None) -> Fingerprint:
    """Hash the movers, legal moves, observations and rewards of seeded random games.

    Runs store the result, so nothing here may ever change. The games draw on `random.random`,
    whose sequence Python promises to keep, as NumPy does not.

    Args:
        like: one to compare with. As many games and moves are played as it has.
    """
    games = like.games if like else 256 if game.compiled else 32
    positions, digest = Positions.start(game, games), hashlib.sha256()
    draw, plies, deadline = random.Random(0).random, 0, math.inf
    while plies < (like.plies if like else 1000) and time.monotonic() < deadline:
        if not (rows := np.flatnonzero(~positions.finished)).size:
            break
        legal, seen = positions.legal()[rows], positions[rows].observe()
        totals, actions = legal.cumsum(axis=1, dtype=np.float64), np.full(games, NO_MOVE)
        lots = np.array([[draw()] for _ in rows]) * totals[:, -1:]
        actions[rows] = np.where(legal.any(axis=1), (totals > lots).argmax(axis=1), NO_MOVE)
        for numbers in legal, seen, positions.play(actions), positions.players:
            # The last bits of a float can differ from one machine to another.
            bits = (numbers.astype(np.float32) + 0).view(np.uint32)
            digest.update(((bits + 0x80) >> 8).astype("<u4").tobytes())
        plies += 1
        if plies == 1 and not like:  # By now the rules are compiled.
            deadline = time.monotonic() + FINGERPRINT_SECONDS
    return Fingerprint(games=games, plies=plies, sha256=digest.hexdigest())


def keep_game_data(run: Path, game: Game) -> None:
    """Give the run a copy of what its game was made from, if the spec cannot hold that."""
    if arrays := game.kept_data():
        files.replace_file(run / GAME_DATA, files.to_bytes(arrays))


def remember_trained(game: Game) -> None:
    """Note that the user has chosen this game, with these parameters and these files."""
    if game.source:
        leave_mark(f"{game.source.sha256} {game.source.path}", json.dumps(dict(game.source.files)))
    if game.source or _is_unbounded(game.spec):
        leave_mark(game.spec)


def _is_unbounded(spec: str) -> bool:
    """Whether another library would be given parameters, which may name any file or size."""
    family, _, rest = spec.strip().partition(":")
    return family.lower() in ADAPTERS and not re.fullmatch(r"\w*", rest)


def has_other_boards(record: GameRecord) -> bool:
    """Whether a run of this game may be asked to play on another size. Only Hex's may."""
    return not record.file and record.spec.partition(":")[0] == Hex.name


def is_other_board(record: GameRecord, game: Game) -> bool:
    """Whether both are Hex, but of another size or with another rule on swaps."""
    return has_other_boards(record) and type(game) is Hex and game.spec != record.spec


def recorded_game(
    run: Path, record: GameRecord, named: Game | str | None, *, any_board: bool = False
) -> Game:
    """The game of a run: `named` if that is the same game, or else the one that it recorded.

    Args:
        any_board: whether `named` may be that game on another board.
    """
    game = _load_recorded(run, record) if named is None else load_game(named)
    moved = any_board and is_other_board(record, game)
    if not (moved or _is_same_game(record, game)):
        raise InputError(
            f"{run} was trained on {record.spec}, not {game.spec}. Make {record.spec} the game, "
            f"or use a run of {game.spec}."
        )
    game = observed_as(game, arranged=record.arranged)
    if game.version != record.version:
        raise InputError(
            f"{run} was trained on version {record.version} of the rules of {game.spec}, which "
            f"are now at version {game.version}. Go back to those rules, or train again."
        )
    shape = tuple(game.observation_shape)
    facts = {"players": game.players, "actions": game.actions, "observation_shape": shape}
    for fact, value in facts.items():
        if not moved and value != getattr(record, fact):
            raise InputError(
                f"{game.spec} has changed since {run} was trained: {fact} was "
                f"{getattr(record, fact)} and is {value}. Undo that, or train again."
            )
    if game.source and game.source.sha256 != record.sha256:
        then = _trained_files(Path(record.file or ""), record.sha256)
        log.warning(
            f"{_change(game.source, then)} since {run} was trained. Using the game as it is now."
        )
    elif record.fingerprint and fingerprint_of(game, record.fingerprint) != record.fingerprint:
        change = (
            f"{game.spec} no longer plays as it did when {run} was trained. Something that its "
            "rules read or import has changed."
        )
        if named is None:
            raise InputError(
                f"{change} Undo that; or, to use the run under the new rules, name them: "
                f"--game {shlex.quote(game.spec)}"
            )
        log.warning(f"{change} Using the game as it is now.")
    return game


def _load_recorded(run: Path, record: GameRecord) -> Game:
    if file := file_named_by(record.spec) or scorer_named_by(record.spec):
        _require_trusted(run, file, record)
        return load_game(record.spec)
    if _is_unbounded(record.spec) and read_mark(record.spec) is None:
        raise InputError(
            f"{run} was trained on another library's game, and Sparring passes it no parameters "
            f"unasked. If you trust them, name it: --game {shlex.quote(record.spec[:500])}"
        )
    try:
        return load_recorded_game(record.spec, functools.partial(_kept_data, run))
    except InputError as error:
        own = "" if "--game" in str(error) else " For a class of your own, pass it as the game."
        raise InputError(f"Cannot load the game of {run}. {error}{own}") from None


def _kept_data(run: Path) -> dict[str, Array]:
    cure = "Restore it from a copy, or name the game with --game."
    with files.explained_read_errors(f"Its {GAME_DATA} cannot be read", cure):
        return files.read_arrays(run / GAME_DATA, limit=LARGEST_DATA)


def _require_trusted(run: Path, file: Path, record: GameRecord) -> None:
    spec = record.spec
    if read_mark(spec) is None or not (then := _trained_files(file, record.sha256)):
        raise InputError(
            f"{run} was trained on the game file {file.name}, and Sparring runs no file unasked. "
            f"If you trust your copy of it, name that with --game, as in --game {spec}"
        )
    try:
        source = source_of(file, files.read_plain_file(file), then)
    except OSError:
        raise InputError(
            f"{file}, the game of {run}, is no longer there. Say where it is with --game."
        ) from None
    if source.sha256 != record.sha256:
        raise InputError(
            f"{_change(source, then)} since {run} was trained. Train again; or, if the rules are "
            f"still the same, go on with --game {spec}"
        )


def _change(source: Source, then: dict[str, str]) -> str:
    """Which files have changed, as far as a mark's list tells."""
    if then and (changed := changed_files(source, then)):
        return f"{' and '.join(map(str, changed))} {'have' if changed[1:] else 'has'} changed"
    modules = ", or a module that it imports," if source.files[1:] else ""
    return f"{source.path}{modules} has changed"


def _is_same_game(then: GameRecord, game: Game) -> bool:
    """A file may have moved, and either been renamed or edited."""
    if not (then.file and (now := game.source)):
        return then.spec == game.spec
    same_file = then.sha256 == now.sha256 or Path(then.file).name == now.path.name
    parameters = game.spec.replace(str(now.path), "", 1)
    return same_file and then.spec.replace(then.file, "", 1) == parameters


def _trained_files(file: Path, sha256: str | None) -> dict[str, str]:
    """The `Source.files` of a game as it was trained on this machine; none if it was not."""
    try:
        return _FILES.validate_json(read_mark(f"{sha256} {file}") or "")
    except ValueError:
        return {}


def leave_mark(choice: str, note: str = "") -> None:
    """Remember in the user's cache that they chose this. If that fails, they must choose again."""
    if read_mark(choice) != note:
        with contextlib.suppress(OSError):
            (path := _mark_path(choice)).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(note)
            trim(path.parent, most_files=MOST_MARKS)


def read_mark(choice: str) -> str | None:
    """The note that was left with a choice; None if the user has not made that choice."""
    try:
        return _mark_path(choice).read_text()
    except (OSError, ValueError):
        return None


def _mark_path(choice: str) -> Path:
    return cache_folder() / "trained" / hashlib.sha256(choice.encode(errors="replace")).hexdigest()
