"""What the experiments of Jiralerspong et al. 2024 on board games share: arms and tournaments."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from sparring.agents.searching import SearchAgent
from sparring.api.tournament import arena
from sparring.experiments.experiment import Case, Lab, Result
from sparring.experiments.matches import FEWEST_GAMES, searching
from sparring.games import Game
from sparring.judge.ratings.ratings import rate
from sparring.learning.defaults.flow_paper import ADAM, table_2
from sparring.store.loading import AgentLike, load_agent
from sparring.store.stored import StoredRun

SOURCE = (
    'Jiralerspong et al. 2024, "Expected flow networks in stochastic environments and two-player '
    'zero-sum games"'
)

NOTES = (
    "The paper's figures were not at hand: its column quotes its text and tables. Its network is a "
    "ResNet of 10 or 15 blocks of 128 channels, and at the paper's size ours has 3 of 32. "
    "aflownet's edb gives later flows no gradient."
)

ALPHAZERO: dict[str, object] = {
    "search.simulations": 25,
    "search.exploration": 1,
    "search.first_play_penalty": 0,
    "search.noise_weight": 0,
    "tempered_moves": 15,
    "symmetries": True,
    "games": 256,
    "batch": 512,
    "reuse": 10,
    "buffer": 50_000,
    "optimizer.learning_rate": 1e-3,
    **ADAM,
}
"""Appendix D.2 has the simulations and the batch. The rest is a plain AlphaZero in the manner of
the one that it names, Thakoor et al. 2016, but with no match that a new network must win."""

ALPHAZERO_UPDATES = 5
"""In a step: games * reuse / batch."""

PAPER_NETWORK: dict[str, object] = {"network.width": 32, "network.blocks": 3}

PAPER_UPDATES, FEWEST_ROUNDS, LOOKS, TEST_SEED = 25_000, 16, 8, 100

MATCH_POINTS, MATCH_GAMES = 50, 400
"""The paper plays 25 games for 2 points each. We play more, from each seat, and scale the sum."""

ADVANTAGE, DRAW_ELO = 32.8, 97.3
"""BayesElo's defaults, which the library that rated the paper's games keeps fixed."""

Arm = tuple[str, dict[str, object]]
"""A method, and what it changes in the paper's settings."""


def training(
    game: Game, lab: Lab, arm: Arm, updates: int, smaller: Mapping[str, object]
) -> dict[str, Any]:
    """The options of `Lab.train` for an arm that takes so many updates at the full size.

    A short run has smaller rounds than Table 2, with as many new games for each update.
    """
    (method, changes), updates = arm, lab.count(updates, PAPER_UPDATES)
    settings = lab.preset(smaller) | (PAPER_NETWORK if lab.is_paper else {})
    if method == "alphazero":
        settings, a_step = settings | ALPHAZERO, ALPHAZERO_UPDATES
    else:
        table: dict[str, Any] = table_2(game, "resnet")
        a_step = min(table["updates"], math.ceil(updates / FEWEST_ROUNDS))
        settings |= {"updates": a_step, "games": table["games"] * a_step // table["updates"]}
    steps = 1 + math.ceil(updates / a_step)  # The first has no games to learn from.
    return {"method": method, "steps": steps, "settings": settings | changes}


def plain_search(game: Game, lab: Lab) -> SearchAgent:
    """An AlphaZero that searches as it did in training, with none of our aids to play."""
    agent, search = load_agent(lab.run, game), StoredRun(lab.run, game).settings.search
    assert isinstance(agent, SearchAgent)
    return SearchAgent(game, agent.name, agent.evaluator, search, lab.threads)


def tournament(
    game: Game, labs: Mapping[Case, Lab], others: Mapping[str, AgentLike], openings: int
) -> dict[Case, Result]:
    """The bare arms, each AlphaZero with search, `others` and uniform play, all against all."""
    players: dict[str, AgentLike] = {case.arm: searching(lab.run, 0) for case, lab in labs.items()}
    for (_, arm), lab in labs.items():
        if arm.startswith("alphazero"):
            players[f"{arm}+search"] = plain_search(game, lab)
    players |= {**others, "uniform": "random"}
    lab, names = next(iter(labs.values())), list(players)
    standings = arena(
        list(players.values()),
        game,
        games=lab.count(MATCH_GAMES, least=FEWEST_GAMES),
        openings=openings,
        seed=TEST_SEED + lab.seed,
        threads=lab.threads,
    )
    returns = defaultdict(list)
    for played in standings.record.games:
        returns[played.seats].append(played.returns[0])
    shares = {seats: (1 + float(np.mean(each))) / 2 for seats, each in returns.items()}
    ratings = rate(standings.record.results(), advantage=ADVANTAGE, draw_elo=DRAW_ELO).players
    results = {}
    for one, name in enumerate(names):
        figures = {"Elo": ratings[one].elo - ratings[-1].elo}
        for two, other in enumerate(names):
            if two != one:
                figures[first_against(other)] = MATCH_POINTS * shares[one, two]
            if two != one and other.startswith("alphazero"):
                figures[against(other)] = 50 * (shares[one, two] + 1 - shares[two, one])
        results[Case(lab.case.task, name)] = Result(figures=figures)
    return results


def first_against(name: str) -> str:
    return f"Points of {MATCH_POINTS}, first against {name}"


def against(name: str) -> str:
    return f"Against {name}, %"
