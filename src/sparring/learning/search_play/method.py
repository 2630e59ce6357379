"""One network that learns a policy and a value, whichever experience they come from."""

from abc import abstractmethod
from typing import TypeVar

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.base.memory import require_memory
from sparring.base.settings import Settings
from sparring.games import Game
from sparring.learning.defaults.networks import learning_bytes
from sparring.learning.losses import policy_loss, value_loss
from sparring.learning.method import Arrays, Method
from sparring.learning.search_play.experience import BatchIndex, Experience, Samples
from sparring.nets.network import Network, Prediction, build_network
from sparring.nets.optimizer import Optimizer
from sparring.nets.pattern.factored_value import stakes_loss
from sparring.nets.settings import NetworkSettings, OptimizerSettings
from sparring.search import SearchSettings


class LearnerSettings(Settings):
    batch: int = Field(1024, ge=1, le=65_536)
    """Positions in one update."""

    value_weight: float = Field(0.8, ge=0, le=1000)
    """The weight of the value's loss beside the policy's. It is a squared error, or with
    network.stakes a cross-entropy."""

    symmetries: bool = True
    """Learn each position under a random one of the game's symmetries."""

    network: NetworkSettings = NetworkSettings()
    optimizer: OptimizerSettings = OptimizerSettings()


S = TypeVar("S", bound=LearnerSettings)

Terms = dict[str, tuple[float, Tensor]]
"""The parts of a loss, by the names that they are logged under: a weight, and [B] losses."""


class PolicyValueMethod(Method[S]):
    """The loss of AlphaZero, and the agent that searches with the network. A subclass finds the
    experience, and may add `terms` to the loss.
    """

    searches = True
    learns_stakes = True

    def __init__(self, game: Game, settings: S, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.network = self.new_network(game, settings, seed=int(rng.integers(2**63)))
        needed = settings.batch * self.sample_bytes()
        require_memory(needed, f"A batch of {settings.batch:,}", "Lower batch or network.width.")
        self.optimizer = Optimizer(self.network, settings.optimizer)

    @classmethod
    def new_network(cls, game: Game, settings: S, seed: int = 0) -> Network:
        return build_network(game, settings.network, seed)

    def sample_bytes(self) -> int:
        """Roughly what learning takes for each position of a batch."""
        return learning_bytes(self.game, self.settings.network)

    def update(
        self, network: Network, experience: Experience, index: BatchIndex, progress: float
    ) -> dict[str, float]:
        """Learn from one batch, with the method's network or a twin. Returns the losses."""
        terms = self.losses(network, experience, index)
        means = {name: losses.mean() for name, (_, losses) in terms.items()}
        total = torch.stack([terms[name][0] * mean for name, mean in means.items()]).sum()
        self.optimizer.step(total, progress, network)
        return {name: mean.item() for name, mean in means.items()}

    def losses(self, network: Network, experience: Experience, index: BatchIndex) -> Terms:
        samples = experience.samples(index)
        prediction = self.predict(network, torch.from_numpy(samples.observations))
        return self.terms(network, experience, index, samples, prediction)

    def predict(self, network: Network, observations: Tensor) -> Prediction:
        """In the precision of training."""
        with self.optimizer.autocast():
            return network.predict(observations)

    def terms(
        self,
        network: Network,
        experience: Experience,
        index: BatchIndex,
        samples: Samples,
        prediction: Prediction,
    ) -> Terms:
        arrays = samples.legal, samples.policy, samples.values, samples.valued
        legal, policy, values, valued = map(torch.from_numpy, arrays)
        weight, values = self.settings.value_weight, values / network.value_unit
        terms = {"policy_loss": (1.0, policy_loss(prediction.logits, legal, policy))}
        if prediction.value_parts is None:
            errors = value_loss(prediction.values / network.value_unit, values)
            return terms | {"value_loss": (weight, errors * valued)}
        errors = value_loss(prediction.values.detach() / network.value_unit, values)  # Only logged.
        of_stakes = stakes_loss(prediction.value_parts, values[:, 0]) * valued
        return terms | {"value_loss": (0.0, errors * valued), "stakes_loss": (weight, of_stakes)}

    def weights(self) -> Arrays:
        return self.network.weights()

    def set_weights(self, weights: Arrays) -> None:
        self.network.set_weights(weights)

    @classmethod
    @abstractmethod
    def playing_search(cls, game: Game, settings: S, sims: int | None) -> SearchSettings:
        """How the trained agent searches."""

    def playing_network(self) -> Network:
        """The one whose weights are the run's."""
        return self.network

    def agent(self, threads: int) -> Agent:
        search = self.playing_search(self.game, self.settings, sims=0)
        evaluator = self.playing_network().evaluator()
        return SearchAgent(self.game, self.name, evaluator, search, threads)

    @classmethod
    def load_agent(
        cls, game: Game, settings: S, weights: Arrays, *, name: str, sims: int | None, threads: int
    ) -> Agent:
        evaluator = cls.load_network(game, settings, weights).evaluator()
        return SearchAgent(game, name, evaluator, cls.playing_search(game, settings, sims), threads)

    @classmethod
    def load_network(cls, game: Game, settings: S, weights: Arrays) -> Network:
        network = cls.new_network(game, settings)
        network.set_weights(weights)
        return network
