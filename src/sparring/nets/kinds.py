"""Kinds of network: what each one needs, costs and can do. Importing it needs no PyTorch.

To add a kind, subclass `NetworkKind` beside its network and give it a line in `KINDS`.
"""

import functools
import math
import pkgutil
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, TypeVar

from sparring.base.arrays import Array
from sparring.base.errors import InputError, quoted
from sparring.base.machine import Allocation, require_memory
from sparring.games import Game
from sparring.games.cells import NO_CELL, declared_cells
from sparring.nets.evaluators import Evaluator

if TYPE_CHECKING:
    from sparring.nets.network import Network
    from sparring.nets.own.kind import OwnKind
    from sparring.nets.settings import NetworkSettings

KINDS = {
    "pattern": "sparring.nets.pattern.kind:PatternKind",
    "deep": "sparring.nets.deep.kind:DeepKind",
    "resnet": "sparring.nets.resnet:ResNetKind",
    "mlp": "sparring.nets.mlp:MlpKind",
    "five-planes": "sparring.nets.papers.five_planes:FivePlanesKind",
    "bridges": "sparring.nets.papers.bridges:BridgesKind",
    "bridges-paper": "sparring.nets.papers.bridges:PaperBridgesKind",
}
"""Where to find each value of `network.kind`. A kind is imported when it is first used."""

CHOSEN: "dict[str, OwnKind]" = {}
"""The user's own networks, by name. A name alone never runs a file: it may be a stranger's."""

IN_PROGRAM = "class"
"""Stands in place of the file, in the name of a network that a program has given as a class."""

SHAPING = (
    *("width", "blocks", "hidden", "stakes", "patterns", "reach", "move_cells"),
    *("line", "window_height", "window_width", "shared", "mirrored"),
    *("levels", "count_unit"),
)
"""The `NetworkSettings` that only some kinds read."""

MOST_WEIGHTS = 2**29
"""A network with more weights than this, 2 GB of them, is refused."""

N = TypeVar("N", bound="NetworkSettings")

Weights = Mapping[str, Array]


def is_own(name: str) -> bool:
    """Whether it has the form of a user's own network: `FILE.py:Class`."""
    return bool(re.fullmatch(rf"({IN_PROGRAM}|.+\.(?i:py)):\w+", name))


def network_kind(name: str) -> "NetworkKind":
    if name in KINDS:
        return _built_in_kind(name)
    if name not in CHOSEN:
        raise InputError(
            f"The network {quoted(name)} has not been loaded. Give train its file or its class, "
            "as the setting network.kind."
        )
    return CHOSEN[name]


@functools.cache
def _built_in_kind(name: str) -> "NetworkKind":
    return pkgutil.resolve_name(KINDS[name])()


