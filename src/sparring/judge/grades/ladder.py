"""An agent's Elo against fixed opponents, within a given time. `random` is at 0."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparring.agents.agent import Agent
from sparring.base.arrays import Array, Ints
from sparring.base.errors import InputError, counted
from sparring.games import Game, Positions
from sparring.judge.grades.grade import Grade
from sparring.judge.grades.rungs import Rungs
from sparring.judge.intervals import Z
from sparring.judge.ratings.elo import ELO
from sparring.judge.ratings.ratings import rate_against
from sparring.judge.ratings.results import DRAW, LOSS, WIN, Results

FEWEST_ROUNDS = 12
"""A rung is out of reach if the time would not pay for this many rounds of its thinking."""

MOST_ROUNDS = 256
"""In one batch."""

ENOUGH_GAMES = 4000
"""The agent plays no more, whatever time is left."""


@dataclass(frozen=True)
class LadderRating(Grade):
    """`low` to `high` is the 95% interval of `elo`, the rungs' own uncertainty included.

    `high` is infinite if the agent won every game, and `low` if it lost every one. If no game
    finished in time, both are, and `elo` is NaN.
    """

    measure = "elo"

    elo: float
    low: float
    high: float
    games: int

    opponents: tuple[str, ...] = ()
    """The rungs that it played, weakest first."""

    note: str = ""
    """What a win means, or why the ladder is short, where that is unusual."""

    def as_dict(self) -> dict[str, Any]:
        """For JSON: what is not finite is None."""
        ends = {"elo": self.elo, "low": self.low, "high": self.high}
        return {
            **{
                key: round(value, 1) if math.isfinite(value) else None
                for key, value in ends.items()
            },
            "games": self.games,
            "opponents": list(self.opponents),
            "note": self.note,
        }

    def summary(self) -> str:
        if not self.games:
            return "Elo unknown: no game finished in time"
        games = counted(self.games, "game")
        if self.high == math.inf:
            return f"Elo at least {self.low:z.0f} (won all of {games})"
        if self.low == -math.inf:
            return f"Elo at most {self.high:z.0f} (lost all of {games})"
        return f"Elo {self.elo:z.0f} ({self.low:z.0f} to {self.high:z.0f}, {games})"

    def luck(self) -> float:
        return min(self.elo - self.low, self.high - self.elo)

    def is_perfect(self) -> bool:
        return self.games > 0 and self.high == math.inf


class Ladder:
    """Rates one game's agents on one scale, each time starting near the last rating."""

    def __init__(self, game: Game, *, threads: int | None = None) -> None:
        self.game = game
        self._threads = threads
        self._last, self._warm = 0.0, False
        self._rungs: Rungs | None = None

    def prepare(self, seconds: float = math.inf) -> Rungs:
        """Compile the rungs, read the cache, and find openings for up to `seconds`; all once."""
        self._rungs = self._rungs or Rungs(self.game, self._threads, seconds)
        return self._rungs

    def rate(self, agent: Agent, seconds: float, rng: np.random.Generator) -> LadderRating:
        """Play for about `seconds` of wall time, up to half of it among the rungs themselves."""
        if agent.game.spec != self.game.spec:
            raise InputError(
                f"{agent.name} plays {agent.game.spec}, and this ladder is for {self.game.spec}. "
                "Make a ladder for its game."
            )
        if not 0 <= seconds < math.inf:
            raise InputError(f"Cannot rate for {seconds} seconds. Give a number from 0 up.")
        self._warm_up(agent)
        climb = _Climb(self.prepare(), agent, seconds, self._last)
        try:
            while climb.step(rng):
                pass
        finally:
            climb.rungs.save()
        self._last = climb.elo
        return climb.rating()

    def _warm_up(self, agent: Agent) -> None:
        """The first agent's first move may have to be compiled, so it is made off the clock."""
        if not self._warm and agent.batched:
            position, rng = Positions.start(self.game), np.random.default_rng(0)
            position.play_chance(rng)
            if not position.finished[0]:
                agent.think(position, rng)
        self._warm = True


