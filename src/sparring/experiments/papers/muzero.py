"""`reproduce muzero-exploration`: Figures 5 and 7 to 12 of Unverzagt 2023."""

import statistics
from collections.abc import Iterator

import numpy as np
import scipy.special

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.exact.test_sets.finding import solved_set
from sparring.exact.test_sets.solved import SolvedSet
from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Curves, Experiment, Lab, Result
from sparring.games import Positions, load_game
from sparring.judge.grades.quality import grade_moves
from sparring.methods.muzero.method import MuZero
from sparring.search import SearchSettings
from sparring.store.loading import load_agent

GAME = "tictactoe"

ARMS: dict[str, dict[str, object]] = {
    "exploring": {},
    "not-exploring": {"exploring_moves": 0},
    "no-dirichlet": {"search.noise_weight": 0},
    "improved-value": {"exploring_value": "search"},
}

SMALLER: dict[str, object] = {
    "network.kind": "pattern",
    "games": 512,
    "batch": 512,
    "reuse": 2,
    "learning_rate": 0.003,
    "final_rate": 0.05,
}

STEPS, PAPER_STEPS, LOOKS, LATE = 3000, 10_000, 20, 80
"""The paper's steps are 1,250 epochs. Figures are means over the looks past this percent."""

SIMULATIONS, EARLY_MOVES = 20, 4

BAD, BARE = "Bad decisions (Figure 5)", "Of those, by the bare policy (Figure 9)"
GUMBEL, ENTROPY = "Added by Gumbel noise (Figure 7)", "Entropy of the first move (Figure 12)"
ERROR, EARLY_ERROR = "Error of the value (Figure 11)", f"That error before move {EARLY_MOVES + 1}"


def measure(lab: Lab) -> Result:
    game, settings = load_game(GAME), lab.preset(SMALLER) | ARMS[lab.case.arm]
    search = MuZero.choose_settings(game, settings, None).playing_search(game, SIMULATIONS)
    boards = solved_set(game, seconds=60)
    assert boards
    options = {"method": MuZero.name, "settings": settings, "steps": lab.count(STEPS, PAPER_STEPS)}
    found = lab.follow(game, lambda bare: _look(bare, search, boards, lab.seed), LOOKS, **options)
    late = {
        name: statistics.fmean(y for percent, y in curve if percent > LATE)
        for name, curve in found.curves.items()
    }
    errors = _value_errors(load_agent(f"{lab.run}:sims=0", game, threads=lab.threads), boards)
    late[EARLY_ERROR] = statistics.fmean(error for _, error in errors[ERROR][:EARLY_MOVES])
    return found | Result(figures=late, curves=errors)


def _look(bare: Agent, search: SearchSettings, boards: SolvedSet, seed: int) -> dict[str, float]:
    """Appendix D.2 and Table 3, and the entropy of appendix D.7."""
    assert isinstance(bare, SearchAgent)
    rng, rows = np.random.default_rng(seed), boards.decisions
    matter = SolvedSet(boards.positions[rows], boards.scores[rows], boards.values[rows], GAME)
    eager = SearchAgent(bare.game, bare.name, bare.evaluator, search, bare.threads)
    by_policy, by_eager, by_noisy = (
        grade_moves(agent, matter, rng).bad_decisions
        for agent in (bare, eager, eager.with_noise(True))
    )
    first_move = bare.think(Positions.start(bare.game), rng).policy
    return {
        BAD: by_policy + by_noisy,
        BARE: by_policy,
        GUMBEL: by_noisy - by_eager,
        ENTROPY: float(scipy.special.entr(first_move).sum()),
    }


def _value_errors(bare: Agent, boards: SolvedSet) -> Curves:
    """Appendix D.5: how far the value is from the true one, by the number of moves played."""
    positions = boards.positions
    values = bare.think(positions, np.random.default_rng(0)).values
    assert values is not None
    own = values[np.arange(len(positions)), positions.players]
    errors, played = (
        abs(own - np.nanmax(boards.values, axis=1)),
        (positions.legal() == 0).sum(axis=1),
    )
    return {ERROR: list(enumerate((np.bincount(played, errors) / np.bincount(played)).tolist()))}


def claims(task: str) -> Iterator[Claim]:
    """An effect is the paper's factor, on its 0.8 bad decisions."""
    ours = ["exploring"]
    yield Claim("Exploring saves bad decisions", "339", BAD, ["not-exploring"], ours, effect=339)
    yield Claim("Gumbel noise in play adds some", "2.1 times as many", GUMBEL, ours, effect=0.4)
    says = "Dirichlet noise in training saves some"
    yield Claim(says, "3.6 times as many without", BAD, ["no-dirichlet"], ours, effect=2.1)
    says = "Dirichlet noise raises the first move's entropy"
    yield Claim(says, "above 0", ENTROPY, ours, ["no-dirichlet"], effect=0.05)
    says = "The improved value as a target compounds the error of early values"
    yield Claim(says, "above 0", EARLY_ERROR, ["improved-value"], ours, effect=0.02)


EXPERIMENT = Experiment(
    question="Does MuZero decide better if it explores beyond good moves?",
    source='Unverzagt 2023, "Agents Explore the Environment Beyond Good Actions to Improve Their '
    'Model for Better Decisions", section 7 and appendix D',
    cases=[Case(GAME, arm) for arm in ARMS],
    measure=measure,
    claims=claims,
    minutes=5.5,
    published={(GAME, BAD): "0.8 +/- 0.3 exploring, 340 +/- 80 not"},
    notes="Every arm has preset=paper and the same steps. A board counts for the bare policy, and "
    f"again for {SIMULATIONS} simulations with Gumbel noise: 6,382 in all. As in the paper, a "
    "figure is a mean over the end of the run; its intervals are 99% ones, over 10 runs. Below the "
    "paper's size, the representation is the pattern network, whose tables learn by Adagrad; a "
    "step has 512 games and two updates of 512 positions; and the rate falls from 0.003. At any "
    "size the dynamics are one dense layer, and not a ResNet. They have a head for rewards, which "
    "the paper lacks.",
    x_axes={ERROR: "Moves played"},
)
