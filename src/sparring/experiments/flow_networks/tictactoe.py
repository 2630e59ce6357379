"""`reproduce flow-tictactoe`: sections E.2 and E.3 of the flow networks' paper."""

from collections.abc import Mapping

from sparring.agents.alphabeta import AlphaBetaAgent
from sparring.agents.searching import SearchAgent
from sparring.experiments.flow_networks import games as flow_games
from sparring.experiments.flow_networks.games import LOSS_RATE, first_against
from sparring.experiments.runner.experiment import Case, Experiment, Lab, Result
from sparring.games import load_game
from sparring.store.loading import load_agent

GAME = "tictactoe"

ARMS: dict[str, tuple[str, dict[str, object]]] = {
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


def measure(case: Case, lab: Lab) -> Result:
    game, (method, settings) = load_game(GAME), ARMS[case.arm]
    options = flow_games.training(game, lab, method, **settings)
    run, lost = flow_games.train_in_stages(lab, game, flow_games.loss_rate, options)
    curves = flow_games.logged_curves(run, GRADES) | {LOSS_RATE: lost}
    return Result(figures={name: curve[-1][1] for name, curve in curves.items()}, curves=curves)


def compare(labs: Mapping[Case, Lab]) -> Mapping[Case, Result]:
    game = load_game(GAME)
    alphazero = load_agent(labs[Case(GAME, "alphazero")].folder / "run", game)
    assert isinstance(alphazero, SearchAgent)
    tree_search = AlphaBetaAgent(game, 3, alphazero.evaluator)
    return flow_games.tournament(game, labs, {"tree-search": tree_search}, openings=0)


EXPERIMENT = Experiment(
    question="Do AFlowNets play tic-tac-toe as well as AlphaZero, and better than DQN?",
    source=f"{flow_games.SOURCE}, sections E.2 and E.3, Figure 6 and Table 3",
    cases=[Case(GAME, arm) for arm in ARMS],
    measure=measure,
    compare=compare,
    minutes=16,
    published={
        ("tournament", "Elo"): "357, 363, 357, 318, 344, -, 0",
        **{("tournament", first_against(name)): points for name, points in TABLE_3.items()},
    },
    notes=f"{flow_games.NOTES} An arm's number is its reward_scale, and tb-whole balances only "
    "whole games. Tournament games start from the empty board. "
    f"The paper's numbers are for {', '.join(TABLE_3)}, in that order.",
    x_axis="Seconds",
)
