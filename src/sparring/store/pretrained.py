"""The agents that come with Sparring: a run's manifest each, and its weights packed small."""

from pathlib import Path

import numpy as np
import safetensors.numpy

from sparring.base.arrays import Array
from sparring.base.errors import InputError
from sparring.base.specs import PRETRAINED
from sparring.games import Game
from sparring.learning.method import Arrays
from sparring.store.manifest import read_manifest
from sparring.store.stored import StoredRun

FOLDER = Path(__file__).parents[1] / PRETRAINED
WEIGHTS = "weights.safetensors"


class PretrainedRun(StoredRun):
    def __init__(self, game: Game | None) -> None:
        folders = {read_manifest(p.parent).game.spec: p.parent for p in FOLDER.glob("*/run.json")}
        games = ", ".join(sorted(folders))
        if game is None:
            raise InputError(f"{PRETRAINED} plays several games. Name one with --game: {games}.")
        if game.spec not in folders:
            raise InputError(
                f"There is no {PRETRAINED} agent for {game.spec}. Make one with 'sparring train', "
                f"or choose from: {games}."
            )
        super().__init__(folders[game.spec], game)

    def weights(self) -> Arrays:
        return unpack(safetensors.numpy.load_file(self.folder / WEIGHTS))


def pack(weights: Arrays, most_patterns: int) -> dict[str, Array]:
    """Of a pattern table, the longest vectors, as bytes with a scale each. The rest stays whole."""
    packed = dict(weights)
    if "table.vectors" not in packed:
        return packed
    lengths = np.linalg.norm(packed["table.vectors"][1:], axis=1)
    kept = np.append(0, 1 + np.sort(np.argsort(-lengths)[:most_patterns]))
    vectors = packed["table.vectors"][kept]
    scales = np.maximum(np.abs(vectors).max(axis=1, keepdims=True) / 127, 1e-6).astype(np.float16)
    return packed | {
        "table.keys": packed["table.keys"][kept],
        "table.vectors": np.rint(vectors / scales).clip(-127, 127).astype(np.int8),
        "table.scales": scales,
        "table.squares": packed["table.squares"][kept].clip(max=60_000).astype(np.float16),
    }


def unpack(packed: Arrays) -> dict[str, Array]:
    weights = dict(packed)
    if "table.scales" in weights:
        weights["table.vectors"] = weights["table.vectors"] * weights.pop("table.scales").astype(
            "f"
        )
    return weights
