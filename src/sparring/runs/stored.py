"""A run folder, opened for reading. That is safe while it trains."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sparring.agents import Agent
from sparring.errors import InputError
from sparring.games import Game
from sparring.methods.method import Arrays
from sparring.methods.registry import method_class
from sparring.nets.settings import NetworkSettings
from sparring.runs.checkpoints import BEST, LATEST, load_checkpoint
from sparring.runs.manifest import brief, read_manifest
from sparring.runs.provenance import is_other_board, recorded_game


class StoredRun:
    def __init__(
        self,
        folder: Path,
        game: Game | str | None = None,
        *,
        any_board: bool = False,
        best: bool = False,
    ) -> None:
        """
        Args:
            any_board: `game` may have another size, if the run's weights serve there.
            best: take the best-graded weights, and not the latest.
        """
        self.folder, self._shelf = folder, BEST if best else LATEST
        self.manifest = read_manifest(folder)
        self.game = recorded_game(folder, self.manifest.game, game, any_board=any_board)
        self.method = method_class(self.manifest.method)
        with self.restoring():
            self.settings: Any = self.method.settings_type.model_validate(self.manifest.settings)
        if is_other_board(self.manifest.game, self.game):
            self._refuse_tied_weights()

    def _refuse_tied_weights(self) -> None:
        network, trained_on = getattr(self.settings, "network", None), self.manifest.game.spec
        has_network = isinstance(network, NetworkSettings)
        if not (network and has_network and network.fits_any_size):
            what = f"{network.kind} network" if network and has_network else "agent"
            raise InputError(
                f"{self.folder} was trained on {trained_on}, not {self.game.spec}, and its {what} "
                f"is tied to that board. Make {trained_on} the game, or train again with "
                "network.kind=bridges, which plays on every board."
            )

    def weights(self) -> Arrays:
        return load_checkpoint(self.folder, "weights", shelf=self._shelf).parts["weights"]

    def agent(self, name: str, sims: int | None, threads: int) -> Agent:
        weights = self.weights()
        with self.restoring():
            agent = self.method.load_agent(
                self.game, self.settings, weights, name=name, sims=sims, threads=threads
            )
        agent.revision = " ".join(f"{zlib.crc32(weights[k].tobytes()):x}" for k in sorted(weights))
        return agent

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
