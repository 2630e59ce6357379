"""Work that is shared with whichever threads are idle."""

import threading

import pytest

from sparring.native.threads import run_all, run_in_parts


@pytest.mark.parametrize(
    ("threads", "count", "parts"), [(1, 50, 1), (3, 50, 3), (8, 35, 3), (2, 0, 1)]
)
def test_the_parts_cover_the_rows_in_order(threads, count, parts):
    (found,) = run_all([lambda: run_in_parts(lambda rows: range(count)[rows], count, 10)], threads)
    assert len(found) == parts
    assert [row for part in found for row in part] == list(range(count))


def test_a_busy_thread_is_not_waited_for():
    done = threading.Event()

    def share():
        workers = run_in_parts(lambda rows: threading.get_ident(), 100, 1)
        done.set()
        return workers

    waited, workers = run_all([lambda: done.wait(30), share], 2)
    assert waited
    assert workers == workers[:1] * 2


def test_an_idle_thread_takes_a_part():
    both = threading.Barrier(2, timeout=30)
    (places,) = run_all([lambda: run_in_parts(lambda rows: both.wait(), 100, 1)], 2)
    assert sorted(places) == [0, 1]
