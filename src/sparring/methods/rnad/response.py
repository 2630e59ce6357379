"""A learned best response: R-NaD's learner in one seat, and a fixed agent in all the others."""

import functools
import time

import numpy as np

from sparring.agents import Agent
from sparring.agents.agent import choose_moves
from sparring.agents.policy import PolicyAgent
from sparring.base.arrays import Ints
from sparring.games import Positions
from sparring.learning.episodes.batches import play_batch, play_others
from sparring.methods.rnad.method import Rnad
from sparring.nets.device import one_torch_thread

SETTINGS = {"exploration": 0, "periods": 30}
"""The opponent stands still, so nothing circles, and periods can be short."""

THRESHOLD = 0.1
"""The response drops moves that are less likely than this."""


def learn_response(agent: Agent, seconds: float, rng: np.random.Generator) -> Agent:
    """One network that has learned, for about `seconds`, to beat `agent` from each seat."""
    game = agent.game
    settings = Rnad.choose_settings(game, SETTINGS, None)
    learner = Rnad(game, settings, rng)
    behave = functools.partial(learner.behaviour, learner.actor)
    seats = np.arange(settings.games) % game.players

    def choose(games: Positions) -> Ints:
        parts = [games] if agent.batched else [games[row] for row in range(len(games))]
        return np.concatenate([choose_moves(agent, part, rng) for part in parts])

    def others(games: Positions) -> None:
        play_others(games, seats, choose, rng)

    def step(progress: float) -> None:
        learner.actor.move_toward(learner.network, 1.0)
        if batch := play_batch(Positions.start(game, len(seats)), behave, others, rng):
            learner.update(batch, progress)

    with one_torch_thread():
        step(0.0)  # It may compile, and so is not timed.
        began = time.perf_counter()
        while (progress := (time.perf_counter() - began) / seconds) < 1:
            step(progress)
    return PolicyAgent(game, "response", learner.playing_network(), THRESHOLD)
