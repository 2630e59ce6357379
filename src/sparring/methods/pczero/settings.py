"""PCZero's settings, and those of Zhao, Tu and Xu 2022 as a preset."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from sparring.base.settings import flatten
from sparring.games import Game
from sparring.learning.search_play.settings import OfflineSettings, SelfPlaySettings
from sparring.nets.kinds import board_of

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

FOR_RECORDS: dict[str, object] = {"value_consistency": 6, "earlier": 0, "later": 16}
"""A long window that only looks ahead did far better on Othello than the paper's."""

FOR_SELF_PLAY: dict[str, object] = {"value_consistency": 3, "earlier": 0, "path": "searched"}
"""It costs no evaluations. On Hex it beat the played path, and windows that look back, by far."""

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


def usual_settings(game: Game, *, offline: bool) -> dict[str, object]:
    """With chance, only a padded window that looks ahead is right on average."""
    for_chance = {"ends": "padded"} if game.outcomes else {}
    return (FOR_RECORDS if offline else FOR_SELF_PLAY) | for_chance


def paper_settings(game: Game, *, offline: bool) -> dict[str, object]:
    """Sections 3.3, 4.1 and 4.3. What they leave open is as in the authors' code."""
    network = {"network.kind": "five-planes", "network.width": 128, "network.blocks": 3}
    shared = network | {"batch": 256, "value_weight": 1, "earlier": 5, "later": 5, "draws": 10}
    shared |= {"ends": "cut", "optimizer.learning_rate": 0.001}
    if offline:
        beta = 0.5 if game.name == "othello" else 1
        return shared | {"value_consistency": 2, "feature_consistency": beta, "keep_best": False}
    _, rows, columns = board_of(game) or (1, 1, 1)
    return shared | {
        "value_consistency": 2 if game.name == "othello" else 3,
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
