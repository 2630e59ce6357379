"""Probe sets on disk. A cache that is missing, damaged or read-only only costs time."""

import math
from pathlib import Path
from typing import Final

import numpy as np
import safetensors.numpy

from sparring.base.errors import InputError
from sparring.base.paths import cache_folder, read_cached, trim, write_cached
from sparring.exact.solver.hints import gives
from sparring.exact.test_sets.solved import ProbeSet
from sparring.games import Game, Positions
from sparring.games.rules import compile_methods
from sparring.native.fingerprint import fingerprint

FORMAT: Final = 2
"""Raise it when a file's contents, or the way positions are chosen, change."""


def cache_path(game: Game, seconds: float) -> Path:
    """Where a game's probe set is kept. Efforts within a factor of about two share a file."""
    effort = round(math.log2(min(seconds, 2**20)))
    return cache_folder() / "probes" / f"{fingerprint(FORMAT, effort, _identity(game))}.probes"


def save(path: Path, probes: ProbeSet) -> None:
    """Replace the file in one step, if it can be written at all."""
    positions = probes.positions
    data = safetensors.numpy.save(
        {
            "moves": positions.moves[:, : positions.lengths.max(initial=0)].astype(np.int16),
            "lengths": positions.lengths,
            "scores": probes.scores,
            "values": probes.values,
            "description": np.frombuffer(probes.description.encode(), np.uint8),
            "whole_game": np.array([probes.whole_game]),
        }
    )
    write_cached(path, data)
    trim(path.parent)


def load(path: Path, game: Game) -> ProbeSet | None:
    """The saved set, or None if there is no sound one."""
    if (data := read_cached(path)) is None:
        return None
    try:
        saved = safetensors.numpy.load(data)
        lines = [moves[:n] for moves, n in zip(saved["moves"], saved["lengths"], strict=True)]
        return ProbeSet(
            Positions.from_actions(game, lines),
            saved["scores"],
            saved["values"],
            saved["description"].tobytes().decode(),
            bool(saved["whole_game"][0]),
        )
    except InputError:
        return None


def _identity(game: Game) -> list[object]:
    """What changes when the rules do: their code, where it can be seen, and some random games."""
    played = Positions.start(game, 16)
    played.play_random(np.random.default_rng(0), game.longest)
    facts = game.spec, game.version, game.min_return, game.max_return, game.is_duel, game.quick_wins
    identity: list[object] = [facts, played.moves, played.returns]
    if game.source:
        identity.append(game.source.sha256)
    if game.compiled:
        hints = [hint for hint in ("rank_moves", "score_bounds") if gives(game, hint)]
        identity.append(compile_methods(game, "player", "legal", "step", *hints))
    return identity
