"""A game as text, to download and to paste: a positions file of one line, after some comments."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from sparring.base.errors import InputError, quoted
from sparring.games import FINISHED, Game
from sparring.games.hosting.blame import GameError
from sparring.games.notation import Notation
from sparring.web.play.boards import Board
from sparring.web.play.line import PERSON, Line

_COMMENT = re.compile(r"(?<!\S)#[^\r\n]*")
_INVISIBLE = re.compile("[\ufeff\u200b]")
_DECORATION = re.compile(r"(?<![\w.])\d{1,5}(?:\.+|\))(?!\d)|^\s*moves\s*:|[\[\]“”]|\.\s*$", re.I)
"""Move numbers, a label, a list's brackets, curly quotes and a full stop."""


@dataclass(frozen=True)
class Transcript:
    actions: list[int]

    players: dict[int, str]
    """Who made each seat's last move, where the text says."""

    seat: int | None
    """The one that the page had, if the text says."""

    def persons_seat(self, seat: int) -> int | None:
        """Whose result is the person's, if they sit in `seat`."""
        if (played := _sole_person(self.players)) is not None:
            return played
        return seat if self.players.get(seat, PERSON) == PERSON else None


def write_transcript(board: Board, line: Line, seat: int) -> str:
    """Where information is hidden, it is only comments on what the seat saw."""
    names = " ".join(board.tell(line, at, seat) or "?" for at in range(1, len(line.steps))) or "-"
    notes = _notes(board, line, seat)
    if not board.game.hidden_information:
        return f"{_comments(notes)}{names}\n"
    picture = line.position().picture(0, seat)
    return _comments([*notes, f"As {board.seat_names()[seat]} saw it: {names}", picture])


def write_secret_transcript(board: Board, line: Line, seat: int) -> str:
    """With the moves that the seat has not seen, so it must never reach the page."""
    names = " ".join(board.notation.named([line.actions])[0]) or "-"
    return f"{_comments(_notes(board, line, seat))}{names}\n"


def read_transcript(board: Board, text: str) -> Transcript:
    """One game, on any number of lines. `#` begins a comment."""
    visible = _INVISIBLE.sub("", text)
    pairs = (comment.lstrip("#").partition(":") for comment in _COMMENT.findall(visible))
    notes = {label.strip().lower(): " ".join(note.split()) for label, _, note in pairs}
    spec = " ".join(short_spec(board.game).split())
    if (named := notes.get("game") or spec).lower() != spec.lower():
        raise InputError(
            f"These moves are from {quoted(named)}, and this page plays {spec}. Start 'sparring "
            "play' with that game, or delete the line '# Game' to load them here anyway."
        )
    moves = _COMMENT.sub("", visible).strip()
    if visible.strip() and not moves:
        raise InputError("That text has only comments. Paste a list of moves.")
    if not (actions := _actions(board.notation, moves)) and text and moves != "-":
        raise InputError("That text has no moves. Paste a list of them.")
    seats = {name.lower(): seat for seat, name in enumerate(board.seat_names())}
    players = {seats[name]: notes[name].rpartition(", ")[2] for name in seats if notes.get(name)}
    return Transcript(
        actions, players, seats.get(notes.get("seat", "").lower(), _sole_person(players))
    )


def short_spec(game: Game) -> str:
    """Without the folder of a user's file."""
    source = game.source
    return game.spec.replace(str(source.path), source.path.name, 1) if source else game.spec


def _notes(board: Board, line: Line, seat: int) -> list[str]:
    """The game, who played it, and how it ended."""
    seats, steps = board.seat_names(), range(1, len(line.steps))
    notes, players = [f"Game: {short_spec(board.game)}"], {}
    for other, name in enumerate(seats):
        own = (move.by for move in map(line.move_to, reversed(steps)) if move.player == other)
        if latest_first := list(dict.fromkeys(filter(None, own))):
            notes.append(f"{name}: {', '.join(reversed(latest_first))}")
            players[other] = latest_first[0]
    if _sole_person(players) != seat:
        notes.append(f"Seat: {seats[seat]}")
    if line.player == FINISHED:
        returns = (f"{round(value, 4):zg}" for value in line.steps[-1].returns.tolist())
        notes.append(f"Returns: {' '.join(returns)}")
    return notes


def _actions(notation: Notation, moves: str) -> list[int]:
    try:
        return notation.positions([moves]).history(0)
    except GameError:
        raise
    except InputError:  # Only now, since a move's name may look like decoration.
        return notation.positions([_DECORATION.sub(" ", moves)]).history(0)


def _sole_person(players: dict[int, str]) -> int | None:
    seats = [seat for seat, name in players.items() if name == PERSON]
    return seats[0] if len(seats) == 1 else None


def _comments(notes: Iterable[str]) -> str:
    return "".join(f"# {line}\n" for note in notes for line in note.splitlines())
