"""`reproduce pc-online` and `pc-window`: sections 4.1 and 4.2 of Zhao, Tu and Xu 2022.

Its matches serve `pc-offline` too.
"""

import contextlib
import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from sparring.api.tournament import arena
from sparring.experiments.experiment import Case, Experiment, Inputs, Lab, Pause, Result
from sparring.games import load_game
from sparring.judge.arena.openings import sample_games
from sparring.judge.ratings.ratings import rate
from sparring.judge.ratings.results import Results
from sparring.store.checkpoints import load_checkpoint, save_checkpoint
from sparring.store.files import explained_write_errors, move_into_place
from sparring.store.manifest import read_manifest, write_manifest
from sparring.store.stored import StoredRun
from sparring.training.status import Status

SOURCE = 'Zhao, Tu and Xu 2022, "Efficient Learning for AlphaZero via Path Consistency"'

PLAIN: dict[str, object] = {"value_consistency": 0, "feature_consistency": 0}
"""The settings that make pczero AlphaZero, or supervised."""

QUICK_SIMULATIONS = 100

FEWEST_GAMES, MOST_GAMES, OPPONENT_GAMES = 4, 1000, 40
"""Limits on a match at the quick size. The last is for `--opponent`, which may be slow."""

MATCH_SHARE = 0.4
"""Roughly how long a match with search takes at the quick size, for each minute of a run."""


def match(
    run: Path, other: Path | str, lab: Lab, *, searching: bool = True, length: float = 1
) -> tuple[float, int]:
    """A run against another, or against an agent by name, with both colours from each opening.

    Returns the run's score in percent, and the number of games.

    Args:
        length: at the quick size, a fraction of the usual number of games.
    """
    stored = StoredRun(run)
    game, hexagons = stored.game, stored.game.name == "hex"
    sims = QUICK_SIMULATIONS if lab.minutes else 1600 if hexagons else 800
    if lab.minutes is None:  # Section 4.3.
        games = None if hexagons else 400 if game.name == "gomoku" else 200
    else:
        network = stored.settings.network
        a_move = network.architecture.seconds(game, network) * (sims if searching else 1)
        fitting = 60 * lab.minutes * MATCH_SHARE / (a_move * sample_games(game).lengths.mean())
        most = MOST_GAMES if isinstance(other, Path) else OPPONENT_GAMES
        games = max(FEWEST_GAMES, int(length * min(fitting, most)))
    option = f":sims={sims if searching else 0}"
    agents = [f"{run}{option}", f"{other}{option}" if isinstance(other, Path) else other]
    openings = "all" if games is None else None
    played = arena(agents, game, games=games, openings=openings, seed=lab.seed, threads=lab.threads)
    first = played.ratings.players[0]
    return 100 * first.score, first.games


def against_opponent(run: Path, lab: Lab) -> dict[str, float]:
    """The figure for `--opponent`, if there is one."""
    opponent = lab.inputs.opponent
    return {"Against the opponent, %": match(run, opponent, lab)[0]} if opponent else {}


TASK, GAME = "hex-8", "hex:size=8"

PAPER_STEPS = 50_000
"""Of 256 games side by side: about the paper's 300,000 games."""

STAGES = (25, 50, 75)
"""The percentages of a run at which its agent is kept, for the curve."""

ELO = "Elo, with the first arm's last agent at 0"

NOTES = (
    "Each arm learns from its own games. At the quick size all get the same time, with our network "
    f"and {QUICK_SIMULATIONS} simulations in matches; at the paper's, about the same games."
)


@dataclass(frozen=True)
class Arms:
    """Runs of pczero to compare with each other, by name."""

    settings: Mapping[str, Mapping[str, object]]

    def cases(self, inputs: Inputs) -> list[Case]:
        inputs.try_opponent(GAME)
        return [Case(TASK, arm) for arm in self.settings]

    def measure(self, case: Case, lab: Lab) -> Result:
        settings = {**lab.preset, **self.settings[case.arm]}
        options = {"method": "pczero", "settings": settings, **lab.budget(PAPER_STEPS)}
        for stage in STAGES:
            if not (kept := _stage(lab, stage)).exists():
                with contextlib.suppress(Pause):
                    lab.watched(functools.partial(_pause_at, stage)).train(
                        "run", load_game(GAME), **options
                    )
                _copy_agent(lab.run, kept)
        status = lab.train("run", load_game(GAME), **options)
        figures = {"Thousand games played": status.games / 1000}
        return Result(figures=figures | against_opponent(status.run, lab))


