"""Elo ratings from game results, with intervals."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special
from scipy.sparse import csgraph

from sparring.base.arrays import Doubles, Ints
from sparring.base.errors import InputError, quoted, unknown
from sparring.judge.intervals import Z, fit_without_bias, rating_intervals
from sparring.judge.ratings.bayeselo import ADVANTAGE, DRAWISHNESS, ELO, Model, fit_bayeselo, scale
from sparring.judge.ratings.result_files import read_results
from sparring.judge.ratings.results import DRAW, Results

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
    """The first move's worth in Elo, before scaling, as BayesElo states it."""

    draw_elo: float
    """The draw parameter, likewise."""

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
    """BayesElo ratings. Players with no game are left out.

    Args:
        source: results, or one or more files of them: saved arenas, PGN, CSV or TSV.
        advantage: the first move's worth in Elo; fitted unless given.
        draw_elo: BayesElo's draw parameter; fitted unless given.
        anchor: `NAME` puts that player at 0; `NAME=ELO` or `(NAME, ELO)` at ELO. Intervals are
            then those of the gap to that player. With no anchor the mean is 0.
    """
    _check_settings(advantage or 0, draw_elo or 0)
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
    groups = _groups(results)
    zero = [np.array([anchored]) if anchored in group else group for group in groups]

    free = np.ones(size + 2, dtype=bool)
    free[[group[0] for group in groups]] = False  # Only gaps matter: hold one player in each.
    free[ADVANTAGE] = advantage is None and results.ordered.any()
    free[DRAWISHNESS] = draw_elo is None
    start = np.zeros(size + 2)
    start[ADVANTAGE] = (advantage or 0) / ELO
    start[DRAWISHNESS] = _guess_drawishness(results) if draw_elo is None else draw_elo / ELO
    games = Model.of(results, free)
    model, parameters = fit_bayeselo(games, start)

    low, high = rating_intervals(*fit_without_bias(games, parameters), zero, groups)
    elo = ELO * scale(parameters[DRAWISHNESS]) * parameters[:size]
    for base, group in zip(zero, groups, strict=True):
        elo[group] -= elo[base].mean()
    columns = np.column_stack([elo, np.minimum(low, elo), np.maximum(high, elo)])
    for group in groups:
        columns[group] += level if anchored in group else 0
    notes += _cautions(results, free, parameters)
    rows = zip(
        results.names, results.games.tolist(), results.scores().tolist(), columns, strict=True
    )
    return Ratings(
        players=tuple(Rating(name, n, score, *row.tolist()) for name, n, score, row in rows),
        advantage=float(ELO * parameters[ADVANTAGE] if advantage is None else advantage),
        draw_elo=float(ELO * parameters[DRAWISHNESS] if draw_elo is None else draw_elo),
        groups=tuple(tuple(group.tolist()) for group in groups),
        superiority=_superiority(parameters, model.covariance(parameters), groups),
        anchor=None if anchored is None else results.names[anchored],
        repeats=results.repeats,
        notes=tuple(notes),
    )


def rate_against(
    results: Results, ladder: Mapping[str, float], *, advantage: float = 0, draw_elo: float = 0
) -> Rating:
    """The rating of the one player in `results` who is not on the ladder.

    The ladder's ratings count as exact, so ratings against one ladder lie on one scale. The
    estimate has no pull toward the ladder's middle, and is finite after a clean sweep.

    Args:
        results: that player's games against the ladder.
        ladder: each opponent's rating, by name.
        advantage: as in the `Ratings` that the ladder came from.
        draw_elo: likewise. At 0 this is plain Elo, where a draw is half a win and half a loss.
    """
    _check_settings(advantage, draw_elo)
    results = results.without_idle_players()
    unrated = np.array([name not in ladder for name in results.names], dtype=bool)
    if unrated.sum() != 1:
        raise InputError(
            f"{unrated.sum()} of the players are not on the ladder. "
            "Give a rating for every player but the one to be rated."
        )
    elos = np.array([ladder.get(name, 0) for name in results.names], dtype=np.float64)
    if not (np.abs(elos) <= LARGEST_RATING).all():
        raise InputError(f"A ladder's rating is out of range. Keep within ±{LARGEST_RATING:,}.")
    if draw_elo == 0:
        halved = results.evidence + results.evidence[:, [DRAW]] * (0.5, -1, 0.5)
        results = replace(results, evidence=halved)

    player, unit = int(unrated.argmax()), ELO * scale(draw_elo / ELO)
    elos[player] = np.median(elos[~unrated])
    if np.ptp(elos) > 300 * unit:  # Beyond this, the chances of an upset underflow.
        raise InputError(f"The ladder spans more than {300 * unit:,.0f} Elo. Use nearer opponents.")
    start = np.append(elos / unit, [advantage / ELO, draw_elo / ELO])
    games = Model.of(results, np.append(unrated, [False, False]))
    start = games.plus(wins_and_losses=games.virtual_draws() / 4 / len(elos)).fit(start)
    parameters, covariance = fit_without_bias(games, start)
    elo, margin = float(unit * parameters[player]), unit * Z * math.sqrt(covariance[player, player])
    played, score = int(results.games[player]), float(results.scores()[player])
    return Rating(results.names[player], played, score, elo, elo - margin, elo + margin)


def _check_settings(advantage: float, draw_elo: float) -> None:
    limit = LARGEST_SETTING
    if not -limit <= advantage <= limit:
        raise InputError(f"The advantage is {advantage:g}. Give Elo from {-limit} to {limit}.")
    if not 0 <= draw_elo <= limit:
        raise InputError(f"The draw Elo is {draw_elo:g}. Give Elo from 0 to {limit}.")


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


def _groups(results: Results) -> list[Ints]:
    size = len(results.names)
    met = sparse.coo_array((np.ones(len(results.pairs)), tuple(results.pairs.T)), (size, size))
    count, labels = csgraph.connected_components(met, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def _guess_drawishness(results: Results) -> float:
    """Where the fit starts: equal players draw with probability tanh(d / 2)."""
    drawn = (results.evidence[:, DRAW].sum() + 1) / (results.evidence.sum() + 2)
    return 2 * math.atanh(min(drawn, 0.5))


def _cautions(results: Results, free: NDArray[np.bool_], parameters: Doubles) -> Iterator[str]:
    if free[ADVANTAGE] and not np.intersect1d(*results.pairs[results.ordered].T).size:
        yield (
            "No player has moved both first and second, so strength cannot be told from the "
            "first move's advantage. Give the advantage, or play from both seats."
        )
    if free[DRAWISHNESS] and (factor := scale(parameters[DRAWISHNESS])) < 0.5:
        yield (
            f"Draws far outnumber upsets, so BayesElo scales the ratings by {factor:.2g}, and "
            "large gaps look small. To compare with other tables, give each the same draw Elo."
        )


def _superiority(parameters: Doubles, covariance: Doubles, groups: list[Ints]) -> Doubles:
    likelihood = np.full((len(parameters) - 2,) * 2, np.nan)
    for group in groups:
        for player in group:
            variance = covariance[player, player] + covariance[group, group]
            variance -= 2 * covariance[player, group]
            gap = parameters[player] - parameters[group]
            likelihood[player, group] = special.ndtr(gap / np.sqrt(np.maximum(variance, 1e-300)))
    return likelihood
