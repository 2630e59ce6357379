"""Keeps the tests out of the user's own cache."""

import tempfile

import pytest


def pytest_configure(config):
    # Not a fixture: modules are imported, and may look for the cache, before any fixture runs.
    folder = tempfile.TemporaryDirectory(prefix="sparring-tests-", ignore_cleanup_errors=True)
    patch = pytest.MonkeyPatch()
    patch.setenv("XDG_CACHE_HOME", folder.name)
    patch.setenv("SPARRING_CACHE", f"{folder.name}/sparring")
    patch.setenv(
        "OMP_NUM_THREADS", "1"
    )  # PyTorch's idle threads spin, which is slow on a busy machine.
    config.add_cleanup(folder.cleanup)
    config.add_cleanup(patch.undo)


@pytest.fixture(autouse=True)
def no_report_at_the_end(request, monkeypatch):
    """Drawing takes longer than most tests' training. A test marked `reports` keeps it."""
    if not request.node.get_closest_marker("reports"):
        monkeypatch.setattr("sparring.training.loop.leave_report", lambda folder: None)
