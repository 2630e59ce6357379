"""`reproduce pc-window`: Table 2 of the path consistency paper."""

from sparring.experiments.path_consistency import matches as pc_matches
from sparring.experiments.path_consistency import self_play as pc_selfplay
from sparring.experiments.path_consistency.self_play import TASK
from sparring.experiments.runner.experiment import Experiment

WINDOWS = ((5, 0), (0, 5), (5, 5), (5, "inf"))

SCOUTING = {"value_consistency": 3, "feature_consistency": 0, "path": "searched"}

ARMS = pc_selfplay.Arms(
    {f"l{back}-k{ahead}": SCOUTING | {"earlier": back, "later": ahead} for back, ahead in WINDOWS}
)

EXPERIMENT = Experiment(
    question="Which window suits MCTS-PCZero: the moves behind, or the search's line ahead?",
    source=f"{pc_matches.SOURCE}, section 4.2 and Table 2",
    cases=ARMS.cases,
    measure=ARMS.measure,
    compare=pc_selfplay.compare,
    minutes=15,
    takes=["opponent"],
    published={
        (TASK, "Against l5-k0, %"): "53.1, 57.0, 57.8",
        (TASK, "Against l0-k5, %"): "60.9, 56.8",
        (TASK, "Against l5-k5, %"): "50.8",
    },
    notes=f"lambda is 3. {pc_selfplay.NOTES} With the quick size's 16 simulations a line is seldom "
    "longer than 5, so the last two arms differ little.",
    x_axis="Percent of the run",
)
