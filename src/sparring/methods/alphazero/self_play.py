"""AlphaZero's self-play: which move is played after a search, and what value a position learns.

G games run side by side, and each is replaced by a new one as it ends. Silver et al. 2018 draw the
first moves from the search's policy and play its best move after that. Three settings add more
variety: `opening_moves`, `random_moves`, and `exploring_moves`, which is the hybrid policy of
Unverzagt 2023, "Agents Explore the Environment Beyond Good Actions to Improve Their Model for
Better Decisions", section 6.1.
"""

from collections.abc import Callable

import numpy as np

from sparring.agents.agent import draw_moves
from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games import Game, Positions
from sparring.learning.games import random_openings
from sparring.learning.method import Arrays, part_of, prefixed
from sparring.learning.search_play.replay import ReplayBuffer, Row
from sparring.learning.search_play.settings import SelfPlaySettings
from sparring.native import kernel
from sparring.nets.evaluators import Evaluator
from sparring.search import EvaluationCache, Search, SearchResult

UNTRIED = 1e-3
"""The most that a legal move counts for if search gave it nothing: no visit, or a proven loss."""


class SelfPlay:
    """The games in progress."""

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
        self.cache = self._new_cache(settings.games)
        self.line = 0
        """How many decisions of the most visited line each search is to report."""
        self.random = np.zeros(settings.games, np.bool_)
        """[G] where the latest move was one of the `random_moves`, and not an exploring one."""

    def plan_search(
        self, roots: Positions, evaluator: Evaluator, rng: np.random.Generator, threads: int
    ) -> tuple[SearchResult, list[Callable[[], object]]]:
        """Jobs that run MCTS with noise from each of `roots`, and the result that they fill in."""
        if self.cache and self.cache.games != len(roots):  # A worker has only some of the games.
            self.cache = self._new_cache(len(roots))
        return self.search.plan(
            roots, evaluator, rng, explore=True, threads=threads, line=self.line, cache=self.cache
        )

    def _new_cache(self, games: int) -> EvaluationCache | None:
        simulations, steps = self.settings.search.simulations, self.settings.cached_steps
        return EvaluationCache(self.game, games, simulations, steps) if steps else None

    def move(self, found: SearchResult, progress: float = 0.0) -> Row:
        """Play a move in each game, and return what there is to learn from its position."""
        settings, positions = self.settings, self.positions
        observations, movers = positions.observe(), positions.players.copy()
        legal = positions.legal()[:, : self.game.actions] > 0

        # A game plays search's move, unless its move is to be a random or an exploring one.
        exploring = self.decisions < self.switches
        self.random = (self.rng.random(len(positions)) < settings.random_moves) & ~exploring
        uniform = draw_moves(legal.astype(np.float32), self.rng)
        moves, values = np.where(self.random, uniform, self._choose(found, progress)), found.values
        if exploring.any():
            policy = exploring_policy(settings, found.policy, legal)
            moves = np.where(exploring, draw_moves(policy, self.rng), moves)
            values = np.where(exploring[:, None], exploring_values(settings, found), values)

        rewards = positions.play(moves) + positions.play_chance(self.rng)
        self.decisions += 1
        off_policy = self.random | exploring
        return Row(
            observations,
            legal,
            found.policy,
            movers,
            moves,
            ended=positions.finished,
            settled=off_policy | (found.proven & (settings.search_share > 0)),
            joined=~off_policy & ~positions.finished,
            values=values,
            rewards=rewards,
        )

    def _choose(self, found: SearchResult, progress: float) -> Ints:
        """[G] search's own moves: drawn from its policy ** (1 / temperature), or its best."""
        settings = self.settings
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

    def replace_finished(self, buffer: ReplayBuffer) -> Positions:
        """Once a move is stored: give finished games their value targets, and start new ones.

        Returns the finished games.
        """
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
            **(prefixed(cache=self.cache.state()) if self.cache else {}),
        }

    def set_state(self, state: Arrays) -> None:
        lines = [row[:n] for row, n in zip(state["moves"], state["lengths"], strict=True)]
        self.positions = Positions.from_actions(self.game, lines)
        self.decisions[:] = state["decisions"]
        self.tempered[:] = state.get("tempered", 0)  # Format 1 may lack these.
        self.switches[:] = state.get("switches", 0)
        if self.cache:
            self.cache.set_state(part_of(state, "cache"))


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

    Silver et al. 2018 use the result z alone, which is share 0. The blend has less variance, and
    blames a position less for a mistake made much later. A `settled` value stays as it is.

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


def draw_switches(settings: SelfPlaySettings, count: int, rng: np.random.Generator) -> Ints:
    """[count] how many of each game's first decisions explore: Unverzagt 2023, Eqs. 1 and 2."""
    if not settings.exploring_moves:
        return np.zeros(count, np.int64)
    return rng.integers(0, settings.exploring_moves, count, endpoint=True)


def exploring_policy(settings: SelfPlaySettings, policy: Floats, legal: Bools) -> Floats:
    """[B, A] softmax(log policy / T) over the legal moves: Unverzagt 2023, Eqs. 3 and 4.

    No temperature would lift a zero, so such a move counts as the least of the others.
    """
    least = policy.min(axis=1, keepdims=True, where=policy > 0, initial=UNTRIED)
    weights = np.where(policy > 0, policy, least) ** (1 / settings.exploring_temperature) * legal
    return weights / weights.sum(axis=1, keepdims=True)


def exploring_values(settings: SelfPlaySettings, found: SearchResult) -> Floats:
    """[B, P] the value targets before an exploring move: Unverzagt 2023, Eq. 5 or appendix D.5.

    The game's result would blame the position for that move, so it has no part in them.
    """
    return found.estimates if settings.exploring_value == "network" else found.values