class NetworkKind(ABC):
    """One architecture. The costs here are those of a tower of 3x3 convolutions."""

    summary: ClassVar[str]
    """What it is, in a few words that follow its name in the list of settings."""

    reads: ClassVar[tuple[str, ...]] = ("width", "blocks", "hidden")
    """The settings in `SHAPING` that it reads. A user who changes another is refused."""

    needs_board: ClassVar[bool] = True

    reads_every_plane: ClassVar[bool] = False
    """Whether weights that `fits_any_size` are still tied to the number of the board's planes."""

    width_step: ClassVar[int] = 1
    """`network.width` must be a multiple of this."""

    compiled_learning: ClassVar[bool] = False
    """Whether it learns in compiled code on a processor, and so always in float32."""

    sparse: ClassVar[bool] = False
    """Whether most weights are in tables that learn outside PyTorch. Such a network runs only on
    the processor, and two copies of it cannot be averaged."""

    grows: ClassVar[bool] = False
    """Whether its weights can be `adapted` to a larger network, which then plays the same."""

    modal: ClassVar[bool] = True
    """Whether any layer acts otherwise in training, as batch normalisation and dropout do."""

    far_sighted: ClassVar[bool] = False
    """Whether it can judge the start of a long game, so that discounting must not hide that."""

    general: ClassVar[bool] = True
    """False for a network that a paper defines for certain games."""

    @abstractmethod
    def build(self, game: Game, settings: "NetworkSettings") -> "Network":
        """An untrained network, for settings that `check` has passed."""

    def defaults(self, game: Game) -> dict[str, object]:
        """The values of the settings in `reads` that suit the game's shape."""
        return {}

    def misfit(self, game: Game, settings: "NetworkSettings") -> str | None:
        """Why it cannot be built with these settings for this game, and the cure; or None."""
        if self.needs_board and board_of(game) is None:
            return (
                f"The {settings.kind} network needs a board, but {game.spec} has observations of "
                f"shape {game.observation_shape}. Use network.kind=mlp."
            )
        if settings.width % self.width_step:
            return (
                f"The {settings.kind} network cannot have network.width {settings.width}. "
                f"Use a multiple of {self.width_step}."
            )
        is_pair = game.players == 2 and game.zero_sum and not game.early_rewards
        if settings.stakes and "stakes" in self.reads and not is_pair:
            return (
                "network.stakes is for zero-sum games of two whose rewards come at the end, and "
                f"{game.spec} is not one. Set it to false."
            )
        return None

    def fits_any_size(self, game: Game) -> bool:
        """Whether the same weights serve on every board of the game."""
        return False

    def can_quantise(self, settings: "NetworkSettings") -> bool:
        """Whether its evaluator can be `quantised`."""
        return False

    def check(self, game: Game, settings: "NetworkSettings") -> None:
        """Refuse a network that does not fit the game, or the machine's memory."""
        if reason := self.misfit(game, settings):
            raise InputError(reason)
        require_memory(*self.allocation(game, settings))

    def allocation(self, game: Game, settings: "NetworkSettings") -> Allocation:
        """The memory that it takes as it learns."""
        count = self.weight_count(game, settings)
        cure = f"Lower network.width or network.{'patterns' if self.sparse else 'blocks'}."
        if count > MOST_WEIGHTS:
            raise InputError(
                f"That network would have {count:,} weights; the limit is {MOST_WEIGHTS:,}. {cure}"
            )
        # Dense weights come with gradients, two moments and a copy for search.
        return Allocation(count * (4 if self.sparse else 20), "That network", cure)

    def new_network(self, game: Game, settings: "NetworkSettings", seed: int = 0) -> "Network":
        """A checked network on the processor, whose first weights depend on `seed` alone."""
        import torch

        self.check(game, settings)
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(seed)
            return self.build(game, settings)

    def evaluator(self, game: Game, settings: "NetworkSettings", weights: Weights) -> Evaluator:
        """Stored weights, in the form that search runs."""
        network = self.new_network(game, settings)
        network.set_weights(weights)
        return network.evaluator()

    def weight_count(self, game: Game, settings: "NetworkSettings") -> int:
        """Roughly how many weights it has, without building it."""
        (planes, rows, columns), width = board_of(game) or NO_BOARD, settings.width
        convolutions = 9 * width * (planes + 2 * settings.blocks * width)
        return convolutions + settings.hidden * (4 * rows * columns + width + game.actions)

    def multiply_adds(self, game: Game, settings: "NetworkSettings") -> int:
        """Roughly how many it takes to evaluate a position."""
        planes, width = (board_of(game) or NO_BOARD)[0], settings.width
        at_each_cell = 9 * width * (planes + 2 * settings.blocks * width)
        heads = settings.hidden * (4 * cell_count(game) + width + game.actions)
        return cell_count(game) * at_each_cell + heads

    def body_seconds(self, game: Game, settings: "NetworkSettings") -> float:
        """The part of `seconds` that lies between the observation and the logits."""
        work = settings.blocks / 3 * (settings.width / 32) ** 1.5
        return 5e-7 * cell_count(game) * max(1.0, work)

    def seconds(self, game: Game, settings: "NetworkSettings") -> float:
        """Roughly what one core takes to evaluate a position. It is the same on every machine."""
        ends = 3e-9 * (math.prod(game.observation_shape) + game.actions)
        return self.body_seconds(game, settings) + ends

    def layer_units(self, game: Game, settings: "NetworkSettings") -> int:
        """The outputs of one layer for one position."""
        return cell_count(game) * settings.width

    def layer_bytes(self, game: Game, settings: "NetworkSettings") -> int:
        """What the layers keep of each position while they learn from it."""
        return 4 * self.layer_units(game, settings) * (3 + 4 * settings.blocks)

    def learning_bytes(self, game: Game, settings: "NetworkSettings") -> int:
        """`layer_bytes`, with the position's observation and targets."""
        arrays = 3 * math.prod(game.observation_shape) + 10 * game.actions
        return 4 * arrays + self.layer_bytes(game, settings)

    def playing_bytes(self, game: Game, settings: "NetworkSettings") -> int:
        """What the layers take for each position of a batch that is only evaluated."""
        return 12 * self.layer_units(game, settings)

    def sized_to(self, settings: N, weights: Weights) -> N:
        """The settings, with no room for more than these weights hold."""
        return settings

    def adapted(
        self, game: Game, weights: Weights, old: "NetworkSettings", new: "NetworkSettings"
    ) -> Weights:
        """Weights that were learned with the settings `old`, for a network with `new`.

        Raises:
            InputError: with the one setting that they need, as `network.width=64`.
        """
        unread = set(SHAPING) - set(self.reads)
        for name, value in old.flat().items():
            if name not in unread and getattr(new, name, None) != value:
                raise InputError(f"network.{name}={value}")
        return weights

    def pack(self, weights: Weights, most_rows: int) -> Weights:
        """The weights made small for shipping, at some loss. A table keeps `most_rows`."""
        return weights

    def unpack(self, packed: Weights) -> Weights:
        return packed


NO_BOARD = 1, 1, 1


def board_of(game: Game) -> tuple[int, int, int] | None:
    """(planes, rows, columns), if the game's observation is a board."""
    shape = tuple(game.observation_shape)
    if len(shape) not in (2, 3):
        return None
    return (shape[0] if len(shape) == 3 else 1), shape[-2], shape[-1]


def cell_count(game: Game) -> int:
    return math.prod((board_of(game) or NO_BOARD)[1:])


def acts_on_cells(game: Game) -> bool:
    """Whether the first actions seem to be the board's cells, with at most a few after them."""
    if board_of(game) is None or not 0 <= game.actions - cell_count(game) <= 2:
        return False
    return (cells := declared_cells(game)) is None or bool((cells[:, 0] == NO_CELL).all())