class _Climb:
    """One rating in progress."""

    def __init__(self, rungs: Rungs, agent: Agent, seconds: float, guess: float) -> None:
        self.rungs, self.agent, self.seconds = rungs, agent, seconds
        self.deadline = time.perf_counter() + seconds
        self.reach = max(1, int((rungs.costs * FEWEST_ROUNDS <= seconds).sum()))
        """How many rungs there is time for."""

        self.tally: Ints = np.zeros((len(rungs.agents), 3), np.int64)
        """The agent's wins, draws and losses against each rung."""

        self.elo, self.variance = guess, math.inf
        """From those games, were the rungs' ratings exact."""

        self.rounds, self.pace = 0, 0.0
        """The size of the agent's last batch, and the seconds a round that were not the rung's."""

        self.measuring = 0.0
        """Seconds spent on games among the rungs."""

    def step(self, rng: np.random.Generator) -> bool:
        """Play one batch, where it helps most. Returns whether there is time for another."""
        rung = self._opponent()
        link = self._weak_link(rung)
        costs, began = self.rungs.costs, time.perf_counter()
        left = self.deadline - began
        if link is None:  # Batches grow step by step, since the first guesses may be far off.
            cost, allowed = self.pace + costs[rung], left * 0.6
            most = 4 * self.rounds if self.agent.batched else 1
        else:
            cost, allowed = costs[link] + costs[link + 1], min(left / 2, self.seconds / 8)
            most = max(16, self.rungs.links[link].sum())
        if cost >= left or self.tally.sum() >= ENOUGH_GAMES:
            return False
        rounds = max(1, int(min(allowed / max(cost, 1e-9), most, MOST_ROUNDS)))
        if link is None:
            self.tally[rung] += self.rungs.play(self.agent, rung, rounds, rng, self.deadline)
            taken = (time.perf_counter() - began) / rounds
            self.rounds, self.pace = rounds, max(taken - costs[rung], taken / 10)
        else:
            self.rungs.measure(link, rounds, self.deadline)
            self.measuring += time.perf_counter() - began
        self._fit()
        return True

    def rating(self) -> LadderRating:
        totals = self.tally.sum(axis=0)
        if not totals.any():
            return LadderRating(math.nan, -math.inf, math.inf, 0)
        margin = Z * math.sqrt(self.variance + self._link_variances().sum())
        return LadderRating(
            self.elo,
            low=self.elo - margin if totals[WIN] + totals[DRAW] else -math.inf,
            high=self.elo + margin if totals[LOSS] + totals[DRAW] else math.inf,
            games=int(totals.sum()),
            opponents=tuple(self.rungs.agents[rung].name for rung in self._played()),
            note="; ".join(self._notes()),
        )

    def _played(self) -> Ints:
        return np.flatnonzero(self.tally.any(axis=1))

    def _opponent(self) -> int:
        """The rung nearest the rating so far. A dearer one must be clearly nearer."""
        distances = np.abs(self.rungs.elos() - self.elo) + 25 * np.arange(len(self.tally))
        nearest = int(distances[: self.reach].argmin())
        # Its own games come first, so that a short time gives some rating.
        placed = int(np.append(self.rungs.links.any(axis=1), False).argmin())
        return min(nearest, placed + 1 if self.tally.any() else placed)

    def _weak_link(self, rung: int) -> int | None:
        """The link to measure next, if the ladder is less certain than the agent's place on it."""
        games = self.rungs.links.sum(axis=1)
        if rung and not games[rung - 1]:
            return rung - 1
        variances = self._link_variances()
        if variances.sum() <= self.variance / 4 or self.measuring > self.seconds * 3 / 8:
            return None
        spent = games * self.rungs.costs[1:]
        return int((variances / (spent + 1e-9)).argmax())

    def _link_variances(self) -> Array:
        """What each link adds to the rating's variance, by the evidence from above it."""
        chances = 1 / (1 + np.exp((self.rungs.elos() - self.elo) / ELO))
        evidence = self.tally.sum(axis=1) * chances * (1 - chances)
        above = evidence[::-1].cumsum()[::-1][1:] / (evidence.sum() or 1)
        return above**2 * self.rungs.variances()

    def _fit(self) -> None:
        if len(played := self._played()):
            names = [rung.name for rung in self.rungs.agents]
            pairs = [(len(names), rung) for rung in played]
            results = Results.from_counts([*names, "the agent"], pairs, self.tally[played])
            found = rate_against(results, dict(zip(names, self.rungs.elos(), strict=True)))
            self.elo, self.variance = found.elo, ((found.high - found.elo) / Z) ** 2

    def _notes(self) -> list[str]:
        game, notes = self.rungs.game, []
        if game.players == 1:
            notes.append("by the higher return, each playing alone")
        elif game.players > 2:
            notes.append(f"one against {game.players - 1}, both ways")
        if game.hidden_information:
            notes.append("against random only")
        elif self.reach < len(self.tally) and self.elo > self.rungs.elos()[self.reach - 1] + 400:
            notes.append(f"no time for rungs above {self.rungs.agents[self.reach - 1].name}")
        return notes
