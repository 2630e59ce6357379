"""A user's own experiment: train each arm with several seeds, and play all the runs off."""

import contextlib
import itertools
import logging
import math
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pydantic

from sparring.agents import Agent
from sparring.api.tournament import MOST_GAMES, arena
from sparring.base.arrays import Doubles
from sparring.base.errors import InputError, quoted
from sparring.base.paths import expanded
from sparring.base.settings import flatten
from sparring.base.specs import show_value
from sparring.experiments.experiment import claimed, require_seeds, train_or_resume
from sparring.games import Game, Positions, load_game
from sparring.judge.arena.journal import note_beside
from sparring.judge.arena.matches import play_out
from sparring.judge.arena.saved_arena import SavedArena, identity, pooled, read_arena, unused_name
from sparring.judge.ratings.arms import ArmRatings
from sparring.judge.ratings.results import Results
from sparring.native.threads import thread_count
from sparring.reports.layout import PageFile, filled
from sparring.reports.page import report
from sparring.search.settings import MOST_SIMULATIONS
from sparring.store import manifest
from sparring.store.checkpoints import load_checkpoint
from sparring.store.loading import load_agent
from sparring.store.own_networks import chosen_network
from sparring.training.budget import Budget, budget_of
from sparring.training.loop import Watcher
from sparring.training.start import refuse_untrainable

MOST_RUNS = 100
"""Each plays every other."""

PLAN, REPORT, TRAINING = "compare.json", "report.html", "training.html"

log = logging.getLogger("sparring")


class Plan(pydantic.BaseModel, frozen=True):
    """All that decides how a run trains. More seeds or games can be added to a folder later."""

    game: str
    vary: dict[str, list[str]]
    method: str | None
    settings: dict[str, str]
    minutes: float | None
    steps: int | None

    def __str__(self) -> str:
        words = ["sparring", "compare", self.game]
        for key, values in self.vary.items():
            words += ["--vary", f"{key}={','.join(values)}"]
        for key, value in self.settings.items():
            words += ["--set", f"{key}={value}"]
        words += ["--method", self.method] if self.method else []
        words += ["--steps", str(self.steps)] if self.steps else ["--minutes", f"{self.minutes:g}"]
        return shlex.join(words)

    def arms(self) -> dict[str, dict[str, Any]]:
        """By name, the options of `train` for each combination of the varied values."""
        arms: dict[str, dict[str, Any]] = {}
        for values in itertools.product(*self.vary.values()):
            own = dict(zip(self.vary, values, strict=True))
            name = unused_name(",".join(map("=".join, own.items())), arms)
            method = own.pop("method", self.method)
            arms[name] = {
                "method": method,
                "settings": self.settings | own,
                "minutes": self.minutes,
            }
        return arms


@dataclass(frozen=True, eq=False)
class Comparison(ArmRatings):
    report: Path

    scores: Doubles | None = None
    """[arms, seeds] each run's mean score, in a game for one."""

    def as_json(self) -> dict[str, Any]:
        return {
            "arms": [asdict(arm) for arm in self.arms],
            "gaps": [asdict(gap) for gap in self.gaps],
            "runs": self.runs.tolist(),
            **({} if self.scores is None else {"scores": self.scores.tolist()}),
            "verdict": self.verdict(),
            "report": str(self.report),
        }


def compare(
    game: Game | str,
    vary: Mapping[str, Sequence[object]],
    *,
    seeds: int = 3,
    minutes: float | None = None,
    steps: int | None = None,
    method: str | None = None,
    settings: Mapping[str, object] | None = None,
    games: int = 400,
    sims: int = 0,
    threads: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    watch: Watcher | None = None,
) -> Comparison:
    """Find out which settings train the stronger agent. Call it again to go on, or to add seeds.

    Args:
        vary: the values of each setting, or of `method`. Every combination is an arm.
        minutes: for each run; by default 1.
        settings: for every arm.
        games: about how many each run plays in the play-off.
        sims: simulations a move there, for the runs that can search. By default none searches.
        out: a folder; by default one under `runs`, named for the game and the varied settings.
        overwrite: whether the reports may replace files that were edited.
        watch: called with the status of whichever run is training.
    """
    require_seeds(seeds)
    if not 0 <= sims <= MOST_SIMULATIONS:
        raise InputError(f"A move cannot have {sims} simulations. Give 0 to {MOST_SIMULATIONS:,}.")
    minutes = minutes if budget_of(minutes, steps) else 1.0
    game, threads = load_game(game), thread_count(threads)
    plan = Plan(
        game=game.spec,
        vary={key.strip().lower(): _words(key, values) for key, values in vary.items()},
        method=method,
        settings={key: _word(value) for key, value in flatten(settings or {}).items()},
        minutes=minutes,
        steps=steps,
    )
    arms = _checked_arms(game, plan, seeds, games, threads)
    usual = Path("runs", _folder_name(" ".join(["compare", game.name, *plan.vary])))
    folder = usual if out is None else expanded(out)
    with claimed(folder, plan, PLAN):
        page = PageFile(folder / REPORT, overwrite=overwrite)
        PageFile(folder / TRAINING, overwrite=overwrite)
        folders = {}
        # Seed by seed, so that a machine which slows down does so for every arm.
        for seed, (number, name) in itertools.product(range(seeds), enumerate(arms, 1)):
            run = folders[name, seed] = folder / f"{number}-{_folder_name(name)}" / f"seed-{seed}"
            if not _is_finished(run):
                train_or_resume(run, game, seed, threads, watch, {"steps": steps, **arms[name]})
        order = list(itertools.product(arms, range(seeds)))
        runs = [folders[run] for run in order]
        option = "" if sims else "sims=0"
        loaded = (load_agent(f"{run}:{option}", game, threads=threads) for run in runs)
        agents = [agent.limited(sims=sims or None) for agent in loaded]
        names = [f"{run.parent.name} {run.name}" for run in runs]
        if game.players == 1:
            returns = np.array([_solo_returns(agent, games) for agent in agents])
            results, scores = _solo_results(names, returns), returns.mean(axis=1).reshape(-1, seeds)
        else:
            results, scores = _play_off(agents, names, games, folder / "games"), None
        ratings = ArmRatings.of(list(arms), results)
        found = Comparison(**vars(ratings), report=page.path, scores=scores)
        report(runs, folder / TRAINING, overwrite=overwrite)
        ends = [end for arm in found.arms for end in (arm.low, arm.high)]
        page.write(
            filled(
                "comparison.html",
                title=f"{' and '.join(plan.vary)} in {game.spec}",
                found=found,
                command=f"{plan} --seeds {seeds} --games {games} --sims {sims}",
                sims=sims,
                reach=np.abs([*ends, *found.runs.flat]).max(),
                runs=[
                    (*run, elo, load_checkpoint(folders[run]).progress)
                    for run, elo in zip(order, found.runs.flat, strict=True)
                ],
                training=TRAINING,
            )
        )
    return found


