"""The errors that are meant for the page."""

from http import HTTPStatus

from sparring.base.errors import InputError


class RefusalError(InputError):
    """A request that changes nothing. Unlike other errors, its message holds nothing hidden."""

    def __init__(self, message: str, status: HTTPStatus = HTTPStatus.BAD_REQUEST) -> None:
        super().__init__(message)
        self.status = status
