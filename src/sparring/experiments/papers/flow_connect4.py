"""`reproduce flow-connect4` and `flow-adjustment`: 3.3, 4.2 and E.4 of Jiralerspong et al. 2024."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.exact.test_sets.finding import solved_set
from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Experiment, Lab, Result
from sparring.experiments.matches import score, searching
from sparring.experiments.papers import flow_games
from sparring.experiments.papers.flow_games import SOURCE, TEST_SEED, Arm, against, first_against
from sparring.games import Game, load_game
from sparring.judge.grades.quality import grade_moves
from sparring.judge.grades.solved_files import read_solved
from sparring.store.checkpoints import load_checkpoint
from sparring.store.loading import load_agent

GAME, OPENING_MOVES = "connect4", 4

SMALLER: dict[str, object] = {
    "network.kind": "pattern",
    "network.width": 64,
    "network.window_height": 2,
    "network.mirrored": False,
}
"""The same for every arm, whatever suits its method."""

NOTES = (
    f"{flow_games.NOTES} Below that size it is the pattern network, whose tables learn by Adagrad, "
    "with scaled_logits. Moves are graded with no search, on 2,000 random boards of 10 moves or "
    f"more. Games between arms start with {OPENING_MOVES} random moves, since two such agents "
    "would repeat one game."
)

UPDATES = 3000

ARMS: dict[str, Arm] = {
    **{f"aflownet-{n}": ("aflownet", {"reward_scale": n}) for n in (2, 10, 15)},
    "parts-15": ("aflownet", {"reward_scale": 15, "whole_games": False}),
    "alphazero": ("alphazero", {}),
}
"""These take as many updates."""

TIMED, DEFAULTS, PACE = "alphazero-timed", "defaults", "aflownet-15"
"""The first two take as long as the third has, with the same seed."""

OPTIMAL, GIVEN = "Optimal moves, %", "Optimal moves in the given positions, %"

QUALITY = {"optimal": OPTIMAL, "inaccuracy": "Inaccuracies, %", "blunder": "Blunders, %"}

TABLE_4 = {
    "aflownet-2": "-, 50, 50, 0, 8.8, 0",
    "aflownet-10": "0, -, 35, 0, 0.8, 0",
    "aflownet-15": "5, 20, -, 0, 0, 0",
    "alphazero": "50, 50, 50, -, 25, 8.4",
    "alphazero+search": "32.8, 46.2, 50, 25, -, 1.2",
    "uniform": "50, 50, 50, 49.2, 49, -",
}
"""By the second player: the points of each of these players, in this order, as the first."""


def training(
    game: Game, lab: Lab, arm: Arm, updates: int = UPDATES, **smaller: object
) -> dict[str, Any]:
    scaled = {"scaled_logits": True} if arm[0] == "aflownet" else {}
    return flow_games.training(game, lab, arm, updates, SMALLER | scaled | smaller)


def _follow(lab: Lab, game: Game, options: Mapping[str, Any]) -> Result:
    boards = solved_set(game, seconds=0)
    assert boards

    def look(agent: Agent) -> dict[str, float]:
        grade = grade_moves(agent, boards, np.random.default_rng(TEST_SEED)).as_dict()
        return {name: 100 * grade[key] for key, name in QUALITY.items()}

    return lab.follow(game, look, flow_games.LOOKS, **options)


def cases(lab: Lab) -> list[Case]:
    if lab.inputs.positions:  # To refuse a bad file now.
        read_solved(GAME, lab.inputs.positions)
    return [Case(GAME, arm) for arm in (*ARMS, TIMED, DEFAULTS)]


def measure(lab: Lab) -> Result:
    game, arm = load_game(GAME), lab.case.arm
    options: dict[str, Any] = {"method": "aflownet"}
    if arm != DEFAULTS:
        options = training(game, lab, ARMS[arm.removesuffix("-timed")])
    if arm not in ARMS:
        pace = load_checkpoint(replace(lab, case=Case(GAME, PACE)).run).progress
        options |= {"steps": None, "minutes": pace.seconds / 60}
    found = _follow(lab, game, options)
    if not lab.inputs.positions:
        return found
    agent, rng = load_agent(searching(lab.run, 0), game), np.random.default_rng(TEST_SEED)
    grade = grade_moves(agent, read_solved(game, lab.inputs.positions), rng)
    return found | Result(figures={GIVEN: 100 * grade.optimal})


def compare(labs: Mapping[Case, Lab]) -> Mapping[Case, Result]:
    return flow_games.tournament(load_game(GAME), labs, {}, OPENING_MOVES)


def claims(task: str) -> Iterator[Claim]:
    """From the empty board the paper's AFlowNet wins every game. An effect here is 10 points."""
    for arm in ("aflownet-15", "parts-15", DEFAULTS):
        says = f"{arm} plays over 80% optimal moves"
        yield Claim(says, "over 80", GIVEN, [arm], level=80, takes_long=True)
        for run in ("alphazero", TIMED) if arm in ARMS else (TIMED,):
            for other in (run, f"{run}+search"):
                says = f"{arm} beats {other}, in %"
                yield Claim(says, "100", against(other), [arm], level=50, effect=10)
    says = "reward_scale 15 gives more Elo than 2"
    yield Claim(says, "645", "Elo", ["aflownet-15"], ["aflownet-2"], effect=100)


