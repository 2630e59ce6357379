"""Other runs that a method plays against. Its folder keeps a copy of each, and so needs no other.

They are numbered in the order in which the method first opens them.
"""

from pathlib import Path

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.store.checkpoints import save_checkpoint
from sparring.store.loading import refuse_unknown
from sparring.store.manifest import write_manifest
from sparring.store.stored import StoredRun

FOLDER = "opponents"


class Opponents:
    def __init__(self, kept_in: Path | None = None) -> None:
        """With `kept_in`, that run's copies stand in for whatever folders its settings name."""
        self._kept_in = kept_in
        self._opened: dict[tuple[Path, bool], StoredRun] = {}

    def open(self, folder: Path, game: Game | None, best: bool) -> StoredRun:
        if (folder, best) not in self._opened:
            if self._kept_in is None:
                refuse_unknown(str(folder))
                run = StoredRun(folder, game, any_board=True, best=best)
            else:
                run = StoredRun(self._copy_of(folder, self._kept_in), game, any_board=True)
            self._opened[folder, best] = run
        return self._opened[folder, best]

    def copy_to(self, run: Path) -> None:
        for number, stored in enumerate(self._opened.values(), start=1):
            (copy := run / FOLDER / str(number)).mkdir(parents=True)
            write_manifest(copy, stored.manifest)
            save_checkpoint(copy, stored.checkpoint)

    def _copy_of(self, folder: Path, run: Path) -> Path:
        copy = run / FOLDER / str(len(self._opened) + 1)
        if copy.parent.is_symlink() or copy.is_symlink() or not copy.is_dir():
            raise InputError(
                f"{run} has no copy of it, and Sparring reads nothing outside a run. "
                f"Copy the run {folder.name} to {copy}."
            )
        return copy
