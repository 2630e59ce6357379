"""How Jiralerspong et al. 2024 train and test their agents in games: sections 4.2, D and E."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.agents.rollouts import RandomAgent
from sparring.api.tournament import arena
from sparring.experiments.experiment import (
    Case,
    Curves,
    Lab,
    Pause,
    Result,
    read_model,
    write_model,
)
from sparring.games import Game, Positions
from sparring.judge.arena.matches import play_out
from sparring.judge.ratings.ratings import rate
from sparring.store.loading import AgentLike, load_agent
from sparring.store.metrics import read_metrics
from sparring.training.status import Status

SOURCE = (
    'Jiralerspong et al. 2024, "Expected flow networks in stochastic environments and two-player '
    'zero-sum games"'
)

NOTES = (
    "The paper's figures were not at hand: its column quotes its text and tables. The quick size "
    "uses our defaults, and gives each method the same time. The paper's size has its Table 2, but "
    "a ResNet of 3 blocks of 32 channels, not 10 or 15 of 128, and 25,000 updates. At either size, "
    "aflownet's edb gives later flows no gradient."
)

PAPER_UPDATES, ALPHAZERO_STEPS, ALPHAZERO_SIMULATIONS = 25_000, 10_000, 25

PAPER_SETTINGS = {
    "tictactoe": {"games": 10_240, "batch": 512, "updates": 500, "buffer": 10_240},
    "connect4": {"games": 10_240, "batch": 1024, "updates": 250, "buffer": 250_000},
}
"""From Table 2."""

PAPER_LOSSES: dict[str, dict[str, object]] = {
    "aflownet": {"whole_games": True},
    "eflownet": {"expectation": "sum", "fixed_targets": False},
}

STAGES, TEST_GAMES, TEST_SEED = 8, 4000, 100

MATCH_POINTS, MATCH_GAMES = 50, 200
"""The paper plays 25 games for 2 points each. We play more, from each seat, and scale the sum."""

ADVANTAGE, DRAW_ELO = 32.8, 97.3
"""BayesElo's defaults, which the library that rated the paper's games keeps fixed."""

LOSS_RATE = "Games lost to uniform play"


def training(game: Game, lab: Lab, method: str, **settings: object) -> dict[str, Any]:
    """The options of `Lab.train` for one arm, at either size."""
    if lab.minutes:
        return {"method": method, "minutes": lab.minutes, "settings": settings}
    shared = {"network.kind": "resnet", "learning_rate": 1e-3, "final_rate": 1, "opening_moves": 0}
    if method == "alphazero":
        own = {"simulations": ALPHAZERO_SIMULATIONS, "batch": 512}
        return {"method": method, "steps": ALPHAZERO_STEPS, "settings": shared | own | settings}
    table = PAPER_SETTINGS[game.name]
    if method in PAPER_LOSSES:
        loss = {} if settings.get("objective") == "edb" else PAPER_LOSSES[method]
        shared |= {**loss, "temperature": 1.5, "exploration": 0}
    steps = 1 + PAPER_UPDATES // table["updates"]  # The first has no games to learn from.
    return {"method": method, "steps": steps, "settings": shared | table | settings}


def logged_curves(run: Path, names: Mapping[str, str]) -> Curves:
    """Metrics and grades against the seconds of training, each under its name in `names`."""
    curves: Curves = defaultdict(list)
    for row in read_metrics(run):
        logged = row | row.get("grade", {})
        for key, name in names.items():
            if logged.get(key) is not None:
                curves[name].append((row["seconds"], logged[key]))
    return curves


def train_in_stages(
    lab: Lab, game: Game, look: Callable[[Agent], float], options: Mapping[str, Any]
) -> tuple[Path, list[tuple[float, float]]]:
    """Train, with pauses to `look` at the bare agent. Returns the run, and (seconds, figure)s."""
    run, path = lab.run, lab.folder / "stages.json"
    points = read_model(path, Result).curves["seen"] if path.exists() else []
    latest: list[Status] = []

    def watch(status: Status) -> None:
        latest[:] = [status]
        # A run whose time ran out during a pause would lack its last grade.
        has_time = lab.minutes is None or status.seconds + 1 < 60 * lab.minutes
        if has_time and len(points) / STAGES <= status.progress < 1:
            raise Pause

    while not (latest and latest[0].progress >= 1) and len(points) <= STAGES:
        with contextlib.suppress(Pause):
            latest[:] = [lab.watched(watch).train("run", game, **options)]
        points.append((latest[0].seconds, look(load_agent(f"{run}:sims=0", game, threads=1))))
        write_model(path, Result(curves={"seen": points}))
    return run, points


def loss_rate(agent: Agent, seats: Sequence[int] = (0, 1)) -> float:
    """The fraction of games that the agent's best moves lose to uniform play, from those seats."""
    games, own = Positions.start(agent.game, TEST_GAMES), np.resize(seats, TEST_GAMES)
    table = (np.arange(2) != own[:, None]).astype(np.int64)
    play_out([agent, RandomAgent(agent.game)], table, games, np.random.default_rng(TEST_SEED))
    return float((games.returns[np.arange(TEST_GAMES), own] < 0).mean())


def tournament(
    game: Game, labs: Mapping[Case, Lab], others: Mapping[str, AgentLike], openings: int
) -> dict[Case, Result]:
    """The arms with no search, AlphaZero with it, `others` and uniform play, all against all."""
    runs = {case.arm: lab.run for case, lab in labs.items()}
    players: dict[str, AgentLike] = {arm: f"{run}:sims=0" for arm, run in runs.items()}
    players["alphazero+search"] = f"{runs['alphazero']}:sims={ALPHAZERO_SIMULATIONS}"
    players |= {**others, "uniform": "random"}
    lab, names = next(iter(labs.values())), list(players)
    standings = arena(
        list(players.values()),
        game,
        games=MATCH_GAMES,
        openings=openings,
        seed=TEST_SEED + lab.seed,
        threads=lab.threads,
    )
    returns = defaultdict(list)
    for played in standings.record.games:
        returns[played.seats].append(played.returns[0])
    ratings = rate(standings.record.results(), advantage=ADVANTAGE, draw_elo=DRAW_ELO).players
    results = {}
    for first, name in enumerate(names):
        figures = {"Elo": ratings[first].elo - ratings[-1].elo}
        for second, other in enumerate(names):
            if second != first:
                score = (1 + float(np.mean(returns[first, second]))) / 2
                figures[first_against(other)] = MATCH_POINTS * score
        results[Case("tournament", name)] = Result(figures=figures)
    return results


def first_against(name: str) -> str:
    return f"Points of {MATCH_POINTS}, first against {name}"
