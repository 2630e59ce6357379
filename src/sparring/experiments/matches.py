"""An experiment's matches between two agents."""

import logging
from pathlib import Path

import numpy as np

from sparring.api.tournament import arena
from sparring.base.errors import SparringError
from sparring.experiments.experiment import Lab
from sparring.games import Game
from sparring.interop.controller import RESIGNED
from sparring.store.loading import AgentLike

FEWEST_GAMES = 4

MOST_FORFEITS = 0.05
"""The share of a match that may be forfeited, and left out."""

log = logging.getLogger("sparring")


def searching(run: Path, sims: int) -> str:
    """The name of a run's agent with so many simulations."""
    return f"{run}:sims={sims}"


def score(
    lab: Lab,
    game: Game,
    agent: AgentLike,
    other: AgentLike,
    games: int,
    openings: int | None = None,
) -> float:
    """The first agent's share of the points, in percent, with both colours from each opening.

    All arms of a seed get the same openings. An engine's resignation is a win. Its crash is not, so
    that game is left out.

    Args:
        games: at the full size.
        openings: their number of random moves; by default as few as make them all differ.
    """
    games = lab.count(games, least=FEWEST_GAMES)
    played = arena(
        [agent, other], game, games=games, openings=openings, seed=lab.seed, threads=lab.threads
    ).record.games
    whole = [each for each in played if not each.forfeit or each.forfeit.reason == RESIGNED]
    if forfeits := [each.forfeit.reason for each in played if each.forfeit and each not in whole]:
        told = f"{len(forfeits)} of {len(played)} games against {other} were forfeited"
        if len(forfeits) > MOST_FORFEITS * len(played):
            raise SparringError(
                f"{told}: {forfeits[0]} Mend the engine, and run the command again."
            )
        log.warning(f"{told}, and are left out: {forfeits[0]}")
    leads = [g.returns[g.seats.index(0)] - g.returns[g.seats.index(1)] for g in whole]
    return 50 * (1 + float(np.sign(leads).mean()))
