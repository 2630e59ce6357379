"""Our agents as engines."""

import io

import pytest
from support import command, refusal

import sparring
from sparring.agents.rollouts import RandomAgent
from sparring.interop.clock import Clock

REQUIRED = (
    "protocol_version name version known_command list_commands quit boardsize clear_board komi "
    "play genmove undo showboard final_score time_settings"
)


def raw(game, text, agent="random"):
    replies = io.StringIO()
    sparring.serve_gtp(agent, game, commands=text.split("\n"), replies=replies, threads=1)
    return replies.getvalue()


def talk(game, *commands, agent="random"):
    return [reply.strip() for reply in raw(game, "\n".join(commands), agent).split("\n\n")[:-1]]


def plays(moves):
    return [f"play {'bw'[ply % 2]} {move}" for ply, move in enumerate(moves.split())]


def test_framing_follows_the_specification():
    text = "\n # only a comment\n7\tprotocol_\x01version # why\r\n8 foo\n9\nquit\nname"
    assert raw("othello", text) == "=7 2\n\n?8 unknown command\n\n?9 unknown command\n\n= \n\n"


def test_the_required_commands_are_known():
    listed, known, unknown = talk(
        "othello", "list_commands", "known_command undo", "known_command x"
    )
    assert set(REQUIRED.split()) <= set(listed.split())
    assert (known, unknown) == ("= true", "= false")


@pytest.mark.parametrize(
    ("line", "reply"),
    [
        ("play", "? syntax error"),
        ("play red d3", "? syntax error"),
        ("play b d3 d4", "? syntax error"),
        ("play b é", "? syntax error"),
        ("play b a1", "? illegal move"),
        ("play b z9", "? illegal move"),
        ("play b pass", "? illegal move"),
        ("play w e3", "? illegal move"),
        ("play BLACK D3", "="),
        ("genmove w", "? it is not white's turn"),
        ("boardsize 6", "? unacceptable size"),
        ("boardsize 8 6", "? unacceptable size"),
        ("boardsize x", "? syntax error"),
        ("boardsize 8", "="),
        ("komi 6.5", "="),
        ("komi nan", "? syntax error"),
        ("time_settings -1 0 0", "? syntax error"),
        ("undo", "? cannot undo"),
        ("final_score", "? cannot score"),
    ],
)
def test_replies_at_the_start_of_othello(line, reply):
    assert talk("othello", line) == [reply]


def test_a_forced_pass_may_be_sent_asked_for_or_left_out():
    ways = ["play b pass", "undo", "genmove b", "undo", "play w c1", "undo", "genmove b"]
    replies = talk("othello", *plays("c4 c3 e6 b4 a4 a5 b2 a3"), *ways)
    assert replies[8:] == ["=", "=", "= pass", "=", "=", "=", "= pass"]


def test_finished_games_are_scored():
    wipeout = plays("e6 f4 e3 f6 g5 d6 e7 f5 c5")
    assert talk("othello", *wipeout, "final_score", "genmove w")[-2:] == ["= B+64", "= pass"]
    chain = plays("a1 b1 a2 b2 a3")
    assert talk("hex:size=3", *chain, "final_score", "genmove w")[-2:] == ["= B+", "= resign"]


def test_hexgui_sets_the_size_of_an_agent_that_can_play_it():
    session = [
        "hexgui-analyze_commands",
        "boardsize 3 3",
        "play black c1",
        "showboard",
        "boardsize 99",
    ]
    _, sized, _, board, refused = talk("hex:size=5", *session)
    assert (sized, refused) == ("=", "? unacceptable size")
    assert board.split("\n")[1:] == ["   a b c", " 1 . . X", "  2 . . .", "   3 . . ."]
    fixed = RandomAgent(sparring.load_game("hex:size=5"))
    assert talk(None, "boardsize 3", agent=fixed) == ["? unacceptable size"]


