"""The page in a real browser: Chromium, driven by Playwright."""

import contextlib
import random
import shutil

import pytest
from support import ROOT

import sparring
from sparring.games.notation import Notation
from sparring.games.registry import _BUILT_IN
from sparring.web.play.serving import serving

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=60_000)  # Milliseconds. A busy machine can be very slow.

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
QUIET += ["--disable-quic", "--disable-gpu", "--no-first-run"]

GAMES = {
    "hex": "hex:size=3,swap=true",
    "gomoku": "gomoku:size=5",
    "pig": "pig:target=10",
    "kuhn": "kuhn:players=3",
}
"""Where the default game is long, or has less to draw."""


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser):
    """Serves a game and opens it. The test fails on any console error that it has not removed."""
    errors = []

    def opened(game, agent="random", **options):
        url = stack.enter_context(serving([agent], game, seed=1, threads=1))
        context = stack.enter_context(browser.new_context(reduced_motion="reduce", **options))
        context.set_default_timeout(60_000)
        context.add_init_script("try { localStorage.setItem('sparring.pace', '0') } catch {}")
        context.on("console", lambda message: errors.append(message.text))
        context.on("weberror", lambda error: errors.append(str(error.error)))
        context.on("request", lambda sent: url in sent.url or errors.append(sent.url))
        page = context.new_page()
        page.goto(url)
        settled(page)
        return page

    opened.errors = errors
    with contextlib.ExitStack() as stack:
        yield opened
    assert not errors


def settled(page):
    """Wait for the agents. Returns `mine`, `over` or `review`."""
    body = "body:is([data-turn=mine], [data-turn=over], [data-turn=review])"
    return page.locator(body).get_attribute("data-turn")


def moves(page):
    settled(page)
    labels = page.locator("#moves button").evaluate_all("all => all.map(move => move.title)")
    return [label.split(", ")[1] for label in labels]


def paste(page, text):
    page.click("#paste")
    page.fill("#pasted", text)
    page.click("#load")


def click_through(page):
    """Play random moves with the mouse until the game ends. Returns their names."""
    rng, clicked = random.Random(0), []
    places = """all => all.map(move => {
        const box = (move.querySelector(".area") ?? move).getBoundingClientRect();
        return [move.dataset.move, box.x + box.width / 2, box.y + box.height / 2];
    })"""
    while settled(page) == "mine":
        name, x, y = rng.choice(page.locator("[data-move]").evaluate_all(places))
        page.mouse.click(x, y)
        clicked.append(name)
        assert len(clicked) < 200
    return clicked


@pytest.mark.parametrize("name", [*_BUILT_IN, "template", "nim"])
def test_a_whole_game_by_clicking(visit, name, tmp_path):
    files = {"template": sparring.new_game(tmp_path / "mine"), "nim": ROOT / "examples/nim.py"}
    game = sparring.load_game(files.get(name) or GAMES.get(name, name))
    page = visit(game, viewport={"width": 1200, "height": 1000})
    clicked = click_through(page)
    mine = page.locator("#moves button").evaluate_all(
        "(all, seat) => all.map(move => move.title.split(', ')).filter(t => t[0].endsWith(seat))",
        page.inner_text("#players b"),
    )
    assert [title[1] for title in mine] == clicked
    headline = page.inner_text("#headline")
    if game.hidden_information:
        assert headline.endswith(("win", "wins", "draw"))
        return
    end = Notation(game).positions([" ".join(moves(page))])
    assert end.finished[0]
    if game.players > 1:
        assert headline.endswith({1: "You win", 0: "A draw", -1: "wins"}[end.returns[0, 0]])


