"""Keeps other sites away from the server, and other sites' code out of the page."""

import ipaddress
import re
import socket
from http import HTTPStatus
from typing import Final

from flask import Flask, Response, request

from sparring.base.errors import quoted
from sparring.web.play.table import RefusalError

HEADERS: Final = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d{1,5})?")


def guard(app: Flask, host: str) -> None:
    """Answer only requests that are addressed to `host`, and come from no page but ours.

    A site can point a name of its own at this machine, so names are checked. It cannot do so with
    an address, so a server that is open to the network takes any. Any port will do, for tunnels.
    """
    names, is_open = {"localhost", "127.0.0.1", "::1", host.lower()}, not is_loopback(host)
    if is_open:
        machine = socket.gethostname().lower()
        names |= {machine, f"{machine.partition('.')[0]}.local"}

    @app.before_request
    def refuse_strangers() -> None:
        asked = request.headers.get("Host", "").lower()
        name = (found[1] or found[2]) if (found := _HOST.fullmatch(asked)) else ""
        if name not in names and not (is_open and _address(name)):
            raise RefusalError(
                f"This server does not answer to the host {quoted(asked)}. "
                "Open the address that it printed, or start it with --host.",
                HTTPStatus.FORBIDDEN,
            )
        origin = request.headers.get("Origin")
        if origin is not None and origin.lower() != f"http://{asked}":
            raise RefusalError(
                f"This server takes no request from the origin {quoted(origin)}. "
                "Open the address that it printed.",
                HTTPStatus.FORBIDDEN,
            )

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
