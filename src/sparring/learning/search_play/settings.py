"""The settings of learning a policy and a value, by self-play or from records; their defaults."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from sparring.base.settings import Settings
from sparring.games import Game
from sparring.learning.defaults.networks import NetworkDefaults
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.defaults.scales import count_scales, score_scales
from sparring.learning.defaults.sizing import value_scale
from sparring.learning.search_play.replay import position_bytes
from sparring.native.instructions import has_byte_products
from sparring.nets.settings import NetworkSettings, OptimizerSettings
from sparring.search import SearchSettings

PLAY_SIMULATIONS = 200
"""The simulations for each move of an agent that was trained with search, unless it is told."""


def search_for_play(game: Game, trained: SearchSettings, sims: int | None) -> SearchSettings:
    """A search with no noise, for values that were learned with the search `trained`."""
    return SearchSettings(
        exploration=1.0,
        # Without any discount, an agent that has proved its loss would stop resisting.
        discount=min(trained.discount, 0.9999 if game.is_duel else 1.0),
        lookahead=trained.lookahead,
        replies=trained.replies,
        transpositions=True,
        return_span=trained.return_span,
    ).changed({"simulations": PLAY_SIMULATIONS if sims is None else sims})


class PolicyValueSettings(Settings):
    batch: int = Field(1024, ge=1, le=65_536)
    """Positions in one update."""

    value_weight: float = Field(0.8, ge=0, le=1000)
    """The weight of the value's loss beside the policy's. It is a squared error, or with
    network.stakes a cross-entropy."""

    symmetries: bool = True
    """Learn each position under a random one of the game's symmetries."""

    network: NetworkSettings = NetworkSettings()
    optimizer: OptimizerSettings = OptimizerSettings()

    def playing_search(self, game: Game, sims: int | None) -> SearchSettings:
        """How the trained agent searches, with `sims` simulations or as the method thinks best."""
        learned = SearchSettings(lookahead=game.compiled, return_span=self.network.value_span)
        return search_for_play(game, learned, (sims or 0) if game.hidden_information else sims)


class SelfPlaySettings(PolicyValueSettings):
    games: int = Field(1024, ge=1, le=65_536)
    """Games played side by side. A step is one move in each, and the learning that goes with it."""

    opening_moves: int = Field(0, ge=0, le=10_000)
    """A game starts with up to this many random moves, which are not learned from."""

    exploring_moves: int = Field(0, ge=0, le=10_000)
    """The hybrid policy: a game's first searched moves, up to this many, are drawn at
    exploring_temperature. Unlike an opening's, their positions are learned from. 0 turns it off."""

    exploring_temperature: float = Field(5.0, ge=1, le=1e6)
    """An exploring move is drawn from the search's policy ** (1 / this). More strays further."""

    exploring_value: Literal["network", "search"] = "network"
    """The value target before an exploring move, on which the result has no bearing: what the
    network itself said, as in Unverzagt 2023, or what the search found."""

    temperature: float = Field(0.0, ge=0, le=100)
    """Self-play draws moves from the search's policy ** (1 / temperature); 0 plays the best.
    Gumbel search has no use for it, since its choice is a sample already."""

    tempered_moves: float = Field(0.0, ge=0, le=10_000)
    """A game's first searched moves are drawn at opening_temperature. Their number is exponential,
    with this mean. It is not for Gumbel search."""

    opening_temperature: float = Field(0.8, ge=0.01, le=100)
    """The temperature of the tempered_moves when a run starts. It falls in a line to
    final_temperature as the budget is spent."""

    final_temperature: float = Field(0.2, ge=0.01, le=100)
    """The temperature of the tempered_moves when the budget ends."""

    random_moves: float = Field(0.1, ge=0, le=1)
    """This share of self-play's moves is random, so that the agent also learns positions that good
    play avoids. Earlier positions are not blamed for such a move."""

    search_share: float = Field(0.2, ge=0, le=1)
    """A value target is this share of the search's value, and the rest of the next position's
    target. With no random moves, 0 is the game's result, as in Silver et al. 2018."""

    buffer: int = Field(1_000_000, ge=1, le=10**9)
    """The most positions to keep, though always those of the latest step."""

    window: float = Field(0.2, gt=0, le=1)
    """Learn from this share of all positions so far, the latest ones, if the buffer holds them."""

    reuse: float = Field(4.0, gt=0, le=1000)
    """How often a position is learned from, on average. More learning means less play."""

    averaging: float = Field(0.0, ge=0, le=1)
    """Self-play uses the mean of the weights over about this share of the steps so far, the latest
    ones. The noise of single updates cancels in it, so it plays better than the latest weights."""

    cached_steps: int = Field(0, ge=0, le=8)
    """A game's search may use the network's answers from this many of its earlier moves. That
    saves over half of the evaluations, though the weights have changed a little since."""

    search_precision: Literal["auto", "float32", "int8"] = "auto"
    """The number format of a deep or resnet network in self-play on a processor. auto takes int8
    where that is faster. A step stays in float32 if rounding would change the network too much."""

    search: SearchSettings = SearchSettings()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.search.simulations < 1:
            raise ValueError("Self-play needs search. Set search.simulations to 1 or more.")
        return self

    def playing_search(self, game: Game, sims: int | None) -> SearchSettings:
        return search_for_play(game, self.search, sims)


