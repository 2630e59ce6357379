"""MuZero (Schrittwieser et al. 2020), with the Gumbel search and exploration of Unverzagt 2023.

Its step is AlphaZero's. But search plans in a learned model in place of the rules, and the loss
unrolls that model along stored games.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.base.machine import Allocation
from sparring.games import Game, Positions
from sparring.learning import memory
from sparring.learning.losses import Terms
from sparring.learning.search_play.experience import BatchIndex, Experience
from sparring.methods.alphazero.method import AlphaZero
from sparring.methods.muzero.losses import unrolled_losses
from sparring.methods.muzero.networks import ModelNetwork, averaged_over_symmetries, build_model
from sparring.methods.muzero.settings import MuZeroDefaults, MuZeroSettings
from sparring.methods.muzero.targets import Reanalysis, unroll
from sparring.nets.evaluators import Evaluator
from sparring.nets.network import Network
from sparring.search import SearchResult


class MuZero(AlphaZero[MuZeroSettings]):
    """Plans in a model that it learns, not by the rules. For games without chance or secrets."""

    name = "muzero"
    settings_type = MuZeroSettings
    defaults = MuZeroDefaults
    grows = False

    def __init__(self, game: Game, settings: MuZeroSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.reanalysis = self.saved["reanalysis"] = Reanalysis(self.buffer, settings)

    def snapshot(self, roots: Positions | None = None) -> Evaluator:
        """The model of a replica, which stays in evaluation mode while `learn` trains."""
        return self.replicas(2)[1].evaluator()

    def store(self, collected: Sequence[SearchResult]) -> Mapping[str, float]:
        metrics = super().store(collected)
        self.reanalysis.note_random_moves(self.self_play.random)
        return metrics

    def learn(self, progress: float) -> Mapping[str, float]:
        """Before the updates, search `reanalyse` stored positions again for each new one."""
        settings, steps = self.settings, self.buffer.steps
        each = settings.games * settings.reanalyse
        due = math.ceil(steps * each) - math.ceil(max(0, steps - 1) * each)
        while due > 0 and not self.out_of_time():
            count, rows = min(due, settings.games), math.ceil(settings.window * steps)
            places = np.unique(self.buffer.sample(count, rows, self.rng).places)
            self.reanalysis.renew(places, self.network.evaluator(), self.rng)
            due -= count
        return super().learn(progress)

    def losses(self, network: Network, experience: Experience, index: BatchIndex) -> Terms:
        unrolled = unroll(self.buffer, index, self.settings.unroll, self.rng)
        with self.optimizer.autocast():
            return unrolled_losses(cast(ModelNetwork, network), unrolled, self.settings)

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        if game.hidden_information:
            return "it hides information, and the model plans as if all were seen"
        reason = "it has chance, and the model gives a move only one outcome"
        return reason if game.outcomes else None

    @classmethod
    def new_network(cls, game: Game, settings: MuZeroSettings, seed: int = 0) -> Network:
        return build_model(game, settings.network, seed)

    @classmethod
    def batch_allocation(cls, game: Game, settings: MuZeroSettings) -> Allocation:
        model = settings.network
        units = 2 * model.state + model.dynamics + model.prediction
        return memory.for_batch(game, model, settings.batch, settings.unroll + 1, units)

    @classmethod
    def make_agent(
        cls, game: Game, settings: MuZeroSettings, network: Network, sims: int | None, threads: int
    ) -> Agent:
        model = cast(ModelNetwork, network).evaluator()
        if settings.play_symmetries:
            model = replace(model, for_planning=averaged_over_symmetries(model, game))
        agent = SearchAgent(game, cls.name, model, settings.playing_search(game, sims), threads)
        return agent.with_noise(settings.play_noise)

    def agent(self, threads: int) -> Agent:
        """A run is graded on its best moves, whatever `play_noise` says."""
        return cast(SearchAgent, super().agent(threads)).with_noise(False)
