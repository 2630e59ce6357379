"""Elo ratings from game results, with intervals."""

import math
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from sparring.base.arrays import Doubles, Ints
from sparring.base.errors import InputError, quoted, unknown
from sparring.judge.intervals import Z
from sparring.judge.ratings.elo import (
    ADVANTAGE,
    ELO,
    Fit,
    Model,
    fit_bayeselo,
    fit_elo,
    matching_draw,
)
from sparring.judge.ratings.result_files import read_results
from sparring.judge.ratings.results import Results

MOST_PLAYERS = 5000
"""The fit's memory grows with the square of the players, and its time with the cube."""

LARGEST_SETTING = 1000
"""Elo. The limit on a given advantage or draw parameter."""

LARGEST_RATING = 100_000
"""Elo. The limit on a given rating."""

MOST_PLAYERS_IN_JSON_MATRIX = 500
"""With more players, the JSON leaves out the matrix of superiority."""


@dataclass(frozen=True)
class Rating:
    """One player's results and rating. `low` to `high` is the 95% interval of `elo`."""

    name: str
    games: int
    score: float
    elo: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Ratings:
    """The ratings of everyone who played."""

    players: tuple[Rating, ...]
    """In the order given."""

    advantage: float
    """The first move's worth in Elo."""

    draw_elo: float
    """BayesElo's draw parameter: as given, or else one that matches the number of draws."""

    groups: tuple[tuple[int, ...], ...]
    """Indices of the players that games connect. Ratings compare only within a group."""

    superiority: Doubles
    """[N, N] the likelihood that the row's player is stronger; NaN across groups."""

    anchor: str | None = None
    """The player whose rating was given. Every other group has a mean of 0."""

    repeats: int = 0
    """Games that were copies of an earlier one."""

    notes: tuple[str, ...] = ()
    """What was left out of the files or assumed about them, and cautions about the fit."""

    def __getitem__(self, name: str) -> Rating:
        return {player.name: player for player in self.players}[name]

    def ranked(self, group: Iterable[int]) -> list[int]:
        """Indices of players, the strongest first."""
        return sorted(group, key=lambda player: -self.players[player].elo)

    def as_json(self) -> dict[str, object]:
        matrix = None
        if len(self.players) <= MOST_PLAYERS_IN_JSON_MATRIX:
            rows = self.superiority.round(6).tolist()
            matrix = [[None if math.isnan(cell) else cell for cell in row] for row in rows]
        return {
            "players": [asdict(player) for player in self.players],
            "advantage": self.advantage,
            "draw_elo": self.draw_elo,
            "groups": [[self.players[player].name for player in group] for group in self.groups],
            "superiority": matrix,
            "anchor": self.anchor,
            "repeats": self.repeats,
            "notes": list(self.notes),
        }