class OfflineSettings(PolicyValueSettings):
    updates: int = Field(16, ge=1, le=256)
    """With records: updates in a step, which the threads share."""

    held_out: float = Field(0.2, ge=0, le=0.9)
    """With records: the share of the distinct games that is never learned from."""

    checked: int = Field(32_768, ge=1, le=10**8)
    """With records: the most held-out positions to grade on."""

    keep_best: bool = True
    """With records: the run's weights are those with the lowest held-out loss so far, and not the
    latest. It guards against learning a few games by heart."""

    imposed_moves: int = Field(0, ge=0, le=10_000)
    """With records: at least this many first moves of each game were imposed, and are not learned
    from. For files that do not say so themselves."""


S = TypeVar("S", bound=SelfPlaySettings)
R = TypeVar("R", bound=OfflineSettings)

USUAL_BUFFER, LARGEST_BUFFER = 64 * 10**6, 10**9
"""A default buffer's bytes. It goes up to the second to hold two games in 64 columns."""

DEAR_EVALUATION, DEAR_POSITIONS = 2e-5, 200_000
"""Positions that take such a slow network to make are worth four times the room, up to so many."""

DISCOUNT = 0.98
"""The default discount, for games in which a quick win is better than a slow one."""

DECAY = 1.4
"""For a far-sighted network, exp(-DECAY) of a result is still left at a game's first move."""

QUANTISED_STEP = 0.05
"""Quantising a network pays if a step's simulations would take about this many seconds."""

CHECK_SECONDS = 0.5
"""About how long a grade on held-out positions may take."""


class SelfPlayDefaults(NetworkDefaults[S]):
    tuned_as: ClassVar[tuple[str, ...]] = ("any-network", "alphazero")
    learns_stakes: ClassVar[bool] = True

    def shape(self) -> Values:
        game, facts = self.game, self.facts
        size, two_games = position_bytes(game, binary=facts.binary), math.ceil(2 * facts.decisions)
        usual = USUAL_BUFFER // size
        if self.evaluation_seconds > DEAR_EVALUATION:
            usual = max(usual, min(DEAR_POSITIONS, 4 * usual))
        return super().shape() | {
            "opening_moves": min(round(facts.decisions), 24),
            "buffer": max(1, usual, min(64 * two_games, LARGEST_BUFFER // size)),
            "search.lookahead": game.compiled,  # It tries every move of every node.
            "search.discount": self._discount(),
            "search.return_span": value_scale(game, facts)[1],
            **score_scales(game, facts),
            **(count_scales(game, facts) if "levels" in self.network.architecture.reads else {}),
        }

    def _discount(self) -> float:
        """Below 1 where a game is just won or lost, or the agent would have no reason to hurry."""
        game = self.game
        if game.is_duel and game.quick_wins:
            is_far_sighted = self.network.architecture.far_sighted
            return max(DISCOUNT, is_far_sighted * round(1 - DECAY / self.facts.decisions, 3))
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
        return {"games": games, "batch": min(1024, max(64, settings.games))}

    def limits(self, tuned: Mapping[str, Any]) -> Values:
        """A position must stay in the buffer until its game ends, or it never learns the result."""
        most = max(1, int(self.settings.buffer / max(1.0, 2 * self.facts.decisions)))
        return {"games": most} if tuned["games"] > most else {}

    def machine(self) -> Values:
        settings, evaluation = self.settings, self.evaluation_seconds
        if settings.search_precision != "auto":
            return super().machine()
        step = settings.games * settings.search.simulations * evaluation
        pays = step > QUANTISED_STEP and self.game.compiled and has_byte_products()
        best = "int8" if pays and self.can_quantise() else "float32"
        return super().machine() | {"search_precision": best}

    def can_quantise(self) -> bool:
        return self.device == "cpu" and self.network.architecture.can_quantise(self.network)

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
        serves = settings.search_precision != "int8" or self.can_quantise()
        needed = "a search by deep, or by a resnet up to 64 wide, with blocks and on the processor"
        yield Need("search_precision", serves, needed)
        yield from self.planning_needs()

    def planning_needs(self) -> Iterator[Need]:
        """The needs of a search by the game's rules. One in a learned model has others."""
        game, tactics = self.game, "search.lookahead search.replies"
        yield Need("search.horizon", False, "--method muzero")
        yield Need("averaging", not self.network.architecture.sparse, "any network but pattern")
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
