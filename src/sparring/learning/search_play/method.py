"""A network that learns a policy and a value from single positions, and plays by MCTS."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TypeVar

import torch
from torch import Tensor

from sparring.base.arrays import Floats
from sparring.base.machine import Allocation
from sparring.games import Game
from sparring.learning import memory
from sparring.learning.network_method import NetworkMethod
from sparring.learning.search_play.experience import BatchIndex, Experience
from sparring.learning.search_play.settings import PolicyValueSettings
from sparring.nets.network import Network, Prediction

S = TypeVar("S", bound=PolicyValueSettings)

Terms = dict[str, tuple[float, Tensor]]
"""The parts of a loss, by the names that they are logged under: a weight, and [B] losses."""


class PolicyValueMethod(NetworkMethod[S]):
    """A subclass finds the experience, and says what the `losses` on a batch of it are."""

    searches = True

    @classmethod
    def allocations(cls, game: Game, settings: S) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        yield cls.batch_allocation(game, settings)

    @classmethod
    def batch_allocation(cls, game: Game, settings: S) -> Allocation:
        return memory.for_batch(game, settings.network, settings.batch)

    @abstractmethod
    def losses(self, network: Network, experience: Experience, index: BatchIndex) -> Terms:
        """The objective on the positions of `experience` that `index` names."""

    def update(
        self, network: Network, experience: Experience, index: BatchIndex, progress: float
    ) -> dict[str, float]:
        """One gradient step on the weighted sum of `losses`. Returns the mean of each."""
        terms = self.losses(network, experience, index)
        means = {name: losses.mean() for name, (_, losses) in terms.items()}
        total = torch.stack([terms[name][0] * mean for name, mean in means.items()]).sum()
        self.optimizer.step(total, progress, network)
        return {name: mean.item() for name, mean in means.items()}

    def predict(self, network: Network, observations: Floats) -> Prediction:
        """What `network` makes of a batch, in the precision of training."""
        with self.optimizer.autocast():
            return network.predict(torch.from_numpy(observations))
