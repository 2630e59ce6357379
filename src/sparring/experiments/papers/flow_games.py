"""`reproduce flow-convergence`, `flow-tictactoe` and `flow-connect4`.

They are sections 4.2 and E of Jiralerspong et al. 2024.
"""

import contextlib
import functools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.agents.alphabeta import AlphaBetaAgent
from sparring.agents.rollouts import RandomAgent
from sparring.agents.searching import SearchAgent
from sparring.api.tournament import arena
from sparring.exact.test_sets.finding import solved_set
from sparring.experiments.experiment import (
    Case,
    Curves,
    Experiment,
    Lab,
    Pause,
    Result,
    read_model,
    write_model,
)
from sparring.games import Game, Positions, load_game
from sparring.judge.arena.matches import play_out
from sparring.judge.grades.quality import grade_moves
from sparring.judge.ratings.ratings import rate
from sparring.store.loading import AgentLike, load_agent
from sparring.store.metrics import read_metrics
from sparring.training.status import Status

SOURCE = (
    'Jiralerspong et al. 2024, "Expected flow networks in stochastic environments and two-player '
    'zero-sum games"'
)

NOTES = (
    "The paper's figures were not at hand: its column quotes its text and tables. The quick size "
    "uses our defaults, and gives each method the same time. The paper's size has its Table 2, but "
    "a ResNet of 3 blocks of 32 channels, not 10 or 15 of 128, and 25,000 updates. At either size, "
    "aflownet's edb gives later flows no gradient."
)

PAPER_UPDATES, ALPHAZERO_STEPS, ALPHAZERO_SIMULATIONS = 25_000, 10_000, 25

PAPER_SETTINGS = {
    "tictactoe": {"games": 10_240, "batch": 512, "updates": 500, "buffer": 10_240},
    "connect4": {"games": 10_240, "batch": 1024, "updates": 250, "buffer": 250_000},
}
"""From Table 2."""

PAPER_LOSSES: dict[str, dict[str, object]] = {
    "aflownet": {"whole_games": True},
    "eflownet": {"expectation": "sum", "fixed_targets": False},
}

STAGES, TEST_GAMES, TEST_SEED = 8, 4000, 100

MATCH_POINTS, MATCH_GAMES = 50, 200
"""The paper plays 25 games for 2 points each. We play more, from each seat, and scale the sum."""

ADVANTAGE, DRAW_ELO = 32.8, 97.3
"""BayesElo's defaults, which the library that rated the paper's games keeps fixed."""

LOSS_RATE = "Games lost to uniform play"


def training(game: Game, lab: Lab, method: str, **settings: object) -> dict[str, Any]:
    """The options of `Lab.train` for one arm, at either size."""
    if lab.minutes:
        return {"method": method, "minutes": lab.minutes, "settings": settings}
    shared = {"network.kind": "resnet", "learning_rate": 1e-3, "final_rate": 1, "opening_moves": 0}
    if method == "alphazero":
        own = {"simulations": ALPHAZERO_SIMULATIONS, "batch": 512}
        return {"method": method, "steps": ALPHAZERO_STEPS, "settings": shared | own | settings}
    table = PAPER_SETTINGS[game.name]
    if method in PAPER_LOSSES:
        loss = {} if settings.get("objective") == "edb" else PAPER_LOSSES[method]
        shared |= {**loss, "temperature": 1.5, "exploration": 0}
    steps = 1 + PAPER_UPDATES // table["updates"]  # The first has no games to learn from.
    return {"method": method, "steps": steps, "settings": shared | table | settings}


def logged_curves(run: Path, names: Mapping[str, str]) -> Curves:
    """Metrics and grades against the seconds of training, each under its name in `names`."""
    curves: Curves = defaultdict(list)
    for row in read_metrics(run):
        logged = row | row.get("grade", {})
        for key, name in names.items():
            if logged.get(key) is not None:
                curves[name].append((row["seconds"], logged[key]))
    return curves


def train_in_stages(
    lab: Lab, game: Game, look: Callable[[Agent], float], options: Mapping[str, Any]
) -> tuple[Path, list[tuple[float, float]]]:
    """Train, with pauses to `look` at the bare agent. Returns the run, and (seconds, figure)s."""
    run, path = lab.run, lab.folder / "stages.json"
    points = read_model(path, Result).curves["seen"] if path.exists() else []
    latest: list[Status] = []

    def watch(status: Status) -> None:
        latest[:] = [status]
        # A run whose time ran out during a pause would lack its last grade.
        has_time = lab.minutes is None or status.seconds + 1 < 60 * lab.minutes
        if has_time and len(points) / STAGES <= status.progress < 1:
            raise Pause

    while not (latest and latest[0].progress >= 1) and len(points) <= STAGES:
        with contextlib.suppress(Pause):
            latest[:] = [lab.watched(watch).train("run", game, **options)]
        points.append((latest[0].seconds, look(load_agent(f"{run}:sims=0", game, threads=1))))
        write_model(path, Result(curves={"seen": points}))
    return run, points


def loss_rate(agent: Agent, seats: Sequence[int] = (0, 1)) -> float:
    """The fraction of games that the agent's best moves lose to uniform play, from those seats."""
    games, own = Positions.start(agent.game, TEST_GAMES), np.resize(seats, TEST_GAMES)
    table = (np.arange(2) != own[:, None]).astype(np.int64)
    play_out([agent, RandomAgent(agent.game)], table, games, np.random.default_rng(TEST_SEED))
    return float((games.returns[np.arange(TEST_GAMES), own] < 0).mean())


def tournament(
    game: Game, labs: Mapping[Case, Lab], others: Mapping[str, AgentLike], openings: int
) -> dict[Case, Result]:
    """The arms with no search, AlphaZero with it, `others` and uniform play, all against all."""
    runs = {case.arm: lab.run for case, lab in labs.items()}
    players: dict[str, AgentLike] = {arm: f"{run}:sims=0" for arm, run in runs.items()}
    players["alphazero+search"] = f"{runs['alphazero']}:sims={ALPHAZERO_SIMULATIONS}"
    players |= {**others, "uniform": "random"}
    lab, names = next(iter(labs.values())), list(players)
    standings = arena(
        list(players.values()),
        game,
        games=MATCH_GAMES,
        openings=openings,
        seed=TEST_SEED + lab.seed,
        threads=lab.threads,
    )
    returns = defaultdict(list)
    for played in standings.record.games:
        returns[played.seats].append(played.returns[0])
    ratings = rate(standings.record.results(), advantage=ADVANTAGE, draw_elo=DRAW_ELO).players
    results = {}
    for first, name in enumerate(names):
        figures = {"Elo": ratings[first].elo - ratings[-1].elo}
        for second, other in enumerate(names):
            if second != first:
                score = (1 + float(np.mean(returns[first, second]))) / 2
                figures[first_against(other)] = MATCH_POINTS * score
        results[Case("tournament", name)] = Result(figures=figures)
    return results


def first_against(name: str) -> str:
    return f"Points of {MATCH_POINTS}, first against {name}"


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
    curves = logged_curves(status.run, {"elo": "Elo above random play", **QUALITY})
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
