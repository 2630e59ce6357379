"""What the page is told of the room and of a table."""

from collections.abc import Sequence
from typing import Any

from sparring.games import CHANCE, FINISHED
from sparring.games.descriptions import rules_text
from sparring.web.play.review.reviewer import DEEPEST
from sparring.web.play.room import Room
from sparring.web.play.table import Table
from sparring.web.play.transcripts import short_spec, write_transcript


def room_view(room: Room) -> dict[str, Any]:
    """What stays the same from game to game."""
    game = room.game
    return {
        "name": game.name,
        "spec": short_spec(game),
        "rules": rules_text(game),
        "kind": room.board.kind,
        "seats": room.board.seat_names(),
        "seat": room.seat,
        "hidden": game.hidden_information,
        "duel": game.is_duel,
        "bounds": [float(game.min_return), float(game.max_return)],
        "opponents": [{"group": o.group, "level": o.level} for o in room.opponents],
        "deepest": DEEPEST,
    }


def table_view(
    key: str, table: Table, at: int | None = None, ahead: Sequence[int] = ()
) -> dict[str, Any]:
    """The moves so far and one position, by default the last, as the table's seat knows them.

    Args:
        ahead: actions to play from that position, in place of those that followed it.
    """
    at, board, seat = table.require_step(at), table.board, table.seat
    line = table.variation(at, ahead)
    step, is_open = line.steps[-1], line.may_study(-1, seat) and not ahead
    return {
        "key": key,
        "version": table.version,
        "seat": seat,
        "you": table.you,
        "choices": table.choices,
        "can_undo": table.undo_point() is not None,
        "moves": _moves(table),
        "transcript": write_transcript(board, table.line, seat),
        "result": _result(table) if table.line.player == FINISHED else None,
        "at": at,
        "ahead": [line.move_to(n).name for n in range(at + 1, len(line.steps))],
        "player": step.player,
        "legal": [
            {"action": action, "name": name, "word": board.word(step, action) or name}
            for action, name in (line.legal_names() if is_open else {}).items()
        ],
        "board": board.draw(line, len(line.steps) - 1, seat),
        "text": line.position().picture(0, seat),
    }


def _moves(table: Table) -> list[dict[str, Any]]:
    line, board, moves = table.line, table.board, []
    for at, step in enumerate(line.steps):
        if move := step.move:
            name = board.tell(line, at, table.seat)
            is_choice = name is not None and move.player != CHANCE
            word = board.word(line.steps[at - 1], move.action) if is_choice else None
            moves.append({"player": move.player, "name": name, "word": word or name})
    return moves


def _result(table: Table) -> dict[str, Any]:
    end, why = table.line.position(), table.board.explain(table.line, table.you)
    return {
        "returns": [round(value, 4) + 0.0 for value in end.returns[0].tolist()],
        "winners": end.winners(0),
        "why": why[:1].upper() + why[1:],
    }
