"""Which network, and how to train it."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from sparring.base.errors import unknown
from sparring.base.machine import Allocation
from sparring.base.settings import Settings
from sparring.games import Game
from sparring.nets.kinds import KINDS, NetworkKind, is_own, network_kind

EXACT_COUNTS = 16
"""Each count up to this has one of the `levels` to itself. Beyond it, two are a doubling."""


class NetworkSettings(Settings):
    kind: str = "mlp"
    """The architecture, or FILE.py:Class for a network of your own."""

    width: int = Field(128, ge=8, le=4096)
    """The length of a pattern's vector (a multiple of 32), a ResNet's channels, an MLP's units."""

    blocks: int = Field(2, ge=0, le=64)
    """Residual blocks, of two layers each. bridges has 2 + 2 * blocks layers."""

    hidden: int = Field(32, ge=32, le=1024, multiple_of=32)
    """Units in the last hidden layer, a multiple of 32."""

    reach: int = Field(0, ge=0, le=4)
    """deep: each cell also reads the lines through it, this many cells each way. 0 for none."""

    move_cells: bool = False
    """deep and resnet: score each move from the cells that it joins, and see the board from the
    mover's side. It is for games in which pieces move."""

    line: int = Field(4, ge=0, le=8)
    """pattern: each straight or diagonal line of this many cells is a group. 0 for none."""

    window_height: int = Field(2, ge=0, le=8)
    """pattern: each window of this height and width, lying or standing, is a group. 0 for none."""

    window_width: int = Field(4, ge=0, le=8)
    """pattern: the width of the windows that are groups. A window has at most 8 cells."""

    shared: bool = False
    """pattern: groups of one shape share a table wherever they lie. It suits large boards."""

    mirrored: bool = False
    """pattern: a group shares its table with its images under the game's symmetries, so that it
    learns from fewer games. It does not help together with shared."""

    stakes: bool = False
    """pattern and deep: learn who wins apart from how much or how soon. For zero-sum games of two,
    and for alphazero, pczero and supervised. Values are then in units of the largest return."""

    levels: int = Field(0, ge=0, le=64)
    """mlp: read each number as a one-hot code of this many levels too. Counts up to 16 have one
    each, and two more are a doubling. 0 reads numbers as they are."""

    count_unit: float = Field(1.0, ge=1e-38, le=1e38)
    """mlp, with levels: the number that stands for a count of one."""

    value_span: float = Field(0.0, ge=0, le=1e18)
    """How far apart good and bad values are; the network works in units of half of it. 0 takes
    the game's bounds."""

    value_centre: float = Field(0.0, ge=-1e18, le=1e18)
    """The value that the untrained network gives, in a game that is not zero-sum."""

    patterns: int = Field(500_000, ge=1, le=2**26)
    """pattern: the most patterns to remember. Those first met after that count for nothing."""

    @field_validator("kind")
    @classmethod
    def _is_registered(cls, kind: str) -> str:
        if is_own(kind):
            return kind
        if kind.lower() not in KINDS:
            cure = f"Choose from: {', '.join(KINDS)}; or name a file and its class: FILE.py:Class."
            raise unknown("network.kind", kind, KINDS, cure)
        return kind.lower()

    @property
    def architecture(self) -> NetworkKind:
        """The object that `kind` names."""
        return network_kind(self.kind)

    def allocations(self, game: Game) -> list[Allocation]:
        """The memory that the network takes, worked out without building it."""
        return [self.architecture.allocation(game, self)]


Rate = Annotated[float, Field(gt=0, le=10)]


class OptimizerSettings(Settings):
    rule: Literal["adamw", "muon", "soap", "sgd", "adam", "momentum"] = "adamw"
    """For the dense weights. muon is AdamW with orthogonal updates of the hidden matrices. soap is
    AdamW in the bases in which a matrix's gradients are uncorrelated. sgd is plain gradient
    descent, with no momentum or decay. adam, and momentum, which is sgd with it, are as papers
    have them: with no warm-up, and with the decay as a term of the loss."""

    learning_rate: Rate = 0.003
    """The dense weights' rate at its peak."""

    pattern_rate: Rate = 0.03
    """Adagrad's rate for the pattern network's tables, at its peak."""

    final_rate: float = Field(0.05, ge=0, le=1)
    """The fraction of each rate that is left when the budget ends."""

    schedule: Literal["line", "stairs"] = "line"
    """How the rates fall to final_rate after the budget's first third: in a line, or by the same
    factor twice, there and at two thirds."""

    momentum: float = Field(0.9, ge=0, lt=1)
    """Adam's beta 1: the fraction of the last direction that an update keeps."""

    weight_decay: float = Field(0.01, ge=0, le=10)
    """The decay of the dense weights."""

    precision: Literal["auto", "float32", "bfloat16"] = "auto"
    """The number format of training. auto takes bfloat16 for any network but pattern, where it is
    timed to be much faster."""
