"""`reproduce adversarial-pg`: Figure 2 of Gao, Müller and Hayward 2018."""

import functools
import itertools
import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sparring.agents import Agent
from sparring.base.errors import InputError
from sparring.experiments.experiment import (
    Case,
    Experiment,
    Inputs,
    Lab,
    Result,
    read_model,
    write_model,
)
from sparring.games import Positions, load_game
from sparring.games.builtin.hex import Hex
from sparring.judge.arena.matches import play_out
from sparring.judge.arena.openings import choose_openings
from sparring.records import GameRecords, read_records
from sparring.store.loading import load_agent
from sparring.store.manifest import read_manifest
from sparring.training.status import Status

BOARDS = {"hex-9": "hex:size=9", "hex-11": "hex:size=11"}

START = Case("start", "supervised")

KS = (1, 3)

ARMS: dict[str, tuple[str, dict[str, object]]] = {
    "reinforce-v": ("reinforce-v", {}),
    "reinforce-a": ("reinforce-a", {}),
    **{f"{m}-k{k}": (m, {"k": k}) for k in KS for m in ("reinforce-b", "amcpg-a", "amcpg-b")},
}

RIVALS = ("reinforce", "reinforce-b", "reinforce-v", "reinforce-a")
"""What the claim compares with: the arms whose names begin with one of these."""

PAPER_ITERATIONS, PAPER_GAP, PAPER_UPDATES, PAPER_TEACHER_STEPS = 400, 10, 100_000, 20_000

QUICK_CHECKS, QUICK_OPPONENT_GAP = 4, 75
"""Matches against the start in a run; and iterations between those against the slower opponent."""

QUICK_START: dict[str, object] = {"network.kind": "bridges", "blocks": 0, "learning_rate": 0.006}

QUICK_SETTINGS = {
    "games": 64,
    "opening_moves": 1,
    "fewest_opening_moves": 1,
    "learning_rate": 5e-4,
}

ITERATION_SECONDS = 0.15
"""Roughly, on two cores at the quick size, as a mean over the arms and the boards."""

START_TIMES = 2
"""The start, and its teacher if it needs one, each take this many arms' time."""

OPPONENT, OWN_START = "Wins against the opponent, %", "Wins against the start, %"
BY_TIME = ", by time"

log = logging.getLogger("sparring")


def cases(inputs: Inputs) -> list[Case]:
    _hex_games.cache_clear()  # The files may have changed since an earlier call.
    if inputs.records:
        _hex_games(inputs.records)
    for board in BOARDS.values():
        inputs.try_opponent(board, "heuristic")
    return [START, *itertools.starmap(Case, itertools.product(BOARDS, ARMS))]


@functools.lru_cache(1)
def _hex_games(paths: tuple[Path, ...]) -> GameRecords:
    """Those of 9x9, as in the paper, or else of the board that has the most."""
    records = read_records(paths)
    log.warning(records.summary())
    if not (sets := [games for games in records.sets if type(games.game) is Hex]):
        raise InputError("Those records hold no game of Hex. Give some, or leave out --records.")
    chosen = max(sets, key=lambda games: (games.game.observation_shape[-1] == 9, len(games)))
    log.warning(f"The start learns from those of {chosen.game.spec}.")
    return chosen


def measure(case: Case, lab: Lab) -> Result:
    return _train_start(lab) if case == START else _train_arm(case, lab)


