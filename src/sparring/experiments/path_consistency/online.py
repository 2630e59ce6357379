"""`reproduce pc-online`: Figures 6 and 7 of the path consistency paper."""

from sparring.experiments.path_consistency import matches as pc_matches
from sparring.experiments.path_consistency import self_play as pc_selfplay
from sparring.experiments.path_consistency.self_play import ELO, TASK
from sparring.experiments.runner.experiment import Experiment

PAPERS: dict[str, object] = {"value_consistency": 3, "earlier": 5, "later": 5}

ARMS = pc_selfplay.Arms(
    {
        "alphazero": pc_matches.PLAIN | {"path": "played"},
        "pczero": PAPERS | {"path": "played"},
        "mcts-pczero": PAPERS | {"feature_consistency": 0, "path": "searched"},
    }
)

EXPERIMENT = Experiment(
    question="Does path consistency make self-play learn faster?",
    source=f"{pc_matches.SOURCE}, sections 4.1 and 4.2, Figures 6 and 7",
    cases=ARMS.cases,
    measure=ARMS.measure,
    compare=pc_selfplay.compare,
    minutes=15,
    takes=["opponent"],
    published={
        (TASK, "Against alphazero, %"): "pczero 60.9",
        (TASK, "Against pczero, %"): "over 50",
        (TASK, ELO): "pczero rises faster and stays higher, and mcts-pczero more so",
    },
    notes=f"lambda is 3, and l = k = 5. {pc_selfplay.NOTES}",
    x_axis="Percent of the run",
)
