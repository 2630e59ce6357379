"""PCZero's settings, and those of Zhao, Tu and Xu 2022 as a preset."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from sparring.base.settings import flatten
from sparring.learning.defaults.networks import NetworkDefaults
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.search_play.settings import (
    OfflineSettings,
    RecordsDefaults,
    SelfPlayDefaults,
    SelfPlaySettings,
)
from sparring.nets.kinds import NO_BOARD, board_of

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

    preset: Literal["none", "paper"] = "none"
    """paper makes the paper's network, search, openings and weights the defaults."""

    def by_full_name(self, changes: Mapping[str, object]) -> dict[str, object]:
        named = {SYMBOLS.get(key.strip().lower(), key): v for key, v in flatten(changes).items()}
        return super().by_full_name(named)


_ONLINE, _OFFLINE = set(SelfPlaySettings().flat()) | {"path"}, set(OfflineSettings().flat())


class _WindowDefaults(NetworkDefaults[PCZeroSettings]):
    def preset(self) -> Values:
        """Sections 3.3, 4.1 and 4.3. What they leave open is as in the authors' code."""
        network = {"network.kind": "five-planes", "network.width": 128, "network.blocks": 3}
        window = {"earlier": 5, "later": 5, "draws": 10, "ends": "cut"}
        update = {"batch": 256, "value_weight": 1, "optimizer.learning_rate": 0.001}
        return {**network, **window, **update}

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        settings = self.settings
        of_values, of_features = settings.value_consistency, settings.feature_consistency
        either = "value_consistency or feature_consistency above 0"
        yield Need("earlier later ends draws", of_values or of_features, either)
        yield Need("path", of_values or settings.path == "played", "value_consistency above 0")
        yield Need("ends", settings.later, "later above 0")
        is_played = settings.path == "played" or of_features
        yield Need("draws", is_played, "path=played, or feature_consistency above 0")


class PCZeroDefaults(_WindowDefaults, SelfPlayDefaults[PCZeroSettings]):
    tuned_as = (*SelfPlayDefaults.tuned_as, "pczero")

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
            "reuse": 1,
            "search.algorithm": "puct",
            "search.simulations": 400 if rows > 8 else 200,
            "search.exploration": 1.5,
            "search.prior_scale": 1,
            "search.discount": 1,
            "search.noise_weight": 0.25,
            "search.improved": False,
            "search.replies": False,
            "network.stakes": False,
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
        return super().preset() | own

    def needs(self) -> Iterator[Need]:
        yield Need(" ".join(_ONLINE - _OFFLINE), False, "self-play, without --records")
        yield from super().needs()
