"""The five Monte Carlo methods of Gao, Müller and Hayward 2018: sections 4.1 and 6.2."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor

from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Floats
from sparring.base.machine import Allocation
from sparring.games import Game, Positions
from sparring.learning import memory
from sparring.learning.episodes.action_values import ScaledAgent
from sparring.learning.episodes.playing import play_out
from sparring.learning.episodes.trajectories import Episodes, Trajectories
from sparring.learning.games import Shard
from sparring.learning.method import Arrays, part_of, prefixed
from sparring.learning.network_method import ScaledLogits
from sparring.methods.policy_gradient.method import Player, PolicyGradient, Targets
from sparring.methods.policy_gradient.returns import drawn_moves, playout_returns, results
from sparring.methods.policy_gradient.settings import (
    EstimatorDefaults,
    EstimatorSettings,
    PlayoutDefaults,
    PoolDefaults,
)

LEAST_INTEREST = 0.03
"""With `focus`, even a move that was sure is drawn now and then."""


class Pool:
    """Earlier selves: an even sample of all weights added (reservoir sampling), and one drawn."""

    def __init__(self, capacity: int) -> None:
        self.capacity, self.added, self._drawn = capacity, 0, 0
        self.members: list[Arrays] = []

    @property
    def drawn(self) -> Arrays:
        return self.members[self._drawn]

    def add_and_draw(self, weights: Arrays, rng: np.random.Generator) -> None:
        self.added += 1
        place = len(self.members) if self.added <= self.capacity else rng.integers(self.added)
        if place < self.capacity:
            self.members[place : place + 1] = [{name: a.copy() for name, a in weights.items()}]
        self._drawn = int(rng.integers(len(self.members)))

    def state(self) -> Arrays:
        members = {str(place): member for place, member in enumerate(self.members)}
        return prefixed(**members) | {"counts": np.array([self.added, self._drawn])}

    def set_state(self, state: Arrays) -> None:
        self.added, self._drawn = state["counts"].tolist()
        self.members = [part_of(state, str(n)) for n in range(min(self.added, self.capacity))]


class ReinforceV(PolicyGradient[EstimatorSettings]):
    """REINFORCE by self-play: every move learns from its game's result. For a zero-sum pair."""

    name = "reinforce-v"
    settings_type = EstimatorSettings
    defaults = EstimatorDefaults

    def estimate(self, steps: Trajectories, player: Player) -> Targets:
        rows = np.flatnonzero(steps.movers == steps.viewers)  # Not chance's, nor an earlier self's.
        z = results(steps)[rows]
        return Targets(rows, z, z, np.ones_like(z))


class ReinforceA(ReinforceV):
    """REINFORCE against a pool of earlier selves, as in AlphaGo. For a zero-sum pair."""

    name = "reinforce-a"
    defaults = PoolDefaults

    def __init__(self, game: Game, settings: EstimatorSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.pool = self.saved["pool"] = Pool(settings.pool)
        self._opponent: ScaledLogits

    @classmethod
    def allocations(cls, game: Game, settings: EstimatorSettings) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        each = memory.FLOAT * settings.network.architecture.weight_count(game, settings.network)
        yield Allocation(settings.pool * each, f"A pool of {settings.pool:,}", "Lower pool.")

    def split(self, count: int) -> Sequence[Shard]:
        if self.optimizer.updates % self.settings.pool_every == 0:
            self.pool.add_and_draw(self.weights(), self.rng)
            self._seat_opponent(self.pool.drawn)
        return super().split(count)

    def playing_weights(self) -> Arrays:
        return prefixed(own=self.weights(), opponent=self.pool.drawn)

    def set_playing_weights(self, weights: Arrays) -> None:
        self.set_weights(part_of(weights, "own"))
        self._seat_opponent(part_of(weights, "opponent"))

    def _seat_opponent(self, weights: Arrays) -> None:
        self._opponent = ScaledLogits(self.copy_with(weights), 1 / self.settings.temperature)

    def play(self, games: Positions, player: Player) -> Episodes:
        openings, seats = games.lengths.copy(), player.rng.integers(2, size=len(games))
        opponent = ScaledAgent(self.game, "an earlier self", self._opponent, sims=0, threads=1)
        play_out(games, player.evaluator, player.behaviour, player.rng, (opponent, seats))
        return Episodes.of(games, openings, seats)

    def set_state(self, state: Arrays) -> None:
        super().set_state(state)
        for member in self.pool.members:  # To find a misfit now, and not when it is drawn.
            self.restore(self.game, self.settings, member)
        if self.pool.added:
            self._seat_opponent(self.pool.drawn)


class ReinforceB(PolicyGradient[EstimatorSettings]):
    """One move a game learns from the mean of its result and k playouts. For a zero-sum pair."""

    name = "reinforce-b"
    settings_type = EstimatorSettings
    defaults = PlayoutDefaults

    def estimate(self, steps: Trajectories, player: Player) -> Targets:
        settings, logits, floor = self.settings, self.reply_logits(), self.floor()
        interest = self._unlikeliness(steps, player) if settings.focus else None
        rows, weights = drawn_moves(steps, settings.moves, player.rng, interest)
        found = playout_returns(self.game, steps, rows, settings.k, player.finish, logits, floor)
        return Targets(rows, self.combine(found), found[:, 0], weights)

    def _unlikeliness(self, steps: Trajectories, player: Player) -> Floats:
        """[D] roughly the length of each move's grad log pi: a sure move teaches nothing."""
        rows = np.flatnonzero(steps.movers >= 0)
        positions = Positions.from_states(self.game, steps.states[rows])
        bare = self.settings.playing_search(self.game, sims=0)
        agent = SearchAgent(self.game, self.name, player.evaluator, bare, threads=1)
        policy = agent.think(positions, player.rng).policy
        probs = (policy / policy.max(axis=1, keepdims=True)) ** (1 / self.settings.temperature)
        played = probs[np.arange(len(rows)), steps.actions[rows]] / probs.sum(axis=1)
        return 1 + LEAST_INTEREST - played

    def floor(self) -> float:
        """A result so low that no playout could change R, and none need be played."""
        return -np.inf

    def combine(self, returns: Floats) -> Floats:
        """[B] R, from [B, k + 1] returns."""
        return np.nanmean(returns, axis=1)

    def reply_logits(self) -> Callable[[Floats], Floats] | None:
        """What ranks the replies that playouts begin with, if they are not drawn."""
        return None


class AmcpgA(ReinforceB):
    """One move a game learns from the worst of its result and k playouts. For a zero-sum pair."""

    name = "amcpg-a"

    def combine(self, returns: Floats) -> Floats:
        return np.nanmin(returns, axis=1)

    def expected_estimates(self, values: Tensor) -> Tensor:
        """The worst of k + 1 games is a win with probability p^(k + 1), if each is with p."""
        span = 2 * self.network.value_unit
        p = (0.5 + values / span).clamp(0, 1)
        return values - span * (p - p ** (self.settings.k + 1))

    def floor(self) -> float:
        return -np.inf if self.game.early_rewards else self.game.min_return


class AmcpgB(AmcpgA):
    """Like amcpg-a, with a playout after each of the k likeliest replies. For a zero-sum pair."""

    name = "amcpg-b"

    def reply_logits(self) -> Callable[[Floats], Floats]:
        @torch.no_grad()
        def logits(observations: Floats) -> Floats:
            parts = (observations[part] for part in self.passes(len(observations)))
            return torch.cat([self.heads(self.network, part).logits for part in parts]).numpy()

        return logits
