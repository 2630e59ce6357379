"""Refusing what this machine has no memory for, before it uses any."""

import contextlib
import math
import os
from pathlib import Path

from sparring.errors import InputError


def require_memory(needed: int, what: str, cure: str) -> None:
    if needed > (most := room()):
        raise InputError(
            f"{what} would take {needed / 1e9:,.1f} GB of memory, and this machine has room for "
            f"{most / 1e9:,.1f} GB. {cure}"
        )


def room() -> float:
    """Bytes. Saving makes a copy, so a thing may take at most a third of the memory."""
    return _memory() / 3


def _memory() -> float:
    """Bytes in the machine or its container, as far as the system tells."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
