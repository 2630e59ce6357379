"""An arena's games on workers, a batch to an order."""

import contextlib
import functools
import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from sparring.agents import Agent
from sparring.agents.translated import TranslatedAgent
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.judge.arena.matches import Stopwatch
from sparring.judge.arena.pairings import Schedule
from sparring.records.arena_file import ArenaGame
from sparring.store.loading import AgentLike, Loader
from sparring.workers.cluster import Cluster
from sparring.workers.payloads import GamePayload, RunsPayload
from sparring.workers.pool import Pool, pool_of

LARGEST_BATCH = 128
"""Games. A batch is saved only once it is finished."""

BATCHES_AHEAD = 8
"""For each worker: how far the others may get ahead of a slow batch."""

Limit = tuple[int | None, float | None]
"""Simulations or seconds a move."""


class Entrants:
    """An arena's agents: loaded here, and ready to be loaded on workers with the same weights."""

    def __init__(
        self, cluster: Cluster, names: Sequence[AgentLike], game: Game | str | None
    ) -> None:
        self._cluster, self._names = cluster, [*map(_portable, names)]
        self.agents = (loader := Loader()).agents(names, game, threads=1, translate=True)
        if any(isinstance(agent, TranslatedAgent) for agent in self.agents):
            raise InputError(
                "Workers need agents that observe the game alike. Leave out --workers."
            )
        self._runs = RunsPayload.of(loader)

    @contextlib.contextmanager
    def playing(
        self, schedule: Schedule, limit: Limit, first: int
    ) -> Iterator[Iterator[list[ArenaGame]]]:
        """The games from number `first` on, in order, a batch at a time."""
        game = GamePayload.of(schedule.book.game)
        plan = schedule.tables, schedule.book.columns, schedule.rounds, schedule.seed
        job = functools.partial(_Table, game, self._names, self._runs, limit, *plan)
        # Small enough that all workers have work, and no smaller: networks like large batches.
        size = min(LARGEST_BATCH, -(-schedule.total // (2 * self._cluster.workers)))
        for agent in schedule.agents:
            if not agent.batched:  # What an engine has to say as it starts is for the user.
                with agent:
                    agent.prepare()
        with pool_of(self._cluster, job) as pool:
            yield _in_order(pool, schedule.batches(first, size), schedule.stopwatch)


def _portable(name: AgentLike) -> AgentLike:
    if isinstance(name, Agent):
        raise InputError(
            f"{name.name} is loaded already, and cannot be sent to workers. "
            "Give each agent by its name or its run folder."
        )
    # Where a folder called 08:30 does not exist, its name would read as one with an option.
    return Path(f"{name}:") if ":" in str(name) and os.path.isdir(name) else name  # noqa: PTH112


def _in_order(
    pool: Pool, batches: Iterator[range], stopwatch: Stopwatch
) -> Iterator[list[ArenaGame]]:
    while True:
        for numbers in itertools.islice(batches, BATCHES_AHEAD * pool.count - pool.untaken):
            pool.give(numbers)
        if not pool.untaken:
            return
        games, taken = pool.take()
        stopwatch.add(taken)
        yield games


class _Table:
    """A worker's copy of the agents and the schedule."""

    def __init__(
        self,
        game: GamePayload,
        names: Sequence[AgentLike],
        runs: RunsPayload,
        limit: Limit,
        tables: Sequence[Sequence[int]],
        book: Columns,
        rounds: int,
        seed: int,
    ) -> None:
        openings, (sims, seconds) = Positions(game.open(), *book), limit
        with runs.opened() as loader:
            loaded = loader.agents(names, openings.game, threads=1)
        players = [agent.limited(sims=sims, seconds=seconds) for agent in loaded]
        self._schedule = Schedule(players, tables, openings, rounds, seed)
        self._schedule.prepare()

    def __call__(self, numbers: range) -> tuple[list[ArenaGame], Stopwatch]:
        self._schedule.stopwatch = Stopwatch(len(self._schedule.agents))
        batch = self._schedule.begin(numbers)
        while not batch.finished:
            batch.move()
        return batch.games(), batch.stopwatch

    def close(self) -> None:
        for agent in self._schedule.agents:
            agent.close()
