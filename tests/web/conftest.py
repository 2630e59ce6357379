"""Chromium, and a server for it to visit."""

import contextlib
import shutil

import pytest

from sparring.web.play.serving import serving

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
QUIET += ["--disable-quic", "--disable-gpu", "--no-first-run"]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser):
    """Serves a game and opens it. The test fails on any console error that it has not removed."""
    from browser_support import settled

    errors = []

    def opened(game, agent="random", **options):
        url = server.enter_context(serving([agent], game, seed=1, threads=1))
        port = int(url.rstrip("/").rpartition(":")[2])

        def restart():
            server.close()
            server.enter_context(serving([agent], game, port=port, seed=1, threads=1))

        opened.restart = restart
        context = tabs.enter_context(browser.new_context(reduced_motion="reduce", **options))
        context.set_default_timeout(60_000)
        context.add_init_script("try { localStorage.setItem('sparring.pace', '0') } catch {}")
        context.on("console", lambda message: errors.append(message.text))
        context.on("weberror", lambda error: errors.append(str(error.error)))
        context.on("request", lambda sent: url in sent.url or errors.append(sent.url))
        page = context.new_page()
        page.goto(url)
        settled(page)
        return page

    def forgive(*reasons):
        """Remove the errors of requests that failed for these reasons."""
        errors[:] = [error for error in errors if not any(reason in error for reason in reasons)]

    opened.forgive = forgive
    with contextlib.ExitStack() as server, contextlib.ExitStack() as tabs:
        yield opened
    assert not errors
