"""MuZero's settings, their defaults, and those of Unverzagt 2023 as a preset."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from sparring.games import Game
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.defaults.sizing import SHORT_GAME, value_scale
from sparring.learning.search_play.settings import SelfPlayDefaults, SelfPlaySettings
from sparring.methods.muzero.networks import ModelSettings
from sparring.nets.kinds import board_of
from sparring.search import SearchSettings

PLAY_SIMULATIONS = 20
"""A trained agent's simulations, as in Unverzagt 2023. In a learned model, more add little."""

PAPER: dict[str, object] = {
    "search.simulations": 20,
    "search.candidates": 4,
    "search.c_scale": 1,
    "search.prior_scale": 1,
    "search.noise_weight": 0.25,
    "search.discount": 1,
    "search.horizon": 0,
    "exploring_temperature": 5,
    "exploring_value": "network",
    "opening_moves": 0,
    "random_moves": 0,
    "search_share": 0,
    "play_symmetries": False,
    "unroll": 5,
    "value_weight": 1,
    "reward_weight": 16,  # The paper has no such head. At 1, it is far slower to learn what wins.
    "turn_weight": 1,
    "games": 1000,
    "batch": 2048,
    "reuse": 10.24,
    "buffer": 80_000,
    "window": 1,
    "optimizer.rule": "adam",
    "optimizer.learning_rate": 1e-4,
    "optimizer.final_rate": 1,
    "optimizer.weight_decay": 1e-4,
}
"""Table 2 and appendix D.1 of Unverzagt 2023, for games of 8 moves. 8 steps are then an epoch."""

PAPER_NETWORK: Values = {"network.width": 256, "network.blocks": 6, "network.projection": 500}
"""The representation's ResNet. The dynamics are one dense layer here, and another ResNet there."""


class MuZeroSettings(SelfPlaySettings):
    unroll: int = Field(3, ge=1, le=100)
    """The moves that the model imagines from each position in training."""

    consistency_weight: float = Field(2.0, ge=0, le=1000)
    """c_3: the weight of an imagined state's distance from that of the position it stands for."""

    reward_weight: float = Field(16.0, ge=0, le=1000)
    """The weight of the squared error of an imagined move's reward."""

    turn_weight: float = Field(2.0, gt=0, le=1000)
    """The weight of the cross-entropy of who moves after an imagined move."""

    reanalyse: float = Field(0.0, ge=0, le=100)
    """For each new position, this many stored ones are searched again for fresh targets."""

    play_noise: bool = False
    """Whether the trained agent plans with Gumbel noise, as it does in self-play."""

    play_symmetries: bool = False
    """Whether the trained agent's search takes the model's mean over the game's symmetries."""

    preset: Literal["none", "paper"] = "none"
    """paper makes the search, exploration, losses, optimiser and representation of Unverzagt 2023
    the defaults. The dynamics stay one dense layer, where the paper has a ResNet."""

    network: ModelSettings = ModelSettings()
    search: SearchSettings = SearchSettings(algorithm="gumbel", lookahead=False)

    @model_validator(mode="after")
    def _check_planning(self) -> Self:
        if self.search.lookahead:
            raise ValueError("muzero plans without the rules. Leave search.lookahead off.")
        if self.play_noise and self.search.algorithm != "gumbel":
            raise ValueError("play_noise is Gumbel noise. Set search.algorithm=gumbel too.")
        return self

    def playing_search(self, game: Game, sims: int | None) -> SearchSettings:
        """The trained agent searches as self-play does, but without the Dirichlet noise."""
        sims = PLAY_SIMULATIONS if sims is None else sims
        return self.search.changed({"simulations": sims, "noise_weight": 0})


class MuZeroDefaults(SelfPlayDefaults[MuZeroSettings]):
    tuned_as = ("any-network", "muzero")
    learns_stakes = False

    def shape(self) -> Values:
        # Once the last reward is given the value is 0, however far from 0 the returns lie.
        centre, span = value_scale(self.game, self.facts)
        return super().shape() | {
            "network.value_centre": 0,
            "network.value_span": max(span, abs(centre) + span / 2),
            "exploring_moves": min(self.game.longest, SHORT_GAME),
            "search.lookahead": False,
            "search.horizon": self.settings.unroll,
        }

    def preset(self) -> Values:
        kind = "resnet" if board_of(self.game) else "mlp"
        own = {"network.kind": kind, "exploring_moves": min(self.game.longest, 10_000)}
        return PAPER | own | (PAPER_NETWORK if self.network.kind == "resnet" else {})

    def position_seconds(self) -> float:
        game, settings = self.game, self.settings
        moves = settings.search.simulations * (1 + settings.reanalyse)
        moves += 3 * settings.reuse * (settings.unroll + 1)
        move = 2e-6 + 3e-8 * game.actions + 1e-10 * settings.network.weights_in_a_move(game)
        observed = (1 + 4 * settings.reuse) * self.evaluation_seconds
        return moves * move + observed + 3 * self.facts.move_seconds

    def can_quantise(self) -> bool:
        return False

    def planning_needs(self) -> Iterator[Need]:
        settings, search = self.settings, self.settings.search
        by_rules = "search.replies search.transpositions averaging cached_steps"
        yield Need(by_rules, False, "a search by the rules, as with --method alphazero")
        yield Need("network.projection", settings.consistency_weight, "consistency_weight above 0")
        yield Need("turn_weight", self.game.players > 1, "a game of several players")
        yield Need("play_symmetries", self.game.symmetries(), "a game with symmetries")
        has_span = search.algorithm != "gumbel" or not search.rescale
        yield Need("search.return_span", has_span, "search.rescale=false")
