"""PCZero's settings, and those of Zhao, Tu and Xu 2022 as a preset."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from sparring.base.settings import flatten
from sparring.games import Game
from sparring.learning.defaults.networks import NetworkDefaults
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.search_play.settings import (
    OfflineSettings,
    RecordsDefaults,
    SelfPlayDefaults,
    SelfPlaySettings,
)
from sparring.nets.kinds import NO_BOARD, board_of
from sparring.search import SearchSettings

ENDLESS = 10**6
"""A window this long holds any game."""

SYMBOLS = {
    "lambda": "value_consistency",
    "beta": "feature_consistency",
    "l": "earlier",
    "k": "later",
    "gamma": "value_weight",
}
"""The paper's names for settings, which work too."""

PAPER_SEARCH: Values = {
    "algorithm": "puct",
    "exploration": 1.5,
    "first_play_penalty": 0,
    "prior_scale": 1,
    "improved": False,
    "lookahead": False,
    "replies": False,
    "transpositions": False,
}
"""Eq. 7. An untried move is worth its parent's value here, and 0 in the authors' code."""

PAPER_ITERATION = 1000
"""The games that the paper plays, and then learns from once."""


Length = Annotated[
    int,
    BeforeValidator(lambda length: ENDLESS if length in ("inf", math.inf) else length),
    Field(ge=0, le=ENDLESS),
]


class PCZeroSettings(SelfPlaySettings, OfflineSettings):
    value_consistency: float = Field(2.0, ge=0, le=1000)
    """lambda: the weight of a value's squared distance from the mean over its window."""

    feature_consistency: float = Field(0.0, ge=0, le=1000)
    """beta: the weight of the squared distance of the features that the value is read from, from
    their mean over the window."""

    earlier: Length = 5
    """l: the decisions before a position that are in its window. inf for all."""

    later: Length = 5
    """k: the decisions after a position that are in its window. inf goes to the game's end, or to
    the search's leaf."""

    ends: Literal["cut", "padded"] = "cut"
    """What a window does where its path ends. cut is the paper's. padded fills the later places
    with the last value target, so that games which luck ends early weigh no less than others."""

    path: Literal["played", "searched"] = "played"
    """In self-play, where the later values come from. played is the game as it went on; searched
    is the search's most visited line, which makes it MCTS-PCZero."""

    draws: int = Field(1, ge=1, le=1024)
    """How many other positions of a played window are evaluated. Any number gives the right
    gradient on average, and earlier + later gives it exactly."""

    played_by: Literal["itself", "alphazero"] = "itself"
    """In self-play, whose games are learned from. alphazero trains a second network without
    consistency, on the same batches, and lets that one play, as in the paper's Table 1."""

    preset: Literal["none", "paper"] = "none"
    """paper makes the paper's network, search, openings, weights and optimiser the defaults. The
    trained agent then searches as in its Eq. 7."""

    def playing_search(self, game: Game, sims: int | None) -> SearchSettings:
        search = super().playing_search(game, sims)
        return search.changed(PAPER_SEARCH) if self.preset == "paper" else search

    def by_full_name(self, changes: Mapping[str, object]) -> dict[str, object]:
        named = {SYMBOLS.get(key.strip().lower(), key): v for key, v in flatten(changes).items()}
        return super().by_full_name(named)


_ONLINE = set(SelfPlaySettings().flat()) | {"path", "played_by"}
_OFFLINE = set(OfflineSettings().flat())


class _WindowDefaults(NetworkDefaults[PCZeroSettings]):
    def preset(self) -> Values:
        """Sections 3.3, 4.1 and 4.3. What they leave open is as in the authors' code."""
        size = {"network.width": 128, "network.blocks": 3}
        return {
            "network.kind": "five-planes",
            **(size if self.network.kind == "five-planes" else {}),
            "network.stakes": False,
            "earlier": 5,
            "later": 5,
            "draws": 10,
            "ends": "cut",
            "batch": 256,
            "value_weight": 1,
            "optimizer.rule": "momentum",
            "optimizer.learning_rate": 0.01,
            "optimizer.weight_decay": 1e-5,
        }

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        settings = self.settings
        of_values, of_features = settings.value_consistency, settings.feature_consistency
        either = "value_consistency or feature_consistency above 0"
        yield Need("earlier later ends draws", of_values or of_features, either)
        yield Need("path", of_values or settings.path == "played", "value_consistency above 0")
        yield Need("played_by", settings.path == "played", "path=played")
        yield Need("ends", settings.later, "later above 0")
        is_played = settings.path == "played" or of_features
        yield Need("draws", is_played, "path=played, or feature_consistency above 0")


class PCZeroDefaults(_WindowDefaults, SelfPlayDefaults[PCZeroSettings]):
    tuned_as = (*SelfPlayDefaults.tuned_as, "pczero")

    def shape(self) -> Values:
        """With as many candidates as simulations, Gumbel search would have no line to follow."""
        settings, search = self.settings, self.settings.search
        if not (settings.path == "searched" and settings.value_consistency and settings.later > 1):
            return super().shape()
        candidates = min(self.base.search.candidates, max(2, search.simulations // 4))
        return super().shape() | {"search.candidates": candidates}

    def preset(self) -> Values:
        _, rows, columns = board_of(self.game) or NO_BOARD
        return super().preset() | {
            "value_consistency": 3,
            "feature_consistency": 0.1,
            "opening_moves": 1,
            "tempered_moves": rows * columns / 25,
            "opening_temperature": 0.8,
            "final_temperature": 0.2,
            "random_moves": 0,
            "exploring_moves": 0,
            "search_share": 0,
            "averaging": 0,
            "cached_steps": 0,
            "search_precision": "float32",
            "reuse": 1,
            "buffer": math.ceil(PAPER_ITERATION * max(1.0, self.facts.decisions)),
            "window": 1,
            "optimizer.schedule": "stairs",
            "optimizer.final_rate": 0.01,
            **flatten({"search": PAPER_SEARCH}),
            "search.simulations": 400 if rows > 8 else 200,
            "search.discount": 1,
            "search.noise_weight": 0.25,
            "search.noise_alpha": 0.3,
        }

    def needs(self) -> Iterator[Need]:
        yield Need(" ".join(_OFFLINE - _ONLINE), False, "--records")
        yield from super().needs()


class OfflinePCZeroDefaults(_WindowDefaults, RecordsDefaults[PCZeroSettings]):
    tuned_as = (*RecordsDefaults.tuned_as, "pczero-records")

    def shape(self) -> Values:
        """A stored run plays as its `search` says, whichever way it learned."""
        search = OfflineSettings.playing_search(self.settings, self.game, None)
        return super().shape() | flatten({"search": search.flat()})

    def preset(self) -> Values:
        own = {"value_consistency": 2, "feature_consistency": 1, "keep_best": False}
        return super().preset() | own | {"optimizer.final_rate": 1}

    def needs(self) -> Iterator[Need]:
        yield Need(" ".join(_ONLINE - _OFFLINE), False, "self-play, without --records")
        yield from super().needs()
