"""The peers' own environment, so that their pins never touch Sparring's."""

import subprocess
import sys
from pathlib import Path

from turns import BenchError

HERE = Path(__file__).resolve().parent
FOLDER = HERE.parents[1] / ".venv-peers"
PYTHON = FOLDER / "bin/python"
LOCK, INSTALLED = HERE / "requirements.lock", FOLDER / "installed.lock"

LITEEFG = "LiteEFG==1.0.0"


def prepare() -> None:
    if INSTALLED.exists() and INSTALLED.read_bytes() == LOCK.read_bytes():
        return
    print(f"Setting up {FOLDER}. That takes a minute.", file=sys.stderr)
    if not (_run(sys.executable, "-m", "venv", "--clear", FOLDER) and _pip("-r", LOCK)):
        raise BenchError("pip could not install the peers; its reason is above. Check its index.")
    INSTALLED.write_bytes(LOCK.read_bytes())


def has_liteefg() -> bool:
    """It is built from C++ on first need. Its own pins would take JAX back to an old version."""
    if any(FOLDER.glob("lib/*/site-packages/LiteEFG")):
        return True
    print("Building LiteEFG. That takes a few minutes.", file=sys.stderr)
    if not (built := _pip("--no-deps", LITEEFG)):
        print("LiteEFG did not build, so OpenSpiel stands in for it.", file=sys.stderr)
    return built


def _pip(*arguments: str | Path) -> bool:
    return _run(PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", *arguments)


def _run(*command: str | Path) -> bool:
    return subprocess.call(command, stdout=sys.stderr) == 0
