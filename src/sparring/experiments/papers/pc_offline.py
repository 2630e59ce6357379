"""`reproduce pc-offline`: section 4.3 of Zhao, Tu and Xu 2022, on the user's records."""

import functools
import itertools
import logging
import math
import re
from collections.abc import Mapping
from pathlib import Path

from sparring.base.errors import InputError, counted
from sparring.experiments.experiment import Case, Curves, Experiment, Inputs, Lab, Result
from sparring.experiments.papers import pc_online
from sparring.learning.search_play.settings import step_seconds
from sparring.methods.pczero.method import OfflinePCZero
from sparring.nets.kinds import board_of
from sparring.records import GameRecords, read_records
from sparring.store.metrics import read_metrics

BASELINE, PLAIN = "plain", pc_online.PLAIN

ARMS: dict[str, dict[str, object]] = {
    BASELINE: PLAIN,
    "value": PLAIN | {"value_consistency": 2},
    "features": PLAIN | {"feature_consistency": 1},
    "both": {"value_consistency": 2, "feature_consistency": 1},
    "gamma-2": PLAIN | {"value_weight": 2},
    "gamma-3": PLAIN | {"value_weight": 3},
    "ahead": PLAIN | {"value_consistency": 6, "earlier": 0, "later": 16},
}

FEWEST_GAMES = 100
"""A game or a board size with fewer records than this is left out."""

PAPER_PASSES = 20
"""The paper does not say how long it trains."""

GREEDY, SEARCH = "Greedy player against plain, %", "Search player against plain, %"
ACCURACY, ERROR = "Held-out moves found, %", "Held-out value error"

log = logging.getLogger("sparring")


def cases(inputs: Inputs) -> list[Case]:
    _tasks.cache_clear()  # The files may have changed since an earlier call.
    tasks = _tasks(inputs.records)
    for games in tasks.values():
        inputs.try_opponent(games.game)
    return [Case(task, arm) for task in tasks for arm in ARMS]


@functools.lru_cache(1)
def _tasks(paths: tuple[Path, ...]) -> dict[str, GameRecords]:
    """For each game and board size, the rule with the most records."""
    records, tasks = read_records(paths), dict[str, GameRecords]()
    log.warning(records.summary())
    for games in sorted(records.sets, key=len, reverse=True):
        game, board = games.game, board_of(games.game)
        task = re.sub(r"\W+", "-", game.name) + (f"-{board[2]}" if board else "")
        if task in tasks:
            why = f"those of {tasks[task].game.spec} are more"
        elif game.players != 2 or game.hidden_information:
            why = "the matches need two players, and nothing hidden"
        elif games.has_result.sum() < FEWEST_GAMES:
            why = f"fewer than {FEWEST_GAMES} have a result"
        else:
            tasks[task] = games
            continue
        log.warning(f"Left out {counted(len(games), 'game')} of {game.spec}: {why}.")
    if not tasks:
        raise InputError(
            f"Those records hold no {FEWEST_GAMES} games with results of one game for two. "
            "Give more; 'sparring records' counts them."
        )
    return tasks


def measure(case: Case, lab: Lab) -> Result:
    """Every arm gets the same batches, and as many."""
    games = _tasks(lab.inputs.records)[case.task]
    shared = lab.preset | {"keep_best": False, "value_weight": 1}
    settings = shared | ARMS[case.arm]
    if settings["value_consistency"] or settings["feature_consistency"]:
        settings = {"earlier": 5, "later": 5, **settings}
    if games.game.name == "othello" and settings["feature_consistency"]:
        settings["feature_consistency"] = 0.5
    chosen = OfflinePCZero.choose_settings(games.game, settings, None)
    if lab.minutes:
        steps = 60 * lab.minutes / step_seconds(games.game, chosen)
    else:
        steps = PAPER_PASSES * 0.8 * len(games.actions) / (chosen.updates * chosen.batch)
    status = lab.train(
        "run", games.game, method="pczero", records=games, settings=settings, steps=math.ceil(steps)
    )
    graded = (row for row in read_metrics(status.run) if "grade" in row)
    # A row repeats the held-out grade if only its Elo is new.
    alike = itertools.groupby(graded, lambda row: row["grade"]["held_out_policy_loss"])
    rows = [next(group) for _, group in alike]
    curves: Curves = {
        ACCURACY: [(row["step"], 100 * (row["grade"]["held_out_accuracy"] or 0)) for row in rows],
        ERROR: [(row["step"], row["grade"]["held_out_value_error"] or 0) for row in rows],
    }
    return Result.of_curves(curves, pc_online.against_opponent(status.run, lab))


def compare(labs: Mapping[Case, Lab]) -> dict[Case, Result]:
    results = {}
    for case, lab in labs.items():
        if case.arm != BASELINE:
            runs = lab.run, labs[Case(case.task, BASELINE)].run
            greedy, search = (
                pc_online.match(*runs, lab, searching=each)[0] for each in (False, True)
            )
            results[case] = Result(figures={GREEDY: greedy, SEARCH: search})
    return results


EXPERIMENT = Experiment(
    question="Does path consistency get more out of a set of recorded games?",
    source=f"{pc_online.SOURCE}, section 4.3 and Tables 3 to 5",
    cases=cases,
    measure=measure,
    compare=compare,
    minutes=14,
    needs=["records"],
    takes=["opponent"],
    published={
        ("hex-8", GREEDY): "value 51.6",
        ("hex-8", SEARCH): "value 58.6",
        ("hex-9", GREEDY): "value 53.1",
        ("hex-9", SEARCH): "value 59.9",
        ("hex-13", GREEDY): "52.1, 50.6, 53.3, 48.8, 55.9",
        ("hex-13", SEARCH): "61.5, 50.3, 70.7, 45.9, 55.0",
        ("hex-13", ERROR): "lower with value",
        ("othello-8", GREEDY): "value 50.5; gamma 49.2, 42.8",
        ("othello-8", SEARCH): "value 80.5; both 83.0; gamma 34.8, 42.8",
        ("gomoku-15", GREEDY): "value 56.8",
        ("gomoku-15", SEARCH): "value 64.0; both 69.0",
    },
    notes="value has lambda = 2; features has beta = 1, or 0.5 in Othello; gamma is the weight of "
    "the value loss, and otherwise 1. Their window is the paper's, l = k = 5, and that of ahead is "
    "our default. All arms learn from the same batches. The quick size uses "
    f"our network and {pc_online.QUICK_SIMULATIONS} simulations, and not the paper's.",
)
