"""A learned best response: MMD in one seat of each game, and a fixed agent in all the others."""

import time

import numpy as np

from sparring.agents import Agent
from sparring.agents.agent import choose_moves
from sparring.agents.policy import PolicyAgent
from sparring.base.arrays import Ints
from sparring.games import Positions
from sparring.learning.episodes.batches import play_others
from sparring.learning.method import training_step
from sparring.learning.regularised.settings import RegularisedSettings
from sparring.methods.mmd.method import Mmd, MmdDefaults, MmdSettings

TEMPERATURE, FINAL_TEMPERATURE = 0.03, 0.003
"""In standard deviations of a return. The opponent stands still, so nothing circles."""


class Response(Mmd):
    """The learner's seat goes round from game to game."""

    def __init__(self, agent: Agent, rng: np.random.Generator, seconds: float) -> None:
        """An agent of MMD or R-NaD lends its network, so that only its mistakes need be learned."""
        defaults = MmdDefaults(MmdSettings(), agent.game, seconds)
        changes: dict[str, object] = {
            "temperature": defaults.in_returns(TEMPERATURE),
            "final_temperature": defaults.in_returns(FINAL_TEMPERATURE),
            "proximity": 0,
            "optimizer.final_rate": 0.05,
        }
        lent = getattr(agent, "settings", None)
        inherited = lent.network_values() if isinstance(lent, RegularisedSettings) else {}
        super().__init__(agent.game, defaults.resolve(changes, inherited).settings, rng)
        if inherited:
            self.set_weights(agent.network.weights())  # type: ignore[attr-defined]
        self._opponent = agent

    def play_others(self, games: Positions, rng: np.random.Generator) -> None:
        def choose(asked: Positions) -> Ints:
            parts = [asked] if self._opponent.batched else [asked[n] for n in range(len(asked))]
            return np.concatenate([choose_moves(self._opponent, part, rng) for part in parts])

        play_others(games, np.arange(len(games)) % self.game.players, choose, rng)


def learn_response(agent: Agent, seconds: float, rng: np.random.Generator) -> Agent:
    """One network that has learned, for about `seconds`, to beat `agent` from each seat.

    A best response never needs to mix its moves, so it plays only its likeliest.
    """
    learner = Response(agent, rng, seconds)
    training_step(learner, 0.0)  # It may compile, and so is not timed.
    began = time.perf_counter()
    while (progress := (time.perf_counter() - began) / seconds) < 1:
        training_step(learner, progress)
    network, memory = learner.playing_network(), learner.settings.memory
    return PolicyAgent(agent.game, "response", network, threshold=1.0, memory=memory)
