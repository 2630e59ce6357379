"""A game's balance, as figures and in words."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from scipy import special

from sparring.base.errors import counted
from sparring.games import Game
from sparring.judge.intervals import Estimate, Z

OUTCOMES = "wins", "draws", "losses"
"""A seat wins if it alone has the highest return, and draws if it shares it."""


@dataclass(frozen=True)
class Opening:
    moves: tuple[str, ...]
    """The first decision, and the moves of chance before it."""

    worth: Estimate
    """The first seat's return."""

    picture: str


@dataclass(frozen=True)
class Level:
    """Self-play at one strength. An exact figure has an interval of no width."""

    agent: str
    games: int | None
    """From the start; None where every game is accounted for exactly."""

    seats: tuple[Estimate, ...]
    """Each seat's return."""

    outcomes: tuple[dict[str, Estimate], ...]
    """For each seat, the probability of each of `OUTCOMES`."""

    length: Estimate
    """The mean number of moves, chance's included."""

    lengths: dict[int, float]
    """The probability of each length."""

    openings: tuple[Opening, ...] = ()

    def ranked_openings(self) -> list[int]:
        """Indices into `openings`, the best for the first seat first."""
        return sorted(range(len(self.openings)), key=lambda row: -self.openings[row].worth.mean)

    def as_json(self) -> dict[str, Any]:
        figures = {key: value for key, value in asdict(self).items() if key != "lengths"}
        openings = [{"moves": list(o.moves), **asdict(o.worth)} for o in self.openings]
        return figures | {"openings": openings}


@dataclass(frozen=True)
class Balance:
    game: Game

    own: Level
    """That of the agent as it was given."""

    by_search: tuple[Level, ...]
    """`own` among levels of other search, the least first. Empty if the agent does not search."""

    exact: Level | None
    """Perfect play, where the solver reaches."""

    notes: tuple[str, ...]

    @property
    def levels(self) -> list[Level]:
        """Every level once, the weakest first."""
        levels = list(self.by_search or [self.own])
        return [*levels, self.exact] if self.exact and self.exact is not self.own else levels

    def verdict(self) -> list[str]:
        """A few sentences: which seat is ahead, and how far to believe it."""
        sentences = [_who_leads(self.own)]
        if self.by_search:
            sentences.append(_effect_of_search(self.by_search[0], self.by_search[-1]))
        elif not self.exact:
            sentences.append(
                "This agent has no search to vary, and a weak agent's balance means little. "
                "Check it against a stronger one."
            )
        if self.exact and self.exact is not self.own:
            sentences.append(_who_leads(self.exact))
        return sentences

    def as_json(self) -> dict[str, Any]:
        return {
            "game": self.game.spec,
            **self.own.as_json(),
            "by_search": [level.as_json() for level in self.by_search],
            "exact": self.exact and self.exact.as_json(),
            "verdict": self.verdict(),
            "notes": list(self.notes),
        }


def _who_leads(level: Level) -> str:
    play = f"When {level.agent} plays itself" if level.games else "With perfect play"
    seats = range(len(level.seats))
    best, worst = (pick(seats, key=lambda seat: level.seats[seat].mean) for pick in (max, min))
    if level.seats[best].low <= level.seats[worst].high:
        if not level.games:
            return f"{play}, no seat is ahead."
        return f"{play}, {level.games:,} games cannot tell which seat is ahead, if any is."
    wins, digits = level.outcomes[best]["wins"].mean, 1 if level.games else 2
    return (
        f"{play}, seat {best + 1} is ahead: it wins {wins:.{digits}%} of games, "
        f"for a mean return of {level.seats[best].mean:+z.3f}."
    )


def _effect_of_search(least: Level, most: Level) -> str:
    """What differs between two levels by more than chance would in one of twenty such lists."""
    figures = {
        f"seat {seat}'s return": pair
        for seat, pair in enumerate(zip(least.seats, most.seats, strict=True), 1)
    }
    figures["the rate of draws"] = least.outcomes[0]["draws"], most.outcomes[0]["draws"]
    figures["the length of games"] = least.length, most.length
    openings = [(a.worth, b.worth) for a, b in zip(least.openings, most.openings, strict=True)]
    deviations = special.ndtri(1 - 0.025 / (len(figures) + len(openings)))

    def change(before: Estimate, after: Estimate) -> str:
        lower, upper = sorted((before, after), key=lambda estimate: estimate.mean)
        error = math.hypot(lower.high - lower.mean, upper.mean - upper.low) / Z
        if upper.mean - lower.mean <= deviations * error:
            return ""
        verb = "rises" if after is upper else "falls"
        return f"{verb} from {before.mean:z.2f} to {after.mean:z.2f}"

    changes = [f"{name} {how}" for name, pair in figures.items() if (how := change(*pair))]
    if moved := sum(bool(change(*pair)) for pair in openings):
        changes.append(f"the worth of {counted(moved, 'first move')} changes")
    span = f"From {least.agent} to {most.agent}"
    if not changes:
        return f"{span}, nothing moves by more than chance."
    return f"{span}, {'; '.join(changes)}. Stronger play may move the figures further."
