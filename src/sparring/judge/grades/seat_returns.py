"""Mean returns, measured by playing: the score of a lone player, or what each seat gets."""

import contextlib
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.agents.heuristics import heuristic_agent
from sparring.agents.rollouts import RandomAgent
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.judge.arena.matches import play_out
from sparring.judge.grades.grade import Grade
from sparring.judge.intervals import Mean

GAMES = 10_000
"""In each seat, if time allows: as in Holeček (2024), section 5.3."""

RESPONSE_GAMES = 500_000
"""A response's gain is small beside the luck of a game, so it is measured on up to this many."""

ENOUGH_GAMES = 100

FIRST_BATCH, LARGEST_BATCH = 8, 1024
"""Games in each seat."""

FIRST_SEARCHED = 2
"""The first batch where an agent searches, since one game may then outlast all the time."""


@dataclass(frozen=True)
class Score(Grade):
    """The mean return in a game for one player."""

    measure = "mean_score"

    mean: Mean

    highest: float
    """The most that the game allows."""

    def as_dict(self) -> dict[str, Any]:
        mean = self.mean
        return {"mean_score": mean.mean, "mean_score_margin": self.luck(), "samples": mean.count}

    def summary(self) -> str:
        digits = ",.0f" if abs(self.mean.mean) >= 1000 else ".3g"
        spread = f"±{self.luck():{digits}}, {self.mean.count:,} games"
        return f"mean score {self.mean.mean:z{digits}} ({spread})"

    def luck(self) -> float:
        return self.mean.margin()

    def is_sharp(self) -> bool:
        return self.mean.count >= ENOUGH_GAMES

    def is_perfect(self) -> bool:
        return self.mean.mean >= self.highest


@dataclass(frozen=True)
class SeatReturns(Grade):
    """The agent's mean return in each seat, against itself and against reference agents."""

    measure = "mean_return"

    against: Mapping[str, list[Mean]]
    """By the name of whoever fills the other seats, `self` among them: a return for each seat."""

    def as_dict(self) -> dict[str, Any]:
        """`mean_return` is against `random`, over all seats."""
        mean = float(np.mean([seat.mean for seat in self.against["random"]]))
        tables = {name: [seat.as_dict() for seat in seats] for name, seats in self.against.items()}
        return {"seat_returns": tables, "mean_return": mean, "mean_return_margin": self.luck()}

    def summary(self) -> str:
        seats = self.against["random"]
        means, margin = " ".join(f"{s.mean:+z.2f}" for s in seats), max(s.margin() for s in seats)
        return f"returns by seat against random {means} (+/- {margin:.2f})"

    def luck(self) -> float:
        seats = self.against["random"]
        return math.hypot(*(seat.margin() for seat in seats)) / len(seats)

    def is_sharp(self) -> bool:
        return self.against["random"][0].count >= ENOUGH_GAMES


@dataclass(frozen=True)
class Exploitation(Grade):
    """What a learned response got against an agent. A true best response gets at least as much."""

    measure, lower_is_better = "nash_conv_at_least", True

    returns: list[Mean]
    """The response's mean return in each seat."""

    gains: list[Mean]
    """How much more that is, in each seat, than the agent gets in self-play."""

    total: Mean
    """The sum of the gains."""

    @property
    def nash_conv_at_least(self) -> float:
        """A lower bound with 95% confidence."""
        return max(0.0, self.total.mean - self.total.margin(0.05))

    def summary(self) -> str:
        return f"NashConv at least {self.nash_conv_at_least:.3f}"

    def as_dict(self) -> dict[str, Any]:
        gains = [gain.as_dict() for gain in self.gains]
        return {"nash_conv_at_least": self.nash_conv_at_least, "response_gains": gains}

    def remark(self) -> str:
        if not (least := self.nash_conv_at_least):
            return (
                "A learned response found no sure gain against this strategy. That proves nothing: "
                "one that learns for longer may. Give eval more --seconds for that."
            )
        return (
            f"A player who knew this strategy could gain at least {least / len(self.gains):.3g} a "
            f"game by leaving it, on average over the seats: NashConv is at least {least:.3f}, "
            "with 95% confidence. That is only a lower bound: a response that learns for longer "
            "may find more. Give eval more --seconds for that."
        )


def grade_score(agent: Agent, seconds: float, rng: np.random.Generator) -> Score:
    (mean,) = seat_returns(agent, agent, seconds, rng)
    return Score(mean, agent.game.max_return)


def grade_seats(agent: Agent, seconds: float, rng: np.random.Generator) -> SeatReturns:
    """Play the agent against itself, `random`, and `heuristic` where the game has one."""
    opponents = {"self": agent} | reference_agents(agent.game)
    each = seconds / len(opponents)
    against = {name: seat_returns(agent, other, each, rng) for name, other in opponents.items()}
    return SeatReturns(against)


def grade_response(
    response: Agent, agent: Agent, seconds: float, rng: np.random.Generator
) -> Exploitation:
    """Play new games, so that luck in the response's training cannot raise the bound."""
    is_zero_sum = agent.game.zero_sum
    in_self_play = seconds / (8 if is_zero_sum else 3)
    own = seat_returns(agent, agent, in_self_play, rng, RESPONSE_GAMES)
    returns = seat_returns(response, agent, seconds - in_self_play, rng, RESPONSE_GAMES)
    gains = list(map(Mean.less, returns, own))
    # The seats' returns in self-play come from the same games, so their errors may add up. But in
    # a zero-sum game they cancel.
    own_error = 0.0 if is_zero_sum else sum(seat.error for seat in own)
    error = math.hypot(own_error, *(seat.error for seat in returns))
    count = returns[0].count if is_zero_sum else gains[0].count
    return Exploitation(returns, gains, Mean(sum(gain.mean for gain in gains), error, count))


def reference_agents(game: Game) -> dict[str, Agent]:
    agents: dict[str, Agent] = {"random": RandomAgent(game)}
    with contextlib.suppress(InputError):
        agents["heuristic"] = heuristic_agent(game)
    return agents


def seat_returns(
    agent: Agent, opponent: Agent, seconds: float, rng: np.random.Generator, most: int = GAMES
) -> list[Mean]:
    """The agent's return in each seat, with `opponent` in all the others.

    Every batch is played to its end: dropping unfinished games would favour short ones.
    """
    game, deadline = agent.game, time.perf_counter() + seconds
    # In self-play, one game tells of every seat.
    lineups = (
        np.zeros((1, game.players), int)
        if opponent is agent
        else 1 - np.eye(game.players, dtype=int)
    )
    searches = any(player.limited(sims=1) is not player for player in (agent, opponent))
    parts, played, count = [], 0, FIRST_SEARCHED if searches else FIRST_BATCH
    while count > 0:
        games, began = Positions.start(game, count * len(lineups)), time.perf_counter()
        seats = np.tile(lineups, (count, 1))
        play_out([agent, opponent], seats, games, rng)
        parts.append(games.returns[seats == 0].reshape(count, game.players))
        played, now = played + count, time.perf_counter()
        affordable = count * (deadline - now) / (now - began)
        count = int(min(affordable, LARGEST_BATCH, most - played))
    return [Mean.of(returns) for returns in np.concatenate(parts).T]
