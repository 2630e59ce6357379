"""What the experiments of the R-NaD thesis share: its section 5.3."""

import functools
import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sparring.experiments.runner.experiment import Case, Lab, Result
from sparring.games import Game, load_game
from sparring.judge.grades.equilibrium import grading_tree
from sparring.judge.grades.seat_returns import reference_agents, seat_returns
from sparring.store.loading import load_agent
from sparring.store.metrics import read_metrics

SOURCE = 'Holeček 2024, "Leveraging Reward Regularization in Imperfect Information Games"'

NOTES = (
    "The thesis's figures and code were not at hand: its column quotes its text, and the boards "
    "are partly reconstructed. The quick size uses our defaults, and not its settings."
)

PAPER_STEPS, CFR_STEPS, TEST_SEED = 100_000, 1000, 100

PAPER_SETTINGS = {
    "eta": 0.2,
    "periods": 100,
    "short_periods": 10,
    "averaging": 1,
    "games": 256,
    "exploration": 0,
    "visit_power": 1,
    "logit_limit": 2,
    "logit_slope": 1e9,
    "network.width": 256,
    "network.blocks": 1,
    "learning_rate": 5e-5,
    "final_rate": 1,
}
"""The thesis's schedule. The rest are the defaults of OpenSpiel's R-NaD, on which it built."""


def measure(case: Case, lab: Lab) -> Result:
    """Train the variant `case.arm` on `case.task`, which is rps or a board, and grade it."""
    game = _game(case.task, recall=lab.minutes is None)
    budget = {"minutes": lab.minutes} if lab.minutes else {"steps": PAPER_STEPS}
    settings = ({} if lab.minutes else PAPER_SETTINGS) | {"variant": case.arm}
    status = lab.train("run", game, method="rnad", settings=settings, **budget)

    curves, graded = defaultdict(list), (row for row in read_metrics(status.run) if "grade" in row)
    # A row repeats the last returns if only its Elo is new.
    for tracked, rows in itertools.groupby(graded, lambda row: dict(_tracked(row["grade"]))):
        step = next(rows)["step"]
        for name, value in tracked.items():
            curves[name].append((step, value))
    figures = {"Thousand steps an hour": 3.6 * status.steps / status.seconds}
    if "nash_conv" in status.grade:
        figures["NashConv"] = status.grade["nash_conv"]

    agent, rng = load_agent(status.run, game), np.random.default_rng(TEST_SEED)
    opponents = {"self": agent} | reference_agents(game)
    if case.task == "small3":
        opponents["CFR"] = load_agent(
            lab.train("cfr", game, method="cfr", steps=CFR_STEPS).run, game
        )
    for name, opponent in opponents.items():
        # At the quick size, all this may take a fifth as long as the training.
        seconds = 12 * lab.minutes / len(opponents) if lab.minutes else math.inf
        for seat, found in enumerate(seat_returns(agent, opponent, seconds, rng), start=1):
            figures[f"Player {seat} against {name}"] = found.mean
    return Result(figures=figures, curves=curves)


@functools.lru_cache(1)  # A game keeps its tree.
def _game(task: str, *, recall: bool) -> Game:
    game = load_game(task if task == "rps" else f"pursuit:board={task},recall={recall}")
    grading_tree(game)  # Now, or the first run's budget would pay for it.
    return game


def _tracked(grade: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    if "nash_conv" in grade:
        yield "NashConv", grade["nash_conv"]
        yield "Player 1 against self", grade["returns"][0]
    for name, seats in grade.get("seat_returns", {}).items():
        if name == "self":
            yield "Player 1 against self", seats[0]["mean"]
        else:
            yield f"Mean of seats against {name}", statistics.fmean(s["mean"] for s in seats)
