"""The rewards of Jiralerspong et al. 2024 as settings, and their defaults for a game."""

import copy
import math
from collections.abc import Iterator
from typing import ClassVar, Literal, TypeVar

import numpy as np
from pydantic import Field
from torch import Tensor

from sparring.base.arrays import Bools, Doubles, Floats
from sparring.base.errors import InputError
from sparring.exact.designs import MOST_SEQUENCES
from sparring.exact.flows import FlowRewards
from sparring.games import Game
from sparring.learning.defaults.flow_paper import design_task
from sparring.learning.defaults.networks import NetworkDefaults
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.defaults.sizing import value_scale
from sparring.learning.episodes.method import TrajectorySettings
from sparring.nets.pattern.groups import LARGEST_GROUP
from sparring.nets.settings import NetworkSettings

DECISIONS = 1024
"""About how many decisions the games of a batch hold, by default."""

LUCKY_SCALE = 2.0
"""The default `reward_scale` with chance or hidden information, for returns from -1 to 1."""

RANDOM_MOVES = 1.6
"""About how many moves of a training game are random, by default."""

FEW_MOTIFS, MANY_MOTIFS = 256, 4096
"""The most motifs that the pattern network's short and long runs of symbols may spell."""

LEAST_SHARE, LEAST_REWARD = 1e-3, 1e-16
"""By default, `least_score` is at most these shares of a good game's score and of its reward."""

PAPER_TEMPERATURE = 0.2
"""The code of Pan et al. 2023 draws every sample from softmax(5 * logits)."""


class OneSeatSettings(TrajectorySettings):
    reward: Literal["power", "exponential"] = "power"
    """What is learned from: return ** reward_exponent, or exp(reward_scale * return). The first
    needs a game that pays only at its end, and never less than zero."""

    reward_exponent: float = Field(10.0, ge=0, le=10_000)
    """The beta of Jiralerspong et al. More gives higher scores and less variety."""

    reward_scale: float = Field(10.0, ge=0, le=1e18)
    """The lambda of Jiralerspong et al. More gives stronger play and less variety."""

    least_score: float = Field(1e-3, gt=0, le=1e18)
    """With a power, a lower return counts as this, since zero has no logarithm."""

    logit_scale: float = Field(1.0, gt=0, le=1e18)
    """Logits are the networks' outputs times this, so that a sharp policy is soon reached."""

    preset: Literal["none", "paper"] = "none"
    """paper makes the loss, games, optimiser and network of Jiralerspong et al. the defaults: those
    of their design task, or against an opponent those of their board games."""

    def flow_rewards(self) -> FlowRewards:
        exponent = self.reward_exponent if self.reward == "power" else None
        return FlowRewards(self.reward_scale, exponent, branch_adjusted=False)

    def log_rewards(self, rewards: Floats, ends: Bools) -> Doubles:
        """[N] what moves add to log R, from one seat's `rewards` [N] and which end the game."""
        floor = self.least_score if self.reward == "power" else -math.inf
        floored = np.maximum(rewards[:, None], floor, dtype=np.float64)
        return self.flow_rewards().logarithms(floored, ends)[:, 0]


class FlowSettings(OneSeatSettings):
    branch_adjusted: bool = False
    """Divide the reward by the number of choices at each of the learner's turns (Eq. 9), so that a
    move gains nothing by leading to many games. In a sequence game, the policy stays the same."""

    fixed_targets: bool = True
    """Fit each flow to the one after it, and not the later to the earlier too, as Jiralerspong et
    al. do. Where balance can be reached, this reaches the same one sooner."""

    def as_target(self, later_flows: Tensor, game: Game) -> Tensor:
        """A fixed target is kept within what rewards allow, or it could chase itself for ever."""
        if not self.fixed_targets:
            return later_flows
        span = game.max_return - game.min_return
        ends = (-span, span) if game.early_rewards else (game.min_return, game.max_return)
        low, high = self.log_rewards(np.array(ends, np.float32), np.ones(2, bool)).tolist()
        return later_flows.detach().clamp(low, high + game.longest * math.log(self.fan(game)))

    def fan(self, game: Game) -> int:
        """The most by which one move can multiply a flow."""
        return 1 if self.branch_adjusted else game.actions

    def flow_rewards(self) -> FlowRewards:
        plain = super().flow_rewards()
        return FlowRewards(plain.scale, plain.exponent, self.branch_adjusted)