def rate(
    source: Results | str | Path | Iterable[str | Path],
    *,
    advantage: float | None = None,
    draw_elo: float | None = None,
    anchor: str | tuple[str, float] | None = None,
) -> Ratings:
    """Elo ratings, whose gaps predict the score, a draw being half a win.

    Where stakes vary, they follow the returns. Players with no game are left out.

    Args:
        source: results, or one or more files of them: saved arenas, PGN, CSV or TSV.
        advantage: the first move's worth in Elo; fitted unless given.
        draw_elo: given this draw parameter, the ratings are BayesElo's.
        anchor: `NAME` puts that player at 0; `NAME=ELO` or `(NAME, ELO)` at ELO. Intervals are
            then those of the gap to that player. With no anchor the mean is 0.
    """
    limit = LARGEST_SETTING
    for name, value, least in ("advantage", advantage, -limit), ("draw Elo", draw_elo, 0):
        if not least <= (value or 0) <= limit:
            raise InputError(f"The {name} is {value:g}. Give Elo from {least} to {limit}.")
    notes: list[str] = []
    if not isinstance(source, Results):
        source, notes = read_results([source] if isinstance(source, str | os.PathLike) else source)
    results = source.without_idle_players()
    size = len(results.names)
    if not size:
        raise InputError("There is no game between two different players. Give at least one.")
    if size > MOST_PLAYERS:
        raise InputError(f"{size:,} players is above the limit of {MOST_PLAYERS:,}. Rate fewer.")
    anchored, level = _find_anchor(anchor, results.names)
    met = sparse.coo_array((np.ones(len(results.pairs)), tuple(results.pairs.T)), (size, size))
    count, labels = csgraph.connected_components(met, directed=False)
    groups = [np.flatnonzero(labels == label) for label in range(count)]

    free = np.ones(size + 1, dtype=bool)
    free[[group[0] for group in groups]] = False  # Only gaps matter: hold one player in each.
    free[ADVANTAGE] = advantage is None and results.ordered.any()
    # Unless the first moves go round in a circle, such as A v B and B v A, they say little.
    if free[ADVANTAGE] and csgraph.connected_components(met, connection="strong")[0] == size:
        notes.append(
            "No two players have each moved both first and second, so strength cannot be told "
            "from the first move's advantage. Give the advantage, or play from both seats."
        )
        free[ADVANTAGE] = draw_elo is not None  # BayesElo's prior settles it.
    start = np.append(np.zeros(size), (advantage or 0) / ELO)
    if draw_elo is None:
        fit = unbiased = fit_elo(Model.of(results, free), start)
        draw_elo = ELO * matching_draw(results, fit.parameters, LARGEST_SETTING / ELO)
        if results.stakes_vary:
            notes.append("Stakes vary, so Elo and the order follow the returns, not the score.")
    else:
        fit, unbiased = fit_bayeselo(Model.of(results, free, draw_elo / ELO), start)

    columns = np.zeros((size, 3))
    for group in groups:
        zero, offset = (np.array([anchored]), level) if anchored in group else (group, 0)
        elo, (centre, error) = _gaps(fit, group, zero)[0], _gaps(unbiased, group, zero)
        ends = np.minimum(elo, centre - Z * error), np.maximum(elo, centre + Z * error)
        columns[group] = offset + np.column_stack([elo, *ends])
    rows = zip(
        results.names, results.games.tolist(), results.scores().tolist(), columns, strict=True
    )
    return Ratings(
        players=tuple(Rating(name, n, score, *row.tolist()) for name, n, score, row in rows),
        advantage=float(ELO * fit.parameters[ADVANTAGE] if advantage is None else advantage),
        draw_elo=float(draw_elo),
        groups=tuple(tuple(group.tolist()) for group in groups),
        superiority=_superiority(fit, groups),
        anchor=None if anchored is None else results.names[anchored],
        repeats=results.repeats,
        notes=tuple(notes),
    )


def _find_anchor(
    anchor: str | tuple[str, float] | None, names: tuple[str, ...]
) -> tuple[int | None, float]:
    if anchor is None:
        return None, 0
    if isinstance(anchor, str):
        # A name may itself hold "=", as rollouts:sims=100 does.
        name, _, given = anchor.rpartition("=")
        if anchor in names or name not in names:
            name, given = anchor, "0"
    else:
        name, given = anchor[0], str(anchor[1])
    if name not in names:
        if len(names) > 30:
            raise InputError(f"The anchor {quoted(name)} has no game. Name one of the players.")
        raise unknown("anchor", name, names)
    try:
        level = float(given)
    except ValueError:
        level = math.nan
    if not abs(level) <= LARGEST_RATING:
        raise InputError(
            f"The anchor's rating is {quoted(given)}. Give a number within ±{LARGEST_RATING:,}."
        )
    return names.index(name), level


def _gaps(fit: Fit, players: Ints, zero: Ints) -> tuple[Doubles, Doubles]:
    """How far each of `players` is above the mean of `zero`, in Elo, and the standard errors."""
    parameters, covariance = fit
    variance = (
        covariance[players, players]
        - 2 * covariance[np.ix_(players, zero)].mean(axis=1)
        + covariance[np.ix_(zero, zero)].mean()
    )
    gaps = parameters[players] - parameters[zero].mean()
    return ELO * gaps, ELO * np.sqrt(np.maximum(variance, 0))


def _superiority(fit: Fit, groups: list[Ints]) -> Doubles:
    likelihood = np.full((len(fit.parameters) - 1,) * 2, np.nan)
    for group in groups:
        for player in group:
            gaps, errors = _gaps(fit, group, np.array([player]))
            likelihood[group, player] = special.ndtr(gaps / np.maximum(errors, 1e-150))
    return likelihood
