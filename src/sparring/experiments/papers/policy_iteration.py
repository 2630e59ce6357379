"""`reproduce policy-iteration`: section 3 of Gao, Müller and Hayward 2018."""

import numpy as np

from sparring.exact.markov import MarkovGame
from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Experiment, Lab, Result

DISCOUNT = 0.9

CYCLING = [
    [(5, -2), (4, -2)],
    [(5, 3), (3, -2)],
    [(5, 2), (3, 2)],
    [(1, -3), (2, -3)],
    [(0, -2), (2, 2)],
    [(0, -1), (0, 0)],
]
"""The next state and the reward, by state and action. States 0 to 2 are the maximiser's."""

RANDOM = {"random-6": (6, 2), "random-40": (40, 4)}
"""States and actions."""

GAMES, PAPER_GAMES, DRAWN_ITERATIONS = 200, 5000, 12

CYCLES, OPTIMAL, ERROR = "Games that cycle, %", "Games solved, %", "Largest error of a value"


def cycling_game() -> MarkovGame:
    targets, rewards = np.moveaxis(np.array(CYCLING), 2, 0)
    return MarkovGame(np.eye(6)[targets], rewards, [0, 0, 0, 1, 1, 1], DISCOUNT)


def random_game(states: int, actions: int, rng: np.random.Generator) -> MarkovGame:
    """Each move has a normal reward, and leads to one of the other player's states."""
    half, players = states // 2, np.arange(states) >= states // 2
    targets = rng.integers(half, size=(states, actions)) + half * ~players[:, None]
    return MarkovGame(np.eye(states)[targets], rng.normal(size=targets.shape), players, DISCOUNT)


def measure(lab: Lab) -> Result:
    """Every form gets the same games, and starts from each state's first action."""
    case = lab.case
    if case.task in RANDOM:
        rng, count = np.random.default_rng(lab.seed), lab.count(GAMES, PAPER_GAMES)
        games = [random_game(*RANDOM[case.task], rng) for _ in range(count)]
    else:
        games = [cycling_game() if case.task == "cycling" else MarkovGame.from_game(case.task)]
    found = [game.policy_iteration(int(case.arm.removeprefix("form-"))) for game in games]
    errors, solved = [], []
    for game, solution in zip(games, found, strict=True):
        error = abs(np.array(solution.history) - game.value_iteration().values).max(axis=1).tolist()
        solved.append(solution.converged and error[-1] < 1e-8)
        while len(error) <= DRAWN_ITERATIONS:
            error.append(error[-(solution.period or 1)])
        errors.append(error[: DRAWN_ITERATIONS + 1])
    figures = {
        CYCLES: 100 * np.mean([not solution.converged for solution in found]),
        OPTIMAL: 100 * np.mean(solved),
        "Iterations": np.mean([solution.iterations for solution in found]),
        "Longest period": max(solution.period or 0 for solution in found),
    }
    curve = list(enumerate(np.mean(errors, axis=0).tolist()))
    return Result.model_validate({"figures": figures, "curves": {ERROR: curve}})


def claims(task: str) -> list[Claim]:
    solves = Claim("Forms 3 and 4 solve every game", "cited", OPTIMAL, SOUND, level=99.9)
    cycles = Claim("Forms 1 and 2 can cycle", "cited", CYCLES, ["form-1", "form-2"])
    return [solves] if task == "tictactoe" else [solves, cycles]


SOUND = "form-3", "form-4"

TASKS = ["cycling", *RANDOM, "tictactoe"]

EXPERIMENT = Experiment(
    question="Which forms of policy iteration solve an alternating Markov game?",
    source='"Adversarial Policy Gradient for Alternating Markov Games", section 3',
    cases=[Case(task, f"form-{form}") for task in TASKS for form in (1, 2, 3, 4)],
    measure=measure,
    claims=claims,
    minutes=0.015,
    published={(task, CYCLES): "never with 3 or 4" for task in TASKS},
    notes="In form 1 each player in turn plays a best response, and in form 2 both turn greedy at "
    "once. In form 3 the maximiser turns greedy and the minimiser plays a best response; form 4 is "
    "the reverse. A game is solved if the values are value iteration's. Iterations include the one "
    "that finds a repeat. The paper proves nothing itself and has no such experiment: it cites "
    "Condon 1990, and Hoffman and Karp 1966.",
    x_axis="Iterations",
)
