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
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.agents.rollouts import RandomAgent, RolloutsAgent
from sparring.base.arrays import Array, Bools, Doubles, Ints
from sparring.base.errors import InputError, counted
from sparring.games import Game, Positions
from sparring.judge.arena.matches import play_move, seatings
from sparring.judge.arena.openings import sample_games, varied_openings
from sparring.judge.grades.grade import Grade
from sparring.judge.grades.members import USUAL_STRAYS, Diluted, Member, Pace, Style, dilution
from sparring.judge.grades.strengths import Strengths, Tally
from sparring.judge.ratings.elo import ELO

SIMULATIONS = (8, 32, 128, 512, 2048, 8192, 32768)
"""The simulations of the references above `random`, in the order in which they join."""

OPENINGS = 500
"""As in an arena of 1,000 games. No pair plays more rounds than this."""

PLACING_ROUNDS = 8
"""With so many rounds, a member's place is roughly known."""

WIDEST_GAP, MOST_BRIDGES = 500 / ELO, 20
"""Neighbours that are further apart get a bridge, while there are fewer than so many."""

FINE_GAP, AMPLE_ROUNDS = 250 / ELO, 300
"""So do these, once the league has played so many rounds. More games of the same pairs would then
say less than new pairs, whose mismatches average out."""

DILUTIONS = tuple(2**k / (1 + 2**k) for k in range(-6, 7))
"""The fractions of random moves that a bridge may have."""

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


