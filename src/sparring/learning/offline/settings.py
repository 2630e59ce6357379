"""The settings of learning from records. `defaults` adapts the values here to a game."""

from pydantic import Field

from sparring.learning.search_play.learner import LearnerSettings


class OfflineSettings(LearnerSettings):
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
