"""In the browser: who won and why, and the review of a game."""

from browser_support import MINUS, expect, is_in_view, load, moves, on_both_screens, settled, status


@on_both_screens
def test_the_winner_is_whoever_really_won(visit, screen):
    page = visit("tictactoe", "perfect", **screen)
    load(page, "a1 b2 a2 a3")
    page.click("[data-move=c3]")
    assert status(page)[0] == "O wins"
    page.select_option("#seat", label="O")
    assert status(page)[0] == "O wins"

    load(page, "a1 b2 a2 a3 c3")
    page.click("#watch")
    assert status(page)[0] == "O wins"
    page.click("#watch")
    assert status(page)[0] == "O wins"
    page.click("#undo")
    page.click("[data-move=c1]")
    assert status(page)[0] == "You win"
    page.select_option("#seat", label="X")
    assert status(page)[0] == "You win"


@on_both_screens
def test_pursuit_is_drawn_at_the_limit_and_tells_of_a_catch(visit, screen, tmp_path):
    (board := tmp_path / "board.toml").write_text(
        """rows = 3\ncolumns = 4\nturns = 4\ntokens = 1\npenalty = 0.1\n[agents]
        a = { player = 1, cell = [0, 0] }
        b = { player = 2, cell = [2, 2] }
        c = { player = 3, cell = [2, 3], pursues = { b = [2, -3] } }"""
    )
    page = visit(f"pursuit:board={board}", **screen)
    landings = page.locator(".target").evaluate_all("all => all.map(to => to.dataset.place)")
    assert sorted(map(int, landings)) == [1, 2, 4, 8]
    assert f"pursues 2 for +2 ({MINUS}3 to the prey)" in page.inner_text("#notes")
    assert "Each move costs its player 0.1." in page.inner_text("#notes")
    assert "It is drawn at the turn limit" in page.inner_text("#rules")
    load(page, "right pass up left")
    assert status(page)[0] == "A draw"
    assert status(page)[1].startswith("Nobody was caught in 4 moves. You: -0.2, Player 2: -0.1")
    load(page, "right pass left")
    assert status(page)[0] == "Player 3 wins"
    assert status(page)[1].startswith("Player 3 caught Player 2 on c3.")
    assert page.locator(".caught").count() == 1


@on_both_screens
def test_a_showdown_is_explained_and_added_up_and_survives_a_double_click(visit, screen):
    page = visit("leduc", **screen)
    load(page, "4 0 call call 1 call call")
    load(page, "4 0 raise call 2 call raise")
    page.dblclick("[data-move=call]", delay=60)
    assert status(page) == (
        "You win",
        "Your K♠ is higher than Player 2's J♠. You: +7, Player 2: -7. "
        "Your total after 2 hands: +6.",
    )
    page.dblclick(".again", delay=60)
    assert len(moves(page)) == 2
    page.dblclick("[data-move=call]", delay=60)
    settled(page)
    assert page.locator("#moves [title*='Player 1']").count() == 1
    page.reload()
    assert "Your total after 2 hands: +6." in status(page)[1]


@on_both_screens
def test_pig_says_when_there_is_enough(visit, screen):
    page = visit("pig:target=30", **screen)
    load(page, "roll 6 roll 6 roll 6 roll 6 roll 4 hold roll 1 roll 6")
    assert "That is enough to win" in page.text_content("#stage")
    page.click("text=Hold and win")
    assert status(page)[0] == "You win"


@on_both_screens
def test_rollouts_claim_no_win_on_the_empty_board_and_block_a_four(visit, screen):
    page = visit("gomoku", "rollouts:sims=400", **screen)
    page.click("#analyse")
    value = page.locator("#findings dd").first
    expect(value).to_contain_text("for Black")
    assert abs(float(value.inner_text().split()[0].replace(MINUS, "-"))) < 0.25
    page.click("#analyse")
    load(page, "h8 g8 i8 a1 j8 a3 k8")
    assert moves(page)[-1] == "l8"


@on_both_screens
def test_the_review_names_the_turning_point_and_offers_another_try(visit, screen, monkeypatch):
    monkeypatch.setattr("sparring.web.play.review.referee.ALLOWANCES", (0.01, 0.01, 0.01))
    page = visit("connect4", "pretrained", **screen)
    load(page, game := "4 4 4 4 3 2 5 6 2 6 6 5 1 3")
    page.click("text=Review the game")
    expect(page.locator("#headline")).to_have_text("After move 4 of 14")
    page.wait_for_selector("#analysis[aria-busy=false]")
    assert page.inner_text("#turning h3") == "Turning point: move 5"
    assert is_in_view(page, "#turning h3")
    assert "Better was 4." in page.inner_text("#turning")
    assert page.locator(".hint").all_text_contents() == ["??", "✓"]
    marks = page.locator("#moves .verdict").all_text_contents()
    assert (len(marks), marks[4], marks[-1]) == (14, "(??)", "✓")

    page.click(".better-line button >> nth=1")
    assert status(page)[0].startswith("Instead: 4 ")
    assert page.locator("#stage .disc").count() == 6
    assert is_in_view(page, "#stage")
    with page.expect_response("**/review?*depth=1"):
        page.click("#deeper")
    page.click("text=Try again")
    assert (moves(page), settled(page)) == (game.split()[:4], "mine")
    page.click("#go-back")
    assert moves(page) == game.split()
