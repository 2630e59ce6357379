"""`reproduce pc-offline`: section 4.3 of Zhao, Tu and Xu 2022, on the user's records."""

import functools
import itertools
import logging
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from sparring.base.errors import InputError, counted
from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Curves, Experiment, Lab, Result
from sparring.experiments.matches import score, searching
from sparring.experiments.papers import pc_online
from sparring.learning.offline.dataset import split
from sparring.learning.offline.method import grade_network, sample_of
from sparring.methods.pczero.method import OfflinePCZero
from sparring.nets.kinds import board_of
from sparring.records import GameRecords, read_records
from sparring.store.metrics import read_metrics
from sparring.store.recorded_games import load_games
from sparring.store.stored import StoredRun

BASELINE, PLAIN = "plain", pc_online.PLAIN

ARMS: dict[str, dict[str, object]] = {
    BASELINE: PLAIN,
    "value": {"feature_consistency": 0},
    "features": {"value_consistency": 0},
    "both": {},
    "gamma-2": PLAIN | {"value_weight": 2},
    "gamma-3": PLAIN | {"value_weight": 3},
    "early-stop": PLAIN | {"keep_best": True},
    "ahead": PLAIN | {"value_consistency": 6, "earlier": 0, "later": 16},
}

CLAIMED = "value", "both"
"""The arms that are said to beat the baseline. The others' matches are half as long."""

FEWEST_GAMES = 100
"""A game or a board size with fewer records than this is left out."""

STEPS, PAPER_PASSES = 250, 20
"""A step is 4,096 positions. The paper does not say how long it trains."""

CHECKED, LAST_CHECKED = 4096, 32_768
"""Positions to grade on: few on the way, so that even a short run is graded often."""

GREEDY, SEARCH = "Greedy player against plain, %", "Search player against plain, %"
ACCURACY, ERROR = "Held-out moves found, %", "Held-out value error"

PUBLISHED = {
    "hex-8": {"value": 58.6},
    "hex-9": {"value": 59.9},
    "hex-13": {"value": 61.5, "both": 70.7},
    "othello-8": {"value": 80.5, "both": 83.0},
    "gomoku-15": {"value": 64.0, "both": 69.0},
}
"""The search player's scores: Tables 3 and 5, and the end of section 4.3."""

log = logging.getLogger("sparring")


def cases(lab: Lab) -> list[Case]:
    _tasks.cache_clear()  # The files may have changed since an earlier call.
    tasks = _tasks(lab.inputs.records)
    for games in tasks.values():
        lab.inputs.try_opponent(games.game)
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


def measure(lab: Lab) -> Result:
    """Every arm gets the same batches, and as many."""
    games, arm = _tasks(lab.inputs.records)[lab.case.task], ARMS[lab.case.arm]
    sampled = {} if PLAIN.items() <= arm.items() else {"draws": 2}
    settings = lab.preset(pc_online.PATTERNS | sampled | {"checked": CHECKED}) | arm
    chosen = OfflinePCZero.choose_settings(games.game, settings, None)
    a_pass = (1 - chosen.held_out) * len(games.actions) / (chosen.updates * chosen.batch)
    steps = lab.count(STEPS, math.ceil(PAPER_PASSES * a_pass))
    lab.train("run", games.game, method="pczero", records=games, settings=settings, steps=steps)
    return _errors(StoredRun(lab.run)) | pc_online.against_opponent(games.game, lab)