class TransitionSettings(FlowSettings):
    transitions: Literal["known", "learned"] = "known"
    """Whether the probabilities of chance's and an opponent's moves are given, or a network learns
    them from the moves that it sees. Which moves are possible is always given."""

    model_width: int = Field(64, ge=8, le=4096)
    """Units in a layer of the network that learns transitions."""

    def model(self) -> NetworkSettings:
        return NetworkSettings(kind="mlp", width=self.model_width, blocks=1)


S = TypeVar("S", bound=OneSeatSettings)
F = TypeVar("F", bound=FlowSettings)


class OneSeatDefaults(NetworkDefaults[S]):
    tuned_as: ClassVar[tuple[str, ...]] = ("any-network", "one-seat")

    def shape(self) -> Values:
        """The network's values are log flows, so they are sized to random play's log rewards."""
        logs, decisions = self.random_log_rewards(), max(1.0, self.facts.decisions)
        batch = max(2, min(256, round(DECISIONS / decisions)))
        return {
            **super().shape(),
            **self._reward(),
            **(self._motifs() if self.game.designs_sequences else {}),
            "network.value_centre": 0.0 if self.game.early_rewards else float(logs.mean()),
            "network.value_span": 2 * max(1.0, float(logs.std())),
            "batch": batch,
            "games": 8 * batch,
            "updates": 8,
            "buffer": 32 * batch,
            "exploration": round(min(0.2, RANDOM_MOVES / decisions), 4),
        }

    def preset(self) -> Values:
        return design_task(self.network.kind)

    def random_log_rewards(self) -> Doubles:
        returns = self.facts.returns.ravel()
        settings = self.base.changed(self._reward() | self.asked)
        return settings.log_rewards(returns, np.ones(len(returns), bool))

    def _reward(self) -> Values:
        """Naming the exponent or the scale chooses its kind of reward."""
        game, facts, asked = self.game, self.facts, self.asked
        named = {"power": "reward_exponent" in asked, "exponential": "reward_scale" in asked}
        seen = copy.copy(game)
        seen.hidden_information = False  # That is the method's concern, and not the reward's.
        no_power = FlowRewards(exponent=1).misfit(seen)
        usual = "exponential" if no_power or game.players > 1 else "power"
        reward = str(asked.get("reward", next((kind for kind in named if named[kind]), usual)))
        if all(named.values()) and "reward" not in asked:
            raise InputError("reward_exponent and reward_scale are both set. Set one of them.")
        if reward == "power" and no_power:
            raise InputError(
                f"reward_exponent does not fit {game.spec}: {no_power}. "
                "Set reward_scale in its place."
            )
        best = float(facts.returns.max())
        good = best if best > 0 else abs(game.max_return) or 1.0
        least = min(LEAST_SHARE, LEAST_REWARD ** (1 / max(self.settings.reward_exponent, 0.2)))
        # Where luck decides, a large scale would stake everything on the best that can happen.
        scale = LUCKY_SCALE if game.outcomes or game.hidden_information else self.base.reward_scale
        scale = 2 * scale / (2 if game.is_duel else value_scale(game, facts)[1])
        return {"reward": reward, "least_score": good * least, "reward_scale": scale}

    def _motifs(self) -> Values:
        """Short runs of symbols carry what is learned to new sequences. Longer ones hold the
        detail: all of it, if a run can span the sequence and every sequence can be met."""
        symbols, length = self.game.actions, self.game.observation_shape[-1]
        short, long = (
            min(LARGEST_GROUP, length, max(1, int(math.log(count + 0.5, symbols))))
            for count in (FEW_MOTIFS, MANY_MOTIFS)
        )
        if listable := symbols**length <= MOST_SEQUENCES:
            long = min(LARGEST_GROUP, length)
        runs = {"network.line": short, "network.window_height": 1, "network.window_width": long}
        return {**runs, "network.shared": False, "network.width": 32 if listable else 64}

    def centres_values(self) -> bool:
        return True

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        is_power = self.settings.reward == "power"
        yield Need("reward_exponent least_score", is_power, "reward=power")
        yield Need("reward_scale", not is_power, "reward=exponential")


class FlowDefaults(OneSeatDefaults[F]):
    def shape(self) -> Values:
        return super().shape() | {
            "logit_scale": max(1.0, float(self.random_log_rewards().std()) / 2),
            "branch_adjusted": self.game.players > 1 or self.game.designs_sequences,
        }

    def preset(self) -> Values:
        return super().preset() | {"fixed_targets": False, "temperature": PAPER_TEMPERATURE}