def _word(value: object) -> str:
    return chosen_network(value).name if isinstance(value, type) else show_value(value)


def _words(key: str, values: Sequence[object]) -> list[str]:
    words = [] if isinstance(values, str) else [_word(value).strip() for value in values]
    if len(words) < 2 or "" in words:
        raise InputError(f"To vary {quoted(key)}, give two or more values, as in {key}=A,B.")
    return words


def _checked_arms(
    game: Game, plan: Plan, seeds: int, games: int, threads: int
) -> dict[str, dict[str, Any]]:
    if not plan.vary:
        raise InputError("There is nothing to compare. Give --vary KEY=A,B.")
    if (runs := seeds * math.prod(map(len, plan.vary.values()))) > MOST_RUNS:
        raise InputError(f"That makes {runs:,} runs; the limit is {MOST_RUNS}. Give fewer.")
    if not 1 <= games <= MOST_GAMES // runs:
        raise InputError(f"A run cannot play {games} games. Give 1 to {MOST_GAMES // runs:,}.")
    if plan.method and "method" in plan.vary:
        raise InputError("The method is both varied and given. Leave out --method.")
    arms = plan.arms()
    chosen = [refuse_untrainable(game, threads=threads, **options) for options in arms.values()]
    for key in plan.vary.keys() - {"method"}:
        others = dict.fromkeys([*plan.settings, *plan.vary.keys() - {key, "method"}])
        if chosen[0].by_full_name({key: None}).keys() & chosen[0].by_full_name(others).keys():
            raise InputError(f"{key} is varied, and is given again. Give it once.")
    return arms


def _is_finished(run: Path) -> bool:
    if not (run / manifest.NAME).exists():
        return False
    done = load_checkpoint(run).progress
    return Budget(*done.budget).progress(done.steps, done.seconds) >= 1


def _folder_name(text: str) -> str:
    return re.sub(r"[^\w.]+", "-", text).strip("-.")[:80]


def _play_off(agents: Sequence[Agent], names: Sequence[str], games: int, folder: Path) -> Results:
    """Every run against every other. Each match has openings of its own, and is saved."""
    game, pairs = agents[0].game, list(itertools.combinations(range(len(agents)), 2))
    each, matches = max(2 * game.players, -(-games // (len(agents) - 1))), []
    for number, pair in enumerate(pairs):
        players = [agents[n] for n in pair]
        path = folder / f"{names[pair[0]]} v {names[pair[1]]}.jsonl"
        if not (record := _saved_match(path, players, each)):
            if pair[1] == pair[0] + 1:
                log.warning(f"Play-off: match {number + 1:,} of {len(pairs):,}.")
            record = arena(players, games=each, seed=number, out=path, overwrite=True).record
        matches.append(replace(record, players=[names[n] for n in pair]))
    return pooled(matches, names)


def _saved_match(path: Path, players: Sequence[Agent], games: int) -> SavedArena | None:
    """The match in a file, if it is finished, long enough, and between these very weights."""
    with contextlib.suppress(InputError):
        record, _ = read_arena(path)
        same = list(record.identities or ()) == [*map(identity, players)]
        if same and len(record.games) >= games and not note_beside(path).exists():
            return record
    return None


def _solo_returns(agent: Agent, games: int) -> Doubles:
    """[G] in a game for one. Without chance, one game tells all."""
    game = agent.game
    positions = Positions.start(game, games if game.outcomes or game.hidden_information else 1)
    play_out([agent], np.zeros((len(positions), 1), np.int64), positions, np.random.default_rng(0))
    return positions.returns[:, 0].astype(np.float64)


def _solo_results(names: Sequence[str], returns: Doubles) -> Results:
    """From each run's returns [N, G]. The n-th games of each two are compared."""
    pairs = list(itertools.combinations(range(len(names)), 2))
    got = np.vstack([returns[list(pair)].T for pair in pairs])
    results = Results.from_games(names, np.repeat(pairs, returns.shape[1], 0), got)
    return replace(results, ordered=~results.ordered)
