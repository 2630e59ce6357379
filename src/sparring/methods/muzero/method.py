"""MuZero on the shared self-play: another network, and a loss that unrolls it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.games import Game
from sparring.learning.method import Arrays
from sparring.learning.search_play.experience import BatchIndex, Experience
from sparring.learning.search_play.method import Terms
from sparring.methods.alphazero.method import SelfPlayLearner
from sparring.methods.muzero import defaults
from sparring.methods.muzero.averaging import averaged_over_symmetries
from sparring.methods.muzero.losses import unrolled_losses
from sparring.methods.muzero.networks import ModelNetwork, build_model
from sparring.methods.muzero.settings import MuZeroSettings
from sparring.methods.muzero.targets import reanalyse, unroll
from sparring.nets.network import Network
from sparring.search import SearchSettings

PLAY_SIMULATIONS = 20
"""The paper's. In a learned model, many more add little."""


class MuZero(SelfPlayLearner[MuZeroSettings]):
    """Plans in a model that it learns, not by the rules. For games without chance or secrets."""

    name = "muzero"
    settings_type = MuZeroSettings
    learns_stakes = False

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        if game.hidden_information:
            return "it hides information, and the model plans as if all were seen"
        return (
            "it has chance, and the model gives a move only one outcome" if game.outcomes else None
        )

    @classmethod
    def choose_settings(
        cls, game: Game, changes: Mapping[str, object], core_seconds: float | None
    ) -> MuZeroSettings:
        return defaults.choose_settings(game, changes, core_seconds)

    @classmethod
    def new_network(cls, game: Game, settings: MuZeroSettings, seed: int = 0) -> Network:
        return build_model(game, settings.network, seed)

    def sample_bytes(self) -> int:
        game, model = self.game, self.settings.network
        step = 2 * math.prod(game.observation_shape) + 10 * game.actions
        step += 6 * model.state + 3 * (model.dynamics + model.prediction)
        return 2 * super().sample_bytes() + 4 * (self.settings.unroll + 1) * step

    def learn(self, progress: float) -> Mapping[str, float]:
        settings, steps = self.settings, self.buffer.steps
        each = settings.games * settings.reanalyse
        due = math.ceil(steps * each) - math.ceil(max(0, steps - 1) * each)
        while due > 0 and not self.out_of_time():
            count, rows = min(due, settings.games), math.ceil(settings.window * steps)
            places = np.unique(self.buffer.pick(count, rows, self.rng).places)
            reanalyse(self.buffer, places, self.network.evaluator(), settings, self.rng)
            due -= count
        return super().learn(progress)

    def losses(self, network: Network, experience: Experience, index: BatchIndex) -> Terms:
        unrolled = unroll(self.buffer, index, self.settings.unroll, self.rng)
        with self.optimizer.autocast():
            return unrolled_losses(cast(ModelNetwork, network), unrolled, self.settings)

    @classmethod
    def playing_search(
        cls, game: Game, settings: MuZeroSettings, sims: int | None
    ) -> SearchSettings:
        """That of self-play, without the Dirichlet noise."""
        sims = PLAY_SIMULATIONS if sims is None else sims
        return settings.search.changed({"simulations": sims, "noise_weight": 0})

    @classmethod
    def load_agent(
        cls,
        game: Game,
        settings: MuZeroSettings,
        weights: Arrays,
        *,
        name: str,
        sims: int | None,
        threads: int,
    ) -> Agent:
        model = cast(ModelNetwork, cls.load_network(game, settings, weights)).evaluator()
        if settings.play_symmetries:
            model = replace(model, for_planning=averaged_over_symmetries(model, game))
        agent = SearchAgent(game, name, model, cls.playing_search(game, settings, sims), threads)
        return agent.with_noise(settings.play_noise)
