"""`reproduce flow-tfbind`: Figure 2 of Jiralerspong et al. 2024, on the user's table of scores."""

import numpy as np

from sparring.experiments.experiment import Case, Experiment, Inputs, Lab, Result
from sparring.experiments.papers.flow_games import SOURCE
from sparring.games.builtin.sequence import SequenceDesign
from sparring.judge.grades.designs import DesignJudge, DesignQuestions
from sparring.store.loading import load_agent
from sparring.store.metrics import read_metrics

TASKS = {
    f"noise-{noise}-exponent-{exponent}": (noise, exponent)
    for exponent in (3, 10)
    for noise in (0.1, 0.5)
}

ARMS: dict[str, dict[str, object]] = {
    "eflownet": {"transitions": "learned"},
    "stochastic-gflownet": {"transitions": "learned"},
    "gflownet": {},
    "sac": {},
}

SHARPENED, TEST_SEED = 0.2, 100
"""The temperature at which Pan et al.'s code, which the paper extends, draws every sample."""

PAPER_STEPS = 5000

PAPER_SETTINGS = {
    "games": 16,
    "batch": 32,
    "updates": 1,
    "temperature": SHARPENED,
    "network.kind": "mlp",
    "network.width": 2048,
    "network.blocks": 1,
    "learning_rate": 1e-4,
    "final_rate": 1,
}
"""The defaults of Pan et al.'s code, as near as our networks and our buffer allow."""

PAPER_ARMS: dict[str, dict[str, object]] = {
    "eflownet": {"fixed_targets": False, "expectation": "sum"},
    "stochastic-gflownet": {"fixed_targets": False},
    "gflownet": {"fixed_targets": False, "learning_rate": 1e-5},
    "sac": {},
}


def cases(inputs: Inputs) -> list[Case]:
    _game(inputs, 0.0)  # To refuse a bad table now.
    return [Case(task, arm) for task in TASKS for arm in ARMS]


def measure(case: Case, lab: Lab) -> Result:
    noise, exponent = TASKS[case.task]
    game, settings = _game(lab.inputs, noise), ARMS[case.arm] | {"reward_exponent": exponent}
    if not lab.minutes:
        settings = PAPER_SETTINGS | settings | PAPER_ARMS[case.arm]
    run = lab.train("run", game, method=case.arm, settings=settings, **lab.budget(PAPER_STEPS)).run

    agent, rng = load_agent(run, game), np.random.default_rng(TEST_SEED)
    judge = DesignJudge(game, 0, DesignQuestions())
    plain, sharp = judge.grade(agent, rng), judge.grade(agent, rng, SHARPENED)
    figures = {
        "Top 100, sharpened": sharp.top_100,
        "Modes, sharpened": sharp.modes,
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


EXPERIMENT = Experiment(
    question="Does an EFlowNet find better and more varied sequences under noise?",
    source=f"{SOURCE}, section 4.1 and Figure 2",
    cases=cases,
    measure=measure,
    minutes=24,
    published={
        (task, figure): "eflownet is best" + ", most clearly here" * (noise > 0.1)
        for task, (noise, exponent) in TASKS.items()
        for figure in ("Top 100, sharpened", "Modes, sharpened")
        if exponent > 3
    },
    notes=(
        "The paper's figure was not at hand: its column follows its text, and the four tasks are "
        "our choice. The code that it extends samples from softmax(5 x logits), as the sharpened "
        "rows do, and trains on a proxy where we use the table. Neither defines a mode; ours are "
        "counted among 2,048 samples of the last policy, as `sparring eval` does. The quick size "
        "gives every method our defaults and the same time."
    ),
    x_axis="Sequences built",
    needs=("table",),
)
