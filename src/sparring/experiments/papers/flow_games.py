"""`reproduce flow-convergence`, `flow-tictactoe` and `flow-connect4`.

They are sections 4.2 and E of Jiralerspong et al. 2024.
"""

import functools
from collections.abc import Mapping

import numpy as np

from sparring.agents.alphabeta import AlphaBetaAgent
from sparring.agents.rollouts import RandomAgent
from sparring.agents.searching import SearchAgent
from sparring.exact.test_sets.finding import solved_set
from sparring.experiments.experiment import Case, Experiment, Lab, Result
from sparring.experiments.papers.flow_training import (
    LOSS_RATE,
    NOTES,
    SOURCE,
    first_against,
    logged_curves,
    loss_rate,
    tournament,
    train_in_stages,
    training,
)
from sparring.games import load_game
from sparring.judge.grades.quality import grade_moves
from sparring.store.loading import load_agent

Arms = dict[str, tuple[str, dict[str, object]]]
"""The method and the settings of each."""

CONVERGENCE_ARMS: Arms = {
    "eflownet-first": ("eflownet", {"opponent": "random", "seat": "first"}),
    "eflownet-both": ("eflownet", {"opponent": "random", "seat": "all"}),
    "aflownet": ("aflownet", {"objective": "edb"}),
}

ERRORS = {
    "node_flow_error": "Error in node flows",
    "edge_flow_error": "Error in edge flows",
    "log_flow_error": "Error in log flows",
}


def measure_convergence(case: Case, lab: Lab) -> Result:
    game, (method, settings) = load_game(case.task), CONVERGENCE_ARMS[case.arm]
    options = training(game, lab, method, reward_scale=10, **settings)
    seats = (0,) if settings.get("seat") == "first" else (0, 1)
    look = functools.partial(loss_rate, seats=seats)
    run, lost = train_in_stages(lab, game, look, options)
    return Result.of_curves(logged_curves(run, ERRORS) | {LOSS_RATE: lost})


CONVERGENCE = Experiment(
    question="Do flow networks converge to the exact flows?",
    source=f"{SOURCE}, section E.1 and Figure 5",
    cases=[Case("tictactoe", arm) for arm in CONVERGENCE_ARMS],
    measure=measure_convergence,
    minutes=9,
    published={
        ("tictactoe", ERRORS["node_flow_error"]): "all three learn the exact flows",
        ("tictactoe", ERRORS["edge_flow_error"]): "all three learn the exact flows",
        ("tictactoe", LOSS_RATE): "aflownet soon loses none; eflownet is not robust",
    },
    notes=f"{NOTES} Node and edge errors leave out the branching so far. They are "
    "fractions of the mean exact flow, and so about 1 before training. "
    "The EFlowNets learn against uniform play.",
    x_axis="Seconds",
    logarithmic=list(ERRORS.values()),
)


TICTACTOE_ARMS: Arms = {
    **{f"edb-{n}": ("aflownet", {"objective": "edb", "reward_scale": n}) for n in (2, 10, 15)},
    "tb-10": ("aflownet", {"reward_scale": 10, "whole_games": False}),
    "tb-whole-10": ("aflownet", {"reward_scale": 10, "whole_games": True}),
    "dqn": ("dqn", {}),
    "soft-dqn": ("soft-dqn", {}),
    "alphazero": ("alphazero", {}),
}

GRADES = {"optimal": "Optimal moves", "bad_decisions": "Bad decisions, of 3,191"}

TABLE_3 = {
    "edb-2": "-, 25, 15, 25, 25, 0, 7.2",
    "edb-10": "25, -, 15, 25, 25, 0, 6.8",
    "edb-15": "35, 35, -, 35, 38.4, 15, 13.8",
    "alphazero": "25, 25, 30, -, 25, 0, 11",
    "alphazero+search": "25, 25, 23.2, 25, -, 0.4, 10.6",
    "tree-search": "45.4, 47.6, 36, 50, 49.8, -, 22.8",
    "uniform": "45.6, 49.8, 43, 44.2, 47.4, 37.8, -",
}
"""By the second player: the points of each of these players, in this order, as the first."""


def measure_tictactoe(case: Case, lab: Lab) -> Result:
    game, (method, settings) = load_game("tictactoe"), TICTACTOE_ARMS[case.arm]
    options = training(game, lab, method, **settings)
    run, lost = train_in_stages(lab, game, loss_rate, options)
    return Result.of_curves(logged_curves(run, GRADES) | {LOSS_RATE: lost})


