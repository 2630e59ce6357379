"""The defaults that all methods with a network share."""

from collections.abc import Iterator
from typing import ClassVar

from sparring.games.cells import move_cells
from sparring.learning.defaults.resolver import Defaults, Need, S, Values
from sparring.learning.defaults.sizing import value_scale
from sparring.nets.kinds import KINDS, SHAPING, network_kind
from sparring.nets.settings import NetworkSettings, OptimizerSettings


class NetworkDefaults(Defaults[S]):
    """For settings with the groups `network` and `optimizer`."""

    tuned_as: ClassVar[tuple[str, ...]] = ("any-network",)

    learns_stakes: ClassVar[bool] = False
    """Whether the method's loss can train a factored value."""

    @property
    def network(self) -> NetworkSettings:
        return vars(self.settings)["network"]

    @property
    def optimizer(self) -> OptimizerSettings:
        return vars(self.settings)["optimizer"]

    @property
    def evaluation_seconds(self) -> float:
        return self.network.architecture.seconds(self.game, self.network)

    def labels(self) -> set[str]:
        kind = self.network.architecture
        sizes = {"any-size"} if kind.fits_any_size(self.game) else set()
        cells = {"reads cells"} if "move_cells" in kind.reads else set()
        return {self.network.kind, "sparse" if kind.sparse else "dense", *sizes, *cells}

    def shape(self) -> Values:
        centre, span = value_scale(self.game, self.facts)
        own = self.network.architecture.defaults(self.game)
        own |= {"value_span": span, "value_centre": centre}
        return {f"network.{name}": value for name, value in own.items()}

    def inherit(self, values: Values) -> Values:
        return {k: v for k, v in values.items() if k != "network.stakes" or self.learns_stakes}

    def machine(self) -> Values:
        from sparring.nets.device import fastest_precision  # Only training needs PyTorch.

        if self.optimizer.precision != "auto":
            return {}
        # In bfloat16, 300 and 301 are one number, so observations must be coarse.
        in_pytorch = self.device != "cpu" or not self.network.architecture.compiled_learning
        may_round = self.facts.coarse and in_pytorch
        return {"optimizer.precision": fastest_precision(self.device) if may_round else "float32"}

    def needs(self) -> Iterator[Need]:
        network, kind = self.network, self.network.architecture
        yield Need("network.stakes", self.learns_stakes, "--method alphazero, pczero or supervised")
        for name in set(SHAPING) - set(kind.reads):
            readers = [other for other in KINDS if name in network_kind(other).reads]
            yield Need(f"network.{name}", False, _one_of(readers))
        sparse = [other for other in KINDS if network_kind(other).sparse]
        yield Need("optimizer.pattern_rate", kind.sparse, _one_of(sparse))
        # Either side of a window turns it off, so two zeros both count.
        height, width = network.window_height, network.window_width
        yield Need("network.window_width", height or not width, "network.window_height above 0")
        yield Need("network.window_height", width or not height, "network.window_width above 0")
        has_cells = not network.move_cells or move_cells(self.game) is not None
        yield Need("network.move_cells", has_cells, "a game that defines move_cells")
        yield Need("network.count_unit", network.levels, "network.levels above 0")
        yield Need("network.mirrored", self.game.symmetries(), "a game with symmetries")
        yield Need("network.value_centre", self.centres_values(), "a game that is not zero-sum")
        has_momentum = self.optimizer.rule != "sgd"
        yield Need(
            "optimizer.momentum optimizer.weight_decay",
            has_momentum,
            "an optimizer.rule other than sgd",
        )

    def centres_values(self) -> bool:
        """Whether the players' values need not add up to zero."""
        return not self.game.zero_sum


def _one_of(kinds: list[str]) -> str:
    return f"network.kind={' or '.join(kinds)}"
