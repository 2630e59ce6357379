"""The settings of learning a policy and a value, by self-play and from records.

The values here are the base, which `learning.defaults` adapts to a game.
"""

from typing import Literal, Self

from pydantic import Field, model_validator

from sparring.base.settings import Settings
from sparring.games import Game
from sparring.nets.settings import NetworkSettings, OptimizerSettings
from sparring.search import SearchSettings

PLAY_SIMULATIONS = 200
"""What an agent that was trained with search searches, unless told otherwise."""


def search_for_play(game: Game, trained: SearchSettings, sims: int | None) -> SearchSettings:
    """A search with no noise, for values that were learned with the search `trained`."""
    return SearchSettings(
        exploration=1.0,
        # Without any discount, an agent that has proved its loss would stop resisting.
        discount=min(trained.discount, 0.9999 if game.is_duel else 1.0),
        lookahead=trained.lookahead,
        replies=trained.replies,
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
