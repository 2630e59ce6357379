"""AlphaZero on the shared loop."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import torch

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.games import Game
from sparring.methods.alphazero import defaults
from sparring.methods.alphazero.losses import policy_loss, value_loss
from sparring.methods.alphazero.selfplay import SelfPlay
from sparring.methods.alphazero.settings import AlphaZeroSettings
from sparring.methods.figures import game_figures
from sparring.methods.method import Arrays, Method, part_of, prefixed
from sparring.methods.networks import search_for_play
from sparring.methods.replay import ReplayBuffer, Samples
from sparring.nets.building import build_network
from sparring.nets.network import Network
from sparring.nets.optimizer import Optimizer


class AlphaZero(Method[AlphaZeroSettings]):
    """A network learns to predict its own search. For games in which nothing is hidden."""

    name = "alphazero"
    settings_type = AlphaZeroSettings

    def __init__(self, game: Game, settings: AlphaZeroSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.network = build_network(game, settings.network, seed=int(rng.integers(2**63)))
        self.optimizer = Optimizer(self.network, settings.optimizer)
        self.buffer = ReplayBuffer(game, settings.buffer, settings.games)
        self.self_play = SelfPlay(game, settings, rng)
        self._short = settings.optimizer.precision == "bfloat16"

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        return "it hides information, which search would see" if game.hidden_information else None

    @classmethod
    def choose_settings(
        cls, game: Game, changes: Mapping[str, object], core_seconds: float | None
    ) -> AlphaZeroSettings:
        return defaults.choose_settings(game, changes, core_seconds)

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        evaluator = self.network.evaluator(torch.bfloat16 if self._short else torch.float32)
        return self.self_play.plan(evaluator, threads)

    def finish_play(self) -> Mapping[str, float]:
        finished = self.self_play.move(self.buffer)
        self.games += len(finished)
        return game_figures(finished) if len(finished) else {}

    def learn(self, progress: float) -> Mapping[str, float]:
        settings, steps = self.settings, self.buffer.steps
        due = math.ceil(steps * settings.games * settings.reuse / settings.batch)
        rows = math.ceil(settings.window * steps)
        losses = []
        while self.optimizer.updates < due and not self.out_of_time():
            samples = self.buffer.sample(
                settings.batch, rows, self.rng, symmetries=settings.symmetries
            )
            losses.append(self._update(samples, progress))
        if not losses:
            return {}
        policy, value = np.mean(losses, axis=0).tolist()
        return {"policy_loss": policy, "value_loss": value}

    def _update(self, samples: Samples, progress: float) -> tuple[float, float]:
        observations, legal, policy, target = map(torch.from_numpy, vars(samples).values())
        with torch.autocast("cpu", torch.bfloat16, enabled=self._short):
            logits, values = self.network(observations)
        of_policy = policy_loss(logits, legal, policy).mean()
        unit = self.network.value_unit
        of_value = value_loss(values / unit, target / unit).mean()
        self.optimizer.step(of_policy + self.settings.value_weight * of_value, progress)
        return of_policy.item(), of_value.item()

    def weights(self) -> Arrays:
        return self.network.weights()

    def set_weights(self, weights: Arrays) -> None:
        self.network.set_weights(weights)

    def state(self) -> Arrays:
        return prefixed(
            optimizer=self.optimizer.state(),
            buffer=self.buffer.state(),
            self_play=self.self_play.state(),
        )

    def set_state(self, state: Arrays) -> None:
        self.optimizer.set_state(part_of(state, "optimizer"))
        self.buffer.set_state(part_of(state, "buffer"))
        self.self_play.set_state(part_of(state, "self_play"))

    def agent(self, threads: int) -> Agent:
        search = search_for_play(self.game, self.settings.search, sims=0)
        return SearchAgent(self.game, self.name, self.network.evaluator(), search, threads)

    @classmethod
    def load_agent(
        cls,
        game: Game,
        settings: AlphaZeroSettings,
        weights: Arrays,
        *,
        name: str,
        sims: int | None,
        threads: int,
    ) -> Agent:
        network = cls.load_network(game, settings, weights)
        search = search_for_play(game, settings.search, sims)
        return SearchAgent(game, name, network.evaluator(), search, threads)

    @classmethod
    def load_network(cls, game: Game, settings: AlphaZeroSettings, weights: Arrays) -> Network:
        network = build_network(game, settings.network)
        network.set_weights(weights)
        return network
