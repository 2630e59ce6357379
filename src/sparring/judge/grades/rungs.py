"""The ladder's fixed opponents, and their Elo as measured by games between neighbours."""

import contextlib
import hashlib
import json
import math
import time
from typing import Annotated

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from sparring.agents.agent import Agent
from sparring.agents.rollouts import DISCOUNT, EXPLORATION, RandomAgent, RolloutsAgent
from sparring.base.arrays import Array, Ints
from sparring.base.errors import InputError
from sparring.base.paths import cache_folder, read_cached, trim, write_cached
from sparring.games import Game, Positions
from sparring.judge.arena.matches import play_out, seatings
from sparring.judge.arena.openings import sample_games, varied_openings
from sparring.judge.ratings.elo import ELO
from sparring.judge.ratings.results import DRAW

SIMULATIONS = (8, 32, 128, 512, 2048, 8192, 32768)
"""The rungs above `random`."""

OPENINGS = 200

USUAL_GAP = 250
"""Elo. Stands in for a gap that is not yet measured, only to choose opponents."""

_Count = Annotated[int, Field(ge=0, le=10**12)]
_LINKS = TypeAdapter(list[tuple[_Count, _Count, _Count]])


class Rungs:
    """`random`, then `rollouts` with ever more simulations. Link k joins rungs k and k + 1."""

    def __init__(self, game: Game, threads: int | None, seconds: float) -> None:
        self.game = game
        self.agents: list[Agent] = [RandomAgent(game)]
        if not game.hidden_information:
            with contextlib.suppress(InputError):  # The ladder ends where a tree gets too large.
                for sims in SIMULATIONS:
                    self.agents.append(RolloutsAgent(game, sims=sims, threads=threads))
        deadline = time.perf_counter() + seconds
        self._openings = varied_openings(game, OPENINGS, np.random.default_rng(0), deadline)
        self._seatings = seatings((0, 1), game.players) if game.players > 1 else np.c_[[0, 1]]

        sample = sample_games(game)
        self.costs, searched = self._time_search(sample)
        """[rungs] roughly the seconds for which each thinks in a round."""

        # The file is named by how the rules and the search behave, so an edit starts a new one.
        facts = repr((game.spec, game.version, SIMULATIONS, EXPLORATION, DISCOUNT)).encode()
        behaviour = (sample.moves, sample.returns, self._openings.moves, searched)
        digest = hashlib.sha256(facts + b"".join(array.tobytes() for array in behaviour))
        self._path = cache_folder() / "ladders" / f"{digest.hexdigest()[:32]}.json"
        self.links = self._read()
        """[rungs - 1, 3] the upper rung's wins, draws and losses."""

    def play(
        self, agent: Agent, rung: int, rounds: int, rng: np.random.Generator, deadline: float
    ) -> Ints:
        """[3] the agent's wins, draws and losses against a rung.

        A side wins by the higher mean return over its seats. In a game for one, each plays the
        same opening alone. If the deadline cuts any game short, none counts: to keep just the
        quick ones would favour whoever wins quickly.
        """
        starts = self._openings[rng.integers(len(self._openings), size=rounds)]
        starts.play_chance(rng)
        positions = starts[np.arange(rounds).repeat(len(self._seatings))]
        seats = np.tile(self._seatings, (rounds, 1))
        play_out([agent, self.agents[rung]], seats, positions, rng, deadline=deadline)
        if not positions.finished.all():
            return np.zeros(3, np.int64)
        width = max(2, self.game.players)
        returns, own = positions.returns.reshape(-1, width), seats.reshape(-1, width) == 0
        lead = returns.mean(axis=1, where=own) - returns.mean(axis=1, where=~own)
        lead[np.abs(lead) < 1e-6 * (self.game.max_return - self.game.min_return)] = 0
        return np.bincount(DRAW - np.sign(lead).astype(np.int64), minlength=3)

    def measure(self, link: int, rounds: int, deadline: float) -> None:
        """Add games to a link. Their seed is its count so far, so no run replays cached games."""
        rng = np.random.default_rng([link, int(self.links[link].sum())])
        self.links[link] += self.play(self.agents[link + 1], link, rounds, rng, deadline)

    def elos(self) -> Array:
        """[rungs] with `random` at 0."""
        score, _ = self._scores()
        gaps = np.where(self.links.any(axis=1), ELO * np.log(score / (1 - score)), USUAL_GAP)
        return np.append(0, gaps.cumsum())

    def variances(self) -> Array:
        """[rungs - 1] of each link's gap in Elo, to first order."""
        score, variance = self._scores()
        return variance * (ELO / (score * (1 - score))) ** 2

    def save(self) -> None:
        """Write the links to the cache, keeping any that another process has measured better."""
        saved = self._read()
        better = saved.sum(axis=1) > self.links.sum(axis=1)
        self.links[better] = saved[better]
        if (self.links != saved).any():
            write_cached(self._path, json.dumps(self.links.tolist()).encode())
            trim(self._path.parent, most_files=10_000)

    def _scores(self) -> tuple[Array, Array]:
        """Each link's mean score and its variance. Half a win and half a loss keep a gap finite."""
        wins, draws, losses = (self.links + np.array([0.5, 0, 0.5])).T
        games = wins + draws + losses
        score = (wins + draws / 2) / games
        return score, ((wins + draws / 4) / games - score**2) / games

    def _time_search(self, sample: Positions) -> tuple[Array, Array]:
        """Compile a round's code. Returns the rungs' costs, and a sample of what search finds."""
        rng = np.random.default_rng(0)
        self.play(self.agents[0], 0, 1, rng, math.inf)
        count, sims = (8, 32) if self.game.compiled else (2, 8)
        thirds = [sample.history(row)[: sample.lengths[row] // 3] for row in range(count)]
        positions = Positions.from_actions(self.game, thirds)
        positions.play_chance(rng)
        positions = positions[~positions.finished]
        if len(self.agents) == 1 or not len(positions):
            return np.zeros(len(self.agents)), np.zeros(0)
        self.agents[1].limited(sims=1).think(positions[0], rng)
        searcher, began = RolloutsAgent(self.game, sims=sims, threads=1), time.perf_counter()
        policy = searcher.think(positions, rng).policy
        simulation = (time.perf_counter() - began) / len(positions) / sims
        moves = sample.lengths.mean() * len(self._seatings) / 2
        return simulation * moves * np.array([0, *SIMULATIONS][: len(self.agents)]), policy

    def _read(self) -> Ints:
        with contextlib.suppress(ValidationError):
            links = _LINKS.validate_json(read_cached(self._path) or b"")
            if len(links) == len(self.agents) - 1:
                return np.array(links, np.int64).reshape(-1, 3)
        return np.zeros((len(self.agents) - 1, 3), np.int64)
