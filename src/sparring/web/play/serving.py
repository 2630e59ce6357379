"""Serving the play page: `play_in_browser`, and the socket that it listens on."""

import contextlib
import errno
import logging
import os
import re
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator, Sequence
from typing import Any

from werkzeug.serving import WSGIRequestHandler, make_server

from sparring.agents import Agent
from sparring.api.terminal import require_seat
from sparring.base.errors import InputError, quoted
from sparring.games import Game
from sparring.store.loading import AgentLike, load_agents
from sparring.web.play.app import create_app
from sparring.web.play.guards import is_loopback
from sparring.web.play.opponents import opponents_from
from sparring.web.play.room import Room

log = logging.getLogger("sparring")


def play_in_browser(
    agent: AgentLike,
    *others: AgentLike,
    game: Game | str | None = None,
    seat: int = 1,
    host: str = "127.0.0.1",
    port: int = 8765,
    open_browser: bool = True,
    seed: int | None = None,
    threads: int | None = None,
) -> None:
    """Serve the play page and print its address. It runs until Ctrl-C.

    Args:
        agent: the opponent, which also gives the analysis.
        others: more agents that the page can seat.
        seat: the one that a new tab takes, counted from 1.
        host: where to listen. Whoever can reach it can play; there is no password.
        port: 0 takes any free one.
        open_browser: open the page, if this machine has a desktop.
    """
    agents = [agent, *others]
    with serving(agents, game, seat=seat, host=host, port=port, seed=seed, threads=threads) as url:
        print(f"Play at {url}\nCtrl-C stops the server.", flush=True)
        if not is_loopback(host):
            log.warning(
                "Listening on %s: whoever can reach this machine can play, with no password.", host
            )
        if open_browser and _has_desktop():  # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        while True:
            time.sleep(3600)


@contextlib.contextmanager
def serving(
    specs: Sequence[AgentLike],
    game: Game | str | None = None,
    *,
    seat: int = 1,
    host: str = "127.0.0.1",
    port: int = 0,
    seed: int | None = None,
    threads: int | None = None,
) -> Iterator[str]:
    """Serve the page while the block runs. Gives its address, once the agents are ready."""
    host = host.strip().strip("[]")
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))  # First, since it fails the quickest.
        slow = threading.Timer(3, log.warning, ["Getting ready. The first time, this compiles."])
        stack.callback(slow.cancel)
        slow.start()
        agents = load_agents(specs, game, threads=threads)
        for spec, agent in zip(specs, agents, strict=True):
            if agent is not spec:
                stack.enter_context(agent)
        require_seat(agents[0].game, seat)
        opponents = opponents_from(agents, [_names_its_strength(spec) for spec in specs])
        app = create_app(Room(opponents, seat - 1, seed), host)
        address, port = listener.getsockname()[:2]
        server = make_server(
            address, port, app, threaded=True, request_handler=_Handler, fd=listener.fileno()
        )
        thread = threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True)
        thread.start()
        stack.callback(thread.join)  # It frees the port only after `shutdown` has returned.
        stack.callback(server.shutdown)
        slow.cancel()
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        yield f"http://[{address}]:{port}/" if ":" in address else f"http://{address}:{port}/"


def _listen(host: str, port: int) -> socket.socket:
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


class _Handler(WSGIRequestHandler):
    timeout = 30
    """Seconds after which a silent connection gives its thread back."""

    def log(self, type: str, message: str, *args: Any) -> None:
        """The terminal is kept for the address, and for faults."""


def _names_its_strength(spec: AgentLike) -> bool:
    return isinstance(spec, Agent) or bool(re.search(r"[:,]\s*sims\s*=", os.fspath(spec), re.I))


def _has_desktop() -> bool:
    """Without one, `webbrowser` would start a text browser in our terminal."""
    signs = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform in ("darwin", "win32") or any(map(os.environ.get, signs))
