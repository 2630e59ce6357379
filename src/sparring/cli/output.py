"""Options and output that commands share."""

import contextlib
import errno
import io
import json
import os
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Annotated, Any, TextIO

import typer

from sparring.base.errors import SparringError

Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Let the output replace a file of yours.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, metavar="S", help="Random seed.")]
GameArgument = Annotated[
    str, typer.Argument(metavar="GAME", help="NAME[:key=value,...]; see 'sparring games'.")
]
AgentArgument = Annotated[
    str,
    typer.Argument(
        metavar="AGENT", help="A run folder such as runs/c4:sims=200, or a name such as pretrained."
    ),
]
GameOption = Annotated[
    str | None, typer.Option(metavar="GAME", help="The game, where the agent does not know it.")
]
Threads = Annotated[
    int | None, typer.Option(min=1, max=1024, metavar="K", help="Threads.  [default: all cores]")
]
Workers = Annotated[
    int | None, typer.Option(metavar="W", help="Play in this many processes, on Ray.")
]
RayAddress = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="The workers' cluster.  [default: a local Ray]"),
]

_json_stream: ContextVar[TextIO | None] = ContextVar("json_stream", default=None)


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False), file=_json_stream.get())


@contextlib.contextmanager
def json_only() -> Iterator[None]:
    """Keep standard output for `print_json`. All else, a game's prints too, goes to errors."""
    with private_stdout():
        token = _json_stream.set(sys.stdout)
        try:
            with contextlib.redirect_stdout(sys.stderr):
                yield
        finally:
            _json_stream.reset(token)


@contextlib.contextmanager
def private_stdout() -> Iterator[None]:
    """Let only `sys.stdout` reach standard output: no C library, and no child process."""
    usual = sys.stdout
    if usual is not sys.__stdout__ or usual is None or sys.__stderr__ is None:
        yield
        return
    usual.flush()
    with _guarded(os.dup(1), usual, closefd=True) as private:
        os.dup2(2, 1)
        try:
            with contextlib.redirect_stdout(private):
                yield
        finally:
            usual.flush()
            os.dup2(private.fileno(), 1)


def guard_streams() -> None:
    """Make the process's streams safe to use, though they be closed, full or hung up."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass  # It fills a closed stream's place, which the next file to be opened would take.
    os.close(descriptor)
    sys.stdin = sys.stdin or io.StringIO()
    errors = _guarded(2, sys.stderr)
    vars(sys).update(stderr=errors, __stderr__=errors)
    if sys.stdout is not None:
        output = _guarded(1, sys.stdout)
        vars(sys).update(stdout=output, __stdout__=output)


def _guarded(descriptor: int, usual: Any, *, closefd: bool = False) -> TextIO:
    if os.name == "nt" and os.isatty(descriptor) and not closefd:
        return usual  # Its console is no file.
    raw = _Stream(descriptor, "w", closefd=closefd)
    by_line = descriptor == 2 or raw.isatty() or getattr(usual, "write_through", False)
    errors = (
        "surrogateescape" if usual and usual.errors == "surrogateescape" else "backslashreplace"
    )
    return io.TextIOWrapper(
        io.BufferedWriter(raw), usual and usual.encoding, errors, line_buffering=by_line
    )


class _Stream(io.FileIO):
    """A stream that fails once, and then discards. Lost notices or a lost terminal stop no work."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            hung_up = error.errno == errno.EIO and stat.S_ISCHR(os.fstat(self.fileno()).st_mode)
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            if hung_up or self.fileno() == 2:
                return len(data)
            if isinstance(error, BrokenPipeError):
                raise
            raise SparringError(
                f"Cannot write to standard output: {error.strerror}. Send it somewhere else."
            ) from None


def notice(text: str) -> None:
    """Tell the user something that is not the command's result."""
    print(text, file=sys.stderr, flush=True)


def short_spec(spec: str) -> str:
    """A game's spec for a heading. It may hold a whole board or table."""
    return spec if len(spec) <= 100 else f"{spec[:97]}..."


def print_table(rows: Iterable[Sequence[object]], *, right: Iterable[int] = ()) -> None:
    """Print aligned columns; those in `right` are flush right. Control characters are escaped."""
    cells = [[_printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    flush_right = set(right)
    for row in cells:
        padded = (
            cell.rjust(width) if column in flush_right else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(padded).rstrip())


def _printable(cell: object) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(cell))
