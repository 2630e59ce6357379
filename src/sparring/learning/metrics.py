"""What any method can log about its games and its updates."""

from collections.abc import Iterable, Mapping

from sparring.games import Positions


def game_figures(finished: Positions) -> dict[str, float]:
    """Means over some finished games."""
    game, first_seat = finished.game, finished.returns[:, 0]
    level = finished.returns.min(axis=1) == finished.returns.max(axis=1)
    undecided = level if game.players > 1 else first_seat == 0
    return {
        "game_length": float(finished.lengths.mean()),
        "first_seat_return": float(first_seat.mean()),
        "undecided": float(undecided.mean()),
        "cut_off": float((undecided & (finished.lengths == game.longest)).mean()),
    }


def mean_losses(updates: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """The mean of each figure over some updates."""
    rows = list(updates)
    return {name: sum(row[name] for row in rows) / len(rows) for name in (rows[0] if rows else ())}
