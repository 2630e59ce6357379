"""Self-play: G games side by side, each replaced by a new one as it ends."""

from collections.abc import Callable

import numpy as np

from sparring.agents.agent import draw_moves
from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games import Game, Positions
from sparring.learning.games import random_openings
from sparring.learning.method import Arrays
from sparring.learning.search_play.replay import ReplayBuffer
from sparring.learning.search_play.settings import SelfPlaySettings
from sparring.native import kernel
from sparring.nets.evaluators import Evaluator
from sparring.search import Search, SearchResult


class SelfPlay:
    def __init__(self, game: Game, settings: SelfPlaySettings, rng: np.random.Generator) -> None:
        self.game, self.settings, self.rng = game, settings, rng
        self.search = Search(game, settings.search)
        self.positions = random_openings(game, settings.games, settings.opening_moves, rng)
        self.decisions = np.zeros(settings.games, np.int64)
        """[G] how many positions of each game are in the buffer."""
        self.tempered = self._draw_tempered(settings.games)
        """[G] how many of each game's decisions are drawn at the opening's temperature."""
        self.switches = draw_switches(settings, settings.games, rng)
        """[G] how many of each game's decisions explore."""
        self.line = 0
        """How many decisions of the most visited line each search is to report."""
        self.found: SearchResult
        """What the latest searches found."""

    def plan(self, evaluator: Evaluator, threads: int) -> list[Callable[[], object]]:
        """Jobs that search every game's position."""
        self.found, jobs = self.search.plan(
            self.positions, evaluator, self.rng, explore=True, threads=threads, line=self.line
        )
        return jobs

    def move(self, buffer: ReplayBuffer, progress: float = 0.0) -> Positions:
        """Once the jobs are done: store the positions, play a move in each game, and return
        the games that this has finished.
        """
        positions, found = self.positions, self.found
        observations, movers = positions.observe(), positions.players.copy()
        legal = positions.legal()[:, : self.game.actions] > 0
        off_policy = self.rng.random(len(positions)) < self.settings.random_moves
        moves = np.where(
            off_policy, draw_moves(legal.astype(np.float32), self.rng), self._choose(progress)
        )
        values = found.values
        if (exploring := self.decisions < self.switches).any():
            policy = exploring_policy(self.settings, found.policy, legal)
            moves = np.where(exploring, draw_moves(policy, self.rng), moves)
            values = np.where(exploring[:, None], kept_values(self.settings, found), values)
            off_policy |= exploring
        rewards = positions.play(moves) + positions.play_chance(self.rng)
        buffer.add(
            observations,
            legal,
            found.policy,
            movers=movers,
            moves=moves,
            ended=positions.finished,
            settled=off_policy | (found.proven & (self.settings.search_share > 0)),
            joined=~off_policy & ~positions.finished,
            values=values,
            rewards=rewards,
        )
        self.decisions += 1
        return self._replace_finished(buffer)

    def _choose(self, progress: float) -> Ints:
        settings, found = self.settings, self.found
        opening = np.interp(
            progress, [0, 1], [settings.opening_temperature, settings.final_temperature]
        )
        temperatures = np.where(self.decisions < self.tempered, opening, settings.temperature)
        if settings.search.algorithm == "gumbel" or not temperatures.any():
            return found.best
        relative = found.policy / found.policy.max(axis=1, keepdims=True)
        drawn = draw_moves(relative ** (1 / temperatures.clip(min=1e-9))[:, None], self.rng)
        return np.where(temperatures > 0, drawn, found.best)

    def _draw_tempered(self, count: int) -> Ints:
        if not (mean := self.settings.tempered_moves):
            return np.zeros(count, np.int64)
        return self.rng.exponential(mean, count).round().astype(np.int64)

    def _replace_finished(self, buffer: ReplayBuffer) -> Positions:
        settings, ended = self.settings, np.flatnonzero(self.positions.finished)
        revise_value_targets(
            buffer.values,
            buffer.rewards,
            buffer.settled,
            buffer.steps - 1,
            ended,
            self.decisions[ended],
            settings.search_share,
            settings.search.discount,
        )
        finished = self.positions[ended]
        self.decisions[ended], self.tempered[ended] = 0, self._draw_tempered(len(ended))
        self.switches[ended] = draw_switches(settings, len(ended), self.rng)
        fresh = random_openings(self.game, len(ended), settings.opening_moves, self.rng)
        self.positions.put(ended, fresh)
        return finished

    def state(self) -> dict[str, Array]:
        """Games are saved as their moves, so that loading checks them against the rules."""
        lengths = self.positions.lengths
        return {
            "moves": self.positions.moves[:, : lengths.max()],
            "lengths": lengths,
            "decisions": self.decisions,
            "tempered": self.tempered,
            "switches": self.switches,
        }

    def set_state(self, state: Arrays) -> None:
        lines = [row[:n] for row, n in zip(state["moves"], state["lengths"], strict=True)]
        self.positions = Positions.from_actions(self.game, lines)
        self.decisions[:] = state["decisions"]
        self.tempered[:] = state.get("tempered", 0)  # The first runs did not store these.
        self.switches[:] = state.get("switches", 0)


UNTRIED = 1e-3
"""The most that a legal move counts for if search gave it nothing: no visit, or a proven loss."""


def draw_switches(settings: SelfPlaySettings, count: int, rng: np.random.Generator) -> Ints:
    """Eq. 2: the first normal decision of each of `count` games."""
    if not settings.exploring_moves:
        return np.zeros(count, np.int64)
    return rng.integers(0, settings.exploring_moves, count, endpoint=True)


def exploring_policy(settings: SelfPlaySettings, policy: Floats, legal: Bools) -> Floats:
    """Eqs. 3 and 4: softmax(log policy / T), over the legal moves. All are [B, A].

    No temperature would lift a zero, so such a move counts as the least of the others.
    """
    least = policy.min(axis=1, keepdims=True, where=policy > 0, initial=UNTRIED)
    weights = np.where(policy > 0, policy, least) ** (1 / settings.exploring_temperature) * legal
    return weights / weights.sum(axis=1, keepdims=True)


def kept_values(settings: SelfPlaySettings, found: SearchResult) -> Floats:
    """Eq. 5, or appendix D.5: the value targets [B, P] of positions whose move explores."""
    return found.estimates if settings.exploring_value == "network" else found.values


@kernel
def revise_value_targets(
    values: Floats,
    rewards: Floats,
    settled: Bools,
    last_row: int,
    columns: Ints,
    lengths: Ints,
    search_share: float,
    discount: float,
) -> None:
    """Turn the search values of games that have just ended into targets, in place.

        target[t] = share * search[t] + (1 - share) * (reward[t] + discount * target[t + 1])

    The paper uses the result alone, which is share 0. The blend has less variance, and blames a
    position less for a mistake made much later. A `settled` value stays as it is.

    Args:
        values, rewards: [T, G, P] rings, and `settled` [T, G], as in the replay buffer.
        last_row: the row of the games' last decisions.
        columns, lengths: [N] each game's column, and how many decisions it had.
    """
    for n in range(len(columns)):
        for seat in range(values.shape[2]):
            target = 0.0
            for age in range(min(lengths[n], len(values))):
                at = (last_row - age) % len(values), columns[n]
                share = 1.0 if settled[at] else search_share
                played = rewards[at][seat] + discount * target
                target = share * values[at][seat] + (1 - share) * played
                values[at][seat] = target
