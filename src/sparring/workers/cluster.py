"""Connecting to Ray: the user's cluster, or a local node that lasts as long as the work."""

import contextlib
import logging
import os
import signal
import socket
import threading
import urllib.parse
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

from sparring.base.errors import InputError, counted, quoted
from sparring.base.extras import needing
from sparring.base.machine import require_memory
from sparring.workers.local import local_node

MOST_WORKERS = 1024

WORKER_BYTES = 300 * 10**6
"""About what a worker takes before it has any weights."""

ANSWER_SECONDS = 10.0

_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
_SETTINGS = b"\4"
"""Ray speaks gRPC, and so answers the greeting of HTTP/2 with a frame of this type."""


@dataclass(frozen=True)
class Cluster:
    """How many workers a user asked for, and where."""

    workers: int
    address: str | None

    @contextlib.contextmanager
    def joined(self) -> Iterator[None]:
        """Be connected to Ray. A connection that the program has already is used, and kept."""
        import ray

        with contextlib.ExitStack() as stack:
            if ray.is_initialized():
                if self.address not in (None, connected := ray.get_runtime_context().gcs_address):
                    raise InputError(
                        f"This program is connected to Ray at {connected}, not {self.address}. "
                        "Leave out the address, or call ray.shutdown() first."
                    )
            elif self.address:
                stack.enter_context(_connection(self.address))
            else:
                what = counted(self.workers, "worker")
                require_memory(self.workers * WORKER_BYTES, what, "Give fewer --workers.")
                stack.enter_context(_connection(stack.enter_context(local_node(self.workers))))
            if self.workers > (cpus := int(ray.cluster_resources().get("CPU", 0))):
                raise InputError(
                    f"The Ray cluster has {counted(cpus, 'CPU')}, and each worker takes one. "
                    f"Give fewer --workers than {self.workers}, or add nodes."
                )
            yield


def cluster_of(workers: int | None, address: str | None) -> Cluster | None:
    """None if no workers are asked for. What cannot work is refused now, before any compiling."""
    if workers is None:
        if address is not None:
            raise InputError("--ray-address needs --workers. Say how many are to play there.")
        return None
    if not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"Cannot use {workers} workers. Give 1 to {MOST_WORKERS:,}.")
    if address is not None:
        _require_answer(address)
    with needing("ray>=2.61,<2.62", "--workers"):
        import ray  # noqa: F401
    return Cluster(workers, address)


def _host_and_port(address: str) -> tuple[str, int]:
    with contextlib.suppress(ValueError):
        parts = urllib.parse.urlsplit(f"//{address}")
        if parts.netloc == address and parts.hostname and parts.port and "@" not in address:
            return parts.hostname, parts.port
    raise InputError(
        f"Cannot read the Ray address {quoted(address)}. Give HOST:PORT as 'ray start --head' "
        "prints it, and run Sparring on a machine of that cluster."
    )


def _require_answer(address: str) -> None:
    """Ray itself would go on trying for many minutes."""
    try:
        with socket.create_connection(_host_and_port(address), ANSWER_SECONDS / 2) as line:
            if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
                return
            line.sendall(_GREETING)
            if line.recv(4, socket.MSG_WAITALL)[3:] == _SETTINGS:
                return
        reason = "something else listens there"
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", None) or error).lower()
    raise InputError(
        f"No Ray answers at {address}: {reason}. Check the address with 'ray status', "
        "or leave out --ray-address to start a local Ray."
    )


@contextlib.contextmanager
def _connection(address: str) -> Iterator[None]:
    import ray
    from ray._private import ray_constants, worker

    changes: dict[str, Any] = {
        "ENABLE_RAY_CLUSTER": False,  # Or Ray swaps 127.0.0.1 for the address of a public route.
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False,  # Or `uv run` uploads the current folder.
        "NUM_REDIS_GET_RETRIES": 1,
    }
    # Any other job has the current folder on its workers' path. That may be a stranger's run.
    job = ray.job_config.JobConfig(_client_job=True)
    try:
        try:
            with patch.multiple(ray_constants, **changes), _own_signal_handlers():
                ray.init(address, job_config=job, log_to_driver=False, logging_level=logging.ERROR)
        except ray.exceptions.AuthenticationError:
            raise InputError(
                f"Cannot join Ray at {address}: the token is missing or wrong. Put its token in "
                "~/.ray/auth_token or RAY_AUTH_TOKEN; if it has none, set RAY_AUTH_MODE=disabled."
            ) from None
        except (ConnectionError, RuntimeError, ValueError) as error:
            said = str(error.__cause__ or error).partition("Last connection error")[0]
            reason = " ".join(said.split())[:400].rstrip(".")
            raise InputError(
                f"Cannot join Ray at {address}: {reason}. Run Sparring on a machine of that "
                "cluster, with its versions of Ray and Python."
            ) from None
        # Or Ray prints pages of a dead node's log on standard output.
        with patch.object(worker, "_worker_logs_enabled", False):
            yield
    finally:
        with _own_signal_handlers():
            ray.shutdown()


@contextlib.contextmanager
def _own_signal_handlers() -> Iterator[None]:
    """Ray takes SIGTERM over as it connects, and resets it as it leaves."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)
