"""EFlowNet: Jiralerspong et al. 2024, "Expected flow networks in stochastic environments and
two-player zero-sum games". The flow before a move of chance or of an opponent is an expectation.

The policy network also gives the log flow at the learner's turns. A second network gives it at
the others' turns, with the logits of Q: an observation need not show whose turn it is.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from typing import Literal

import numpy as np
import torch
from pydantic import Field, field_validator
from torch import Tensor

from sparring.agents import Agent
from sparring.agents.rollouts import RandomAgent
from sparring.agents.specs import ENGINES, built_in_name
from sparring.base.arrays import Floats, Ints
from sparring.base.errors import InputError, counted
from sparring.base.machine import Allocation
from sparring.base.specs import split_folder_spec
from sparring.games import CHANCE, FINISHED, Game, Positions
from sparring.learning import memory
from sparring.learning.defaults.flow_paper import table_2
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.episodes.trajectories import Decisions, Trajectories, children
from sparring.learning.flow_errors import ErrorLog
from sparring.learning.losses import masked_log_softmax, mean_or_zero, weighted_sum
from sparring.learning.one_seat.method import POLICY, network_for
from sparring.learning.one_seat.settings import FlowDefaults, TransitionSettings
from sparring.methods.eflownet import losses
from sparring.methods.gflownet.losses import balance_residual, flow_loss
from sparring.methods.gflownet.method import FlowNetWithTransitions
from sparring.nets.network import Network

OTHERS = "others"
"""The name of the helper network for the others' turns."""


class EFlowNetSettings(TransitionSettings):
    expectation: Literal["sum", "ratio", "sampled"] = "ratio"
    """How flow is averaged over the others' moves. sum visits them all (Eq. 5); ratio learns their
    shares (Eq. 7); sampled needs no transitions, and alone works where information is hidden."""

    trace: float = Field(0.8, ge=0, le=1)
    """With ratio, how much of the next move's residual each one takes on, so that rewards travel
    back sooner. 0 is the loss of Jiralerspong et al.; the solution is the same."""

    opponent: str = Field("random", min_length=1, max_length=4096)
    """The fixed agent in all other seats, such as random, rollouts:sims=50 or a run folder."""

    seat: Literal["all", "first", "second"] | int = "all"
    """The seat to learn: all in turn, first, second, or a player's number from 1."""

    @field_validator("opponent")
    @classmethod
    def _starts_no_program(cls, opponent: str) -> str:
        """Settings come with a run, which may be a stranger's."""
        if built_in_name(opponent) in ENGINES:
            raise ValueError("The opponent cannot be an outside engine. Name a run or a built-in.")
        return opponent

    @field_validator("seat", mode="before")
    @classmethod
    def _names_a_seat(cls, seat: object) -> object:
        if seat not in ("all", "both", "first", "second") and not str(seat).isdecimal():
            raise ValueError("The setting seat takes all, first, second or a player's number.")
        return "all" if seat == "both" else seat

    def seats(self, players: int) -> list[int]:
        """The seats to learn, numbered from 0."""
        named = {"all": list(range(players)), "first": [0], "second": [1]}
        return [self.seat - 1] if isinstance(self.seat, int) else named[self.seat]


class EFlowNetDefaults(FlowDefaults[EFlowNetSettings]):
    def shape(self) -> Values:
        hidden = {"expectation": "sampled"} if self.game.hidden_information else {}
        moves = max(3.0, self.facts.decisions * (2 if self.game.outcomes else 1))
        trace = round(1 - 3 / moves, 3)  # It reaches over a third of a game.
        return super().shape() | hidden | {"trace": trace}

    def preset(self) -> Values:
        """Against an opponent as in appendix E.1, and otherwise as in section 4.1."""
        game, loss = self.game, {"fixed_targets": False, "logit_scale": 1, "trace": 0}
        if game.players > 1:
            values = table_2(game, self.network.kind) | {"temperature": 1.5, "exploration": 0}
        else:
            is_learned = game.outcomes and not game.hidden_information
            values = super().preset() | {"transitions": "learned" if is_learned else "known"}
        return values | loss | ({} if game.hidden_information else {"expectation": "sum"})

    def machine(self) -> Values:
        """An opponent's folder is stored in full, to say where the run's copy came from."""
        folder, options = split_folder_spec(opponent := self.settings.opponent)
        if opponent != "random" and os.path.isfile(folder / "run.json"):  # noqa: PTH113
            return super().machine() | {"opponent": f"{folder.absolute()}:{options}".rstrip(":")}
        return super().machine()

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        game, settings = self.game, self.settings
        has_others = game.players > 1 or game.outcomes
        yield Need("opponent seat", game.players > 1, "a game of several players")
        yield Need("transitions model_width", has_others, "a game with chance or an opponent")
        yield Need("transitions", settings.expectation != "sampled", "expectation=ratio or sum")
        yield Need("model_width", settings.transitions == "learned", "transitions=learned")
        yield Need("trace", settings.expectation == "ratio", "expectation=ratio")


