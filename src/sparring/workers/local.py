"""A Ray node that stays on this machine: it listens on 127.0.0.1, and connects to nothing else.

`ray.init` would find its address by opening a socket towards a public host, and listen on every
interface. Even with the dashboard and usage statistics off, it would start a process that asks the
clouds' metadata servers where it is. So the node is put together here, from Ray's private parts.

A keeper process holds the node, in a session of its own, which Ctrl-C does not reach. When its
standard input closes, as it does however its parent ends, it kills the node and removes its files.
"""

import contextlib
import os
import secrets
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sparring.base.errors import SparringError

LOOPBACK = "127.0.0.1"

_ENVIRONMENT = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On any system: take loopback for one's address.
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
}


@contextlib.contextmanager
def local_node(cpus: int, head: str = "") -> Iterator[str]:
    """Run a node, and give its cluster's address.

    Args:
        head: the address of another local node to join.
    """
    path = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
    with _asking_for_a_token(), tempfile.TemporaryFile() as errors:
        keeper = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(cpus), head],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=os.environ | _ENVIRONMENT | {"PYTHONPATH": path},
            start_new_session=True,
        )
        assert keeper.stdin is not None and keeper.stdout is not None
        try:
            if not (address := keeper.stdout.readline().decode().strip()):
                errors.seek(0)
                reason = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise SparringError(f"Ray did not start: {reason}. Mend that, or drop --workers.")
            yield address
        finally:
            keeper.stdin.close()
            keeper.stdout.close()
            keeper.wait()


@contextlib.contextmanager
def _asking_for_a_token() -> Iterator[None]:
    """Ray runs whatever it is sent, and keeps the machine's other users out by a token.

    `RAY_AUTH_MODE` is for the user's own cluster, and does not turn this off. A new token is
    written nowhere. It stays afterwards, because Ray's threads abort the process without one.
    """
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    def set_mode(mode: str) -> None:
        if os.environ.get("RAY_AUTH_MODE", "token") != mode:
            os.environ["RAY_AUTH_MODE"] = mode
            Config.initialize("")  # It reads the environment again.
            loader.reset_cache()

    if not (loader := AuthenticationTokenLoader.instance()).has_token(ignore_auth_mode=True):
        os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
        loader.reset_cache()
    usual = os.environ.get("RAY_AUTH_MODE", "token")
    set_mode("token")
    try:
        yield
    finally:
        set_mode(usual)


def _keep(cpus: int, head: str) -> None:
    # Ray's processes inherit standard output. The parent must see it close if we fail.
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    # A socket's path has room for about 100 bytes.
    place = "/tmp" if len(tempfile.gettempdir()) > 40 and os.name == "posix" else None
    with tempfile.TemporaryDirectory(prefix="sparring-ray-", dir=place) as folder:
        os.environ["TMPDIR"] = folder
        os.environ.pop("RAY_REDIS_ADDRESS", None)  # That is for the user's cluster.
        try:
            node = _start(cpus, head, folder)
            print(node.gcs_address, file=answer, flush=True)
            sys.stdin.read()
        finally:
            _kill_descendants()


def _start(cpus: int, head: str, folder: str) -> Any:
    from ray._private import utils
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    class QuietNode(Node):  # type: ignore[misc]
        def start_api_server(self, **_: object) -> None:
            """Start no dashboard, with the usage statistics and their probes."""

    # With ray[default] installed, the node's agent would serve metrics and take jobs over HTTP.
    utils.get_dashboard_dependency_error = ImportError
    parameters = RayParams(
        gcs_address=head or None,
        node_ip_address=LOOPBACK,
        num_cpus=cpus,
        num_gpus=0,
        resources={"TPU": 0},  # Ray would ask a metadata server about one that it found.
        temp_dir=folder,
        session_name=None if head else "session",
        include_dashboard=False,
        include_log_monitor=False,
        no_monitor=True,
        dashboard_agent_listen_port=0,
    )
    return QuietNode(parameters, head=not head, shutdown_at_exit=False)


def _kill_descendants() -> None:
    import psutil  # Importing Ray has put its own copy on the path.

    stopped: set[Any] = set()
    while running := set(psutil.Process().children(recursive=True)) - stopped:
        for process in running:  # Stop all first, so that none starts another and orphans it.
            with contextlib.suppress(psutil.Error):
                process.suspend()
        stopped |= running
    for process in stopped:
        with contextlib.suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    _keep(int(sys.argv[1]), sys.argv[2])