def test_a_swap_leaves_the_stone_where_it_is_as_mohex_does():
    before, _, after = talk(
        "hex:size=5,swap=true", "play b b1", "showboard", "play w swap-pieces", "showboard"
    )[1:]
    assert before == after
    row = [
        "play w a3",
        "play b c1",
        "play w b3",
        "play b d1",
        "play w c3",
        "play b e1",
        "play w d3",
        "play b a1",
    ]
    session = ["play b b1", "play w swap-pieces", *row, "genmove w", "final_score"]
    *_, move, score = talk("hex:size=5,swap=true", *session, agent="rollouts:sims=500")
    assert move in ("= e2", "= e3")
    assert score == "= W+"


def test_the_swap_can_be_switched_off_and_is_not_made_twice():
    game, strong = "hex:size=5,swap=true", "rollouts:sims=20000"
    assert talk(game, "play b c3", "genmove w", agent=strong)[-1] == "= swap-pieces"
    for start in (
        ["param_game allow_swap 0", "play b c3", "genmove w"],
        ["play w c3", "genmove b"],
    ):
        assert len(talk(game, *start, agent=strong)[-1]) == len("= c2")


def test_stones_may_come_in_any_order():
    """As HexGui sends a board when the engine is attached: row by row."""
    stones = ["play w b1", "play w c1", "play b a2", "play b b2", "play w a3", "play b d2"]
    session = [*stones, "play b b2", "showboard", "reg_genmove w", "genmove w"]
    *played, twice, board, _, _ = talk("hex:size=4", *session)
    assert (set(played), twice) == ({"="}, "? illegal move")
    assert board.split("\n")[2:5] == [" 1 . O O .", "  2 X X . X", "   3 O . . ."]


@pytest.mark.parametrize("spare", [[], ["play w e5"], ["play b e5"], ["play b e4", "play b e5"]])
@pytest.mark.parametrize(
    ("colour", "stones", "wins"), [("b", "b1 b2 b4 b5", "b3"), ("w", "a2 b2 d2 e2", "c2")]
)
def test_the_agent_sees_a_set_up_board_as_it_is(colour, stones, wins, spare):
    session = [*spare, *(f"play {colour} {cell}" for cell in stones.split())]
    session += [f"reg_genmove {colour}", "final_score", f"genmove {colour}", "final_score"]
    replies = talk("hex:size=5", *session, agent="rollouts:sims=300")[-4:]
    assert replies == [f"= {wins}", "? cannot score", f"= {wins}", f"= {colour.upper()}+"]


def test_six_stones_in_reading_order_are_not_exactly_five():
    row = [f"play b {column}1" for column in "abcdef"]
    replies = talk("gomoku:size=9,rule=standard", *row, "final_score", "undo", "final_score")
    assert replies[-3:] == ["? cannot score", "=", "= B+"]


def test_a_swap_mirrors_the_stone_if_black_moves_next():
    session = ["play b b1", "play w swap-pieces", "play b b1", "showboard", "undo", "play b a2"]
    *_, played, board, _, taken = talk("hex:size=3,swap=true", *session)
    assert (played, taken) == ("=", "? illegal move")
    assert board.split("\n")[2:4] == [" 1 . X .", "  2 O . ."]


def test_it_does_not_swap_its_own_stone():
    """HexGui sends nothing for `swap-sides`, and would refuse a second swap."""
    session = ["clear_board", "genmove b", "genmove w"] * 40
    assert "= swap-pieces" not in talk("hex:size=3,swap=true", *session)


def rules(*names):
    return [f"gogui-rules_{name}" for name in names]


def test_gogui_gets_the_rules():
    asked = rules("game_id", "board_size", "side_to_move", "legal_moves", "board")
    *facts, board = talk("othello", "play b D3", *asked)[1:]
    assert facts == ["= Othello", "= 8", "= white", "= C3 E3 C5"]
    assert board.split("\n")[3:6] == [". . . X O . . .", ". . . X X . . .", ". . . X . . . ."]
    five = [f"play w {column}9" for column in "EFGHJ"]
    *_, board, moves, result = talk(
        "gomoku:size=9", *five, *rules("board", "legal_moves", "final_result")
    )
    assert (board.split("\n")[0], moves, result) == ("= . . . . O O O O O", "=", "= W+")