def compare(labs: Mapping[Case, Lab]) -> dict[Case, Result]:
    """Each kept agent plays the one before it, as in the paper, and the last ones all meet."""
    stages, first = (*STAGES, 100), next(iter(labs))
    players = list(itertools.product(labs, stages))
    pairs = [((c, new), (c, old)) for c in labs for old, new in itertools.pairwise(stages)]
    pairs += [((new, 100), (old, 100)) for old, new in itertools.combinations(labs, 2)]
    figures, counts = {case: dict[str, float]() for case in labs}, []
    for (case, stage), (other, its_stage) in pairs:
        runs = _stage(labs[case], stage), _stage(labs[other], its_stage)
        score, games = match(*runs, labs[case], length=1 if case != other else 0.2)
        counts.append([games * score / 100, 0, games * (1 - score / 100)])
        if case != other:
            figures[case][f"Against {other.arm}, %"] = score
    names = {player: f"{player[0].arm} {player[1]}" for player in players}
    seats = [[players.index(player) for player in pair] for pair in pairs]
    results = Results.from_counts(list(names.values()), seats, counts)
    ratings = rate(results, advantage=0, anchor=(names[first, 100], 0))
    return {
        case: Result(
            figures=figures[case],
            curves={ELO: [(stage, ratings[names[case, stage]].elo) for stage in stages]},
        )
        for case in labs
    }


def _pause_at(percent: int, status: Status) -> None:
    if percent <= 100 * status.progress < 100:
        raise Pause


def _stage(lab: Lab, percent: int) -> Path:
    return lab.folder / ("run" if percent == 100 else f"at-{percent}")


def _copy_agent(run: Path, copy: Path) -> None:
    with explained_write_errors(copy.parent):
        (draft := copy.with_suffix(".new")).mkdir(exist_ok=True)
        write_manifest(draft, read_manifest(run))
        save_checkpoint(draft, load_checkpoint(run, "weights"))
        move_into_place(draft, copy)


PAPERS: dict[str, object] = {"value_consistency": 3, "earlier": 5, "later": 5}

METHODS = Arms(
    {
        "alphazero": PLAIN | {"path": "played"},
        "pczero": PAPERS | {"path": "played"},
        "mcts-pczero": PAPERS | {"feature_consistency": 0, "path": "searched"},
    }
)

ONLINE = Experiment(
    question="Does path consistency make self-play learn faster?",
    source=f"{SOURCE}, sections 4.1 and 4.2, Figures 6 and 7",
    cases=METHODS.cases,
    measure=METHODS.measure,
    compare=compare,
    minutes=15,
    takes=["opponent"],
    published={
        (TASK, "Against alphazero, %"): "pczero 60.9",
        (TASK, "Against pczero, %"): "over 50",
        (TASK, ELO): "pczero rises faster and stays higher, and mcts-pczero more so",
    },
    notes=f"lambda is 3, and l = k = 5. {NOTES}",
    x_axis="Percent of the run",
)


SPANS = ((5, 0), (0, 5), (5, 5), (5, "inf"))

SEARCHED = {"value_consistency": 3, "feature_consistency": 0, "path": "searched"}

WINDOWS = Arms(
    {f"l{back}-k{ahead}": SEARCHED | {"earlier": back, "later": ahead} for back, ahead in SPANS}
)

WINDOW = Experiment(
    question="Which window suits MCTS-PCZero: the moves behind, or the search's line ahead?",
    source=f"{SOURCE}, section 4.2 and Table 2",
    cases=WINDOWS.cases,
    measure=WINDOWS.measure,
    compare=compare,
    minutes=15,
    takes=["opponent"],
    published={
        (TASK, "Against l5-k0, %"): "53.1, 57.0, 57.8",
        (TASK, "Against l0-k5, %"): "60.9, 56.8",
        (TASK, "Against l5-k5, %"): "50.8",
    },
    notes=f"lambda is 3. {NOTES} With the quick size's 16 simulations a line is seldom "
    "longer than 5, so the last two arms differ little.",
    x_axis="Percent of the run",
)
