"""The matches that all three experiments of Zhao, Tu and Xu 2022 end with."""

from pathlib import Path
from typing import NamedTuple

from sparring.api.tournament import arena
from sparring.experiments.experiment import Lab
from sparring.judge.arena.openings import sample_games
from sparring.store.stored import StoredRun

SOURCE = 'Zhao, Tu and Xu 2022, "Efficient Learning for AlphaZero via Path Consistency"'

PLAIN: dict[str, object] = {"value_consistency": 0, "feature_consistency": 0}
"""The settings that make pczero AlphaZero, or supervised."""

QUICK_SIMULATIONS = 100

FEWEST_GAMES, MOST_GAMES, OPPONENT_GAMES = 4, 1000, 40
"""Limits on a match at the quick size. The last is for `--opponent`, which may be slow."""

MATCH_SHARE = 0.4
"""Roughly how long a match with search takes at the quick size, for each minute of a run."""


class Match(NamedTuple):
    score: float
    """The first agent's share of the points, in percent."""

    games: int


def match(
    run: Path, other: Path | str, lab: Lab, *, searching: bool = True, length: float = 1
) -> Match:
    """A run against another, or against an agent by name, with both colours from each opening.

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
    return Match(100 * first.score, first.games)


def against_opponent(run: Path, lab: Lab) -> dict[str, float]:
    """The figure for `--opponent`, if there is one."""
    opponent = lab.inputs.opponent
    return {"Against the opponent, %": match(run, opponent, lab).score} if opponent else {}
