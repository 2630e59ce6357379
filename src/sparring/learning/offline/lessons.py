"""The games of an offline run: those to learn from, and those that are held out."""

from typing import NamedTuple, Protocol

from sparring.base.errors import InputError, counted
from sparring.games import Game
from sparring.learning.method import Arrays
from sparring.learning.offline.recorded import RecordedGames
from sparring.learning.offline.settings import OfflineSettings
from sparring.learning.offline.stored_play import StoredPlay, is_stored_play
from sparring.learning.search_play.experience import Experience


class Games(Experience, Protocol):
    """Experience whose places are numbered from 0."""

    games: int

    def __len__(self) -> int: ...


class Lessons(NamedTuple):
    learned: Games
    held_out: Games | None

    def __str__(self) -> str:
        parts = [
            f"{counted(part.games, 'game')} with {counted(len(part), 'position')}"
            for part in self
            if part is not None
        ]
        return f"Learning from {', and holding out '.join(parts)}."


def split(game: Game, stored: Arrays, settings: OfflineSettings) -> Lessons:
    """Whole games are held out, the same ones with every seed."""
    if (play := is_stored_play(stored)) and settings.imposed_moves:
        raise InputError("A run's games have no imposed moves in them. Leave out imposed_moves.")
    count = stored["buffer.movers"].shape[1] if play else len(stored["lengths"])
    held = max(1, round(settings.held_out * count)) if settings.held_out else 0

    def part(first: int, end: int) -> Games:
        if first >= end:
            raise InputError(
                f"Of {counted(count, 'game')}, holding out {held:,} leaves none to learn from. "
                "Give more, or set held_out=0."
            )
        if play:
            return StoredPlay(game, stored, slice(first, end))
        games = RecordedGames(game, stored, slice(first, end), settings.imposed_moves)
        if not len(games):
            raise InputError(
                f"Too few games have a move after the {settings.imposed_moves} imposed ones. "
                "Lower imposed_moves, or give more games."
            )
        return games

    return Lessons(part(held, count), part(0, held) if held else None)
