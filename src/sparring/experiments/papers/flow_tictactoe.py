"""`reproduce flow-convergence` and `flow-tictactoe`: E.1 to E.3 of Jiralerspong et al. 2024."""

import statistics
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sparring.agents import Agent
from sparring.agents.alphabeta import AlphaBetaAgent
from sparring.agents.rollouts import RandomAgent
from sparring.exact.test_sets.finding import solved_set
from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Experiment, Lab, Result
from sparring.experiments.papers import flow_games
from sparring.experiments.papers.flow_games import LOOKS, SOURCE, TEST_SEED, Arm, first_against
from sparring.games import Positions, load_game
from sparring.judge.arena.matches import play_out
from sparring.judge.grades.quality import grade_moves
from sparring.store.metrics import read_metrics

GAME = "tictactoe"

SMALLER = {"network.kind": "mlp", "network.width": 128, "network.blocks": 2, "batch": 128}

NOTES = (
    f"{flow_games.NOTES} Below that size it is a perceptron of 128 units, and a batch has 128 "
    "games, not 512. All arms have preset=paper, and take as many updates."
)

TEST_GAMES = 4000

LOST = "Games lost to uniform play, %"


def games_lost(agent: Agent, seats: Sequence[int] = (0, 1)) -> float:
    """The percentage of games that the agent's best moves lose to uniform play, from `seats`."""
    games, own = Positions.start(agent.game, TEST_GAMES), np.resize(seats, TEST_GAMES)
    table = (np.arange(2) != own[:, None]).astype(np.int64)
    play_out([agent, RandomAgent(agent.game)], table, games, np.random.default_rng(TEST_SEED))
    return 100 * float((games.returns[np.arange(TEST_GAMES), own] < 0).mean())


CONVERGENCE_UPDATES = 10_000

CONVERGENCE_ARMS: dict[str, Arm] = {
    "eflownet-first": ("eflownet", {"reward_scale": 10, "seat": "first"}),
    "eflownet-both": ("eflownet", {"reward_scale": 10, "seat": "all"}),
    "aflownet": ("aflownet", {"reward_scale": 10, "objective": "edb"}),
}

ERRORS = {
    "node_flow_error": "Error in node flows",
    "edge_flow_error": "Error in edge flows",
    "log_flow_error": "Error in log flows",
}


def measure_convergence(lab: Lab) -> Result:
    game, arm = load_game(GAME), CONVERGENCE_ARMS[lab.case.arm]
    options = flow_games.training(game, lab, arm, CONVERGENCE_UPDATES, SMALLER)
    seats = (0,) if arm[1].get("seat") == "first" else (0, 1)
    found = lab.follow(game, lambda agent: {LOST: games_lost(agent, seats)}, LOOKS, **options)
    rows = read_metrics(lab.run)
    errors = {
        name: [(100 * row["step"] / options["steps"], row[key]) for row in rows if key in row]
        for key, name in ERRORS.items()
    }
    return Result.of_curves(errors) | found


def convergence_claims(task: str) -> Iterator[Claim]:
    error = ERRORS["node_flow_error"]
    for arm in CONVERGENCE_ARMS:
        says = f"{arm} learns the node flows, to an error under 0.1"
        yield Claim(says, "it learns them", error, [arm], level=0.1, below=True, takes_long=True)
    says = "The EFlowNet loses more games to uniform play than the AFlowNet, in points"
    yield Claim(says, "only the AFlowNet loses none", LOST, ["eflownet-both"], ["aflownet"])


CONVERGENCE = Experiment(
    question="Do flow networks converge to the exact flows?",
    source=f"{SOURCE}, section E.1 and Figure 5",
    cases=[Case(GAME, arm) for arm in CONVERGENCE_ARMS],
    paper_only=["eflownet-first"],
    measure=measure_convergence,
    claims=convergence_claims,
    minutes=6,
    published={(GAME, LOST): "aflownet loses none after 5,000 updates"},
    notes=f"{NOTES} Node and edge errors leave out the branching so far. They are "
    "fractions of the mean exact flow, and so about 1 before training. "
    "The EFlowNets learn against uniform play.",
    logarithmic=list(ERRORS.values()),
)


UPDATES = 4000

ARMS: dict[str, Arm] = {
    **{f"edb-{n}": ("aflownet", {"objective": "edb", "reward_scale": n}) for n in (2, 10, 15)},
    **{f"tb-{n}": ("aflownet", {"reward_scale": n}) for n in (2, 10, 15)},
    "parts-10": ("aflownet", {"reward_scale": 10, "whole_games": False}),
    "dqn": ("dqn", {}),
    "soft-dqn": ("soft-dqn", {}),
    "alphazero": ("alphazero", {}),
}

BAD, MEAN_LOST = "Bad decisions, of 3,191", "Games lost over the whole run, %"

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


def measure(lab: Lab) -> Result:
    game = load_game(GAME)
    boards = solved_set(game, seconds=60)
    assert boards

    def look(agent: Agent) -> dict[str, float]:
        grade = grade_moves(agent, boards, np.random.default_rng(TEST_SEED))
        return {BAD: grade.bad_decisions, LOST: games_lost(agent)}

    options = flow_games.training(game, lab, ARMS[lab.case.arm], UPDATES, SMALLER)
    found = lab.follow(game, look, LOOKS, **options)
    return found | Result(
        figures={MEAN_LOST: statistics.fmean(y for _, y in found.curves[LOST][1:])}
    )


def compare(labs: Mapping[Case, Lab]) -> Mapping[Case, Result]:
    game = load_game(GAME)
    alphazero = flow_games.plain_search(game, labs[Case(GAME, "alphazero")])
    tree_search = AlphaBetaAgent(game, 3, alphazero.evaluator)
    return flow_games.tournament(game, labs, {"tree-search": tree_search}, openings=0)


def claims(task: str) -> Iterator[Claim]:
    says = "tb-10 is within 30 Elo of AlphaZero with search"
    yield Claim(says, "it matches it", "Elo", ["tb-10"], ["alphazero+search"], level=-30)
    says = "TB learns sooner than EDB: it loses fewer games over the run, in points"
    yield Claim(says, "10 times as soon", MEAN_LOST, ["tb-10"], ["edb-10"], effect=1, below=True)


TICTACTOE = Experiment(
    question="Do AFlowNets play tic-tac-toe as well as AlphaZero and DQN?",
    source=f"{SOURCE}, sections E.2 and E.3, Figure 6 and Table 3",
    cases=[Case(GAME, arm) for arm in ARMS],
    paper_only=["edb-2", "edb-15", "tb-2", "tb-15", "parts-10", "soft-dqn"],
    measure=measure,
    compare=compare,
    claims=claims,
    minutes=1.5,
    published={
        (GAME, "Elo"): "357, 363, 357, 318, 344, -, 0",
        **{(GAME, first_against(name)): points for name, points in TABLE_3.items()},
    },
    notes=f"{NOTES} An arm's number is its reward_scale, and parts is our loss, on parts of games. "
    "Tournament games start from the empty board. "
    f"The paper's numbers are for {', '.join(TABLE_3)}, in that order.",
)
