"""Which game a run belongs to. Opening a run never runs a file that the user has not chosen."""

from pathlib import Path

from sparring.errors import InputError
from sparring.games import Game, load_game
from sparring.runs.manifest import GameRecord


def record_of(game: Game) -> GameRecord:
    return GameRecord(
        spec=game.spec,
        version=game.version,
        players=game.players,
        actions=game.actions,
        observation_shape=tuple(game.observation_shape),
    )


def recorded_game(run: Path, record: GameRecord, named: Game | str | None) -> Game:
    """The game of a run: `named` if that is the same game, or else the one that it recorded."""
    game = load_game(named if named is not None else record.spec)
    if game.spec != record.spec:
        raise InputError(
            f"{run} was trained on {record.spec}, not {game.spec}. Use an agent of that game."
        )
    return game
