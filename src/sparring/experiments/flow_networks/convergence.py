"""`reproduce flow-convergence`: section E.1 of the flow networks' paper."""

import functools

from sparring.experiments.flow_networks import games as flow_games
from sparring.experiments.flow_networks.games import LOSS_RATE
from sparring.experiments.runner.experiment import Case, Experiment, Lab, Result
from sparring.games import load_game

ARMS = {
    "eflownet-first": ("eflownet", {"opponent": "random", "seat": "first"}),
    "eflownet-both": ("eflownet", {"opponent": "random", "seat": "all"}),
    "aflownet": ("aflownet", {"objective": "edb"}),
}

ERRORS = {
    "node_flow_error": "Error in node flows",
    "edge_flow_error": "Error in edge flows",
    "log_flow_error": "Error in log flows",
}


def measure(case: Case, lab: Lab) -> Result:
    game, (method, settings) = load_game(case.task), ARMS[case.arm]
    options = flow_games.training(game, lab, method, reward_scale=10, **settings)
    seats = (0,) if settings.get("seat") == "first" else (0, 1)
    look = functools.partial(flow_games.loss_rate, seats=seats)
    run, lost = flow_games.train_in_stages(lab, game, look, options)
    curves = flow_games.logged_curves(run, ERRORS) | {LOSS_RATE: lost}
    return Result(figures={name: curve[-1][1] for name, curve in curves.items()}, curves=curves)


EXPERIMENT = Experiment(
    question="Do flow networks converge to the exact flows?",
    source=f"{flow_games.SOURCE}, section E.1 and Figure 5",
    cases=[Case("tictactoe", arm) for arm in ARMS],
    measure=measure,
    minutes=9,
    published={
        ("tictactoe", ERRORS["node_flow_error"]): "all three learn the exact flows",
        ("tictactoe", ERRORS["edge_flow_error"]): "all three learn the exact flows",
        ("tictactoe", LOSS_RATE): "aflownet soon loses none; eflownet is not robust",
    },
    notes=f"{flow_games.NOTES} Node and edge errors leave out the branching so far. They are "
    "shares of the mean exact flow, and so about 1 before training. "
    "The EFlowNets learn against uniform play.",
    x_axis="Seconds",
    logarithmic=list(ERRORS.values()),
)
