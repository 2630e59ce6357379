"""Rating agents by games among themselves and against reference agents, with `random` at 0.

The references are `rollouts` with ever more simulations, for as long as they are quick enough.
Where two neighbours are too far apart for their games to say much, the stronger one gets a bridge:
a copy of itself that makes some of its moves at random. So the scale has no top.
"""

import functools
import itertools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparring.agents import Agent, Thoughts
from sparring.agents.rollouts import RandomAgent, RolloutsAgent
from sparring.base.arrays import Array, Bools
from sparring.base.errors import InputError, counted
from sparring.games import Game, Positions
from sparring.judge.arena.matches import play_move, seatings
from sparring.judge.arena.openings import sample_games, varied_openings
from sparring.judge.grades.grade import Grade
from sparring.judge.grades.strengths import Strengths, Tally
from sparring.judge.ratings.elo import ELO

SIMULATIONS = (8, 32, 128, 512, 2048, 8192, 32768)
"""The simulations of the references above `random`, in the order in which they join."""

OPENINGS = 500
"""As in an arena of 1,000 games. No pair plays more rounds than this."""

PLACING_ROUNDS = 8
"""With so many rounds, a member's place is roughly known."""

WIDEST_GAP, MOST_BRIDGES = 500 / ELO, 8
"""Neighbours that are further apart get a bridge, while there are fewer than so many."""

BATCH_SECONDS, LARGEST_BATCH = 0.3, 128
"""A pair plays for about this long, and up to so many rounds, before the next is chosen."""

VAGUE_ELO = 800
"""A rating is put as unknown if its interval is wider than this, and holds `random` too."""


@dataclass(frozen=True)
class Rating(Grade):
    """An Elo above `random`, with its 95% interval. All three are NaN if no game has finished."""

    measure = "elo"

    elo: float
    low: float
    high: float

    games: int
    """All that the rating rests on, those among its opponents included."""

    opponents: tuple[str, ...] = ()
    """Whom the agent itself has played, weakest first."""

    note: str = ""
    """What a win means, where that is unusual."""

    def as_dict(self) -> dict[str, Any]:
        ends = {"elo": self.elo, "low": self.low, "high": self.high}
        rounded = {key: None if math.isnan(elo) else round(elo, 1) for key, elo in ends.items()}
        return rounded | {"games": self.games, "opponents": list(self.opponents), "note": self.note}

    def summary(self) -> str:
        if not self.games:
            return "Elo unknown: no game finished in time"
        games = counted(self.games, "game")
        if self.is_vague():
            return f"Elo unknown: too few games to tell ({games})"
        return f"Elo {self.elo:z.0f} ({self.low:z.0f} to {self.high:z.0f}, {games})"

    def is_vague(self) -> bool:
        return not self.games or (self.low < 0 < self.high and self.high - self.low > VAGUE_ELO)

    def luck(self) -> float:
        return (self.high - self.low) / 2


@dataclass
class Pace:
    """How long one side of a round takes. Members that think alike share one."""

    seconds: float
    """A guess, until `rounds` have been timed."""

    rounds: float = 0.0

    def take(self, seconds: float, rounds: int) -> None:
        """Take in a batch's seconds a round. Recent batches count most."""
        self.rounds = self.rounds / 2 + rounds
        self.seconds += (seconds - self.seconds) * rounds / self.rounds


@dataclass(eq=False)
class Member:
    name: str

    parent: int
    """The earlier member that it is taken to equal, until games say otherwise."""

    pace: Pace

    agent: Agent | None = None
    """None once it has retired. Its games still count."""

    varies: bool = True
    """Whether it may play an opening differently a second time."""


class _Diluted(Agent):
    """An agent that makes a fraction of its moves at random."""

    def __init__(self, source: Agent, fraction: float) -> None:
        super().__init__(source.game, f"{source.name} with {100 * fraction:.3g}% random moves")
        self.source, self.fraction, self.batched = source, fraction, source.batched

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        thoughts = RandomAgent(self.game).think(positions, rng)
        if (own := rng.random(len(positions)) >= self.fraction).any():
            found = self.source.think(positions[own], rng)
            thoughts.policy[own], thoughts.best[own] = found.policy, found.best
        return thoughts


