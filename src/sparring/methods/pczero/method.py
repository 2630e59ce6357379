"""PCZero (Zhao, Tu and Xu 2022): AlphaZero's step with path consistency added to its loss."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import torch

from sparring.base.machine import Allocation
from sparring.base.settings import Settings
from sparring.games import Game, Positions
from sparring.learning import memory
from sparring.learning.losses import Terms
from sparring.learning.method import Arrays, Method
from sparring.learning.network_method import NetworkMethod
from sparring.learning.offline.method import OfflineLearner
from sparring.learning.search_play.experience import BatchIndex, Experience
from sparring.methods.alphazero.losses import alphazero_loss
from sparring.methods.alphazero.method import AlphaZero, concatenate
from sparring.methods.pczero.losses import feature_consistency, value_consistency, window_means
from sparring.methods.pczero.search_path import SearchPathMeans
from sparring.methods.pczero.settings import OfflinePCZeroDefaults, PCZeroDefaults, PCZeroSettings
from sparring.methods.pczero.stream import Stream
from sparring.nets.evaluators import Evaluator
from sparring.nets.network import Network
from sparring.search import SearchResult


class _Consistent(NetworkMethod[PCZeroSettings]):
    """The loss from records (Eq. 5) and in self-play (Eq. 6). Only their policy targets differ."""

    name = "pczero"
    settings_type: ClassVar[type[Settings]] = PCZeroSettings

    search_path: SearchPathMeans | None = None

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        reason = "it hides information, so values along a game have no reason to agree"
        return reason if game.hidden_information else None

    def losses(self, network: Network, experience: Experience, index: BatchIndex) -> Terms:
        settings, samples = self.settings, experience.samples(index)
        prediction = self.predict(network, samples.observations)
        terms = alphazero_loss(prediction, samples, network.value_unit, settings.value_weight)
        valued, unit = torch.from_numpy(samples.valued), network.value_unit
        if settings.feature_consistency or (settings.value_consistency and not self.search_path):
            # Not the run's own stream: whatever the weights, a seed then gives the same batches.
            rng = np.random.default_rng([self.optimizer.updates, index.places[0]])
            batch = experience, index, samples, prediction
            with self.optimizer.autocast():
                values, features = window_means(network, *batch, settings, rng)
        if self.search_path:
            values = torch.from_numpy(self.search_path.at(index, samples.movers))
        if weight := settings.value_consistency:
            losses = value_consistency(prediction.values / unit, values / unit)
            terms["consistency_loss"] = weight, losses * valued
        if weight := settings.feature_consistency:
            losses = feature_consistency(prediction.features.float(), features)
            terms["feature_consistency_loss"] = weight, losses * valued
        return terms


class PCZero(_Consistent, AlphaZero[PCZeroSettings]):
    """AlphaZero whose values must agree along a game. It also learns from --records."""

    defaults = PCZeroDefaults

    def __init__(self, game: Game, settings: PCZeroSettings, rng: np.random.Generator) -> None:
        at_first = copy.deepcopy(rng)
        super().__init__(game, settings, rng)
        self.stream: Stream | None = None
        if settings.played_by == "alphazero":
            self.stream = self.saved["stream"] = Stream(self, at_first)
        if settings.path == "searched":
            bounds = self.network.lowest, self.network.highest
            self.search_path = SearchPathMeans(self.buffer, settings, bounds)
            self.saved["scouted"] = self.search_path
            self.self_play.line = 1 + settings.later

    @classmethod
    def allocations(cls, game: Game, settings: PCZeroSettings) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        if settings.played_by == "alphazero":
            yield from settings.network.allocations(game)
        if settings.path == "searched":
            later = min(settings.later, settings.search.simulations)
            places = settings.games * (3 * min(settings.earlier, game.longest) + later)
            size = memory.FLOAT * game.players * (settings.buffer + places)
            yield Allocation(size, "The searched windows", "Lower games, earlier or later.")

    @classmethod
    def for_records(cls) -> type[Method[Any]]:
        return OfflinePCZero

    def store(self, collected: Sequence[SearchResult]) -> Mapping[str, float]:
        metrics = super().store(collected)
        if self.search_path:
            self.search_path.add(concatenate(collected))
        return metrics

    def learn(self, progress: float) -> Mapping[str, float]:
        if self.stream:
            self.stream.learn(progress)
        return super().learn(progress)

    def snapshot(self, roots: Positions | None = None) -> Evaluator:
        return self.stream.player.snapshot(roots) if self.stream else super().snapshot(roots)

    def playing_weights(self) -> Arrays:
        return self.stream.player.playing_weights() if self.stream else super().playing_weights()

    def set_weights(self, weights: Arrays) -> None:
        super().set_weights(weights)
        if self.stream:
            self.stream.player.set_weights(weights)

    def move_to(self, device: str) -> None:
        super().move_to(device)
        if self.stream:
            self.stream.player.move_to(device)


class OfflinePCZero(_Consistent, OfflineLearner[PCZeroSettings]):
    """PCZero in the form that learns from --records."""

    defaults = OfflinePCZeroDefaults
