"""In the browser: no game is lost by accident."""

from browser_support import expect, load, moves, on_both_screens, paste, settled, status

GAME = ["a1", "b2"]


def begun(visit, screen):
    page = visit("tictactoe", "perfect", **screen)
    page.click("[data-move=a1]")
    assert moves(page) == GAME
    return page


@on_both_screens
def test_a_reload_that_fails_or_is_slow_or_follows_a_discard(visit, screen):
    page = begun(visit, screen)
    for pattern in "**/api/room", "**/api/tables":
        page.route(pattern, lambda route: route.abort())
        page.reload()
        expect(page.locator("#error")).to_contain_text("The server does not answer")
        page.unroute(pattern)
    visit.forgive("ERR_FAILED")
    held = []
    page.route("**/api/tables", lambda route: held.append(route), times=1)
    with page.expect_request("**/api/tables"):
        page.reload()
    page.reload()
    assert moves(page) == GAME

    page.evaluate("Storage.prototype.setItem = () => {}")  # A discarded tab has no last word.
    page.reload()
    assert moves(page) == GAME


def test_each_tab_has_its_own_game(visit, monkeypatch):
    page = begun(visit, {})
    monkeypatch.setattr("sparring.web.play.room.MOST_TABLES", 1)
    with page.expect_popup() as popup:  # It gets a copy of the storage.
        page.evaluate("void open(location.href)")
    assert moves(popup.value) == []

    page.click("[data-move=c3]")  # The server has had to forget this tab's game.
    expect(page.locator("#error")).to_contain_text("no longer has this tab's game")
    with page.expect_navigation():
        page.click("#error-cure")
    assert moves(page) == GAME
    visit.forgive("410")


@on_both_screens
def test_a_restart_keeps_the_game_the_seat_and_the_strength(visit, screen):
    page = visit("tictactoe", "rollouts", **screen)
    page.select_option("#seat", label="O")
    played = moves(page)
    page.get_by_label("Strength of X").select_option(label="Easy (100 sims)")
    settled(page)
    visit.restart()
    page.reload()
    assert (moves(page), page.input_value("#seat")) == (played, "1")
    other = page.context.new_page()
    other.goto(page.url)
    for tab, seat in (page, "X"), (other, "O"):
        chosen = tab.get_by_label(f"Strength of {seat}").locator("option:checked")
        expect(chosen).to_have_text("Easy (100 sims)")


def test_a_hand_of_poker_survives_a_restart(visit):
    page = visit("leduc")
    load(page, "4 0 raise call 2 call raise")
    visit.restart()
    page.reload()
    page.click("[data-move=call]")
    assert status(page)[1].startswith("Your K♠ is higher than Player 2's J♠.")


@on_both_screens
def test_stray_keys_and_buttons(visit, screen):
    page = visit("gomoku", **screen)
    page.keyboard.type("h8\n")
    assert moves(page)[0] == "h8"
    page.keyboard.press("Escape")
    page.keyboard.type("n8\n")
    assert moves(page)[::2] == ["h8", "n8"]
    page.keyboard.press("Escape")
    page.keyboard.press("n")
    expect(page.locator("#abandoning")).to_be_visible()
    page.keyboard.type("7\n")
    assert len(moves(page)) == 4

    for text in "", " \n":
        paste(page, text)
        expect(page.locator("#paste-error")).to_contain_text("Paste a list")
        page.keyboard.press("Escape")
    visit.forgive("400")
    for key in "ArrowDown", "End":
        page.focus("#seat")
        page.keyboard.press(key)
    assert (len(moves(page)), page.input_value("#seat")) == (4, "0")
    page.click("#new")
    assert moves(page) == []
    page.click("#go-back")
    assert len(moves(page)) == 4

    load(page, "a1 a2 b1 b2 c1 c2 d1 d2 e1")
    page.click("#watch")
    assert len(moves(page)) == 9


@on_both_screens
def test_a_download_brings_its_seat_and_names_its_game(visit, screen):
    page = visit("tictactoe", "perfect", **screen)
    page.select_option("#seat", label="O")
    played = moves(page)
    with page.expect_download() as download:
        page.click("#download")
    text, other = download.value.path().read_text(), page.context.new_page()
    other.goto(page.url)
    settled(other)
    load(other, text)
    assert (moves(other), other.input_value("#seat")) == (played, "1")
    paste(other, text.replace("tictactoe", "gomoku"))
    expect(other.locator("#paste-error")).to_contain_text("These moves are from 'gomoku'")
    visit.forgive("400")