def _train_start(lab: Lab) -> Result:
    records: GameRecords | Path
    if lab.inputs.records:
        records = _hex_games(lab.inputs.records)
        game = records.game
    else:
        game = load_game(BOARDS["hex-9"])
        budget = lab.budget(PAPER_TEACHER_STEPS, START_TIMES)
        quick = {"network.kind": "pattern"}  # It is here for its games, and plays the most.
        records = lab.train("teacher", game, method="alphazero", settings=quick, **budget).run
    settings = QUICK_START
    if not lab.minutes:  # Appendix B.1.
        settings = {"network.kind": "bridges-paper", "batch": 64, "updates": 16, "value_weight": 0}
        settings |= {"learning_rate": 0.001, "final_rate": 1, "weight_decay": 0}
    options = {"settings": settings, **lab.budget(PAPER_UPDATES // 16, START_TIMES)}
    run, figures = lab.train("run", game, method="supervised", records=records, **options).run, {}
    for task, board in BOARDS.items():
        with load_agent(lab.inputs.opponent or "heuristic", board) as opponent:
            bare = load_agent(f"{run}:sims=0", board, threads=lab.threads)
            figures[f"{OPPONENT}, on {task}"] = _wins(bare, opponent, lab)
    return Result(figures=figures)


def _train_arm(case: Case, lab: Lab) -> Result:
    """Every arm starts from its seed's weights, and takes as many iterations."""
    game, (method, settings) = load_game(BOARDS[case.task]), ARMS[case.arm]
    start = lab.folder.parents[2].joinpath(*START, lab.folder.name, "run")
    if lab.minutes:
        steps = QUICK_CHECKS * max(1, round(60 * lab.minutes / ITERATION_SECONDS / QUICK_CHECKS))
        settings = QUICK_SETTINGS | settings | ({"moves": 1} if "k" in settings else {})
        gaps = {OWN_START: steps // QUICK_CHECKS, OPPONENT: QUICK_OPPONENT_GAP}
    else:
        kind = read_manifest(start).settings["network"]["kind"]
        steps, settings = PAPER_ITERATIONS, {"preset": "paper", "network.kind": kind} | settings
        gaps = dict.fromkeys((OWN_START, OPPONENT), PAPER_GAP)
    known = read_model(start.parent / "result.json", Result).figures
    at_first = {OPPONENT: [(0, known[f"{OPPONENT}, on {case.task}"])], OWN_START: [(0, 50)]}
    path, times = lab.folder / "checks.json", []
    kept = read_model(path, Result) if path.exists() else Result(curves=at_first)

    def check(status: Status) -> None:
        """Play each rival that is due. The median time of a step leaves such matches out."""
        times.append(status.seconds)
        for name, curve in kept.curves.items():
            gap = 1 if status.progress >= 1 else gaps[name]
            if status.agent and status.steps >= curve[-1][0] + gap:
                curve.append((status.steps, _wins(status.agent(), rivals[name], lab)))
                if times[1:]:
                    kept.figures["step"] = float(np.median(np.diff(times)))
                write_model(path, kept)

    with load_agent(lab.inputs.opponent or "heuristic", game) as opponent:
        own = load_agent(f"{start}:sims=0", game, threads=lab.threads)
        rivals = {OPPONENT: opponent, OWN_START: own}
        options = {"method": method, "init": start, "steps": steps, "settings": settings}
        lab.watched(check).train("run", game, **options)
    a_step, figures = kept.figures.get("step", 0), Result.of_curves(kept.curves).figures
    by_time = {
        name + BY_TIME: [(step * a_step, wins) for step, wins in curve]
        for name, curve in kept.curves.items()
    }
    costs = {"Iterations": steps, "Seconds": steps * a_step}
    return Result(figures=figures | costs, curves=kept.curves | by_time)


def _wins(agent: Agent, opponent: Agent, lab: Lab) -> float:
    """In percent, from every first move with both colours."""
    rng = np.random.default_rng(lab.seed)
    openings, _ = choose_openings(agent.game, "all", 0, rng)
    games, own = Positions.join([openings, openings]), np.repeat([0, 1], len(openings))
    play_out([agent, opponent], (np.arange(2) != own[:, None]).astype(np.int64), games, rng)
    return 100 * float((games.returns[np.arange(len(own)), own] > 0).mean())


def compare(labs: Mapping[Case, Lab]) -> dict[Case, Result]:
    """The paper's claim, as differences between means over arms."""
    found = {case: read_model(lab.folder / "result.json", Result) for case, lab in labs.items()}

    def mean(task: str, prefix: str, figure: str) -> float:
        arms = sorted(arm for arm in ARMS if arm.startswith(prefix))
        by_method = itertools.groupby(arms, key=lambda arm: ARMS[arm][0])
        means = [np.mean([found[Case(task, a)].figures[figure] for a in g]) for _, g in by_method]
        return float(np.mean(means))

    return {
        Case("claim", f"amcpg less {other}"): Result(
            figures={
                f"{figure}, on {task}": mean(task, "amcpg", figure) - mean(task, other, figure)
                for task, figure in itertools.product(BOARDS, (OPPONENT, OWN_START))
            }
        )
        for other in RIVALS
    }


EXPERIMENT = Experiment(
    question="Does a policy gain more from its worst return than from its mean one?",
    source='"Adversarial Policy Gradient for Alternating Markov Games", section 6.2 and Figure 2',
    cases=cases,
    measure=measure,
    compare=compare,
    minutes=14,
    takes=["records", "opponent"],
    published={
        ("start", f"{OPPONENT}, on hex-9"): "13.2",
        ("start", f"{OPPONENT}, on hex-11"): "4.6",
        ("hex-9", OPPONENT): "amcpg is highest, even with k = 1",
        ("hex-11", OPPONENT): "the same, more clearly",
        **{("claim", f"{OPPONENT}, on {task}"): "above 0" for task in BOARDS},
    },
    notes="The opponent is heuristic, unless --opponent names another; the paper's is Wolve at one "
    "ply. All play their best moves, from every first move with both colours. The paper's figure "
    "was not at hand, so its column quotes its text, and the values of k are ours. The claim's "
    "rows are differences within a seed, between means over methods and over k; reinforce is all "
    "three. The quick size has two layers of 32 channels, 64 games an iteration, and our update: "
    "AdamW, with a baseline and focus, at a temperature of 0.5.",
    x_axis="Iterations",
    x_axes={name + BY_TIME: "Seconds of training" for name in (OPPONENT, OWN_START)},
)
