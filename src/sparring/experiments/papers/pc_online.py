"""`reproduce pc-stream`, `pc-online` and `pc-window`: 4.1 and 4.2 of Zhao, Tu and Xu 2022."""

import contextlib
import functools
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from sparring.experiments.claims import Claim
from sparring.experiments.experiment import Case, Experiment, Lab, Pause, Result, costs_of
from sparring.experiments.matches import FEWEST_GAMES, score, searching
from sparring.games import Game, load_game
from sparring.judge.ratings.ratings import rate
from sparring.judge.ratings.results import Results
from sparring.store.checkpoints import load_checkpoint, save_checkpoint
from sparring.store.files import explained_write_errors, move_into_place
from sparring.store.manifest import read_manifest, write_manifest
from sparring.training.status import Status

SOURCE = 'Zhao, Tu and Xu 2022, "Efficient Learning for AlphaZero via Path Consistency"'

PLAIN: dict[str, object] = {"value_consistency": 0, "feature_consistency": 0}
"""The settings that make pczero AlphaZero, or supervised."""

PATTERNS: dict[str, object] = {
    "network.kind": "pattern",
    "optimizer.rule": "adamw",
    "optimizer.learning_rate": 0.003,
    "optimizer.weight_decay": 0.01,
    "optimizer.schedule": "line",
    "optimizer.final_rate": 0.05,
}
"""The network below the paper's size, with its own optimiser. The paper's rate suits a network
with batch normalisation and a bounded value. With this one, consistency made the value swing."""

SIMULATIONS, GAMES, OPPONENT_GAMES = 200, 1000, 300
"""Of a match."""

OPPONENT = "Against the opponent, %"


def player(run: Path, game: Game, lab: Lab) -> str:
    """The run's agent in a match. At the paper's size it searches as in section 4.3."""
    return searching(run, (1600 if game.name == "hex" else 800) if lab.is_paper else SIMULATIONS)


def against_opponent(game: Game, lab: Lab) -> Result:
    """The figure for `--opponent`, if there is one."""
    if not (opponent := lab.inputs.opponent):
        return Result()
    found = score(lab, game, player(lab.run, game, lab), opponent, OPPONENT_GAMES)
    return Result(figures={OPPONENT: found})


SIZE, STEPS = 8, 4000

SMALLER = PATTERNS | {"search.simulations": 64}

STAGES, STAGE_GAMES = (25, 50, 75), 128
"""The percentages of a run at which its agent is kept, and the games between two of those."""

ELO = "Elo, with the first arm's last agent at 0"

NOTES = (
    "Every arm has preset=paper and plays as many moves. Below the paper's size, the network is "
    "the pattern network, with our optimiser; self-play has 64 simulations a move, and "
    f"matches have {SIMULATIONS}."
)


def against(arm: str) -> str:
    return f"Against {arm}, %"


@dataclass(frozen=True)
class Arms:
    """Runs of pczero on Hex to compare with each other."""

    settings: Mapping[str, Mapping[str, object]]
    """By name."""

    paper_size: int = SIZE

    paper_steps: int = 50_000
    """Of 256 games side by side: on 8x8, about the paper's 300,000 games."""

    def cases(self, lab: Lab) -> list[Case]:
        size = self.paper_size if lab.is_paper else SIZE
        lab.inputs.try_opponent(f"hex:size={size}")
        return [Case(f"hex-{size}", arm) for arm in self.settings]

    def measure(self, lab: Lab) -> Result:
        game = _game(lab)
        settings = {**lab.preset(SMALLER), **self.settings[lab.case.arm]}
        steps = lab.count(STEPS, self.paper_steps, least=len(STAGES) + 1)
        options = {"method": "pczero", "settings": settings, "steps": steps}
        # Only one thread gives the very same games twice.
        shares_games = any("played_by" in each for each in self.settings.values())
        trainer = replace(lab, threads=1) if shares_games else lab
        for stage in STAGES:
            if not (kept := _stage(lab, stage)).exists():
                with contextlib.suppress(Pause):
                    trainer.watched(functools.partial(_pause_at, stage)).train(
                        "run", game, **options
                    )
                _copy_agent(lab.run, kept)
        status = trainer.train("run", game, **options)
        return Result(figures=costs_of(status)) | against_opponent(game, lab)


def _game(lab: Lab) -> Game:
    return load_game(lab.case.task.replace("-", ":size="))


