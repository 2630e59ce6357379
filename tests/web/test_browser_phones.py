"""In the browser: the play page and the report on small screens, and with large text."""

import shutil

import pytest
from browser_support import PHONE, is_in_view, load, on_both_screens, overflows, settled
from support import ROOT

import sparring


@pytest.mark.parametrize(
    ("game", "text"), [("othello", "f5 d6 c3 d3 c4 f4"), ("leduc", "4 0 raise call 2")]
)
def test_the_board_fits_and_stays_in_view_while_stepping(visit, game, text):
    page = visit(game, **PHONE)
    load(page, text)
    devtools = page.context.new_cdp_session(page)
    for width, height, letters in (360, 640, 16), (740, 340, 16), (360, 640, 32), (740, 340, 32):
        page.set_viewport_size({"width": width, "height": height})
        devtools.send("Page.setFontSizes", {"fontSizes": {"standard": letters}})
        for button in "#back", "#moves button >> nth=1", "#forward":
            page.tap(button)
            assert settled(page) == "review"
            assert is_in_view(page, "#stage")
            assert is_in_view(page, "#forward")
        assert page.locator(".board").bounding_box()["height"] > 0.3 * height
        assert (
            page.evaluate("getComputedStyle(document.documentElement).fontSize") == f"{letters}px"
        )
        assert not overflows(page)


@on_both_screens
def test_the_reports_table_fits_names_each_run_and_explains_its_grade(browser, screen, tmp_path):
    names = ["a-run-with-a-very-long-name_that_has_no_place_to_break_anywhere", "short"]
    runs = [shutil.copytree(ROOT / "tests/runs/format-1/mlp", tmp_path / name) for name in names]
    with browser.new_context(**screen) as context:
        page = context.new_page()
        page.goto(sparring.report(runs, tmp_path / "report.html").as_uri())
        assert page.locator(".table").first.evaluate("box => box.scrollWidth <= box.clientWidth")
        assert not overflows(page)
        titles = page.locator(".runs tbody th").all_inner_texts()
        assert titles == [f"{name}\nalphazero on pig:target=10,players=2" for name in names]
        assert "plays a best move. Higher is better." in page.inner_text(".meanings")