@dataclass(eq=False)
class _Batch:
    """Some rounds between two members. It may take several calls of `play` to finish.

    Only whole batches count: to keep just the quick games would favour whoever wins quickly.
    """

    pair: tuple[int, int]
    agents: list[Agent]
    games: Positions
    seconds: float = 0.0


class League:
    """Members, their games so far, and the strengths that fit those games. Member 0 is `random`."""

    def __init__(
        self,
        game: Game,
        threads: int,
        opening_seconds: float,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.game, self._threads, self._clock = game, threads, clock
        self._seatings = seatings((0, 1), game.players)
        deadline = time.perf_counter() + opening_seconds
        self._openings = varied_openings(game, OPENINGS, np.random.default_rng(0), deadline)
        began, sample = clock(), sample_games(game)
        playout = (clock() - began) / len(sample)
        leads = np.abs(_leads(sample.returns, np.arange(game.players) == 0))
        self._stake = float(leads[leads > 0].mean() if leads.any() else game.max_return) or 1.0
        """What a usual game is won by."""
        self.moves_a_round = float(sample.lengths.mean()) * len(self._seatings)
        side = playout * len(self._seatings) / 2
        self._simulation = playout * self.moves_a_round / 4
        """A guess at the seconds a round that each simulation of a reference takes."""
        self.pace = Pace(side)
        """That of the agents to be rated, and of their bridges."""
        self._references = [] if game.hidden_information else list(SIMULATIONS)
        self._top_reference = 0
        self._batch: _Batch | None = None
        self.members = [Member("random", 0, Pace(side), RandomAgent(game))]
        self.tallies: dict[tuple[int, int], Tally] = {}
        """By pair, the lower number first."""

    @functools.cached_property
    def strengths(self) -> Strengths:
        parents = np.array([member.parent for member in self.members])
        return Strengths.fit(parents, self.tallies, len(self._seatings))

    def changed(self) -> None:
        """Call it after altering `members` or `tallies`."""
        vars(self).pop("strengths", None)

    def enter(self, member: Member) -> int:
        """Add a member, or bring back the retired one of its name. Returns its number."""
        names = [other.name for other in self.members]
        if member.varies and member.name in names:
            member.parent = self.members[number := names.index(member.name)].parent
            self.members[number] = member
            return number
        self.members.append(member)
        self.changed()
        return len(names)

    def retire(self, number: int) -> None:
        """Free a member's agent, and its bridges."""
        agent = self.members[number].agent
        for member in self.members:
            if _dilution(member.agent)[0] is agent:
                member.agent = None

    def forget(self, number: int) -> None:
        """Remove a retired member with its games. Later members move down by one."""
        gone, self._batch = self.members.pop(number), None
        for member in self.members:
            parent = gone.parent if member.parent == number else member.parent
            member.parent = parent - (parent > number)
        self._top_reference -= self._top_reference > number
        self.tallies = {
            (first - (first > number), second - (second > number)): tally
            for (first, second), tally in self.tallies.items()
            if number not in (first, second)
        }
        self.changed()

    def active(self) -> list[int]:
        return [number for number, member in enumerate(self.members) if member.agent]

    def rounds(self) -> list[float]:
        """How many each member has played."""
        rounds = [0.0] * len(self.members)
        for pair, tally in self.tallies.items():
            for number in pair:
                rounds[number] += tally.rounds
        return rounds

    def rating(self, number: int) -> Rating:
        met = [sum(pair) - number for pair in self.tallies if number in pair]
        if not met:
            return Rating(math.nan, math.nan, math.nan, 0)
        gap, players = self.strengths.gap(number), self.game.players
        return Rating(
            gap.mean,
            gap.low,
            gap.high,
            games=round(sum(self.rounds()) / 2) * len(self._seatings),
            opponents=tuple(
                self.members[n].name for n in sorted(met, key=self.strengths.values.__getitem__)
            ),
            note=f"one against {players - 1}, both ways" if players > 2 else "",
        )

    def play(
        self,
        wanted: Sequence[tuple[int, int]],
        seconds: float,
        dearest: float,
        rng: np.random.Generator,
    ) -> None:
        """Play the games that tell most about some gaps, for `seconds` or until none would help.

        Args:
            wanted: the members on both sides of each gap.
            dearest: the most seconds that it is worth to place a reference.
        """
        end = self._clock() + seconds
        while (left := end - self._clock()) > 0:
            if not self._batch:
                if left < min(seconds, BATCH_SECONDS) / 3:  # A small batch is mostly overhead.
                    return
                self._recruit(self.strengths.values[np.array(wanted)].max(), dearest)
                self._batch = self._next_batch(wanted, left, rng)
            if not (batch := self._batch):
                return
            seats = np.tile(self._seatings, (len(batch.games) // len(self._seatings), 1))
            while not batch.games.finished.all() and (began := self._clock()) < end:
                play_move(batch.agents, seats, batch.games, rng)
                batch.seconds += self._clock() - began
            if batch.games.finished.all():
                self._count(batch, _leads(batch.games.returns, seats == 0) / self._stake)
                self._batch = None

    def _recruit(self, strongest: float, dearest: float) -> None:
        """Add a bridge or the next reference, whichever plays quicker, if either would help."""
        rounds, top = self.rounds(), self._top_reference
        guess = 4 * self.members[top].pace.seconds if top else self._simulation * SIMULATIONS[0]
        own = [n for n in self.active() if not n or self.members[n].pace is self.pace]
        # A slow reference in a wide gap plays too few games to span it, so it does not count here.
        is_placed = all(rounds[number] >= PLACING_ROUNDS for number in own)
        if is_placed and self.pace.seconds < guess and self._bridge_widest_gap(own):
            return
        if any(rounds[number] < PLACING_ROUNDS for number in self.active()):
            return
        is_needed = self._references and self.strengths.values[top] < strongest
        if is_needed and guess * PLACING_ROUNDS <= dearest:
            self._enter_reference(Pace(guess))
        else:
            self._bridge_widest_gap(self.active())

    def _bridge_widest_gap(self, numbers: list[int]) -> bool:
        """Add a bridge below one of these members, if two neighbours are too far apart."""
        values = self.strengths.values
        ranked = sorted(numbers, key=values.__getitem__)
        gaps = np.diff(values[ranked])
        upper = ranked[gaps.argmax() + 1]
        dilutions = [_dilution(member.agent) for member in self.members]
        source, fraction = dilutions[upper]
        has_room = sum(other > 0 for _, other in dilutions) < MOST_BRIDGES
        if not (source and upper and has_room and gaps.max() > WIDEST_GAP):
            return False
        weaker = [other for agent, other in dilutions if agent is source and other > fraction]
        bridge = _Diluted(source, (fraction + min([1.0, *weaker])) / 2)
        self.enter(Member(bridge.name, upper, self.members[upper].pace, bridge))
        return True

    def _enter_reference(self, pace: Pace) -> None:
        try:
            agent = RolloutsAgent(self.game, sims=self._references.pop(0), threads=self._threads)
        except InputError:  # Its tree would be too large, and so would all later ones.
            self._references = []
            return
        self._top_reference = self.enter(Member(agent.name, self._top_reference, pace, agent))

    def _next_batch(
        self, wanted: Sequence[tuple[int, int]], left: float, rng: np.random.Generator
    ) -> _Batch | None:
        """The pair whose games promise most for their time."""
        pairs, so_far = np.array(list(itertools.combinations(self.active(), 2))), self.rounds()
        played = np.array([self.tallies.get(tuple(pair), Tally()).rounds for pair in pairs])
        costs = np.array([member.pace.seconds for member in self.members])[pairs].sum(axis=1) + 1e-6
        varies = np.array([member.varies for member in self.members])[pairs].any(axis=1)
        lucky = self.game.outcomes or self.game.hidden_information
        room = np.where(varies | bool(lucky), OPENINGS, len(self._openings)) - played
        # Batches grow step by step, since the first guesses at cost and strength may be far off.
        most = 2 * PLACING_ROUNDS + 3 * np.array(so_far)[pairs].min(axis=1)
        affordable = np.maximum(1, min(max(BATCH_SECONDS, left / 8), 0.7 * left) // costs)
        rounds = np.minimum.reduce([room, most, affordable]).clip(0, LARGEST_BATCH)
        unplaced = [(number, 0) for number in self.active() if so_far[number] < PLACING_ROUNDS]
        size, gaps = len(self._seatings), np.array([*wanted, *unplaced])
        gains = self.strengths.gains(pairs, size * played, size * rounds, gaps)
        worth = gains / (costs * rounds.clip(min=1))
        # Another sweep would only push a distant pair further apart. Bridges are for those.
        worth[np.ptp(self.strengths.values[pairs], axis=1) > 1.2 * WIDEST_GAP] /= 100
        if not worth[best := int(worth.argmax())] > 0:
            return None
        first, second = pairs[best].tolist()
        # Each pair goes through the openings from a place of its own.
        places = 61 * first + 17 * second + int(played[best]) + np.arange(int(rounds[best]))
        starts = self._openings[places % len(self._openings)]
        starts.play_chance(rng)
        agents = [agent for number in (first, second) if (agent := self.members[number].agent)]
        return _Batch((first, second), agents, starts[np.arange(len(starts)).repeat(size)])

    def _count(self, batch: _Batch, leads: Array) -> None:
        """Each game weighs as much as it was won by, so that Elo follows the mean return."""
        leads = leads.reshape(-1, len(self._seatings))
        at_stake = np.where(leads == 0, 1, np.abs(leads))
        won = at_stake * (1 + np.sign(leads)) / 2
        tally = self.tallies.get(batch.pair, Tally())
        self.tallies[batch.pair] = tally.plus(won.sum(axis=1), at_stake.sum(axis=1))
        self.changed()
        seconds = batch.seconds / len(leads)
        newer, older = sorted(
            (self.members[n].pace for n in batch.pair),
            key=lambda pace: (pace is self.members[0].pace, pace.rounds),
        )
        # The pace that has been timed less is the less certain, and takes the correction.
        own = seconds / 2 if newer is older else max(seconds - older.seconds, seconds / 10)
        newer.take(own, len(leads))


def rate_agent(agent: Agent, seconds: float, rng: np.random.Generator, threads: int) -> Rating:
    """Rate one agent in a league of its own, in about `seconds` once everything is compiled."""
    game = agent.game
    league, start = League(game, threads, seconds / 4), Positions.start(game)
    start.play_chance(rng)
    if not (start.finished[0] or game.hidden_information):
        RolloutsAgent(game, sims=1).think(start, rng)
    league.pace.seconds = seconds  # So that an agent which cannot be timed begins with one round.
    if agent.batched and not start.finished[0]:
        agent.think(start, rng)
        began = time.perf_counter()
        agent.think(start, rng)
        league.pace.seconds = (time.perf_counter() - began) * league.moves_a_round / 4
    number = league.enter(Member(agent.name, 0, league.pace, agent, varies=False))
    league.play([(number, 0)], seconds, seconds / 4, rng)
    return league.rating(number)


def stakes_vary(game: Game) -> bool:
    """Whether some random games are won by more than others."""
    spreads = np.ptp(sample_games(game).returns, axis=1)
    return bool(spreads.any()) and not np.allclose(spreads[spreads > 0], spreads.max())


def _leads(returns: Array, own: Bools) -> Array:
    """[B] the mean of `returns` [B, P] in the seats that `own` marks, less the mean of the rest."""
    leads = returns.mean(axis=1, where=own) - returns.mean(axis=1, where=~own)
    return np.where(np.abs(leads) > 1e-6 * np.abs(returns).max(axis=1), leads, 0).astype(np.float64)


def _dilution(agent: Agent | None) -> tuple[Agent | None, float]:
    """The agent behind a bridge, and its fraction of random moves."""
    return (agent.source, agent.fraction) if isinstance(agent, _Diluted) else (agent, 0.0)