CONNECT4 = Experiment(
    question="Do AFlowNets learn Connect-4 better than AlphaZero?",
    source=f"{SOURCE}, sections 4.2 and E.4, Figures 3 and 4 and Table 4",
    cases=cases,
    paper_only=["aflownet-10"],
    measure=measure,
    compare=compare,
    claims=claims,
    minutes=5.3,
    takes=["positions"],
    published={
        (GAME, GIVEN): "over 80 after 3 hours on a GPU",
        (GAME, "Elo"): "1191, 1700, 1835; about 800 over AlphaZero",
        **{(GAME, first_against(name)): points for name, points in TABLE_4.items()},
    },
    notes=f"{NOTES} An arm's number is its reward_scale. aflownet has preset=paper, and parts "
    "differs from it only in our loss, on parts of games. alphazero is a plain one, but its search "
    "is compiled, and far cheaper than the paper's. Those all take as many updates. "
    f"{TIMED}, and {DEFAULTS}, which is aflownet as Sparring trains it, take as long as {PACE} "
    "by the clock, so they need a core to themselves. Boards without openings flatter an agent, "
    "so the claim of 80% is judged only on --positions, which should be of every depth. The "
    f"paper's numbers are for {', '.join(TABLE_4)}, in that order.",
)


ADJUSTMENT_UPDATES, ADJUSTMENT_GAMES = 4000, 1000

ADJUSTMENT_ARMS: dict[str, Arm] = {
    name: ("aflownet", {"objective": "edb", "reward_scale": 10, "branch_adjusted": adjusted})
    for name, adjusted in (("adjusted", True), ("unadjusted", False))
}


def measure_adjustment(lab: Lab) -> Result:
    game, arm = load_game(GAME), ADJUSTMENT_ARMS[lab.case.arm]
    return _follow(lab, game, training(game, lab, arm, ADJUSTMENT_UPDATES, batch=128))


def compare_adjustment(labs: Mapping[Case, Lab]) -> Mapping[Case, Result]:
    lab, agents = next(iter(labs.values())), [searching(lab.run, 0) for lab in labs.values()]
    found = score(lab, load_game(GAME), agents[0], agents[1], ADJUSTMENT_GAMES, OPENING_MOVES)
    return {lab.case: Result(figures={against("unadjusted"): found})}


def adjustment_claims(task: str) -> Iterator[Claim]:
    says = "Branch adjustment gives more optimal moves, in points"
    yield Claim(says, "essential", OPTIMAL, ["adjusted"], ["unadjusted"], effect=3)
    says = "The adjusted AFlowNet beats the other, in %"
    yield Claim(says, "essential", against("unadjusted"), ["adjusted"], level=50, effect=10)


ADJUSTMENT = Experiment(
    question="Does an AFlowNet need its rewards adjusted for branching?",
    source=f"{SOURCE}, section 3.3",
    cases=[Case(GAME, arm) for arm in ADJUSTMENT_ARMS],
    measure=measure_adjustment,
    compare=compare_adjustment,
    claims=adjustment_claims,
    minutes=5,
    published={},
    notes=f"{NOTES} Both arms have preset=paper and learn by edb, since trajectory balance holds "
    "only with the adjustment. Below the paper's size a batch has 128 games. The paper shows no "
    "figure for this.",
)
