"""A run folder, opened for reading. That is safe while it trains."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sparring.agents import Agent
from sparring.errors import InputError
from sparring.games import Game
from sparring.methods.method import Arrays
from sparring.methods.registry import method_class
from sparring.runs.checkpoints import load_checkpoint
from sparring.runs.manifest import brief, read_manifest
from sparring.runs.provenance import recorded_game


class StoredRun:
    def __init__(self, folder: Path, game: Game | str | None = None) -> None:
        self.folder = folder
        self.manifest = read_manifest(folder)
        self.game = recorded_game(folder, self.manifest.game, game)
        self.method = method_class(self.manifest.method)
        with self.restoring():
            self.settings: Any = self.method.settings_type.model_validate(self.manifest.settings)

    def weights(self) -> Arrays:
        return load_checkpoint(self.folder, "weights").parts["weights"]

    def agent(self, name: str, sims: int | None, threads: int) -> Agent:
        weights = self.weights()
        with self.restoring():
            return self.method.load_agent(
                self.game, self.settings, weights, name=name, sims=sims, threads=threads
            )

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Explain stored data that is whole, yet does not fit the run's game and settings."""
        try:
            yield
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RuntimeError) as error:
            raise InputError(
                f"The files in {self.folder} do not fit together: {brief(error)}. "
                "Undo any edit to its run.json, or restore it from a copy."
            ) from None
