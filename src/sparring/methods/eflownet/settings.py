"""EFlowNet's settings."""

import re
from typing import Literal

from pydantic import Field, field_validator

from sparring.learning.one_seat.settings import FlowSettings
from sparring.learning.one_seat.transitions import TransitionSettings


class EFlowNetSettings(TransitionSettings, FlowSettings):
    expectation: Literal["sum", "ratio", "sampled"] = "ratio"
    """How flow is averaged over the others' moves. sum visits them all (Eq. 5); ratio learns their
    shares (Eq. 7); sampled needs no transitions, and alone works where information is hidden."""

    trace: float = Field(0.8, ge=0, le=1)
    """With ratio, how much of the next move's residual each one takes on, so that rewards travel
    back sooner. 0 is the paper's loss; the solution is the same."""

    opponent: str = Field("random", min_length=1, max_length=4096)
    """The fixed agent in all other seats, such as random, rollouts:sims=50 or a run folder."""

    seat: Literal["all", "first", "second"] | int = "all"
    """The seat to learn: all in turn, first, second, or a player's number from 1."""

    @field_validator("opponent")
    @classmethod
    def _starts_no_program(cls, opponent: str) -> str:
        """Settings come with a run, which may be a stranger's."""
        if re.match(r"\s*gtp\s*(:|$)", opponent, re.IGNORECASE):
            raise ValueError("The opponent cannot be an outside engine. Name a run or a built-in.")
        return opponent

    @field_validator("seat", mode="before")
    @classmethod
    def _names_a_seat(cls, seat: object) -> object:
        if seat not in ("all", "both", "first", "second") and not str(seat).isdecimal():
            raise ValueError("The setting seat takes all, first, second or a player's number.")
        return "all" if seat == "both" else seat

    def seats(self, players: int) -> list[int]:
        """From 0."""
        named = {"all": list(range(players)), "first": [0], "second": [1]}
        return [self.seat - 1] if isinstance(self.seat, int) else named[self.seat]
