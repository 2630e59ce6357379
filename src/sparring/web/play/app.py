"""The page's routes, and what it may send to them, none of which is taken for a path or a command.

They are private: the page and the server change together.
"""

import logging
import mimetypes
from collections.abc import Callable
from http import HTTPStatus
from typing import Any, Final, Self

import pydantic
from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException

from sparring.base.errors import SparringError, quoted
from sparring.games.user.files import raised_in_file
from sparring.web.play.guards import guard
from sparring.web.play.review.reviewer import DEEPEST
from sparring.web.play.room import Room
from sparring.web.play.table import RefusalError, Table
from sparring.web.play.views import room_view, table_view

Json = dict[str, Any]

LARGEST_BODY: Final = 256 * 1024
"""Bytes. The longest game that a built-in can have takes half of it."""


class Body(pydantic.BaseModel, frozen=True, strict=True, extra="forbid"):
    @classmethod
    def read(cls) -> Self:
        """The body of the current request."""
        if not request.is_json:  # Which no form on another site can send.
            message = "The request is not JSON. Send it as application/json."
            raise RefusalError(message, HTTPStatus.UNSUPPORTED_MEDIA_TYPE)
        try:
            return cls.model_validate_json(request.get_data())
        except pydantic.ValidationError as error:
            problem = error.errors()[0]
            where = f" at {quoted(problem['loc'][0])}" if problem["loc"] else ""
            raise RefusalError(
                f"Cannot read the request{where}. {problem['msg']}. Reload the page."
            ) from None


class NewGame(Body, frozen=True):
    """The arguments of `Room.open`."""

    seat: int | None = None
    choices: list[int] | None = pydantic.Field(None, fail_fast=True)
    moves: str = ""
    resumes: str | None = None
    replaces: str | None = None


class Versioned(Body, frozen=True):
    version: int
    """The table's version, as the page last saw it."""


class Play(Versioned, frozen=True):
    move: str


class AtStep(Versioned, frozen=True):
    at: int | None = None


class Seating(Versioned, frozen=True):
    seat: int
    choices: list[int] = pydantic.Field(fail_fast=True)


CHANGES: Final[dict[str, tuple[type[Versioned], Callable[..., None]]]] = {
    "move": (Play, Table.play),
    "agent": (Versioned, Table.let_agent_move),
    "undo": (AtStep, Table.undo),
    "seats": (Seating, Table.reseat),
}
"""Each route that changes a table: its body, and the method that takes that body's fields."""


def create_app(room: Room, host: str) -> Flask:
    mimetypes.add_type("text/javascript", ".js")  # Windows may be set to call it plain text.
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_BODY
    guard(app, host)

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/api/room")
    def describe() -> Json:
        return room_view(room)

    @app.post("/api/tables")
    def begin() -> Json:
        body = NewGame.read()
        with room.lock:
            key = room.open(**body.model_dump())
            return table_view(key, room.table(key))

    @app.get("/api/tables/<key>")
    def show(key: str) -> Json:
        at, ahead = request.args.get("at", type=int), request.args.getlist("ahead", type=int)
        with room.lock:
            return table_view(key, room.table(key), at, ahead)

    @app.post(f"/api/tables/<key>/<any({','.join(CHANGES)}):route>")
    def change(key: str, route: str) -> Json:
        body_type, method = CHANGES[route]
        fields = body_type.read().model_dump()
        with room.lock:
            table = room.table(key)
            if fields.pop("version") != table.version:
                raise RefusalError(
                    "The game had moved on, so that was not done. Look at the board and try again.",
                    HTTPStatus.CONFLICT,
                )
            method(table, **fields)
            room.save(key)
            return table_view(key, table)

    @app.get("/api/tables/<key>/review")
    def review(key: str) -> Json:
        """A move may be on its way. So this takes no version, and says which one it is about."""
        with room.lock:
            table = room.table(key)
            line, seat, version = table.line, table.seat, table.version
        last = len(line.steps) - 1
        at = min(last, max(0, request.args.get("at", last, type=int)))
        depth = min(DEEPEST, max(0, request.args.get("depth", 0, type=int)))
        return room.reviewer.study(line, seat, at, depth) | {"version": version}

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[Json, int]:
        message, status = _explained(error, hidden=room.game.hidden_information)
        return {"error": message}, status

    return app


def _explained(error: Exception, *, hidden: bool) -> tuple[str, int]:
    if isinstance(error, RefusalError):
        return str(error), error.status
    if isinstance(error, HTTPException) and error.code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
        limit = LARGEST_BODY // 1024
        return f"That is more than the limit of {limit} KB. Send the moves of one game.", error.code
    if isinstance(error, HTTPException):
        return f"{error.name}. Open the address that the server printed.", error.code or 400
    known = error if isinstance(error, SparringError) else raised_in_file(error)
    logging.getLogger("sparring").error(
        "%s", known or "A fault:", exc_info=None if known else error
    )
    if known and not hidden:  # An agent's or a game's own message may quote the whole state.
        return str(known), HTTPStatus.INTERNAL_SERVER_ERROR
    message = "The game or the agent failed. The terminal that runs the server tells why."
    return message, HTTPStatus.INTERNAL_SERVER_ERROR
