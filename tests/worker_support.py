"""A stand-in for the pool of workers, with no Ray and no other process."""

import contextlib
import itertools
import pickle
from collections import deque


class PoolInProcess:
    """All is copied on its way, and shared arrays are read-only, as on Ray."""

    def __init__(self, cluster, job):
        self.count = self.ready = cluster.workers
        self.workers = [pickle.loads(pickle.dumps(job))() for _ in range(self.count)]
        self._turns, self._answers = itertools.cycle(self.workers), deque()

    @property
    def untaken(self):
        return len(self._answers)

    def share(self, arrays):
        copies = {name: array.copy() for name, array in arrays.items()}
        for array in copies.values():
            array.flags.writeable = False
        return copies

    def give(self, order, *shared):
        answer = next(self._turns)(pickle.loads(pickle.dumps(order)), *shared)
        self._answers.append(pickle.dumps(answer))

    def take(self):
        return pickle.loads(self._answers.popleft())


def pool_in_process(cluster, job):
    return contextlib.nullcontext(PoolInProcess(cluster, job))