@dataclass(eq=False)
class _Batch:
    """Some rounds between two members. It may take several calls of `play` to finish.

    Only whole batches count: to keep just the quick games would favour whoever wins quickly.
    """

    pair: tuple[int, int]
    agents: list[Agent]
    games: Positions

    seats: Ints
    """[B, P] which of the two sits in each seat."""

    seconds: Doubles = field(default_factory=lambda: np.zeros(2))

    def move(self, clock: Callable[[], float], rng: np.random.Generator) -> None:
        """Whoever is to move in more games does. So they fall in step, and calls are few."""
        began, live = clock(), np.flatnonzero(~self.games.finished)
        movers = self.seats[live, self.games.players[live]]
        rows = live[movers == (mover := int(movers.mean() > 0.5))]
        play_move(self.agents, self.seats[rows], part := self.games[rows], rng)
        self.games.put(rows, part)
        self.seconds[mover] += clock() - began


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
        self.pace = side
        """The seconds a round of whichever agent to be rated played last."""
        self._references = [] if game.hidden_information else list(SIMULATIONS)
        self._top_reference = 0
        self._batch: _Batch | None = None
        self.members = [Member("random", 0, RandomAgent(game), Style.BLURRED, Pace(side))]
        self.tallies: dict[tuple[int, int], Tally] = {}
        """By pair, the lower number first."""

    @functools.cached_property
    def strengths(self) -> Strengths:
        parents, styles = np.array([(member.parent, member.style) for member in self.members]).T
        return Strengths.fit(parents, self.tallies, len(self._seatings), styles, USUAL_STRAYS)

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
            if dilution(member.agent)[0] is agent:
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
            while not batch.games.finished.all() and self._clock() < end:
                batch.move(self._clock, rng)
            if batch.games.finished.all():
                self._count(batch)
                self._batch = None

    def _recruit(self, strongest: float, dearest: float) -> None:
        """Add a bridge or the next reference, whichever plays quicker, if either would help."""
        rounds, top, values = np.array(self.rounds()), self._top_reference, self.strengths.values
        guess = 4 * self.members[top].pace.seconds if top else self._simulation * SIMULATIONS[0]
        styles = {number: self.members[number].style for number in self.active()}
        # A slow reference in a wide gap plays too few games to span it, so it does not count here.
        own = [n for n, style in styles.items() if style in (Style.BLURRED, Style.RATED)]
        if rounds[own].min() < PLACING_ROUNDS:
            return
        allowed = FINE_GAP if rounds.sum() >= 2 * AMPLE_ROUNDS else WIDEST_GAP
        if self.pace < guess and self._bridge(own, allowed):
            return
        if rounds[self.active()].min() < PLACING_ROUNDS:
            return
        is_needed = self._references and values[top] < strongest
        if is_needed and guess * PLACING_ROUNDS <= dearest:
            self._enter_reference(Pace(guess))
        elif not self._bridge(own, allowed):
            self._bridge(self.active(), WIDEST_GAP)

    def _bridge(self, numbers: list[int], allowed: float) -> bool:
        """Add a bridge in the widest gap among these members that needs one and can have one."""
        values, dilutions = self.strengths.values, [dilution(m.agent) for m in self.members]
        if sum(fraction > 0 for _, fraction in dilutions) >= MOST_BRIDGES:
            return False
        ranked = sorted(numbers, key=values.item)
        for gap, upper in sorted(zip(np.diff(values[ranked]), ranked[1:], strict=True))[::-1]:
            member, (source, fraction) = self.members[upper], dilutions[upper]
            if not (source and upper and gap > allowed) or member.style is Style.UNTRAINED:
                continue
            kin = [(f, n) for n, (agent, f) in enumerate(dilutions) if agent is source]
            weaker, lower = min([(1.0, 0), *(pair for pair in kin if pair[0] > fraction)])
            if free := [other for other in DILUTIONS if fraction < other < weaker]:
                # Aim at the middle of the gap, as if strength fell evenly with random moves.
                part = gap / 2 / max(gap, values[upper] - values[lower])
                chosen = min(free, key=lambda f: abs(fraction + part * (weaker - fraction) - f))
                style = Style.REFERENCE if member.style is Style.REFERENCE else Style.BLURRED
                pace = Pace(member.pace.seconds * (1 - chosen) / (1 - fraction))
                bridge = Diluted(source, chosen)
                self.enter(Member(bridge.name, upper, bridge, style, pace))
                return True
        return False

    def _enter_reference(self, pace: Pace) -> None:
        try:
            agent = RolloutsAgent(self.game, sims=self._references.pop(0), threads=self._threads)
        except InputError:  # Its tree would be too large, and so would all later ones.
            self._references = []
            return
        member = Member(agent.name, self._top_reference, agent, Style.REFERENCE, pace)
        self._top_reference = self.enter(member)

    def _next_batch(
        self, wanted: Sequence[tuple[int, int]], left: float, rng: np.random.Generator
    ) -> _Batch | None:
        """The pair whose games promise most for their time."""
        pairs, so_far = np.array(list(itertools.combinations(self.active(), 2))), self.rounds()
        played = np.array([self.tallies.get(tuple(pair), Tally()).rounds for pair in pairs])
        paces = np.array([(m.pace.seconds or self.pace, m.pace.rounds) for m in self.members])
        costs, timed = paces[pairs, 0].sum(axis=1) + 1e-6, paces[pairs, 1].min(axis=1)
        varies = np.array([member.varies for member in self.members])[pairs].any(axis=1)
        lucky = self.game.outcomes or self.game.hidden_information
        room = np.where(varies | bool(lucky), OPENINGS, len(self._openings)) - played
        # Batches grow step by step, since the first guesses at cost and strength may be far off.
        most = 2 * PLACING_ROUNDS + 3 * timed
        affordable = np.maximum(1, min(max(BATCH_SECONDS, left / 32), 0.7 * left) // costs)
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
        games = starts[np.arange(len(starts)).repeat(size)]
        return _Batch((first, second), agents, games, np.tile(self._seatings, (len(starts), 1)))

    def _count(self, batch: _Batch) -> None:
        """Each game weighs as much as it was won by, so that Elo follows the mean return."""
        leads = _leads(batch.games.returns, batch.seats == 0) / self._stake
        leads = leads.reshape(-1, len(self._seatings))
        at_stake = np.where(leads == 0, 1, np.abs(leads))
        won = at_stake * (1 + np.sign(leads)) / 2
        tally = self.tallies.get(batch.pair, Tally())
        self.tallies[batch.pair] = tally.plus(won.sum(axis=1), at_stake.sum(axis=1))
        self.changed()
        for number, seconds in zip(batch.pair, batch.seconds.tolist(), strict=True):
            (member := self.members[number]).pace.take(seconds / len(leads), len(leads))
            if not member.varies:
                self.pace = member.pace.seconds


def rate_agent(agent: Agent, seconds: float, rng: np.random.Generator, threads: int) -> Rating:
    """Rate one agent in a league of its own, in about `seconds` once everything is compiled."""
    game = agent.game
    league, start = League(game, threads, seconds / 4), Positions.start(game)
    start.play_chance(rng)
    if not (start.finished[0] or game.hidden_information):
        RolloutsAgent(game, sims=1).think(start, rng)
    league.pace = seconds  # So that an agent which cannot be timed begins with one round.
    if agent.batched and not start.finished[0]:
        agent.think(start, rng)
        began = time.perf_counter()
        agent.think(start, rng)
        league.pace = (time.perf_counter() - began) * league.moves_a_round / 4
    number = league.enter(Member(agent.name, 0, agent))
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
