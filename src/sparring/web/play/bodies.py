"""What the page may send. None of it is ever taken for a path or a command."""

from http import HTTPStatus
from typing import Final, Self

import pydantic
from flask import request

from sparring.base.errors import quoted
from sparring.web.play.refusals import RefusalError

LARGEST_BODY: Final = 256 * 1024
"""Bytes. The longest game that a built-in can have takes half of it."""


class Body(pydantic.BaseModel, frozen=True, strict=True, extra="forbid"):
    @classmethod
    def read(cls) -> Self:
        """The body of the request in hand."""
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
    seat: int | None = None
    choices: list[int] | None = pydantic.Field(None, fail_fast=True)
    moves: str = ""

    replaces: str | None = None
    """The key of the tab's last game, which can be forgotten."""


class Versioned(Body, frozen=True):
    version: int
    """That of the table as the page last saw it."""


class Play(Versioned, frozen=True):
    move: str


class AtStep(Versioned, frozen=True):
    at: int | None = None


class Seating(Versioned, frozen=True):
    seat: int
    choices: list[int] = pydantic.Field(fail_fast=True)
