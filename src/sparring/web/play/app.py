"""The page's routes. They are private: the page and the server change together."""

import contextlib
import logging
import mimetypes
import re
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException

from sparring.base.errors import SparringError
from sparring.games.user.files import raised_in_file
from sparring.web.play import bodies
from sparring.web.play.guards import guard
from sparring.web.play.refusals import RefusalError
from sparring.web.play.room import Room
from sparring.web.play.table import Table
from sparring.web.play.views import room_view, table_view, transcript

Json = dict[str, Any]


def create_app(room: Room, host: str) -> Flask:
    mimetypes.add_type("text/javascript", ".js")  # Windows may be set to call it plain text.
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = bodies.LARGEST_BODY
    guard(app, host)

    @contextlib.contextmanager
    def table_at(key: str, body: bodies.Versioned) -> Iterator[Table]:
        with room.lock:
            table = room.table(key)
            table.require_version(body.version)
            yield table

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/api/room")
    def describe() -> Json:
        return room_view(room)

    @app.post("/api/tables")
    def begin() -> Json:
        body = bodies.NewGame.read()
        with room.lock:
            key = room.open(body.seat, body.choices, body.moves, body.replaces)
            return table_view(key, room.table(key))

    @app.get("/api/tables/<key>")
    def show(key: str) -> Json:
        with room.lock:
            return table_view(key, room.table(key), request.args.get("at", type=int))

    @app.post("/api/tables/<key>/move")
    def move(key: str) -> Json:
        with table_at(key, body := bodies.Play.read()) as table:
            table.play(body.move)
            return table_view(key, table)

    @app.post("/api/tables/<key>/agent")
    def agent(key: str) -> Json:
        with table_at(key, bodies.Versioned.read()) as table:
            table.let_agent_move()
            return table_view(key, table)

    @app.post("/api/tables/<key>/undo")
    def undo(key: str) -> Json:
        with table_at(key, body := bodies.AtStep.read()) as table:
            table.undo(body.at)
            return table_view(key, table)

    @app.post("/api/tables/<key>/seats")
    def seats(key: str) -> Json:
        with table_at(key, body := bodies.Seating.read()) as table:
            table.reseat(body.seat, body.choices)
            return table_view(key, table)

    # These two change nothing, and may cross a move on its way. So they take any version, and say
    # which one they are about.

    @app.get("/api/tables/<key>/opinion")
    def opinion(key: str) -> Json:
        with room.lock:
            table = room.table(key)
            at = table.require_step(None)
            at = min(at, max(0, request.args.get("at", at, type=int)))
            return room.analyst.study(table, at) | {"version": table.version, "at": at}

    @app.get("/api/tables/<key>/verdicts")
    def verdicts(key: str) -> Json:
        with room.lock:
            table = room.table(key)
            line, version = table.line, table.version
        with room.solver_lock:
            return room.referee.judge(line) | {"version": version}

    @app.get("/api/tables/<key>/download")
    def download(key: str) -> Response:
        with room.lock:
            text = transcript(room.table(key))
        name = re.sub(r"[^A-Za-z0-9]+", "-", room.game.name)[:60].strip("-") or "game"
        headers = {"Content-Disposition": f'attachment; filename="{name}.txt"'}
        return Response(text, mimetype="text/plain", headers=headers)

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[Json, int]:
        message, status = _explained(error, hidden=room.game.hidden_information)
        return {"error": message}, status

    return app


def _explained(error: Exception, *, hidden: bool) -> tuple[str, int]:
    if isinstance(error, RefusalError):
        return str(error), error.status
    if isinstance(error, HTTPException) and error.code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
        limit = bodies.LARGEST_BODY // 1024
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
