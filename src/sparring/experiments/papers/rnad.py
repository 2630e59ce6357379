"""`reproduce rnad-entropy` and `rnad-relations`: sections 5.3 to 5.5 of Holeček 2024."""

import functools
import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sparring.experiments.experiment import Case, Experiment, Lab, Result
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
"""The thesis gives the schedule. The rest are the defaults of OpenSpiel's R-NaD, its base."""


def measure(case: Case, lab: Lab) -> Result:
    """Train the variant `case.arm` on `case.task`, which is rps or a board, and grade it."""
    game = _game(case.task, recall=lab.minutes is None)
    settings = ({} if lab.minutes else PAPER_SETTINGS) | {"variant": case.arm}
    status = lab.train("run", game, method="rnad", settings=settings, **lab.budget(PAPER_STEPS))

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


ENTROPY = Experiment(
    question="Can annealed entropy take the place of R-NaD's regularisation policy?",
    source=f"{SOURCE}, section 5.4 and Figures 5.6 to 5.9",
    cases=[Case(task, variant) for task in ("rps", "small") for variant in ("kl", "entropy")],
    measure=measure,
    minutes=6,
    published={
        ("rps", "Thousand steps an hour"): "600",
        ("rps", "NashConv"): "entropy is much worse, and diverges after 100 steps",
        ("small", "Thousand steps an hour"): "100",
        ("small", "NashConv"): "entropy swings between 0 and 1 after 1,000 steps",
        ("small", "Player 1 against self"): "alike for both; kl nears a draw",
    },
    notes=NOTES,
    logarithmic=["NashConv"],
)


FOR_TWO, FOR_MORE = ("kl", "rewards"), ("kl", "rewards", "mp", "delta")

VARIANTS = {
    "rps": FOR_TWO,
    "small": FOR_TWO,
    "small3": FOR_MORE,
    "medium": FOR_MORE,
    "many-goals": FOR_TWO,
    "large": FOR_MORE,
    "large-penalty": FOR_MORE,
}

SPEEDS = dict(zip(VARIANTS, ("600", "100", "100", "25", "6.25", "4", "4"), strict=True))
"""Thousands of steps an hour, from Table 5.2."""

RELATIONS = Experiment(
    question="Does R-NaD gain from knowing who is opposed to whom?",
    source=f"{SOURCE}, section 5.5 and Figures 5.10 to 5.30",
    cases=[Case(task, variant) for task, variants in VARIANTS.items() for variant in variants],
    measure=measure,
    minutes=20,
    published={
        **{(task, "Thousand steps an hour"): speed for task, speed in SPEEDS.items()},
        ("rps", "NashConv"): "alike after 1,000 steps",
        ("small", "NashConv"): "alike",
        ("small", "Player 1 against self"): "a draw",
        ("small3", "NashConv"): "about 0.1 for all; CFR has 0.02",
        ("small3", "Player 1 against self"): "a draw",
        ("small3", "Player 1 against random"): "kl is the best",
        ("small3", "Player 3 against random"): "kl is the worst",
        ("small3", "Player 3 against heuristic"): "kl is the worst",
        ("small3", "Player 1 against CFR"): "almost always a draw",
        ("medium", "Player 1 against self"): "wins with kl",
        ("medium", "Player 2 against self"): "loses with all",
        ("medium", "Player 3 against self"): "wins with all but kl",
        ("medium", "Player 1 against random"): "kl is the best",
        ("many-goals", "Player 2 against self"): "wins 60 to 70%",
        ("many-goals", "Player 2 against random"): "wins almost 100%",
        ("many-goals", "Player 1 against heuristic"): "wins about 20%",
        ("many-goals", "Player 2 against heuristic"): "wins almost 100%",
        ("large", "Player 1 against random"): "each player wins 30 to 40%",
        ("large", "Player 1 against heuristic"): "each player wins 10 to 20%",
        ("large-penalty", "Player 1 against self"): "mostly a draw, but for kl",
        ("large-penalty", "Player 1 against random"): "kl is the worst, and the least steady",
        ("large-penalty", "Player 5 against random"): "kl is the worst, and the least steady",
    },
    notes=f"{NOTES} In a zero-sum game for two, delta is the same as kl and mp is the "
    "same as rewards, so those are not run again.",
    logarithmic=["NashConv"],
)