def _errors(run: StoredRun) -> Result:
    """Figures 8 and 9: the agent's errors on both parts of the records, and how they came."""
    assert run.manifest.records
    dataset = split(run.game, load_games(run.folder, run.manifest.records), run.settings)
    network = OfflinePCZero.restore(run.game, run.settings, run.weights())
    learned, held_out = (
        grade_network(network, part, sample_of(part, LAST_CHECKED))
        for part in dataset
        if part is not None
    )
    a_step = run.settings.updates * run.settings.batch / len(dataset.learned)
    figures = {
        "Passes": run.steps * a_step,
        ACCURACY: 100 * (held_out.accuracy or 0),
        "Training value error": learned.value_error or 0,
        ERROR: held_out.value_error or 0,
    }
    graded = (row for row in read_metrics(run.folder) if "grade" in row)
    # A row repeats the held-out grade if only its Elo is new.
    alike = itertools.groupby(graded, lambda row: row["grade"]["held_out_policy_loss"])
    grades = [(row["step"] * a_step, row["grade"]) for row in (next(rows) for _, rows in alike)]
    curves: Curves = {
        ACCURACY: [(passes, 100 * (grade["held_out_accuracy"] or 0)) for passes, grade in grades],
        ERROR: [(passes, grade["held_out_value_error"] or 0) for passes, grade in grades],
    }
    return Result(figures=figures, curves=curves)


def compare(labs: Mapping[Case, Lab]) -> dict[Case, Result]:
    def matches(lab: Lab) -> Result:
        game = _tasks(lab.inputs.records)[lab.case.task].game
        count = pc_online.GAMES // (1 if lab.case.arm in CLAIMED else 2)
        own, plain = lab.run, labs[Case(lab.case.task, BASELINE)].run
        one, two = (pc_online.player(run, game, lab) for run in (own, plain))
        greedy = score(lab, game, searching(own, 0), searching(plain, 0), count)
        return Result(figures={GREEDY: greedy, SEARCH: score(lab, game, one, two, count)})

    return {
        case: lab.once("matches", functools.partial(matches, lab))
        for case, lab in labs.items()
        if case.arm != BASELINE
    }


def claims(task: str) -> Iterator[Claim]:
    """Where the paper gives no number, an effect is 5 points, or 0.01 of error."""
    for arm in CLAIMED:
        won = PUBLISHED.get(task, {}).get(arm)
        paper, effect = (f"{won:g}", won - 50) if won else ("over 50", 5)
        says = f"With search, {arm} beats plain, in %"
        yield Claim(says, paper, SEARCH, [arm], level=50, effect=effect)
    says = "value has a lower held-out value error than plain"
    yield Claim(says, "below 0", ERROR, ["value"], [BASELINE], effect=0.01, below=True)
    says = "With search, value gains more than a heavier value loss, in points"
    yield Claim(says, "above 0", SEARCH, ["value"], ["gamma-3"], effect=5)
    says = "With search, value gains more than stopping early, in points"
    yield Claim(says, "not tried", SEARCH, ["value"], ["early-stop"], effect=5)


EXPERIMENT = Experiment(
    question="Does path consistency get more out of a set of recorded games?",
    source=f"{pc_online.SOURCE}, section 4.3, Tables 3 to 5 and Figures 8 and 9",
    cases=cases,
    paper_only=["features", "gamma-2"],
    measure=measure,
    compare=compare,
    claims=claims,
    minutes=2,
    needs=["records"],
    takes=["opponent"],
    published={
        ("hex-8", GREEDY): "value 51.6",
        ("hex-9", GREEDY): "value 53.1",
        ("hex-13", GREEDY): "value 52.1; features 50.6; both 53.3; gamma 48.8, 55.9",
        ("hex-13", SEARCH): "value 61.5; features 50.3; both 70.7; gamma 45.9, 55.0",
        ("othello-8", GREEDY): "value 50.5; gamma 49.2, 42.8",
        ("othello-8", SEARCH): "value 80.5; both 83.0; gamma 34.8, 42.8",
        ("gomoku-15", GREEDY): "value 56.8",
    },
    notes="Every arm has preset=paper and learns from the same batches. value has lambda = 2; "
    "features has beta = 1, or 0.5 in Othello; gamma is the weight of the value loss. early-stop "
    "is plain with its best weights on the held-out games, and ahead has our default window. The "
    "paper's gain is less overfitting, which needs many passes: the full size learns from a "
    "million positions, so give it a few thousand games. Openings are random, and not the "
    "paper's. Below the paper's size, the network is the pattern network, with our optimiser; a "
    "window's mean is sampled from two positions, which gives the same gradient on average; "
    f"and matches have {pc_online.SIMULATIONS} simulations.",
    x_axis="Passes",
)
