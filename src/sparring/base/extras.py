"""Packages that Sparring uses only if they are installed."""

import contextlib
import importlib.metadata
import shlex
import sys
from collections.abc import Iterator

from packaging.requirements import Requirement

from sparring.base.errors import InputError


@contextlib.contextmanager
def needing(requirement: str, purpose: str) -> Iterator[None]:
    """Around an import: if the package is missing or of a wrong version, say what to install."""
    wanted, problem = Requirement(requirement), None
    try:
        yield
    except ImportError as error:
        problem = f"a package that is missing ({error})"
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        version = getattr(sys.modules.get(wanted.name), "__version__", None)
        version = version or importlib.metadata.version(wanted.name)
        if not wanted.specifier.contains(version, prereleases=True):
            problem = f"{requirement}, but version {version} is installed"
    if problem:
        command = shlex.join([sys.executable, "-m", "pip", "install", requirement])
        raise InputError(f"{purpose} needs {problem}. Install it with: {command}")
