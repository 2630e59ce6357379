"""`environment.py [--dev] ARGS`: bring `.venv` up to date, then run its Python with ARGS.

It needs only the standard library. All that it prints goes to standard error, and it reads no
standard input: both belong to the command that follows.
"""

import contextlib
import os
import subprocess
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
WINDOWS = sys.platform == "win32"
PYTHON = VENV / ("Scripts/python.exe" if WINDOWS else "bin/python")

LOCKS = ["requirements.lock"]
DEV_LOCKS = [*LOCKS, "requirements-dev.lock"]

GUARD = VENV / "sparring-guard"
"""Locked by whoever is setting up."""

PLACE = VENV / "sparring-place"
"""Where the environment was made. It is empty while files in it may be half written."""

INSTALLED = VENV / "sparring-installed"
"""A line for each list of locks that is installed: its `signature`."""

TORCH_INDEX = "https://download.pytorch.org/whl/cpu"
"""Where the CPU build of PyTorch is published. SPARRING_TORCH_INDEX names a mirror of it."""


class SetupError(Exception):
    """Set-up cannot go on. The message names the cause and the cure."""


def main(arguments: list[str]) -> int:
    dev = arguments[:1] == ["--dev"]
    try:
        prepare(DEV_LOCKS if dev else LOCKS)
    except SetupError as error:
        say(str(error))
        return 1
    except OSError as error:
        say(f"Cannot set up {VENV}: {error}. Use a complete checkout that you may write to.")
        return 1
    except KeyboardInterrupt:
        say("Set-up was interrupted. Run the command again to redo it.")
        return 130
    command = [str(PYTHON), "-P", *arguments[dev:]]  # -P: a user's files shadow no module.
    if not WINDOWS:
        os.execv(PYTHON, command)
    child = subprocess.Popen(command)
    while True:
        with contextlib.suppress(KeyboardInterrupt):  # The child gets Ctrl-C too, and saves first.
            return child.wait()


def prepare(locks: list[str]) -> None:
    if is_ready(locks):
        return
    VENV.mkdir(exist_ok=True)
    with exclusive():
        if is_ready(locks):  # Another process did the work while this one waited.
            return
        say(f"Setting up {VENV}. The first time takes a few minutes.")
        signatures = {signature(LOCKS), signature(locks)}
        INSTALLED.unlink(missing_ok=True)
        is_sound = PYTHON.exists() and (not PLACE.exists() or read(PLACE) == place())
        PLACE.write_bytes(b"")
        if not (is_sound and run(PYTHON, "-I", "-m", "pip", "--version", quiet=True)):
            create()
        try:
            install(locks)
        except SetupError:  # pip gave up in good order, so what it installed can stay.
            PLACE.write_bytes(place())
            raise
        PLACE.write_bytes(place())
        INSTALLED.write_bytes(b"\n".join(signatures))


def is_ready(locks: list[str]) -> bool:
    return PYTHON.exists() and signature(locks) in read(INSTALLED).split()


def place() -> bytes:
    """What an environment cannot outlive: its folder, and the version of its Python."""
    return os.fsencode(f"{ROOT} {sys.version_info[:2]}")


def signature(locks: list[str]) -> bytes:
    contents = [(ROOT / name).read_bytes() for name in ["pyproject.toml", *locks]]
    return b"%08x" % zlib.crc32(b"\0".join([place(), *contents]))


def create() -> None:
    """Make an empty environment in place of whatever was there."""
    import shutil  # Slow to import, and most runs never get here.

    base = Path(getattr(sys, "_base_executable", sys.executable)).resolve()
    for path in set(VENV.iterdir()) - {GUARD, PLACE}:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    if not run(base, "-I", "-m", "venv", VENV):
        raise SetupError(
            f"{base} cannot make a virtual environment. On Debian or Ubuntu, install python3-venv."
        )


def install(locks: list[str]) -> None:
    if sys.platform == "linux":  # Only there is PyPI's build the CUDA one, of several GB.
        install_cpu_torch()
    requirements = [part for name in locks for part in ("--requirement", name)]
    if not pip(*requirements, "--editable", "."):
        raise SetupError(
            "pip could not install the packages; its reason is above. "
            "Check the network and pip's index, and run the command again."
        )
    if os.environ.get("PYTHONDONTWRITEBYTECODE"):  # Or every start would compile them again.
        run(PYTHON, "-I", "-m", "compileall", "-qq", "-j0", "-x", "/tests/", VENV / "lib")


def install_cpu_torch() -> None:
    """Install the locked version's CPU build, unless some build of that version is there."""
    words = (ROOT / LOCKS[0]).read_text(encoding="utf-8").split()
    pin = next(word for word in words if word.startswith("torch=="))
    found = (
        f"import importlib.metadata as m; assert m.version('torch').split('+')[0] == {pin[7:]!r}"
    )
    if run(PYTHON, "-I", "-c", found, quiet=True) or pip("--no-deps", f"{pin}+cpu", quiet=True):
        return
    index = os.environ.get("SPARRING_TORCH_INDEX") or TORCH_INDEX
    if not pip("--no-deps", "--index-url", index, f"{pin}+cpu"):
        raise SetupError(
            f"Cannot get {pin}+cpu from pip's index or from PyTorch's. Check the network, or set "
            f"SPARRING_TORCH_INDEX to a mirror of {TORCH_INDEX}."
        )


def pip(*arguments: str, quiet: bool = False) -> bool:
    options = ["--quiet", "--no-input", "--no-user", "--disable-pip-version-check"]
    options.append("--no-compile")  # Python compiles the few modules that are used.
    return run(PYTHON, "-I", "-m", "pip", "install", *options, *arguments, quiet=quiet)


def run(*command: str | Path, quiet: bool = False) -> bool:
    """Whether a command succeeds. It inherits the lock, which thus outlasts a killed parent."""
    out = subprocess.DEVNULL if quiet else sys.stderr
    status = subprocess.call(
        command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=out, stderr=out, close_fds=False
    )
    if status < 0:  # Killed by a signal, perhaps in the middle of a file.
        raise KeyboardInterrupt
    return status == 0


@contextlib.contextmanager
def exclusive() -> Iterator[None]:
    """Wait until no other process is setting up. The system frees the lock of one that dies."""
    with GUARD.open("ab") as guard:
        if sys.platform == "win32":
            import msvcrt

            while True:
                with contextlib.suppress(OSError):  # Each try waits for ten seconds.
                    msvcrt.locking(guard.fileno(), msvcrt.LK_LOCK, 1)
                    break
        else:
            import fcntl

            os.set_inheritable(guard.fileno(), True)
            try:
                fcntl.flock(guard, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                say("Waiting for another set-up to finish.")
                fcntl.flock(guard, fcntl.LOCK_EX)
        yield


def read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""


def say(message: str) -> None:
    print(f"sparring: {message}", file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
