"""Packages that Sparring uses only if they are installed."""

import contextlib
import shlex
import sys
from collections.abc import Iterator

from sparring.base.errors import InputError


@contextlib.contextmanager
def needing(requirement: str, purpose: str) -> Iterator[None]:
    """Turn a failed import into a message that says how to install `requirement`."""
    try:
        yield
    except ImportError as error:
        command = shlex.join([sys.executable, "-m", "pip", "install", requirement])
        raise InputError(
            f"{purpose} needs a package that is missing ({error}). Install it with: {command}"
        ) from None