class EFlowNet(FlowNetWithTransitions[EFlowNetSettings]):
    """Draws moves in proportion to their expected reward, against chance or a fixed agent."""

    name = "eflownet"
    settings_type = EFlowNetSettings
    defaults = EFlowNetDefaults

    def __init__(self, game: Game, settings: EFlowNetSettings, rng: np.random.Generator) -> None:
        _refuse_misfit(game, settings)
        super().__init__(game, settings, rng)
        self._errors = self._error_log()

    def take_opponents(self, load: Callable[[str, Game], Agent]) -> None:
        """It loads the opponent twice: one copy plays while `learn` asks the other for P_env."""
        copies = 2 if self.game.players > 1 else 0
        self._opponents = [load(self.settings.opponent, self.game) for _ in range(copies)]

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        return None

    @classmethod
    def allocations(cls, game: Game, settings: EFlowNetSettings) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        if settings.expectation == "sum":
            cure = "Lower batch, or use expectation=ratio."
            yield memory.for_children(game, settings.network, settings.batch, cure)

    @classmethod
    def make_helpers(cls, game: Game, settings: EFlowNetSettings, seed: int) -> dict[str, Network]:
        if settings.expectation == "sampled":
            return {}
        others = network_for(game, settings.network, seed, wide=True)
        return {OTHERS: others} | super().make_helpers(game, settings, seed)

    def opponent(self, count: int, rng: np.random.Generator) -> tuple[Agent, Ints] | None:
        if not self._opponents:
            return None
        return self._opponents[0], rng.choice(self.settings.seats(self.game.players), count)

    def learn(self, progress: float) -> Mapping[str, float]:
        errors = self._errors.metrics(progress) if self._errors else {}
        return errors | dict(super().learn(progress))

    def loss(self, steps: Trajectories) -> tuple[Tensor, Mapping[str, float]]:
        own = np.flatnonzero(steps.movers == steps.viewers)
        log_policy, own_flows = self.policy_at(steps, own)
        played = self.adjusted_log_probs(log_policy, steps, own)
        if self.settings.expectation == "sampled":
            after = self.after(steps, Decisions.of(steps), own_flows.detach())
            each = losses.sampled_loss(balance_residual(own_flows, played, after))
            return weighted_sum({"flow_loss": (1.0, mean_or_zero(each))})

        gains = self.log_rewards(steps.rewards, steps.ends, steps.viewers)
        rest = np.flatnonzero(steps.movers != steps.viewers)
        seen = steps.observations[rest], steps.movers[rest], steps.viewers[rest]
        logits, rest_flows = self._at_others(*seen)
        flows = _scattered(len(gains), (own, own_flows), (rest, rest_flows))
        later = self.settings.as_target(flows.roll(-1), self.game)
        after = gains + torch.where(torch.from_numpy(steps.ends), 0, later)
        moves = torch.from_numpy(steps.actions[rest])
        log_probs, terms = self.log_transitions(seen[0], self._probs(steps, rest), moves)
        if self.settings.expectation == "sum":
            theirs = losses.expected_residual(rest_flows, log_probs, self._after_each(steps, rest))
        else:
            theirs = losses.ratio_residual(rest_flows, logits, log_probs, moves, after[rest])
        mine = balance_residual(own_flows, played, after[own])
        residuals = _scattered(len(gains), (own, mine), (rest, theirs))
        if self.settings.expectation == "ratio":
            residuals = losses.traced(residuals, steps.ends, self.settings.trace)
        return weighted_sum({"flow_loss": (1.0, flow_loss(residuals))} | terms)

    def log_flows(self, positions: Positions, seats: Ints) -> Tensor:
        """[B] for `seats` [B]: the log of the flow still to come, which is zero once finished."""
        movers, seen = positions.players, positions.observe(seats)
        own = np.flatnonzero(movers == seats)
        rest = np.flatnonzero((movers != seats) & (movers != FINISHED))
        theirs = self._at_others(seen[rest], movers[rest], seats[rest])[1]
        return _scattered(len(seats), (own, self.look(POLICY, seen[own])[1][:, 0]), (rest, theirs))

    def _at_others(self, observations: Floats, movers: Ints, seats: Ints) -> tuple[Tensor, Tensor]:
        """Q's logits [B, W] and log flows [B]. Chance and each other seat has its own output."""
        logits, values = self.look(OTHERS, observations)
        outputs = np.where(movers == CHANCE, 0, (movers - seats) % self.game.players)
        return logits, values[np.arange(len(outputs)), outputs]

    def _after_each(self, steps: Trajectories, rows: Ints) -> Tensor:
        """[B, W] for every possible move at `rows`: its log reward plus the next log flow."""
        parents, moves, reached = children(self.game, steps, rows)
        seats = steps.viewers[rows[parents]]
        with torch.set_grad_enabled(not self.settings.fixed_targets):
            later = self.settings.as_target(self.log_flows(reached, seats), self.game)
        found = self.log_rewards(reached.returns, reached.finished, seats)
        found = found + torch.where(torch.from_numpy(reached.finished), 0, later)
        places = torch.from_numpy(parents), torch.from_numpy(moves)
        return torch.zeros(len(rows), self.game.width).index_put(places, found)

    def _probs(self, steps: Trajectories, rows: Ints) -> Floats:
        """[B, W] P_env at `rows`. If it is to be learned, an opponent's moves are just marked."""
        probs, players = steps.legal[rows], np.flatnonzero(steps.movers[rows] != CHANCE)
        if len(players) and self.settings.transitions == "known":
            positions = steps.positions(self.game, rows[players])
            policy = self._opponents[1].think(positions, self.rng).policy
            probs[players, : self.game.actions] = policy
        return probs

    def _error_log(self) -> ErrorLog | None:
        """Only against the random opponent: another may be slow, or not repeat.

        A game that designs sequences has none, since its own grade tells more.
        """
        game, settings = self.game, self.settings
        is_plain = settings.opponent.lower() == "random" and not game.hidden_information
        if game.designs_sequences or not is_plain:
            return None
        rewards, seats = settings.flow_rewards(), settings.seats(game.players)
        return ErrorLog(game, rewards, self._read_flows, _uniform_policy, seats)

    @torch.no_grad()
    def _read_flows(self, positions: Positions) -> tuple[Floats, Floats]:
        logits, values = self.look(POLICY, positions.observe())
        legal = torch.from_numpy(positions.legal()[:, : self.game.actions])
        return values[:, 0].numpy(), masked_log_softmax(logits, legal).exp().numpy()


def _uniform_policy(positions: Positions) -> Floats:
    return RandomAgent(positions.game).think(positions, np.random.default_rng(0)).policy


def _scattered(count: int, *parts: tuple[Ints, Tensor]) -> Tensor:
    """[count] with each part's numbers at its rows, and zeros elsewhere."""
    rows = torch.from_numpy(np.concatenate([rows for rows, _ in parts]))
    return torch.zeros(count).index_put((rows,), torch.cat([numbers for _, numbers in parts]))


def _refuse_misfit(game: Game, settings: EFlowNetSettings) -> None:
    if not all(0 <= seat < game.players for seat in settings.seats(game.players)):
        raise InputError(
            f"{game.spec} has {counted(game.players, 'player')}, so seat cannot be "
            f"{settings.seat}. Use all, or a number from 1 to {game.players}."
        )
    if game.hidden_information and settings.expectation != "sampled":
        raise InputError(
            f"expectation={settings.expectation} does not fit {game.spec}: it hides information, "
            "so the learner cannot tell the states apart. Use expectation=sampled."
        )
