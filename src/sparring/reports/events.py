"""Runs' metrics as TensorBoard's event files."""

from collections.abc import Sequence
from pathlib import Path

from sparring.base.errors import InputError
from sparring.interop.extras import needing
from sparring.reports.history import grade_figures, numbers_in, short_names
from sparring.store.metrics import read_metrics


def write_events(runs: Sequence[Path], out: Path) -> None:
    """A folder under `out` for each run. Its events take the place of any written there before."""
    with needing("tensorboard", "Writing for TensorBoard"):
        from torch.utils.tensorboard import SummaryWriter

    for run, name in short_names(runs).items():
        try:
            with SummaryWriter(out / name, purge_step=0) as writer:
                for row in read_metrics(run):
                    figures = numbers_in(row)
                    step = min(max(0, int(figures.pop("step", 0))), 2**62)
                    for figure, value in figures.items():
                        writer.add_scalar(f"training/{figure}", value, step)
                    for figure, value, *_ in grade_figures(row.get("grade")):
                        writer.add_scalar(f"strength/{figure}", value, step)
        except OSError as error:
            raise InputError(
                f"Cannot write to {out}: {error.strerror or error}. Name another folder."
            ) from None
