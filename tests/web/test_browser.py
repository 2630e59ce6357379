"""The page in a real browser: Chromium, driven by Playwright."""

import pytest
from browser_support import (
    DESKTOP,
    PHONE,
    centre,
    expect,
    load,
    moves,
    on_both_screens,
    overflows,
    paste,
    point_through,
    settled,
)
from support import ROOT

import sparring
from sparring.games.notation import Notation
from sparring.games.registry import _BUILT_IN

GAMES = {
    "hex": "hex:size=3,swap=true",
    "gomoku": "gomoku:size=5",
    "dots-and-boxes": "dots-and-boxes:rows=2,cols=2",
    "pig": "pig:target=10",
    "kuhn": "kuhn:players=3",
}
"""Where the default game is long, or has less to draw."""


EXAMPLES = ["nim.py", "shut_the_box.py", "three_in_a_row.py"]
BREAKTHROUGH = "openspiel:breakthrough(rows=6,columns=6)"
ON_A_PHONE = ["draughts", *EXAMPLES, BREAKTHROUGH]
ON_A_DESKTOP = [name for name in [*_BUILT_IN, "template"] if name not in ON_A_PHONE]


@pytest.mark.parametrize(
    ("name", "screen"),
    [
        *(pytest.param(name, DESKTOP, id=name) for name in ON_A_DESKTOP),
        *(pytest.param(name, PHONE, id=f"{name}-phone") for name in ON_A_PHONE),
        *(pytest.param(name, DESKTOP, id=name, marks=pytest.mark.slow) for name in ON_A_PHONE),
    ],
)
def test_a_whole_game_by_pointing(visit, name, screen, tmp_path):
    if name == BREAKTHROUGH:
        pytest.importorskip("pyspiel", reason="OpenSpiel is not installed")
    files = {file: ROOT / "examples" / file for file in EXAMPLES}
    files["template"] = sparring.new_game(tmp_path / "mine")
    game = sparring.load_game(files.get(name) or GAMES.get(name, name))
    page = visit(game, **screen)
    if name in ("draughts", BREAKTHROUGH):
        assert page.locator("#stage button").count() == 0
    clicked = point_through(page, screen)
    assert not overflows(page)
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
        assert headline.endswith({1: "You win", 0: "A draw"}.get(end.returns[0, 0], "wins"))


def square(page, number):
    """The middle of a square of draughts."""
    labels = page.locator(".cell-name").all_text_contents()
    return centre(page, f".square >> nth={labels.index(str(number))}")


def ringed(page):
    is_shown = "ring => getComputedStyle(ring.closest('.ghost')).opacity === '1'"
    return page.locator(".movable").evaluate_all(f"all => all.filter({is_shown}).length")


@on_both_screens
def test_a_piece_shows_its_squares_and_can_be_dragged(visit, screen):
    page = visit("draughts", **screen)
    start, end, nowhere = (square(page, number) for number in (11, 15, 20))
    assert start[1] > nowhere[1]  # Black's side is the nearest.
    assert ringed(page) == 4  # Those of the front row.
    page.mouse.click(*start)
    assert ringed(page) == 1
    landings = page.locator(".landing").evaluate_all("all => all.map(to => to.dataset.move)")
    assert sorted(landings) == ["11-15", "11-16"]
    page.mouse.click(*nowhere)
    assert page.locator(".landing").count() == 0
    devtools = page.context.new_cdp_session(page)
    for goal, played in (nowhere, []), (end, ["11-15"]):
        if screen is DESKTOP:
            page.mouse.move(*start)
            page.mouse.down()
            page.mouse.move(*goal, steps=3)
            page.mouse.up()
        else:
            for kind, points in ("Start", [start]), ("Move", [end]), ("Move", [goal]), ("End", []):
                touch = {
                    "type": f"touch{kind}",
                    "touchPoints": [{"x": x, "y": y} for x, y in points],
                }
                devtools.send("Input.dispatchTouchEvent", touch)
        expect(page.locator("#moves li")).to_have_count(2 * len(played))
        assert moves(page)[:1] == played


def test_a_piece_is_moved_by_keyboard(visit):
    page = visit("draughts")
    for key in ("ArrowUp", "Enter", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    assert len(moves(page)) == 2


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
    visit.forgive("400")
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
    visit.forgive("400")
    page.click("#pasting [data-closes]")
    load(page, "a1 b1 b2 c1")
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


def test_names_stay_text(visit):
    markup = "<img/src=x><b>&amp;"

    class Marked(sparring.PythonGame):
        __doc__ = markup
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
    assert point_through(page, DESKTOP) == moves(page) == ["<i>go</i>"]
    for place in ("#spec", "#stage pre", "#rules p", "#players li:last-child option"):
        assert page.locator(place).first.text_content() == markup
    assert page.locator("img").count() == 1  # The logo.
