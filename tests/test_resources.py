"""Threads, memory and caches stay within what the machine and its container allow."""

import os

import pytest

from sparring.base import machine, paths
from sparring.native.threads import available_cores

VERSION_1 = "4:memory:/a/b\n2:cpu,cpuacct:/a/b\n0::/\n"
PERIODS = {f"cpu/{group}cpu.cfs_period_us": "100000" for group in ("", "a/b/")}


@pytest.mark.parametrize(
    ("membership", "files", "cores", "quota"),
    [
        ("0::/\n", {"cpu.max": "250000 100000\n", "memory.max": "1000000\n"}, 3, 10**6),
        ("0::/\n", {"cpu.max": "max 100000\n", "memory.max": "max\n"}, 8, None),
        ("0::/\n", {"cpu.max": "9900000 100000"}, 8, None),
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "400000 100000"}, 1, None),
        ("0::/a/b", {"a/memory.max": "700", "a/b/memory.max": "max"}, 8, 700),
        (VERSION_1, PERIODS | {"cpu/cpu.cfs_quota_us": "200000"}, 2, None),
        (VERSION_1, PERIODS | {"cpu/a/b/cpu.cfs_quota_us": "-1"}, 8, None),
        (VERSION_1, PERIODS | {"cpu/a/b/cpu.cfs_quota_us": "400000"}, 4, None),
        (VERSION_1, {"memory/a/b/memory.limit_in_bytes": "5000"}, 8, 5000),
        ("nonsense", {"cpu.max": "1 0", "memory.max": ""}, 8, None),
    ],
)
def test_affinity_and_quotas_are_respected(tmp_path, monkeypatch, membership, files, cores, quota):
    for name, text in (files | {"cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "GROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    assert available_cores() == cores
    assert machine.total_memory() == quota if quota else machine.total_memory() > 10**8


def test_a_cache_loses_its_oldest_files(tmp_path, monkeypatch):
    def left():
        return "".join(sorted(path.name for path in tmp_path.iterdir()))

    for age, name in enumerate("ebadc"):
        (tmp_path / name).write_bytes(bytes(10))
        os.utime(tmp_path / name, (0, 1000 - age))
    paths.trim(tmp_path, most_files=4)
    assert left() == "abde"
    monkeypatch.setattr(paths, "MOST_BYTES", 25)
    paths.trim(tmp_path, "[abe]")
    assert left() == "bde"
