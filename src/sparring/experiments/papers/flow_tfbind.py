"""`reproduce flow-tfbind`: Figure 2 of Jiralerspong et al. 2024, on the user's table of scores."""

from collections.abc import Iterator

import numpy as np

from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Experiment, Inputs, Lab, Result
from sparring.experiments.papers.flow_games import SOURCE
from sparring.games.builtin.sequence import SequenceDesign
from sparring.judge.grades.designs import DesignJudge, DesignQuestions
from sparring.learning.one_seat.settings import PAPER_TEMPERATURE
from sparring.methods.registry import method_class
from sparring.store.loading import load_agent
from sparring.store.metrics import read_metrics

FLAT, PEAKED = 3, 10

TASKS = {
    f"noise-{noise}-exponent-{exponent}": (noise, exponent)
    for exponent in (FLAT, PEAKED)
    for noise in (0.1, 0.5)
}

ARMS = "eflownet", "stochastic-gflownet", "gflownet", "sac"

STEPS, TEST_SEED = 5000, 100

WIDTH, PAPER_WIDTH = 128, 2048

TOP, MODES = "Top 100, sharpened", "Modes, sharpened"


def cases(lab: Lab) -> list[Case]:
    _game(lab.inputs, 0.0)  # To refuse a bad table now.
    return [Case(task, arm) for task in TASKS for arm in ARMS]


def settings_of(lab: Lab, game: SequenceDesign) -> dict[str, object]:
    """Under Adam, a layer learns about as fast if its rate grows as its width shrinks."""
    paper = method_class(lab.case.arm).choose_settings(game, {"preset": "paper"}, None)
    rate = paper.optimizer.learning_rate * PAPER_WIDTH / WIDTH
    smaller = {"network.width": WIDTH, "learning_rate": rate}
    return lab.preset(smaller) | {"reward_exponent": TASKS[lab.case.task][1]}


def measure(lab: Lab) -> Result:
    game = _game(lab.inputs, TASKS[lab.case.task][0])
    options = {"method": lab.case.arm, "settings": settings_of(lab, game)}
    run = lab.train("run", game, steps=lab.count(STEPS), **options).run

    agent, rng = load_agent(run, game), np.random.default_rng(TEST_SEED)
    judge = DesignJudge(game, 0, DesignQuestions())
    plain, sharp = judge.grade(agent, rng), judge.grade(agent, rng, PAPER_TEMPERATURE)
    figures = {
        TOP: sharp.top_100,
        MODES: sharp.modes,
        "Mean score, sharpened": sharp.mean_score,
        "Top 100": plain.top_100,
        "Modes": plain.modes,
        "Mean score": plain.mean_score,
    }
    if plain.distances:
        figures["Distance from the exact EFlowNet"] = plain.distances.distance
        figures["Distance from the rewards"] = plain.distances.distance_from_rewards
    graded = [row for row in read_metrics(run) if "grade" in row]
    curves = {
        name: [(row["games"], row["grade"][key]) for row in graded]
        for name, key in (("Top 100", "top_100"), ("Modes", "modes"), ("Mean score", "mean_score"))
    }
    return Result(figures=figures, curves=curves)


def _game(inputs: Inputs, noise: float) -> SequenceDesign:
    assert inputs.table
    return SequenceDesign(inputs.table, noise)


def claims(task: str) -> Iterator[Claim]:
    """The paper claims a lead only where the reward is peaked, and gives no size for it."""
    for other in ARMS[1:] if TASKS[task][1] == PEAKED else ():
        says = f"eflownet has a higher top 100 than {other}"
        yield Claim(says, "above 0", TOP, ARMS[:1], [other], effect=0.01)
        says = f"eflownet finds more modes than {other}"
        yield Claim(says, "above 0", MODES, ARMS[:1], [other], effect=5)


EXPERIMENT = Experiment(
    question="Does an EFlowNet find better and more varied sequences under noise?",
    source=f"{SOURCE}, section 4.1 and Figure 2",
    cases=cases,
    paper_only=[task for task, (_, exponent) in TASKS.items() if exponent == FLAT],
    measure=measure,
    claims=claims,
    minutes=1.4,
    published={
        (task, figure): "eflownet is best" + ", most clearly here" * (noise > 0.1)
        for task, (noise, exponent) in TASKS.items()
        for figure in (TOP, MODES)
        if exponent == PEAKED
    },
    notes=(
        "The paper's figure was not at hand: its column follows its text, and the four tasks are "
        "our choice. The code that it extends samples from softmax(5 x logits), as the sharpened "
        "rows do, and trains on a proxy where we use the table. Neither defines a mode; ours are "
        "counted among 2,048 samples of the last policy, as `sparring eval` does. Every arm has "
        f"preset=paper. Below the paper's size, the network has {WIDTH} units a layer and not "
        f"{PAPER_WIDTH:,}, and its rate is as much higher."
    ),
    x_axis="Sequences built",
    needs=("table",),
)