def test_by_keyboard_alone(visit):
    page = visit("tictactoe", "perfect")
    for key in ("ArrowUp", "ArrowUp", "ArrowLeft", "Enter"):  # The first finds the middle.
        page.keyboard.press(key)
    assert moves(page) == ["a1", "b2"]
    assert page.evaluate("document.activeElement.dataset.move") in ("b1", "a2")
    page.keyboard.press("[")
    expect(page.locator("#headline")).to_have_text("After move 1 of 2")
    page.keyboard.press("u")
    assert moves(page) == []
    page.keyboard.type("/C3\n")
    assert moves(page) == ["c3", "b2"]
    page.keyboard.type("b2\n")
    expect(page.locator("#error")).to_contain_text("'b2' is not legal")
    assert "400" in visit.errors.pop()
    assert moves(page) == ["c3", "b2"]


def test_by_touch_at_phone_width(visit):
    page = visit("connect4", viewport={"width": 320, "height": 640}, has_touch=True, is_mobile=True)
    page.tap("[data-move='4']")
    assert moves(page)[::2] == ["4"]
    page.tap("#undo")
    assert moves(page) == []
    page.keyboard.press("7")
    assert moves(page)[::2] == ["7"]
    assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_analysis_pasting_and_download(visit):
    page = visit("tictactoe", "perfect")
    paste(page, "a1 a1")
    expect(page.locator("#paste-error")).to_contain_text("Move 2: 'a1' is not legal")
    assert "400" in visit.errors.pop()
    page.click("#pasting [data-closes]")
    paste(page, "a1 b1 b2 c1")
    page.click("#analyse")
    page.wait_for_selector("#analysis[aria-busy=false]")
    assert page.locator(".hint").all_text_contents() == ["100%"]
    assert page.locator("#moves .verdict").all_text_contents() == ["✓", "??", "✓", "?!"]
    assert "X wins in 1 move. Best: c3" in page.inner_text("#findings")
    assert page.locator("#chart rect.truth").count() == 5
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.suggested_filename == "tictactoe.txt"
    assert download.value.path().read_text().endswith("\na1 b1 b2 c1\n")


def test_seat_strength_and_watching(visit):
    page = visit("tictactoe", "perfect")
    page.select_option("#seat", label="O")
    assert len(moves(page)) == 1
    page.click("#watch")
    assert len(moves(page)) == 9
    expect(page.locator("#headline")).to_have_text("A draw")
    page.get_by_label("Strength of X").select_option(label="Random moves")
    page.click("#new")
    settled(page)
    with page.expect_download() as download:
        page.click("#download")
    assert "# X: random\n# O: perfect\n" in download.value.path().read_text()


def test_a_reload_keeps_the_game_and_another_tab_does_not_get_it(visit, monkeypatch):
    page = visit("tictactoe", "perfect")
    page.click("[data-move=a1]")
    assert moves(page) == ["a1", "b2"]
    page.reload()
    assert moves(page) == ["a1", "b2"]
    monkeypatch.setattr("sparring.web.play.room.MOST_TABLES", 1)
    with page.expect_popup() as popup:  # Like a duplicated tab, it gets a copy of the storage.
        page.evaluate("void open(location.href)")
    assert moves(popup.value) == []

    page.click("[data-move=c3]")  # The server has had to forget this tab's game.
    expect(page.locator("#error")).to_contain_text("no longer has this tab's game")
    with page.expect_navigation():
        page.click("#error-cure")
    assert moves(page) == ["a1", "b2"]
    assert all("410" in error for error in visit.errors)
    visit.errors.clear()


def test_names_stay_text(visit):
    markup = "<img/src=x><b>&amp;"

    class Marked(sparring.PythonGame):
        name, actions, longest = markup, 1, 1

        def start(self):
            return 0

        def player(self, state):
            return sparring.FINISHED if state else 0

        def legal(self, state):
            return [0]

        def step(self, state, action):
            return 1, None

        def observe(self, state, seat):
            return [state]

        def move_names(self):
            return ["<i>go</i>"]

        def picture(self, state):
            return markup

    agent = sparring.load_agent("random", sparring.load_game(Marked()))
    agent.name = markup
    page = visit(None, agent)
    assert click_through(page) == moves(page) == ["<i>go</i>"]
    for place in ("#spec", "#stage pre", "#players li:last-child option"):
        assert page.locator(place).first.text_content() == markup
    assert page.locator("img").count() == 1  # The logo.
