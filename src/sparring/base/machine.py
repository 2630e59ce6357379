"""The memory and the cores that this process may use, within the limits of Linux control groups."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sparring.base.errors import InputError


class Allocation(NamedTuple):
    """Memory that some settings will take, for `require_memory`."""

    size: int
    """Bytes."""

    what: str
    cure: str


def require_memory(needed: int, what: str, cure: str) -> None:
    """Call it before allocating anything whose size follows from a setting."""
    if needed > (most := room()):
        raise InputError(
            f"{what} would take {gigabytes(needed)} of memory, and this machine has room for "
            f"{gigabytes(most)}. {cure}"
        )


def room() -> float:
    """Bytes. Saving makes a copy, so a thing may take at most a third of the memory."""
    return total_memory() / 3


def total_memory() -> float:
    """Bytes in the machine or its container, as far as the system tells."""
    physical = math.inf
    with contextlib.suppress(AttributeError, OSError, ValueError):
        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(physical, memory_quota())


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.{1 if size >= 1e9 else 2}f} GB"


GROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def core_quota() -> float:
    """Cores' worth of time; infinite if there is no quota."""
    quotas = [math.inf]
    for group in _groups("cpu"):
        words = _words(group / "cpu.max")
        words = words or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            quotas.append(int(words[0]) / int(words[1]))
    return min(quotas)


def memory_quota() -> float:
    """Bytes; infinite if there is no quota."""
    names = "memory.max", "memory.limit_in_bytes"
    words = [word for group in _groups("memory") for name in names for word in _words(group / name)]
    return min((int(word) for word in words if word.isdecimal()), default=math.inf)


def _groups(controller: str) -> Iterator[Path]:
    """Ours and all above it, in versions 2 and 1. In a container, only the top one may exist."""
    yield GROUPS
    for line in _words(MEMBERSHIP):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            top, own = GROUPS / (controller if controllers else ""), Path(path.lstrip("/"))
            yield from (top / group for group in (own, *own.parents))


def _words(path: Path) -> list[str]:
    with contextlib.suppress(OSError, ValueError):
        return path.read_text().split()
    return []
