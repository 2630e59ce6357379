"""The limits that Linux control groups put on this process, as containers and batch systems do."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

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
