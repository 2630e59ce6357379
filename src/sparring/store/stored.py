"""A run folder, opened for reading. That is safe while it trains."""

import functools
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparring.agents import Agent
from sparring.base.errors import InputError, NotFiniteError
from sparring.base.machine import gigabytes
from sparring.base.specs import PRETRAINED
from sparring.games import Game
from sparring.learning.method import Arrays, Method
from sparring.methods.registry import method_class, method_player
from sparring.nets.settings import NetworkSettings
from sparring.store.checkpoints import (
    BEST,
    LATEST,
    Checkpoint,
    finite_weights,
    load_checkpoint,
    load_snapshot,
)
from sparring.store.files import brief, read_arrays
from sparring.store.manifest import GameRecord, read_manifest
from sparring.store.own_networks import NetworkRecord, recorded_network
from sparring.store.provenance import has_other_boards, is_other_board, recorded_game

if TYPE_CHECKING:
    from torch import nn

SPARE_BYTES, GROWTH = 2**26, 16
"""An agent may take this much memory, and so many times the size of its weights."""

PRETRAINED_FOLDER, PACKED_WEIGHTS = Path(__file__).parents[1] / PRETRAINED, "weights.safetensors"

MISFITS = ValueError, LookupError, TypeError, ArithmeticError, RuntimeError, NotFiniteError
"""What building an agent may raise, where its weights are not those of its settings."""


def sized_to(settings: Any, weights: Arrays) -> Any:
    """Settings for playing with `weights`, which leave no room for patterns to come."""
    if not isinstance(network := getattr(settings, "network", None), NetworkSettings):
        return settings
    return settings.model_copy(update={"network": network.architecture.sized_to(network, weights)})


