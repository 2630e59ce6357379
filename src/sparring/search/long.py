"""Long searches of a few positions: how they share the threads, the memory and earlier trees."""

import time
from dataclasses import replace

from sparring.search.kept import KeptTrees
from sparring.search.mcts.tree import Room
from sparring.search.task import Task
from sparring.search.thinking import MOST_VISITS, Thinking, Time, think

GROWTH, COPYING = 10**9, 2 * 10**8
"""For each second of a move: the bytes that its tree may take, and may take over from the last."""

SLACK = 4
"""A search of so many simulations gets this many times the room that it is likely to need."""

KEPT_SHARE = 1 / 4
"""The trees of other games may take this much memory, as a share of that for the searches."""


def think_long(task: Task, memory: int) -> None:
    """Make the task's simulations in each position, in trees of at most `memory` bytes in all."""
    task.draw_noise()
    abreast = min(len(task), task.threads)
    if task.search.learned_model:  # Its trees cannot be pruned.
        abreast = max(1, min(abreast, memory // task.tree_bytes))
    shared = _share(task, abreast, min(SLACK * task.tree_bytes, memory / abreast))
    for rows in _rounds(task, abreast):
        think([Thinking(shared.rows(row, row + 1)) for row in rows])


def think_on_clock(task: Task, memory: int, limit: Time, began: float, kept: KeptTrees) -> None:
    """Give each position its time, the first from `began`, and go on from the `kept` trees."""
    task.draw_noise()
    task = replace(task, search=task.search._replace(simulations=MOST_VISITS, timed=True))
    abreast, spare = min(len(task), task.threads), KEPT_SHARE * memory
    shared = _share(task, abreast, min(GROWTH * (limit.longest or limit.usual), memory / abreast))
    inherited = Room.within(COPYING * limit.usual, task.rules, task.room.moves).nodes
    earlier = kept.take(task.batch, spare)
    for rows in _rounds(task, abreast):
        searches = [Thinking(shared.rows(n, n + 1), earlier.pop(0), inherited) for n in rows]
        think(searches, limit, began)
        began = time.perf_counter()
        for thinking in () if task.search.learned_model else searches:
            if len(task) == 1:
                kept.add(thinking.forest)
            else:
                size = min(COPYING * limit.usual, spare / (2 * len(task)))
                kept.add_part(thinking.forest, int(thinking.task.batch.best[0]), size)


def _share(task: Task, abreast: int, size: float) -> Task:
    """With the threads of one search among `abreast`, and room for a tree of `size` bytes."""
    room = Room.within(size, task.rules, task.room.moves, task.hidden)
    return replace(task, room=room, threads=task.threads // abreast)


def _rounds(task: Task, abreast: int) -> list[range]:
    return [range(len(task))[first : first + abreast] for first in range(0, len(task), abreast)]
