"""The defaults of the methods that learn a policy and a value, by self-play or from records."""

import math
from collections.abc import Iterator
from typing import ClassVar, TypeVar

import numpy as np

from sparring.games import Game
from sparring.learning.defaults.networks import NetworkDefaults
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.defaults.sizing import value_scale
from sparring.learning.search_play.replay import position_bytes
from sparring.learning.search_play.settings import OfflineSettings, SelfPlaySettings

S = TypeVar("S", bound=SelfPlaySettings)
R = TypeVar("R", bound=OfflineSettings)

USUAL_BUFFER, LARGEST_BUFFER = 64 * 10**6, 10**9
"""Bytes. A buffer grows past the first only to hold two whole games in each of 64 columns."""

DISCOUNT = 0.98
"""For games in which a quick win is better than a slow one."""

CHECK_SECONDS = 0.5
"""About how long a grade on held-out positions may take."""


class SelfPlayDefaults(NetworkDefaults[S]):
    tuned_as: ClassVar[tuple[str, ...]] = ("any-network", "alphazero")
    learns_stakes: ClassVar[bool] = True

    def shape(self) -> Values:
        game, facts = self.game, self.facts
        size, two_games = position_bytes(game, binary=facts.binary), math.ceil(2 * facts.decisions)
        return super().shape() | {
            "opening_moves": min(round(facts.decisions), 24),
            "buffer": max(1, USUAL_BUFFER // size, min(64 * two_games, LARGEST_BUFFER // size)),
            "search.lookahead": game.compiled,  # It tries every move of every node.
            "search.discount": self._discount(),
            "search.return_span": value_scale(game, facts)[1],
        }

    def _discount(self) -> float:
        """Below 1 where a game is just won or lost, or the agent would have no reason to hurry."""
        game = self.game
        if game.is_duel and game.quick_wins:
            return DISCOUNT
        is_puzzle = game.players == 1 and not (game.outcomes or game.early_rewards)
        bounds = np.array([game.min_return, game.max_return], np.float32)
        is_all_or_nothing = np.isin(self.facts.returns, bounds)
        if is_puzzle and game.quick_wins and is_all_or_nothing.all():
            return max(DISCOUNT, 1 - 1 / game.longest)
        return 1.0

    def budget(self) -> Values:
        """As many games as leave the run enough steps: more games make better batches."""
        settings, decisions = self.settings, self.facts.decisions
        games = 256  # For a budget in steps, whose weights must not depend on the machine's speed.
        if self.core_seconds is not None:
            a_step = self.core_seconds / self.position_seconds() / max(1000, 20 * decisions)
            games = 2 ** min(12, max(4, round(math.log2(max(1.0, a_step)))))
            # Large steps keep more threads busy, but most of the buffer should be finished games.
            while games > 1024 and 10 * decisions * games > settings.buffer:
                games //= 2
        # A position must stay in the buffer until its game ends, or it never learns the result.
        games = max(1, min(games, int(settings.buffer / max(1.0, 2 * decisions))))
        return {"games": games, "batch": min(1024, max(64, settings.games))}

    def position_seconds(self) -> float:
        """Roughly what one core takes to search a position and to learn from it."""
        search, facts, network = self.settings.search, self.facts, self.evaluation_seconds
        rules = facts.move_seconds * (2 + (facts.choices if search.lookahead else 1))
        return search.simulations * (network + rules) + 4 * self.settings.reuse * network

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        settings, search, game = self.settings, self.settings.search, self.game
        is_gumbel, has_prior = search.algorithm == "gumbel", search.algorithm != "uct"
        shape = "search.noise_concentration search.noise_alpha"
        tempering = "opening_temperature final_temperature"
        factored = self.network.stakes and "stakes" in self.network.architecture.reads
        yield Need("network.value_span", not factored, "network.stakes=false")
        yield Need("symmetries", game.symmetries(), "a game with symmetries")
        yield Need(
            f"search.exploration search.improved temperature tempered_moves {tempering}",
            not is_gumbel,
            "search.algorithm=puct or uct",
        )
        yield Need(tempering, settings.tempered_moves, "tempered_moves above 0")
        yield Need("search.first_play_penalty", search.algorithm == "puct", "search.algorithm=puct")
        yield Need("search.candidates", is_gumbel, "search.algorithm=gumbel")
        yield Need(
            "search.c_visit search.c_scale search.rescale",
            is_gumbel or search.improved,
            "search.algorithm=gumbel, or search.improved=true",
        )
        yield Need(
            f"search.prior_scale search.noise_weight {shape}",
            has_prior or search.improved,
            "search.algorithm=puct or gumbel",
        )
        yield Need(shape, search.noise_weight, "search.noise_weight above 0")
        yield Need("search.noise_concentration", not search.noise_alpha, "search.noise_alpha=0")
        exploring = "exploring_temperature exploring_value"
        yield Need(exploring, settings.exploring_moves, "exploring_moves above 0")
        yield from self.planning_needs()

    def planning_needs(self) -> Iterator[Need]:
        """Those that follow from searching by the game's rules, and not in a learned model."""
        game, tactics = self.game, "search.lookahead search.replies"
        yield Need("search.horizon", False, "--method muzero")
        yield Need(tactics, not game.early_rewards, "a game whose rewards come only at the end")
        yield Need("search.replies", game.players == 2 and game.zero_sum, "a zero-sum game of two")
        yield Need("search.replies", self.settings.search.lookahead, "search.lookahead=true")


class RecordsDefaults(NetworkDefaults[R]):
    tuned_as: ClassVar[tuple[str, ...]] = ("any-network", "records")
    learns_stakes = True

    def shape(self) -> Values:
        affordable = max(1024, round(CHECK_SECONDS / self.evaluation_seconds))
        return super().shape() | {"checked": min(self.base.checked, affordable)}

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        yield Need("symmetries", self.game.symmetries(), "a game with symmetries")
        yield Need("checked keep_best", self.settings.held_out, "held_out above 0")


def step_seconds(game: Game, settings: OfflineSettings) -> float:
    """Roughly what one core takes for a step from records. It is the same on every machine."""
    evaluation = settings.network.architecture.seconds(game, settings.network)
    return settings.updates * settings.batch * 4 * evaluation