class StoredRun:
    """Nothing in its files is believed until it has been checked, as they may be a stranger's."""

    def __init__(
        self,
        folder: Path,
        game: Game | str | None = None,
        *,
        any_board: bool = False,
        checkpoint: str | int = "latest",
    ) -> None:
        """
        Args:
            any_board: `game` may have another size, if the run's weights serve there.
            checkpoint: `latest`, `best`, or the step of a snapshot.
        """
        self.folder, self._which = folder, checkpoint
        self.manifest = read_manifest(folder)
        if self.manifest.outgrown:
            self.manifest = self.manifest.as_of(self.steps)
        self.game = recorded_game(folder, self.manifest.game, game, any_board=any_board)
        self._player = method_player(self.manifest.method)
        values = self.manifest.settings
        if record := NetworkRecord.of(self.manifest):  # Its file may be in another place here.
            kind = recorded_network(folder, record).name
            values = values | {"network": values["network"] | {"kind": kind}}
        with self.restoring():
            self.settings: Any = self._player.settings_type.model_validate(values)
            for earlier in self.manifest.outgrown:
                self._player.settings_type.model_validate(earlier.settings)
        if is_other_board(self.manifest.game, self.game):
            self._refuse_tied_weights()

    @property
    def method(self) -> type[Method[Any]]:
        """The run's method. Asking for it imports the code that trains."""
        return method_class(self.manifest.method)

    def _network_settings(self) -> NetworkSettings | None:
        network = getattr(self.settings, "network", None)
        return network if isinstance(network, NetworkSettings) else None

    def _refuse_tied_weights(self) -> None:
        network, trained_on = self._network_settings(), self.manifest.game.spec
        what = f"{network.kind} network" if network else "agent"
        # A method with network settings of its own, as MuZero, builds more on that network.
        if type(network) is not NetworkSettings or not network.architecture.fits_any_size(
            self.game
        ):
            raise InputError(
                f"{self.folder} was trained on {trained_on}, not {self.game.spec}, and its {what} "
                f"is tied to that board. Make {trained_on} the game, or train alphazero with "
                "network.kind=deep, which plays on every size."
            )
        planes = self.manifest.game.observation_shape[:1]
        if network.architecture.reads_every_plane and planes != self.game.observation_shape[:1]:
            raise InputError(
                f"{self.folder} was trained on {trained_on}, not {self.game.spec}. Its {what} "
                "plays on every size, but only with the same rule on swaps. Change only the size."
            )

    @functools.cached_property
    def checkpoint(self) -> Checkpoint:
        """The checkpoint, with its weights alone. It is read once, though the run may train on."""
        if isinstance(self._which, int):
            return load_snapshot(self.folder, self._which)
        shelf = BEST if self._which == "best" else LATEST
        return load_checkpoint(self.folder, "weights", shelf=shelf)

    def weights(self) -> Arrays:
        return self.checkpoint.parts["weights"]

    @property
    def steps(self) -> int:
        """How long its weights have been trained."""
        return self.checkpoint.progress.steps

    def agent(self, name: str, sims: int | None, threads: int) -> Agent:
        weights = self.weights()
        with self._sized_to(weights) as settings:
            agent = self._player.load_agent(
                self.game, settings, weights, name=name, sims=sims, threads=threads
            )
        agent.revision = " ".join(f"{zlib.crc32(weights[k].tobytes()):x}" for k in sorted(weights))
        return agent

    def network(self, weights: Arrays) -> "nn.Module | None":
        """The run's network with `weights`, which are refused if they do not fit its settings."""
        with self._sized_to(weights) as settings:
            return self.method.load_network(self.game, settings, weights)

    @contextmanager
    def _sized_to(self, weights: Arrays) -> Iterator[Any]:
        """Settings with no room for patterns to come, and no more memory than the weights need."""
        size = sum(array.nbytes for array in weights.values())
        with self.restoring():
            finite_weights(weights)
            settings = sized_to(self.settings, weights)
            if self._network_settings():
                needed = sum(each.size for each in settings.network.allocations(self.game))
                if needed > SPARE_BYTES + GROWTH * size:
                    asked = f"{gigabytes(needed)} of memory, for {size:,} bytes of weights"
                    raise ValueError(f"its settings ask for {asked}")
            yield settings

    @contextmanager
    def restoring(self, message: str = "") -> Iterator[None]:
        """Refuse stored data that is whole, yet does not fit the run's game and settings.

        Args:
            message: what to say instead, where the data is put to another use.
        """
        try:
            yield
        except InputError:
            raise
        except MISFITS as error:
            raise InputError(
                message
                or f"The files in {self.folder} do not fit together: {brief(error)}. "
                "Undo any edit to its run.json, or restore it from a copy."
            ) from None


class PretrainedRun(StoredRun):
    """An agent that comes with Sparring: a run's manifest, and its weights packed small."""

    def __init__(self, game: Game | None) -> None:
        records = {path: read_manifest(path).game for path in PRETRAINED_FOLDER.glob("*/")}
        games = ", ".join(sorted(map(_games_of, records.values())))
        if game is None:
            raise InputError(f"{PRETRAINED} plays several games. Name one with --game: {games}.")
        if not (folders := [path for path, record in records.items() if _plays(record, game)]):
            raise InputError(
                f"There is no {PRETRAINED} agent for {game.spec}. Make one with 'sparring train', "
                f"or choose from: {games}."
            )
        super().__init__(folders[0], game, any_board=True)

    @property
    def steps(self) -> int:
        """Packing drops the count. Each was trained for at least this many."""
        return 1000

    def weights(self) -> Arrays:
        packed = read_arrays(self.folder / PACKED_WEIGHTS)
        network = self._network_settings()
        return network.architecture.unpack(packed) if network else packed


def _plays(record: GameRecord, game: Game) -> bool:
    same_planes = record.observation_shape[:1] == tuple(game.observation_shape[:1])
    return record.spec == game.spec or (is_other_board(record, game) and same_planes)


def _games_of(record: GameRecord) -> str:
    name = record.spec.partition(":")[0]
    return f"{name} of any size (without swap)" if has_other_boards(record) else record.spec