def compare(labs: Mapping[Case, Lab]) -> dict[Case, Result]:
    """Each kept agent plays the one before it, as in the paper, and the last ones all meet."""
    stages, first = (*STAGES, 100), next(iter(labs))
    game, players = _game(labs[first]), list(itertools.product(labs, stages))
    pairs = [((c, new), (c, old)) for c in labs for old, new in itertools.pairwise(stages)]
    pairs += [((new, 100), (old, 100)) for old, new in itertools.combinations(labs, 2)]
    figures, counts = {case: dict[str, float]() for case in labs}, []
    for (case, stage), (other, its_stage) in pairs:
        lab, games = labs[case], STAGE_GAMES if case == other else GAMES
        runs = _stage(lab, stage), _stage(labs[other], its_stage)
        one, two = (player(run, game, lab) for run in runs)
        found, played = score(lab, game, one, two, games), lab.count(games, least=FEWEST_GAMES)
        counts.append([played * found / 100, 0, played * (1 - found / 100)])
        if case != other:
            figures[case][against(other.arm)] = found
    names = {each: f"{each[0].arm} {each[1]}" for each in players}
    seats = [[players.index(each) for each in pair] for pair in pairs]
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


def beats(arm: str, other: str, published: float | None) -> Claim:
    """Where the paper gives no score, an effect is 5 points."""
    paper, effect = (f"{published:g}", published - 50) if published else ("over 50", 5)
    says = f"{arm} beats {other}, in %"
    return Claim(says, paper, against(other), [arm], level=50, effect=effect)


VALUES: dict[str, object] = {"feature_consistency": 0}

SHARING = Arms(
    {
        "alphazero": PLAIN,
        "value": VALUES | {"played_by": "alphazero"},
        "both": {"played_by": "alphazero"},
    },
    paper_size=13,
    paper_steps=300_000,
)


def stream_claims(task: str) -> Iterator[Claim]:
    for arm, won, lead in (("value", 58.3, 9.2), ("both", 63.3, 9.8)):
        yield beats(arm, "alphazero", won)
        says = f"{arm} wins more against the opponent than alphazero, in points"
        yield Claim(says, f"{lead}, against MoHex", OPPONENT, [arm], ["alphazero"], effect=lead)


STREAM = Experiment(
    question="Does path consistency get more out of AlphaZero's own games?",
    source=f"{SOURCE}, section 4.1 and Table 1",
    cases=SHARING.cases,
    measure=SHARING.measure,
    compare=compare,
    claims=stream_claims,
    minutes=10,
    takes=["opponent"],
    published={("hex-13", OPPONENT): "84.3, 93.5, 94.1, against MoHex 2.0"},
    notes="All arms of a seed learn from the very same batches, of alphazero's games, on one "
    "thread. value has lambda = 3, and both has beta = 0.1 too. The paper's board is 13x13, and "
    f"its opponent is MoHex 2.0 at 10 seconds a move. {NOTES}",
)


METHODS = Arms({"alphazero": PLAIN, "pczero": VALUES, "mcts-pczero": VALUES | {"path": "searched"}})

ONLINE = Experiment(
    question="Does path consistency make self-play learn more from each game?",
    source=f"{SOURCE}, sections 4.1 and 4.2, Figures 6 and 7",
    cases=METHODS.cases,
    measure=METHODS.measure,
    compare=compare,
    claims=lambda _: [
        beats("pczero", "alphazero", 60.9),
        beats("mcts-pczero", "alphazero", None),
        beats("mcts-pczero", "pczero", None),
    ],
    minutes=5.7,
    takes=["opponent"],
    published={("hex-8", ELO): "pczero rises faster and stays higher, and mcts-pczero more so"},
    notes=f"Each arm learns from its own games, with lambda = 3, beta = 0 and l = k = 5. {NOTES}",
)


SPANS = ((5, 0), (0, 5), (5, 5), (5, "inf"))

SEARCHED = VALUES | {"path": "searched"}

WINDOWS = Arms(
    {f"l{back}-k{ahead}": SEARCHED | {"earlier": back, "later": ahead} for back, ahead in SPANS}
)

WINDOW = Experiment(
    question="Which window suits MCTS-PCZero: the moves behind, or the search's line ahead?",
    source=f"{SOURCE}, section 4.2 and Table 2",
    cases=WINDOWS.cases,
    paper_only=["l5-kinf"],
    measure=WINDOWS.measure,
    compare=compare,
    claims=lambda _: [
        beats("l0-k5", "l5-k0", 53.1),
        beats("l5-k5", "l5-k0", 57.0),
        beats("l5-k5", "l0-k5", 60.9),
    ],
    minutes=5.5,
    takes=["opponent"],
    published={
        ("hex-8", against("l5-k0")): "l0-k5 53.1; l5-k5 57.0; l5-kinf 57.8",
        ("hex-8", against("l0-k5")): "l5-k5 60.9; l5-kinf 56.8",
        ("hex-8", against("l5-k5")): "l5-kinf 50.8",
    },
    notes=f"Each arm learns from its own games, with lambda = 3 and beta = 0. {NOTES}",
)
