"""Where Sparring keeps what it could work out again."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """`SPARRING_CACHE`, or else `sparring` in the user's cache folder. It may not exist yet."""
    if chosen := os.environ.get("SPARRING_CACHE"):
        return Path(chosen)
    # Unlike `Path.home`, this does not raise for a user who has no home.
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home, "sparring")
