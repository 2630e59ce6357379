"""The agents that come with Sparring: a run's manifest each, and its weights packed small."""

from pathlib import Path

import safetensors.numpy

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
        packed = safetensors.numpy.load_file(self.folder / WEIGHTS)
        network = getattr(self.settings, "network", None)
        return network.architecture.unpack(packed) if network else packed
