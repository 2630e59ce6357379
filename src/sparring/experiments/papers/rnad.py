"""`reproduce rnad-entropy` and `rnad-relations`: sections 5.3 to 5.5 of Holeček 2024."""

import functools
import math
import statistics
from collections.abc import Iterator

import numpy as np

from sparring.agents import Agent
from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Experiment, Lab, Result
from sparring.games import Game, load_game
from sparring.judge.grades.equilibrium import grade_strategy, grading_tree
from sparring.judge.grades.seat_returns import reference_agents, seat_returns
from sparring.store.loading import load_agent

SOURCE = 'Holeček 2024, "Leveraging Reward Regularization in Imperfect Information Games"'

NOTES = (
    "The thesis's figures and code were not at hand: its column quotes its text, and the boards "
    "are partly reconstructed. Every arm has preset=paper, and so the same eta. Below the thesis's "
    "size there are fewer periods, and the network has 64 units a layer, not 256, at four times "
    "the rate."
)

SMALLER = {"network.width": 64, "learning_rate": 2e-4}

STEPS, PAPER_STEPS, PERIOD, CFR_STEPS, LOOKS, TEST_SEED = 10_000, 100_000, 1000, 1000, 40, 100

ARMS: dict[str, dict[str, object]] = {
    **{variant: {"variant": variant} for variant in ("kl", "entropy", "rewards", "mp", "delta")},
    "entropy-per-move": {"variant": "entropy", "literal_entropy": False},
}

LISTED = "rps", "small", "small3"
"""The games whose NashConv is followed."""

NASH_CONV, LATE, SWING = "NashConv", "Mean NashConv, second half", "Its range, second half"

LOOK_SECONDS = 0.25
"""For the games that give a point of a curve, where there is no NashConv."""


def measure(lab: Lab) -> Result:
    """Train an arm on rps or a board, and grade it."""
    task, arm = lab.case
    game, steps = _game(task, lab.is_paper), lab.count(STEPS, PAPER_STEPS)
    tree = grading_tree(game) if task in LISTED else None
    rng, scale = np.random.default_rng(TEST_SEED), lab.scale or 1.0

    def look(agent: Agent) -> dict[str, float]:
        if tree:
            return {NASH_CONV: grade_strategy(agent, tree, rng).nash_conv}
        seats = seat_returns(agent, reference_agents(game)["random"], LOOK_SECONDS * scale, rng)
        return {mean_against("random"): statistics.fmean(seat.mean for seat in seats)}

    settings = lab.preset(SMALLER | {"periods": math.ceil(steps / PERIOD)}) | ARMS[arm]
    found = lab.follow(game, look, LOOKS, method="rnad", settings=settings, steps=steps)

    figures, agent = {}, load_agent(lab.run, game)
    if late := [y for percent, y in found.curves.get(NASH_CONV, []) if percent > 50]:
        figures = {LATE: statistics.fmean(late), SWING: max(late) - min(late)}
    opponents = {"self": agent} | reference_agents(game)
    if task == "small3":
        cfr = lab.train("cfr", game, method="cfr", steps=lab.count(CFR_STEPS))
        opponents["CFR"] = load_agent(cfr.run, game)
    for name, opponent in opponents.items():
        seats = seat_returns(agent, opponent, math.inf if scale >= 1 else 20 * scale, rng)
        figures |= {f"Player {n} against {name}": s.mean for n, s in enumerate(seats, start=1)}
        figures[mean_against(name)] = statistics.fmean(seat.mean for seat in seats)
    return found | Result(figures=figures)


@functools.lru_cache(1)  # A game keeps its tree.
def _game(task: str, is_paper: bool) -> Game:
    """On a large board, the whole past is some 6,000 numbers, and too slow to learn from."""
    recall = is_paper or not task.startswith("large")
    return load_game(task if task == "rps" else f"pursuit:board={task},recall={recall}")


def mean_against(name: str) -> str:
    return f"Mean of the seats against {name}"


def entropy_claims(task: str) -> Iterator[Claim]:
    says = "entropy ends further from an equilibrium than kl, in NashConv"
    yield Claim(says, "much worse", LATE, ["entropy"], ["kl"], effect=0.1)
    says = "entropy swings more than kl, in NashConv"
    yield Claim(says, "it oscillates", SWING, ["entropy"], ["kl"], effect=0.1)


ENTROPY = Experiment(
    question="Can annealed entropy take the place of R-NaD's regularisation policy?",
    source=f"{SOURCE}, section 5.4 and Figures 5.6 to 5.9",
    cases=[
        Case(task, arm)
        for task in ("rps", "small")
        for arm in ("kl", "entropy", "entropy-per-move")
    ],
    measure=measure,
    claims=entropy_claims,
    minutes=1,
    published={
        ("rps", NASH_CONV): "entropy is much worse, and diverges after 100 steps",
        ("small", NASH_CONV): "entropy swings between 0 and 1 after 1,000 steps",
        ("small", "Player 1 against self"): "alike for both; kl nears a draw",
    },
    notes=f"{NOTES} entropy is Definition 4.2 to the letter, and entropy-per-move is our default, "
    "which charges each move its own log probability. The agent is the averaged target network.",
    logarithmic=[NASH_CONV],
)


FOR_TWO, FOR_MORE = ("kl", "rewards"), ("kl", "rewards", "mp", "delta")

VARIANTS = {
    "rps": FOR_TWO,
    "small": FOR_TWO,
    "small3": ("kl", "rewards", "delta"),
    "medium": FOR_MORE,
    "many-goals": FOR_TWO,
    "large": FOR_MORE,
    "large-penalty": FOR_MORE,
}

GENERAL_SUM = {"medium": ["heuristic"], "large-penalty": ["heuristic", "random"]}
"""The boards on which the thesis finds that relations help, and against whom."""


def relations_claims(task: str) -> Iterator[Claim]:
    """The thesis gives no numbers, so an effect is taken to be 0.05 of a win."""
    related = "mp", "delta"  # It finds rewards alike.
    for other in GENERAL_SUM.get(task, []):
        says = f"mp and delta earn more against {other} than kl"
        yield Claim(says, "above 0", mean_against(other), related, ["kl"], effect=0.05)
    if task == "medium":
        says, paper = "Player 3 earns more in self-play than with kl", "it wins, but not with kl"
        yield Claim(says, paper, "Player 3 against self", related, ["kl"], effect=0.5)


RELATIONS = Experiment(
    question="Does R-NaD gain from knowing who is opposed to whom?",
    source=f"{SOURCE}, section 5.5 and Figures 5.10 to 5.30",
    cases=[Case(task, arm) for task, arms in VARIANTS.items() for arm in arms],
    paper_only=[*(task for task in VARIANTS if task not in GENERAL_SUM), "rewards"],
    measure=measure,
    claims=relations_claims,
    minutes=4.3,
    published={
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
    notes=f"{NOTES} There the large board has recall=false. Where all players are opposed, mp is "
    "the same as rewards, and with two, delta is the same as kl, so those are not run again.",
    logarithmic=[NASH_CONV],
)
