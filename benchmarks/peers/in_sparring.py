"""Sparring's part in the figures."""

from collections.abc import Callable

import numpy as np
import torch
from turns import Work, race_to

from sparring import Positions, load_game
from sparring.agents.rollouts import random_playouts
from sparring.base.settings import Settings
from sparring.games import Game
from sparring.judge.grades.equilibrium import grade_strategy
from sparring.learning.games import random_openings
from sparring.learning.method import training_step
from sparring.methods.alphazero.method import AlphaZero
from sparring.methods.cfr import CfrPlus
from sparring.native import inline
from sparring.nets.evaluators import CompiledEvaluator, Evaluator
from sparring.nets.int8.calibration import SAMPLES
from sparring.nets.network import build_network
from sparring.search import Search, SearchSettings

LIKE_MCTX = {"algorithm": "gumbel", "noise_weight": 0, "c_scale": 0.1, "rescale": True}


def playouts(name: str) -> Work:
    """As `rollouts` plays them. Like OpenSpiel's, their moves are counted by a mean length."""
    game, rng = load_game(name), np.random.default_rng(0)
    sample, starts = Positions.start(game, 4000), Positions.start(game, 1000)
    sample.play_random(rng, np.full(len(sample), game.longest))
    search, evaluator = Search(game, SearchSettings(simulations=0)), random_playouts(game)
    return lambda: len(search.run(starts, evaluator, rng).best) * sample.lengths.mean()


@inline
def _constant(data, rules, state, seat, moves_left, seed, logits, values):  # type: ignore
    logits[:], values[:] = 0, 0


def search(sims: int, batch: int, opening: int) -> Work:
    """Only simulations that were made count, and none looks ahead for a win."""
    settings = SearchSettings(simulations=sims, lookahead=False, **LIKE_MCTX)
    move = _mover(lambda: CompiledEvaluator(_constant, lambda: 0), settings, batch, opening)
    return lambda: move().sum()


def self_play(sims: int, batch: int, opening: int, kind: str) -> Work:
    game = load_game("connect4")
    evaluator = _same_network(game, opening) if kind == "resnet" else _default_network(game)
    move = _mover(evaluator, SearchSettings(simulations=sims, **LIKE_MCTX), batch, opening)
    return lambda: len(move())


def _same_network(game: Game, opening: int) -> Callable[[], Evaluator]:
    """With random weights, drawn as the peer's are. As in training, each move quantises it anew."""
    changes = {"network.kind": "resnet", "blocks": 3, "width": 32}
    network = build_network(game, AlphaZero.choose_settings(game, changes, None).network)
    for weight in network.parameters():
        if weight.ndim > 1 and not weight.any():
            torch.nn.init.normal_(weight, std=0.1 * (2 / weight[0].numel()) ** 0.5)
    sample = random_openings(game, SAMPLES, opening, np.random.default_rng(1)).observe()
    first = network.evaluator().quantised(sample)
    assert len(first.make_data()[0].quantised.encodings), "It is not in int8."
    return lambda: network.evaluator().quantised(sample)


def _default_network(game: Game) -> Callable[[], Evaluator]:
    """After a little training, which fills its tables."""
    settings = AlphaZero.choose_settings(game, {}, None)
    method = AlphaZero(game, settings, np.random.default_rng(0))
    for _ in range(100):
        training_step(method, 0.5)
    return method.network.evaluator


def _mover(evaluator: Callable[[], Evaluator], settings: SearchSettings, batch: int, opening: int):
    """What makes one searched move in each of a batch of games, and returns the visits."""
    game, rng = load_game("connect4"), np.random.default_rng(0)
    games, searcher = random_openings(game, batch, opening, rng), Search(game, settings)

    def move() -> np.ndarray:
        found = searcher.run(games, evaluator(), rng, explore=True)
        games.play(found.best)
        ended = np.flatnonzero(games.finished)
        games.put(ended, Positions.start(game, len(ended)))
        return found.visits

    return move


def cfr_plus(target: float) -> Work:
    rng = np.random.default_rng(0)
    method = CfrPlus(load_game("leduc"), Settings(), rng)
    return race_to(
        target,
        lambda: method.learn(0.0),
        lambda: grade_strategy(method.agent(1), method.tree, rng).nash_conv,
    )
