"""A learned best response: R-NaD's learner in one seat, and a fixed agent in all the others."""

import time

import numpy as np

from sparring.agents import Agent
from sparring.agents.agent import choose_moves
from sparring.agents.policy import PolicyAgent
from sparring.games import Positions
from sparring.games.positions import NO_MOVE
from sparring.methods.rnad.defaults import choose_settings
from sparring.methods.rnad.learner import Learner
from sparring.methods.rnad.selfplay import play_batch
from sparring.nets.precision import one_torch_thread

SETTINGS = {"exploration": 0, "periods": 30}
"""The opponent stands still, so nothing circles, and periods can be short."""

THRESHOLD = 0.1


def learn_response(agent: Agent, seconds: float, rng: np.random.Generator) -> Agent:
    """One network that has learned, for about `seconds`, to beat `agent` from each seat."""
    game = agent.game
    settings = choose_settings(game, SETTINGS)
    learner = Learner(game, settings, seed=int(rng.integers(2**63)))
    seats = np.arange(settings.games) % game.players

    def others(games: Positions) -> None:
        games.play_chance(rng)
        while len(rows := np.flatnonzero((games.players >= 0) & (games.players != seats))):
            actions = np.full(len(games), NO_MOVE)
            for part in [rows] if agent.batched else rows[:, None]:
                actions[part] = choose_moves(agent, games[part], rng)
            games.play(actions)
            games.play_chance(rng)

    def step(progress: float) -> None:
        learner.refresh_actor()
        if batch := play_batch(Positions.start(game, len(seats)), learner.behave, others, rng):
            learner.update(batch, progress)

    with one_torch_thread():
        step(0.0)  # It may compile, and so is not timed.
        began = time.perf_counter()
        while (progress := (time.perf_counter() - began) / seconds) < 1:
            step(progress)
    return PolicyAgent(game, "response", learner.target, THRESHOLD)
