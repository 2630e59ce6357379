"""`reproduce muzero-exploration`: Figures 5, 7 and 8 of Unverzagt 2023."""

from collections.abc import Mapping

import numpy as np
import scipy.special

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.exact.test_sets.finding import solved_set
from sparring.exact.test_sets.solved import SolvedSet
from sparring.experiments.experiment import (
    Case,
    Experiment,
    Lab,
    Result,
    read_model,
    write_model,
)
from sparring.games import Positions, load_game
from sparring.judge.grades.quality import grade_moves
from sparring.methods.muzero.method import MuZero
from sparring.search import SearchSettings
from sparring.store.loading import load_agent
from sparring.training.status import Status

GAME = "tictactoe"

ARMS: dict[str, dict[str, object]] = {
    "exploring": {},
    "not-exploring": {"exploring_moves": 0},
    "no-dirichlet": {"search.noise_weight": 0},
}

STEPS_A_MINUTE, PAPER_STEPS = 1200, 10_000
"""About what one core manages in a minute; and the paper's 1,250 epochs."""

LOOKS, SIMULATIONS = 5, 20

BAD = "Bad decisions (Figure 5)"
GUMBEL = "Added by Gumbel (Figure 7)"
DIRICHLET = "Saved by Dirichlet (Figure 8)"


def measure(case: Case, lab: Lab) -> Result:
    game, path = load_game(GAME), lab.folder / "looks.json"
    steps = max(LOOKS, round(STEPS_A_MINUTE * lab.minutes)) if lab.minutes else PAPER_STEPS
    settings = ARMS[case.arm] | lab.preset
    search = MuZero.choose_settings(game, settings, None).playing_search(game, SIMULATIONS)
    marks, boards = [steps * n // LOOKS for n in range(1, LOOKS + 1)], _decisions()
    curves = read_model(path, Result).curves if path.exists() else {BAD: [], GUMBEL: []}

    def look(agent: Agent, step: int) -> dict[str, float]:
        figures = _figures(agent, search, boards, np.random.default_rng([lab.seed, step]))
        for name, points in curves.items():
            curves[name] = [*(point for point in points if point[0] < step), (step, figures[name])]
        write_model(path, Result(curves=curves))
        return figures

    def watch(status: Status) -> None:
        if status.agent and status.steps in marks[:-1]:
            look(status.agent(), status.steps)

    status = lab.watched(watch).train(
        "run", game, method=MuZero.name, steps=steps, settings=settings
    )
    figures = look(load_agent(f"{status.run}:sims=0", threads=lab.threads), steps)
    return Result(figures=figures, curves=curves)


def compare(labs: Mapping[Case, Lab]) -> Mapping[Case, Result]:
    """Figure 8 is a difference between two arms."""
    cases = Case(GAME, "no-dirichlet"), Case(GAME, "exploring")
    without, noisy = (read_model(labs[c].folder / "looks.json", Result).curves[BAD] for c in cases)
    more = [(step, bad - other) for (step, bad), (_, other) in zip(without, noisy, strict=True)]
    return {cases[0]: Result(figures={DIRICHLET: more[-1][1]}, curves={DIRICHLET: more})}


def _decisions() -> SolvedSet:
    """The 3,191 boards on which the choice matters."""
    every = solved_set(load_game(GAME), seconds=60)
    assert every is not None
    rows = every.decisions
    return SolvedSet(every.positions[rows], every.scores[rows], every.values[rows], GAME)


def _figures(
    bare: Agent, search: SearchSettings, boards: SolvedSet, rng: np.random.Generator
) -> dict[str, float]:
    """Appendix D.2 and Table 3, and the entropy of appendix D.7."""
    assert isinstance(bare, SearchAgent)
    eager = SearchAgent(bare.game, bare.name, bare.evaluator, search, bare.threads)
    by_policy, by_eager, by_noisy = (
        grade_moves(agent, boards, rng).bad_decisions
        for agent in (bare, eager, eager.with_noise(True))
    )
    first_move = bare.think(Positions.start(bare.game), rng).policy
    return {
        BAD: by_policy + by_noisy,
        "Of those, by the bare policy": by_policy,
        GUMBEL: by_noisy - by_eager,
        "Entropy of the first move": float(scipy.special.entr(first_move).sum()),
    }


EXPERIMENT = Experiment(
    question="Does MuZero decide better if it explores beyond good moves?",
    source='Unverzagt 2023, "Agents Explore the Environment Beyond Good Actions to Improve Their '
    'Model for Better Decisions", section 7',
    cases=[Case(GAME, arm) for arm in ARMS],
    measure=measure,
    compare=compare,
    minutes=9,
    published={
        (GAME, BAD): "0.8 +/- 0.3 exploring, 340 +/- 80 not",
        (GAME, GUMBEL): "2.1 times as many, exploring",
        (GAME, DIRICHLET): "3.6 times as many",
        (GAME, "Entropy of the first move"): "higher with Dirichlet noise",
    },
    notes=f"Every run has the same steps: at the quick size, {STEPS_A_MINUTE:,} for each of its "
    f"minutes. A board counts for the bare policy, and again for {SIMULATIONS} simulations with "
    "Gumbel noise: 6,382 in all. The paper's intervals are 99% ones, over 10 runs. The paper's "
    "size has its Table 2, but our network.",
)
