"""`reproduce flow-connect4`: sections 4.2 and E.4 of the flow networks' paper."""

from collections.abc import Mapping

import numpy as np

from sparring.agents.rollouts import RandomAgent
from sparring.exact.test_sets.probes import probe_set
from sparring.experiments.flow_networks import games as flow_games
from sparring.experiments.flow_networks.games import first_against
from sparring.experiments.runner.experiment import Case, Experiment, Lab, Result
from sparring.games import load_game
from sparring.judge.grades.quality import grade_moves

GAME, OPENING_MOVES = "connect4", 4

ARMS: dict[str, tuple[str, dict[str, object]]] = {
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


def measure(case: Case, lab: Lab) -> Result:
    game, (method, settings) = load_game(GAME), ARMS[case.arm]
    status = lab.train("run", game, **flow_games.training(game, lab, method, **settings))
    figures = {name: status.grade[key] for key, name in QUALITY.items()}
    curves = flow_games.logged_curves(status.run, {"elo": "Elo on the ladder", **QUALITY})
    return Result(figures=figures | {"Thousand games": status.games / 1000}, curves=curves)


def compare(labs: Mapping[Case, Lab]) -> Mapping[Case, Result]:
    game, seed = load_game(GAME), next(iter(labs.values())).seed
    boards = probe_set(game, seconds=0)
    assert boards
    grade = grade_moves(RandomAgent(game), boards, np.random.default_rng(seed)).as_dict()
    uniform = Result(figures={name: grade[key] for key, name in QUALITY.items()})
    return {Case(GAME, "uniform"): uniform} | flow_games.tournament(game, labs, {}, OPENING_MOVES)


EXPERIMENT = Experiment(
    question="Do AFlowNets learn Connect-4 better than AlphaZero?",
    source=f"{flow_games.SOURCE}, sections 4.2 and E.4, Figures 3 and 4 and Table 4",
    cases=[Case(GAME, arm) for arm in ARMS],
    measure=measure,
    compare=compare,
    minutes=24,
    published={
        (GAME, QUALITY["optimal"]): "over 80% after 3 hours on a GPU",
        ("tournament", "Elo"): "1191, 1700, 1835; about 800 over AlphaZero",
        **{("tournament", first_against(name)): points for name, points in TABLE_4.items()},
    },
    notes=f"{flow_games.NOTES} An arm's number is its reward_scale. Moves are graded with no "
    f"search, on 2,000 random boards. Tournament games start with {OPENING_MOVES} random moves, "
    f"since two such agents would repeat one game. The paper's numbers are for "
    f"{', '.join(TABLE_4)}, in that order.",
    x_axis="Seconds",
)