def compare_tictactoe(labs: Mapping[Case, Lab]) -> Mapping[Case, Result]:
    game = load_game("tictactoe")
    alphazero = load_agent(labs[Case("tictactoe", "alphazero")].run, game)
    assert isinstance(alphazero, SearchAgent)
    tree_search = AlphaBetaAgent(game, 3, alphazero.evaluator)
    return tournament(game, labs, {"tree-search": tree_search}, openings=0)


TICTACTOE = Experiment(
    question="Do AFlowNets play tic-tac-toe as well as AlphaZero, and better than DQN?",
    source=f"{SOURCE}, sections E.2 and E.3, Figure 6 and Table 3",
    cases=[Case("tictactoe", arm) for arm in TICTACTOE_ARMS],
    measure=measure_tictactoe,
    compare=compare_tictactoe,
    minutes=16,
    published={
        ("tournament", "Elo"): "357, 363, 357, 318, 344, -, 0",
        **{("tournament", first_against(name)): points for name, points in TABLE_3.items()},
    },
    notes=f"{NOTES} An arm's number is its reward_scale, and tb-whole balances only "
    "whole games. Tournament games start from the empty board. "
    f"The paper's numbers are for {', '.join(TABLE_3)}, in that order.",
    x_axis="Seconds",
)


OPENING_MOVES = 4

CONNECT4_ARMS: Arms = {
    **{f"aflownet-{n}": ("aflownet", {"reward_scale": n}) for n in (2, 10, 15)},
    "alphazero": ("alphazero", {}),
}

QUALITY = {"optimal": "Optimal moves", "inaccuracy": "Inaccuracies", "blunder": "Blunders"}

TABLE_4 = {
    "aflownet-2": "-, 50, 50, 0, 8.8, 0",
    "aflownet-10": "0, -, 35, 0, 0.8, 0",
    "aflownet-15": "5, 20, -, 0, 0, 0",
    "alphazero": "50, 50, 50, -, 25, 8.4",
    "alphazero+search": "32.8, 46.2, 50, 25, -, 1.2",
    "uniform": "50, 50, 50, 49.2, 49, -",
}
"""By the second player: the points of each of these players, in this order, as the first."""


def measure_connect4(case: Case, lab: Lab) -> Result:
    game, (method, settings) = load_game("connect4"), CONNECT4_ARMS[case.arm]
    status = lab.train("run", game, **training(game, lab, method, **settings))
    figures = {name: status.grade[key] for key, name in QUALITY.items()}
    curves = logged_curves(status.run, {"elo": "Elo on the ladder", **QUALITY})
    return Result(figures=figures | {"Thousand games": status.games / 1000}, curves=curves)


def compare_connect4(labs: Mapping[Case, Lab]) -> Mapping[Case, Result]:
    game, seed = load_game("connect4"), next(iter(labs.values())).seed
    boards = solved_set(game, seconds=0)
    assert boards
    grade = grade_moves(RandomAgent(game), boards, np.random.default_rng(seed)).as_dict()
    uniform = Result(figures={name: grade[key] for key, name in QUALITY.items()})
    return {Case("connect4", "uniform"): uniform} | tournament(game, labs, {}, OPENING_MOVES)


CONNECT4 = Experiment(
    question="Do AFlowNets learn Connect-4 better than AlphaZero?",
    source=f"{SOURCE}, sections 4.2 and E.4, Figures 3 and 4 and Table 4",
    cases=[Case("connect4", arm) for arm in CONNECT4_ARMS],
    measure=measure_connect4,
    compare=compare_connect4,
    minutes=24,
    published={
        ("connect4", QUALITY["optimal"]): "over 80% after 3 hours on a GPU",
        ("tournament", "Elo"): "1191, 1700, 1835; about 800 over AlphaZero",
        **{("tournament", first_against(name)): points for name, points in TABLE_4.items()},
    },
    notes=f"{NOTES} An arm's number is its reward_scale. Moves are graded with no "
    f"search, on 2,000 random boards. Tournament games start with {OPENING_MOVES} random moves, "
    f"since two such agents would repeat one game. The paper's numbers are for "
    f"{', '.join(TABLE_4)}, in that order.",
    x_axis="Seconds",
)
