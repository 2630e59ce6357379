"""An arena's games on workers, a batch to an order."""

import contextlib
import functools
import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from sparring.agents import Agent
from sparring.arena_file import ArenaGame
from sparring.errors import InputError
from sparring.games import Positions
from sparring.games.positions import Columns
from sparring.judge.pairings import Schedule
from sparring.loading import AgentLike, load_agents
from sparring.runs.workers.cluster import Cluster
from sparring.runs.workers.parcels import AgentParcel, GameParcel
from sparring.runs.workers.pool import Pool, pool_of

LARGEST_BATCH = 128
"""Games. A batch is saved only once it is finished."""

BATCHES_AHEAD = 8
"""For each worker: how far the others may get ahead of a slow batch."""

Limit = tuple[int | None, float | None]
"""Simulations or seconds a move."""


def refuse_objects(agents: Sequence[AgentLike]) -> None:
    for agent in agents:
        if isinstance(agent, Agent):
            raise InputError(
                f"{agent.name} is loaded already, and cannot be sent to workers. "
                "Give each agent by its name or its run folder."
            )


@contextlib.contextmanager
def play_on_workers(
    cluster: Cluster, schedule: Schedule, names: Sequence[AgentLike], limit: Limit, first: int
) -> Iterator[Iterator[list[ArenaGame]]]:
    """The games from number `first` on, in order, a batch at a time."""
    game = GameParcel.of(schedule.book.game)
    agents = [AgentParcel.of(_as_text(name)) for name in names]
    plan = schedule.tables, schedule.book.columns, schedule.rounds, schedule.seed
    # Small enough that all workers have work, and no smaller: networks like large batches.
    size = min(LARGEST_BATCH, -(-schedule.total // (2 * cluster.workers)))
    with pool_of(cluster, functools.partial(_Table, game, agents, limit, *plan)) as pool:
        yield _in_order(pool, schedule.batches(first, size))


def _as_text(name: AgentLike) -> str:
    """A `Path` is a folder even if it is called `random`."""
    return str(Path(name).absolute() if isinstance(name, os.PathLike) else name)


def _in_order(pool: Pool, batches: Iterator[range]) -> Iterator[list[ArenaGame]]:
    while True:
        for numbers in itertools.islice(batches, BATCHES_AHEAD * pool.count - pool.untaken):
            pool.give(numbers)
        if not pool.untaken:
            return
        yield pool.take()


class _Table:
    """A worker's copy of the agents and the schedule."""

    def __init__(
        self,
        game: GameParcel,
        agents: Sequence[AgentParcel],
        limit: Limit,
        tables: Sequence[Sequence[int]],
        book: Columns,
        rounds: int,
        seed: int,
    ) -> None:
        openings, (sims, seconds) = Positions(game.open(), *book), limit
        with contextlib.ExitStack() as stack:
            names = [stack.enter_context(agent.opened()) for agent in agents]
            loaded = load_agents(names, openings.game, threads=1)
        players = [agent.limited(sims=sims, seconds=seconds) for agent in loaded]
        self._schedule = Schedule(players, tables, openings, rounds, seed)

    def __call__(self, numbers: range) -> list[ArenaGame]:
        batch = self._schedule.begin(numbers)
        while not batch.finished:
            batch.move()
        return batch.games()

    def close(self) -> None:
        for agent in self._schedule.agents:
            agent.close()
