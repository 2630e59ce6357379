"""What the page is told of the room and of a table."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sparring.games import CHANCE, FINISHED, Game
from sparring.web.play.room import Room
from sparring.web.play.table import Table


def room_view(room: Room) -> dict[str, Any]:
    """What stays the same from game to game."""
    game = room.game
    return {
        "name": game.name,
        "spec": _short_spec(game),
        "kind": room.board.kind,
        "seats": room.board.seat_names(),
        "hidden": game.hidden_information,
        "duel": game.is_duel,
        "bounds": [float(game.min_return), float(game.max_return)],
        "opponents": [{"group": o.group, "level": o.level} for o in room.opponents],
        "analyst": room.analyst.agent.name,
    }


def table_view(key: str, table: Table, at: int | None = None) -> dict[str, Any]:
    """The moves so far and one position, by default the last, as the table's seat knows them."""
    at, line, board = table.require_step(at), table.line, table.board
    step, position = line.steps[at], line.position(at)
    legal = np.flatnonzero(position.legal()[0]).tolist() if table.may_study(at) else []
    return {
        "key": key,
        "version": table.version,
        "seat": table.seat,
        "choices": table.choices,
        "can_undo": table.undo_point() is not None,
        "moves": _moves(table),
        "at": at,
        "player": step.player,
        "legal": [
            {"action": a, "name": board.notation.name(step.player, a), "word": board.word(step, a)}
            for a in legal
        ],
        "board": board.draw(line, at, table.seat),
        "text": position.picture(0, table.seat),
        "returns": _returns(table) if step.player == FINISHED else None,
    }


def transcript(table: Table) -> str:
    """A positions file of one line. Where information is hidden, comments on what the seat saw."""
    line, seats = table.line, table.board.seat_names()
    notes, moves = [f"Game: {_short_spec(table.game)}"], _moves(table)
    for seat, name in enumerate(seats):
        own = (step.move.by for step in line.steps if step.move and step.move.player == seat)
        if who := ", ".join(dict.fromkeys(filter(None, own))):
            notes.append(f"{name}: {who}")
    if line.player == FINISHED:
        notes.append(f"Returns: {' '.join(f'{value:g}' for value in _returns(table))}")
    names = " ".join(move["name"] or "?" for move in moves) or "-"
    if not table.game.hidden_information:
        return f"{_comments(notes)}{names}\n"
    picture = line.position().picture(0, table.seat)
    return _comments([*notes, f"As {seats[table.seat]} saw it: {names}", picture])


def _moves(table: Table) -> list[dict[str, Any]]:
    line, board, moves = table.line, table.board, []
    for at, step in enumerate(line.steps):
        if move := step.move:
            name = board.tell(line, at, table.seat)
            is_choice = name is not None and move.player != CHANCE
            word = board.word(line.steps[at - 1], move.action) if is_choice else name
            moves.append({"player": move.player, "name": name, "word": word})
    return moves


def _returns(table: Table) -> list[float]:
    return [round(value, 4) + 0.0 for value in table.line.steps[-1].returns.tolist()]


def _short_spec(game: Game) -> str:
    """Without the folder of a user's file."""
    source = game.source
    return game.spec.replace(str(source.path), source.path.name, 1) if source else game.spec


def _comments(notes: Iterable[str]) -> str:
    return "".join(f"# {line}\n" for note in notes for line in note.splitlines())
