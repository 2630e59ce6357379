"""A socket to listen on, and a server that runs on it."""

import contextlib
import errno
import socket
import threading
from collections.abc import Iterator
from typing import Any

from flask import Flask
from werkzeug.serving import WSGIRequestHandler, make_server

from sparring.base.errors import InputError, quoted


def listen(host: str, port: int) -> socket.socket:
    """Port 0 is any free one."""
    if not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Give 1 to 65535, or 0 for any free one.")
    no_such_host = InputError(
        f"Cannot listen on {quoted(host)}: it is no name or address of this machine. "
        "Leave --host out, or give 0.0.0.0 for all of its networks."
    )
    if not host:  # Which the system would take for all networks.
        raise no_such_host
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (TypeError, UnicodeError):
        raise no_such_host from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use, perhaps by another 'sparring play'. Stop that, or choose "
                f"another with --port {port % 65535 + 1}. --port 0 takes any free one."
            ) from None
        if error.errno == errno.EACCES:
            raise InputError(
                f"You may not listen on port {port}. Choose one above 1023 with --port."
            ) from None
        raise no_such_host from None


def address_of(listener: socket.socket) -> str:
    """Where a browser on this machine finds the server."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


class _Handler(WSGIRequestHandler):
    timeout = 30
    """Seconds after which a silent connection gives its thread back."""

    def log(self, type: str, message: str, *args: Any) -> None:
        """The terminal is kept for the address, and for faults."""


@contextlib.contextmanager
def running(app: Flask, listener: socket.socket) -> Iterator[None]:
    """Serve from other threads while the block runs."""
    host, port = listener.getsockname()[:2]
    server = make_server(
        host, port, app, threaded=True, request_handler=_Handler, fd=listener.fileno()
    )
    thread = threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.shutdown()
        thread.join()