def test_hex_is_played_on_the_rhombus_that_gogui_draws():
    """Its top row has the highest number, and each row lies half a cell right of the one above."""
    diagonal = [f"play b {column}{row}" for row, column in enumerate("ABCDEFGHJ", 1)]
    session = [*rules("board_size"), *diagonal, *rules("board", "final_result")]
    size, *_, board, result = talk("hex:size=9", *session)
    assert (size, board.split("\n")[0], result) == ("= 9 hex", "= . . . . . . . . X", "= B+")


def test_twogtp_has_no_column_i():
    column = [f"play b J{row}" for row in range(1, 10)]
    assert talk("hex:size=9", "gogui-interrupt", *column, "final_score")[-1] == "= B+"


def test_quarry_chooses_the_game():
    session = ["list_games", "set_game Othello", "set_game Reversi", "set_game Go"]
    assert talk("othello", *session) == ["= Othello", "=", "=", "? unsupported game"]


def test_the_analyze_commands_show_the_winning_move():
    stones = ["play w a2", "play b a1", "play w b2", "play b c1", "play b c3"]
    menu = talk("hex:size=3", "hexgui-analyze_commands")[0][2:].split("\n")
    views = {kind: line.replace("%m", "white") for kind, _, line in (m.split("/") for m in menu)}
    *_, shares, line = talk("hex:size=3", *stones, views["pspairs"], views["var"], agent="rollouts")
    assert (shares, line) == ("= c2 100", "= c2")
    line = talk("othello", "sparring-best_line")[0].split()[1:]
    assert talk("othello", *plays(" ".join(line))) == ["="] * 8


def test_a_game_is_loaded_from_sgf(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "five.sgf").write_text("(;GM[4]SZ[9];B[aa];W[ib];B[cc])")
    session = ["loadsgf five.sgf 3", "showboard", "loadsgf five.sgf", "play w c7", "loadsgf no.sgf"]
    _, board, _, taken, missing = talk("gomoku", *session)
    assert board.split("\n")[2:5] == [
        f" {9 - n} {row}"
        for n, row in enumerate(["X . . . . . . . .", ". . . . . . . . O", ". . . . . . . . ."])
    ]
    assert (taken, missing) == ("? illegal move", "? cannot load file")


def test_gomoku_has_the_columns_of_a_go_board():
    no_i, _, board = talk("gomoku:size=9", "play b i1", "play b J1", "showboard")
    assert no_i == "? illegal move"
    assert board.split("\n")[1].endswith("g h j")
    assert board.endswith(" 1 . . . . . . . . X")


def test_the_clock_shares_out_the_time():
    assert Clock().allowance(10) is None
    assert Clock(0, 1, 0).allowance(10) is None
    assert Clock(0, 30, 10).allowance(5) == pytest.approx((2.7, 2.7))
    clock = Clock(60)
    for empty in range(60, 0, -2):
        usual, hard = clock.allowance(empty)
        assert 2.9 * usual < hard < clock.main
        clock.spend(usual)
    assert 1 < clock.main < 15
    clock.set_left(4, 2)
    assert clock.allowance(10, spent=0.3) == pytest.approx((1.5, 1.5))


def test_a_timed_engine_still_moves():
    session = ["time_settings 1 0 0", "genmove b", "time_left w 0 0", "genmove w"]
    assert [r[0] for r in talk("hex:size=5", *session, agent="rollouts")] == ["="] * 4


def test_the_command_reads_standard_input_whatever_its_bytes(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"\xef\xbb\xbfname\r\n\xff\n")))
    finished = command("gtp", "random", "--game", "othello")
    assert (finished.status, finished.out) == (0, "= Sparring\n\n? unknown command\n\n")
    assert "Use hex, othello or gomoku" in refusal("gtp", "random", "--game", "connect4")
