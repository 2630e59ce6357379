"""What a tournament showed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from sparring.base.errors import SparringError, counted
from sparring.games import Game
from sparring.judge.arena.saved_arena import SavedArena
from sparring.judge.arena.sprt import Sprt
from sparring.judge.intervals import Estimate, mean_return, score_interval
from sparring.judge.ratings.ratings import Ratings, rate
from sparring.judge.ratings.results import Results

MOST_REASONS = 10
"""Kinds of forfeit that get a note each."""


@dataclass(frozen=True, eq=False)
class Standings:
    """Everything by player is in the order in which the agents were given."""

    record: SavedArena
    """Every game."""

    ratings: Ratings

    scores: tuple[tuple[Estimate | None, ...], ...]
    """The cross-table: the row's share of the points against the column."""

    returns: tuple[Estimate, ...]
    """Each player's return a game. Where stakes vary, as in poker, the ratings follow it."""

    wins: tuple[float, ...]
    """The share of its games in which each player alone had the highest return."""

    notes: tuple[str, ...]
    """Repeats, forfeits, departures from what was asked, and cautions about the ratings."""

    sprt: Sprt | None = None
    """The sequential test, if the arena had one."""

    move_seconds: tuple[float | None, ...] | None = None
    """Where a clock or an engine plays: each player's mean wall time a move, in this sitting."""

    @classmethod
    def of(
        cls, game: Game, record: SavedArena, a_round: int, notes: Sequence[str], sprt: Sprt | None
    ) -> Self:
        """Sum up a record in which each run of `a_round` games has one opening."""
        results, players = record.results(), range(len(record.players))
        ratings = rate(results)
        seats = np.array([played.seats for played in record.games])
        returns = np.array([played.returns for played in record.games])
        best = returns == returns.max(axis=1, keepdims=True)
        alone = best & (best.sum(axis=1, keepdims=True) == 1)
        return cls(
            record,
            ratings,
            scores=tuple(tuple(_score(results, i, j) for j in players) for i in players),
            returns=tuple(_mean_returns(game, record, a_round)),
            wins=tuple(float(alone[seats == i].sum() / results.games[i]) for i in players),
            notes=(*notes, *_repeats(results), *_forfeits(record), *ratings.notes),
            sprt=sprt,
        )

    def as_json(self) -> dict[str, Any]:
        """What `rate` gives, and more."""
        players = zip(self.ratings.players, self.wins, self.returns, strict=True)
        forfeits = Counter(g.seats[g.forfeit.seat] for g in self.record.games if g.forfeit)
        return {
            "game": self.record.game,
            **self.ratings.as_json(),
            "players": [
                {**asdict(rating), "wins": wins, "return": asdict(mean), "forfeits": forfeits[n]}
                for n, (rating, wins, mean) in enumerate(players)
            ],
            "move_seconds": self.move_seconds and list(self.move_seconds),
            "scores": [[cell and asdict(cell) for cell in row] for row in self.scores],
            "notes": list(self.notes),
            **(
                {"sprt": {"accepted": self.sprt.accepted}, "llr": self.sprt.llr}
                if self.sprt
                else {}
            ),
        }


class UnsavedError(SparringError):
    """An arena was played to its end, but its games could not be saved."""

    def __init__(self, cause: str, standings: Standings) -> None:
        super().__init__(f"The games were not saved. {cause}")
        self.standings = standings


def _score(results: Results, player: int, opponent: int) -> Estimate | None:
    counts, evidence = results.between(player, opponent)
    if not counts.any():
        return None
    score = float(counts @ (1, 0.5, 0) / counts.sum())
    low, high = score_interval(*evidence.tolist())
    return Estimate(score, min(low, score), max(high, score))


def _mean_returns(game: Game, record: SavedArena, a_round: int) -> Iterator[Estimate]:
    """Student's interval over rounds, since a round's games are not independent."""
    shape = -1, a_round, game.players
    seats = np.reshape([played.seats for played in record.games], shape)
    returns = np.reshape([played.returns for played in record.games], shape)
    played_out = list(zip((played.seats for played in record.games), record.courses(), strict=True))
    courses = [
        frozenset(played_out[at : at + a_round]) for at in range(0, len(played_out), a_round)
    ]
    for player in range(len(record.players)):
        own = np.flatnonzero((seats == player).any(axis=(1, 2)))
        means = returns[own].mean(axis=(1, 2), where=seats[own] == player)
        yield mean_return(game, means, len({courses[n] for n in own}))


def _repeats(results: Results) -> Iterator[str]:
    if results.repeats:
        yield (
            f"{results.repeats:,} of the games repeated an earlier one move for move. Repeats "
            "count in the scores, but do not narrow their intervals or Elo's. Longer openings "
            "would give more different games."
        )


def _forfeits(record: SavedArena) -> Iterator[str]:
    reasons = Counter(
        (game.seats[game.forfeit.seat], game.forfeit.reason)
        for game in record.games
        if game.forfeit
    )
    for (player, reason), count in reasons.most_common(MOST_REASONS):
        yield f"{record.players[player]} forfeited {counted(count, 'game')}: {reason}"
    if others := sum(count for _, count in reasons.most_common()[MOST_REASONS:]):
        yield f"Forfeits for other reasons: {others:,}. The saved games give each one's."
