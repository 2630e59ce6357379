"""The pattern network as a kind. It needs PyTorch only to learn."""

from typing import TYPE_CHECKING

import numpy as np

from sparring.base.errors import InputError
from sparring.games import Game
from sparring.native import lanes
from sparring.nets.evaluators import Evaluator
from sparring.nets.kinds import (
    NO_BOARD,
    N,
    NetworkKind,
    Weights,
    acts_on_cells,
    board_of,
    cell_count,
)
from sparring.nets.pattern.patterns import Patterns
from sparring.nets.settings import NetworkSettings
from sparring.nets.values import with_value_outputs

if TYPE_CHECKING:
    from sparring.nets.network import Network


class PatternKind(NetworkKind):
    summary = "looks up small groups of cells, and learns fastest on most boards"
    reads = (
        *("width", "hidden", "stakes", "patterns"),
        *("line", "window_height", "window_width", "shared", "mirrored"),
    )
    sparse, modal, compiled_learning, width_step = True, False, True, lanes.LANES

    def build(self, game: Game, settings: NetworkSettings) -> "Network":
        from sparring.nets.pattern.network import PatternNetwork

        return PatternNetwork(game, settings)

    def evaluator(self, game: Game, settings: NetworkSettings, weights: Weights) -> Evaluator:
        self.check(game, settings)
        patterns = Patterns(game, settings)
        return patterns.evaluator(patterns.load(weights))

    def defaults(self, game: Game) -> dict[str, object]:
        planes, cells = (board_of(game) or NO_BOARD)[0], cell_count(game)
        return {
            "width": 64,
            # On a large or rich board, large windows show more patterns than can be learned.
            "window_width": 4 if planes <= 4 and cells < 50 else 3,
            "shared": cells > 64 and acts_on_cells(game),
        }

    def weight_count(self, game: Game, settings: NetworkSettings) -> int:
        width, hidden = settings.width, settings.hidden
        return width * (settings.patterns + hidden) + (width + hidden) * game.actions

    def multiply_adds(self, game: Game, settings: NetworkSettings) -> int:
        """Those of the dense layers. Most of its time goes on looking up patterns."""
        return self.weight_count(game, settings) - settings.width * settings.patterns

    def body_seconds(self, game: Game, settings: NetworkSettings) -> float:
        return 4e-8 * cell_count(game) * max(1, settings.width / 64)

    def layer_units(self, game: Game, settings: NetworkSettings) -> int:
        return settings.width

    def playing_bytes(self, game: Game, settings: NetworkSettings) -> int:
        return 0  # It evaluates one position at a time.

    def sized_to(self, settings: N, weights: Weights) -> N:
        return settings.model_copy(update={"patterns": min(settings.patterns, _most_rows(weights))})

    def adapted(
        self, game: Game, weights: Weights, old: NetworkSettings, new: NetworkSettings
    ) -> Weights:
        """The table may have other room. Taking up or giving up stakes sets the values to zero."""
        if (patterns := _most_rows(weights) - 1) > new.patterns:
            raise InputError(f"network.patterns={patterns} or more")
        weights = with_value_outputs(weights, ("head.weight", "head.bias"), old, new)
        old = old.model_copy(update={"stakes": new.stakes, "patterns": new.patterns})
        return super().adapted(game, weights, old, new)

    def pack(self, weights: Weights, most_rows: int) -> Weights:
        """The longest vectors, as bytes with a scale each. The dense layers stay whole."""
        lengths = np.linalg.norm(weights["table.vectors"][1:], axis=1)
        kept = np.append(0, 1 + np.sort(np.argsort(-lengths)[:most_rows]))
        vectors = weights["table.vectors"][kept]
        largest = np.abs(vectors).max(axis=1, keepdims=True)
        scales = np.maximum(largest / 127, 1e-6).astype(np.float16)
        return dict(weights) | {
            "table.keys": weights["table.keys"][kept],
            "table.vectors": np.rint(vectors / scales).clip(-127, 127).astype(np.int8),
            "table.scales": scales,
            "table.squares": weights["table.squares"][kept].clip(max=60_000).astype(np.float16),
        }

    def unpack(self, packed: Weights) -> Weights:
        weights = dict(packed)
        scales = weights.pop("table.scales").astype(np.float32)
        return weights | {"table.vectors": weights["table.vectors"] * scales}


def _most_rows(weights: Weights) -> int:
    """The size of the largest table. A method may keep several networks, each under a prefix."""
    return max([1, *(len(array) for name, array in weights.items() if name.endswith("table.keys"))])
