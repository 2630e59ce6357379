"""Runs' metrics as TensorBoard's event files."""

import io
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from sparring.base.extras import needing
from sparring.reports.history import grade_measures, numbers_in, short_names
from sparring.store.metrics import read_metrics
from sparring.text.outputs import refuse_unwritable, writing


def write_events(runs: Sequence[Path], out: Path) -> None:
    """Write a folder under `out` for each run. TensorBoard shows the newest events in each.

    Its own `SummaryWriter` writes on a thread, where a full disk would leave half a file.
    """
    with needing("tensorboard>=2.18", "Writing for TensorBoard"):
        from tensorboard.compat.proto.event_pb2 import Event, SessionLog
        from tensorboard.summary.writer.record_writer import RecordWriter

    for run, name in short_names(runs).items():
        now, data = time.time(), io.BytesIO()
        events = [
            Event(wall_time=now, file_version="brain.Event:2"),
            Event(wall_time=now, session_log=SessionLog(status=SessionLog.START)),
        ]
        for tag, value, step in _scalars(run):
            events.append(Event(wall_time=now, step=step))
            events[-1].summary.value.add(tag=tag, simple_value=value)
        records = RecordWriter(data)
        for event in events:
            records.write(event.SerializeToString())
        path = out / name / f"events.out.tfevents.{now:.6f}"
        refuse_unwritable(path, overwrite=False)
        with writing(path, overwrite=False) as file:
            file.write(data.getvalue())


def _scalars(run: Path) -> Iterator[tuple[str, float, int]]:
    """The tag, value and step of each number in a run's metrics."""
    for row in read_metrics(run):
        metrics = numbers_in(row)
        step = min(max(0, int(metrics.pop("step", 0))), 2**62)
        for metric, value in metrics.items():
            yield f"training/{metric}", value, step
        for metric, value, *_ in grade_measures(row.get("grade")):
            yield f"strength/{metric}", value, step
