"""`reproduce adversarial-pg`: Figure 2 of Gao, Müller and Hayward 2018."""

import functools
import itertools
import logging
import statistics
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sparring.agents import Agent
from sparring.base.errors import InputError
from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Experiment, Lab, Result
from sparring.experiments.matches import score, searching
from sparring.games import load_game
from sparring.games.builtin.hex import Hex
from sparring.records import GameRecords, read_records

BOARDS = {"hex-9": "hex:size=9", "hex-11": "hex:size=11"}

START = Case("hex-9", "start")

K = 3

ARMS: dict[str, dict[str, object]] = {
    "reinforce-v": {},
    "reinforce-a": {},
    "reinforce-b": {"k": K},
    "amcpg-a": {"k": K},
    "amcpg-b": {"k": K},
    "adversarial-actor-critic": {},
}
"""By method."""

REINFORCE, AMCPG = ("reinforce-v", "reinforce-a", "reinforce-b"), ("amcpg-a", "amcpg-b")

ITERATIONS, LOOKS, PAPER_LOOKS = 400, 4, 40

RATES, TRIED_ON = (0.001, 0.003, 0.01), ("reinforce-v", "amcpg-a")
"""The paper's rate came from a grid search, and so does that of our smaller network."""

START_STEPS, PAPER_START_STEPS, TEACHER_STEPS, PAPER_TEACHER_STEPS = 1000, 6250, 3000, 20_000
"""A step of the start is 16 updates."""

START_SETTINGS: dict[str, object] = {
    "network.kind": "bridges-paper",
    "batch": 64,
    "updates": 16,
    "value_weight": 0,
    "rule": "adam",
    "learning_rate": 0.001,
    "final_rate": 1,
    "weight_decay": 0,
}
"""Appendix B.1."""

SMALLER: dict[str, object] = {"network.kind": "bridges", "network.blocks": 0}

GAMES, OPPONENT_GAMES = 600, {"hex-9": 400, "hex-11": 300}
"""Of a match. On the larger board Wolve is slower, and wins against it are rarer and vary less."""

OPPONENT, HEURISTIC = "Wins against the opponent, %", "Wins against heuristic, %"
OWN_START = "Wins against the start, %"

log = logging.getLogger("sparring")


def cases(lab: Lab) -> list[Case]:
    _hex_games.cache_clear()  # The files may have changed since an earlier call.
    if lab.inputs.records:
        _hex_games(lab.inputs.records)
    for board in BOARDS.values():
        lab.inputs.try_opponent(board)
    return list(itertools.starmap(Case, itertools.product(BOARDS, [START.arm, *ARMS])))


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


def measure(lab: Lab) -> Result:
    if lab.case == START:
        _train_start(lab)
    if lab.case.arm == START.arm:
        return _against_others(lab, _start(lab))
    trained = lab.once("trained", lambda: _train_arm(lab, lab.case.arm, _rate(lab)))
    return trained | _against_others(lab, lab.run)


def _start(lab: Lab) -> Path:
    """Every arm of a seed starts from this run, on both boards."""
    return replace(lab, case=START).run


def _train_start(lab: Lab) -> None:
    records: GameRecords | Path
    if lab.inputs.records:
        records = _hex_games(lab.inputs.records)
        game = records.game
    else:
        game, steps = load_game(BOARDS[START.task]), lab.count(TEACHER_STEPS, PAPER_TEACHER_STEPS)
        quick = {"network.kind": "pattern"}  # It is here for its games, and plays the most.
        records = lab.train("teacher", game, method="alphazero", settings=quick, steps=steps).run
    settings = START_SETTINGS | ({} if lab.is_paper else SMALLER)
    steps = lab.count(START_STEPS, PAPER_START_STEPS)
    lab.train("run", game, method="supervised", records=records, settings=settings, steps=steps)


def _train_arm(lab: Lab, method: str, rate: float) -> Result:
    game, start = load_game(BOARDS[lab.case.task]), _start(lab)

    def look(agent: Agent) -> dict[str, float]:
        figures = {OWN_START: score(lab, game, agent, searching(start, 0), GAMES)}
        if lab.is_paper and (opponent := lab.inputs.opponent):
            figures[OPPONENT] = score(lab, game, agent, opponent, OPPONENT_GAMES[lab.case.task])
        return figures

    settings = lab.preset(SMALLER) | ARMS[method] | {"learning_rate": rate}
    looks, steps = PAPER_LOOKS if lab.is_paper else LOOKS, lab.count(ITERATIONS)
    found = lab.follow(game, look, looks, method=method, init=start, settings=settings, steps=steps)
    return found | Result(figures={"Learning rate": rate})


def _rate(lab: Lab) -> float:
    """The rate at which a method of each kind gains the most on its start, with the first seed."""

    def gain(rate: float, method: str) -> float:
        trial = replace(lab, case=Case(START.task, f"trial-{method}-{rate}"), seed=0)
        return trial.once("result", lambda: _train_arm(trial, method, rate)).figures[OWN_START]

    if lab.is_paper:
        return RATES[0]
    return max(RATES, key=lambda rate: statistics.fmean(gain(rate, each) for each in TRIED_ON))


def _against_others(lab: Lab, run: Path) -> Result:
    """An arm that is in no claim plays a quarter of the games."""
    game, agent = load_game(BOARDS[lab.case.task]), searching(run, 0)
    part = 1 if lab.case.arm in (*REINFORCE, *AMCPG) else 4
    figures = {HEURISTIC: score(lab, game, agent, "heuristic", GAMES // part)}
    if opponent := lab.inputs.opponent:
        games = OPPONENT_GAMES[lab.case.task] // part
        figures[OPPONENT] = score(lab, game, agent, opponent, games)
    return Result(figures=figures)


def claims(task: str) -> Iterator[Claim]:
    """The paper's figure was not at hand, so an effect is taken to be 3 points."""
    for figure, other in ((OPPONENT, "the opponent"), (HEURISTIC, "heuristic")):
        for less, name in ((REINFORCE, "the three REINFORCE"), (["reinforce-b"], "reinforce-b")):
            says = f"AMCPG wins more against {other} than {name}, in points"
            yield Claim(says, "above 0, against Wolve", figure, AMCPG, less, effect=3)


EXPERIMENT = Experiment(
    question="Does a policy gain more from its worst return than from its mean one?",
    source='"Adversarial Policy Gradient for Alternating Markov Games", section 6.2 and Figure 2',
    cases=cases,
    # These learn from every move, which on the larger board takes longer than all the others.
    paper_only=[f"hex-11/{arm}" for arm, changes in ARMS.items() if "k" not in changes],
    measure=measure,
    claims=claims,
    minutes=9.5,
    takes=["records", "opponent"],
    published={
        ("hex-9", OPPONENT): "the start has 13.2, and amcpg is highest",
        ("hex-11", OPPONENT): "the start has 4.6, and amcpg is more clearly highest",
    },
    notes=f"Every arm has preset=paper, the same start and the same games an iteration; k is {K}. "
    "The paper's opponent is Wolve at one ply. All play their best moves, with both colours from "
    "each random opening. Below the paper's size, the network has two layers of 32 channels, not "
    f"six of 128, and all arms take the rate of {RATES} at which {' and '.join(TRIED_ON)} did best "
    "against their start. The paper only sketches the actor-critic, and claims nothing for it.",
)
