"""The deep network as a kind. It needs PyTorch only to learn."""

import math
from typing import TYPE_CHECKING

from sparring.games import Game
from sparring.native import lanes
from sparring.nets import move_scores
from sparring.nets.deep.board import steps_around
from sparring.nets.deep.growth import grown
from sparring.nets.deep.inference import compiled_evaluator, weight_shapes
from sparring.nets.evaluators import Evaluator
from sparring.nets.kinds import NO_BOARD, NetworkKind, Weights, acts_on_cells, board_of, cell_count
from sparring.nets.settings import NetworkSettings
from sparring.nets.values import with_value_outputs

if TYPE_CHECKING:
    from sparring.nets.network import Network

GROWING = "width", "blocks", "hidden"


class DeepKind(NetworkKind):
    summary = "has many thin layers that see across the board, and keeps gaining for longest"
    reads = ("width", "blocks", "hidden", "stakes", "reach", "move_cells")
    reads_every_plane = far_sighted = grows = True
    modal, compiled_learning, width_step = False, True, lanes.LANES

    def build(self, game: Game, settings: NetworkSettings) -> "Network":
        from sparring.nets.deep.network import DeepNetwork

        return DeepNetwork(game, settings)

    def evaluator(self, game: Game, settings: NetworkSettings, weights: Weights) -> Evaluator:
        self.check(game, settings)
        shapes = {name: array.shape for name, array in weights.items()}
        if shapes != weight_shapes(game, settings):  # Compiled code checks no bounds.
            raise ValueError("the weights have other shapes than the network")
        return compiled_evaluator(game, settings)(weights)

    def defaults(self, game: Game) -> dict[str, object]:
        return {"width": 32, "blocks": 8}

    def misfit(self, game: Game, settings: NetworkSettings) -> str | None:
        if settings.reach and (board_of(game) or NO_BOARD)[0] < 2:
            return (
                f"network.reach reads two planes of a board, but {game.spec} has observations of "
                f"shape {game.observation_shape}. Set it to 0."
            )
        return super().misfit(game, settings)

    def fits_any_size(self, game: Game) -> bool:
        return acts_on_cells(game)

    def can_quantise(self, settings: NetworkSettings) -> bool:
        return settings.blocks > 0

    def adapted(
        self, game: Game, weights: Weights, old: NetworkSettings, new: NetworkSettings
    ) -> Weights:
        """The network may grow. Taking up or giving up stakes sets the values to zero."""
        sizes = {name: max(getattr(old, name), getattr(new, name)) for name in GROWING}
        super().adapted(game, weights, old.model_copy(update={"stakes": new.stakes, **sizes}), new)
        weights = with_value_outputs(weights, ("head", "head_bias"), old, new)
        return grown(weights, self.new_network(game, new).weights())

    def weight_count(self, game: Game, settings: NetworkSettings) -> int:
        return sum(map(math.prod, weight_shapes(game, settings).values()))

    def multiply_adds(self, game: Game, settings: NetworkSettings) -> int:
        taps = len(steps_around(game, settings.reach)) + 2
        a_block = settings.width * (2 * settings.width + taps)
        of_moves = move_scores.multiply_adds(game, settings.width) * settings.move_cells
        return cell_count(game) * max(1, settings.blocks) * a_block + of_moves

    def body_seconds(self, game: Game, settings: NetworkSettings) -> float:
        return 3e-11 * self.multiply_adds(game, settings)
