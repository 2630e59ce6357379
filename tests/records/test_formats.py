"""Each format as real programs write it, with the values that its records must have."""

import json
import struct

import pytest
from record_samples import (
    BLACK,
    DRAW,
    DRAWN,
    EACH_FORMAT,
    FIVE,
    GOMOKU,
    HEX,
    STANDARD,
    START,
    SWAP_HEX,
    WHITE,
    WIPE_OUT,
    WITH_PASS,
    games_in,
    ggf,
    golem,
    pgn,
    psq,
    read,
    rif,
    saved,
    skips_in,
    wthor,
)
from support import command

from sparring import InputError, read_records

CHAIN = " ".join(f"a{row} c{row}" for row in range(1, 11)) + " a11"
"""Black joins the first and last rows of 11x11."""

SIX = "a8 a1 b8 c1 c8 e1 e8 g1 f8 i1 d8"


@pytest.mark.parametrize("name", EACH_FORMAT)
def test_the_format_is_told_from_the_content(tmp_path, name):
    records = read(tmp_path, EACH_FORMAT[name], name="misleading.sgf")
    assert records.report.formats == {name: 1}
    assert not records.skipped


@pytest.mark.parametrize("name", sorted(EACH_FORMAT.keys() - {"wthor"}))
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_line_ends_change_nothing(tmp_path, name, encoding):
    text = EACH_FORMAT[name].replace("\r", "")
    changed = f"```\n{text}\n\n```\n".replace("\n", " \r\n").encode(encoding)
    clean, records = read(tmp_path, text), read(tmp_path, changed)
    assert [record[1:] for record in records] == [record[1:] for record in clean]
    assert not records.skipped


def test_wthor_gets_its_passes_names_and_results(tmp_path):
    header = struct.pack("<4BIHH4B", 20, 22, 6, 1, 0, 1, 0, 0, 0, 0, 0)
    saved(tmp_path, header + b"Ann".ljust(20, b"\0"), "wthor.jou")
    saved(tmp_path, header + b"Pr\xe9qualif".ljust(26, b"\0"), "WTHOR.TRN")
    saved(tmp_path, wthor((WIPE_OUT, 64), (WITH_PASS, 32), (WIPE_OUT, 3), ("f5 a1", 40)))
    records = read_records(tmp_path)
    assert games_in(records) == [("othello", WIPE_OUT, BLACK), ("othello", WITH_PASS, DRAW)]
    assert next(iter(records))[5:8] == (("Ann", ""), "Préqualif", "2023")
    assert skips_in(records) == [(3, "the result contradicts the moves"), (4, "an illegal move")]
    assert not records.report.unread


@pytest.mark.parametrize("lost", [1, 68, 100])
def test_a_truncated_wthor_file_keeps_its_whole_games(tmp_path, lost):
    records = read(tmp_path, wthor(*[(WIPE_OUT, 64)] * 5)[:-lost])
    whole = 4 if lost <= 68 else 3
    assert len(records) == whole
    assert f"record {whole + 1}: the file holds {whole} of its 5 games" in records.summary()


def test_ggf(tmp_path):
    lines = [
        "2 " + ggf(WITH_PASS.replace("pass", "PA").upper(), "TY[s8]RE[-64.00:r]").strip(),
        ggf(f"{WIPE_OUT} pass pass", "TY[8]RE[-2:t]"),
        ggf("f5", "TY[8k]KM[2.5]RE[+3]"),
        ggf("f5", "TY[8a]"),
        ggf("f5", "TY[10]", "10 " + "-" * 100 + " *"),
        ggf("f5", "TY[8r5]", START.replace("-", "O", 1)),
        ggf("f5 d6")[:-9] + "\n",
        ggf("f5 d6"),
        ggf("f5 d6")[30:],
    ]
    records = read(tmp_path, "".join(lines))
    assert [game[1:] for game in games_in(records)] == [
        (WITH_PASS, WHITE),
        (WIPE_OUT, BLACK),
        ("f5", None),
        ("f5 d6", None),
    ]
    causes = ["of another game"] * 2 + ["starts from a set-up position", "cut short"]
    assert skips_in(records) == [*enumerate(causes, 3), (8, "cannot be read")]


@pytest.mark.parametrize(
    ("moves", "result", "returns"),
    [
        ("1. F5 D6\n2. C3", "30-34", WHITE),
        ("1.f5 {a comment} d6! $1 (1... f6 (1... f4)) 2.c3 1-0", "1-0", BLACK),
        ("1. f5 1... d6 ; remark\n2. c3 32-32", "", DRAW),
        ("f5d6c3 *", "*", None),
        ("1. f5 d6 2. c3 1/2-1/2", "1/2-1/2", DRAW),
    ],
)
def test_pgn(tmp_path, moves, result, returns):
    assert games_in(read(tmp_path, pgn(moves, result))) == [("othello", "f5 d6 c3", returns)]


def test_chess_is_named_and_not_taken_for_othello(tmp_path):
    with pytest.raises(InputError, match="games: It is PGN, but not of Othello"):
        read(tmp_path, pgn("1. c4 c5 2. Nc3 1-0", "1-0") + pgn("1. d4 d5 1-0", "1-0") * 5)


SWAPS = {
    "HexGui": "(;GM[11]SZ[11]RE[B+];B[a3];W[swap-pieces];B[f7];W[a3])",
    "sides": "(;GM[11]SZ[11]RE[W+];B[a3];W[swap-sides];W[g6];B[c1])",
    "old HexGui": "(;GM[11];B[A3];W[SWAP];W[g6];B[c1];B[resign])",
    "twogtp": "(;GM[11]RE[B+]US[twogtp.py];B[a3];W[swap-pieces];W[g6];B[c1])",
    "White first": "(;GM[11]RE[W+];W[c1];B[swap-pieces];W[g6];B[c1])",
    "Little Golem": golem(";W[ac];B[swap];W[fg];B[ac]"),
    "Little Golem, resigned": golem(";W[ac];B[swap];W[fg];B[ac];B[resign]", more=""),
}


@pytest.mark.parametrize("style", SWAPS)
def test_every_way_to_write_a_swap_gives_one_game(tmp_path, style):
    assert games_in(read(tmp_path, SWAPS[style])) == [(SWAP_HEX, "a3 swap f7 a3", BLACK)]
    without = read(tmp_path, SWAPS[style], "hex")
    assert games_in(without) == [(HEX, "a3 g6 c1", WHITE)]
    assert without.games.openings.tolist() == [1]


def test_a_swapped_game_keeps_its_winner_without_the_swap_rule(tmp_path):
    moves = "a1 swap " + " ".join(f"{c}5 {c}1" for c in "bcdefghijk")
    line = f"# game: {SWAP_HEX}\n{moves}  # -1 1"
    for game, returns in ((None, WHITE), ("hex", BLACK)):
        games = read(tmp_path, line, game).games
        assert games.finished.tolist() == [True]
        assert tuple(games.returns[0]) == returns


def test_sgf_reads_main_lines_and_survives_broken_trees(tmp_path):
    lines = [
        "(;GM[11]C[a \\] ) ( ;];B[a1](;W[b2](;B[c3])(;B[d4]))(;W[e5]))",
        "(;FF[4]GM[11];B[a1];W[b",
        "(;FF[4]GM[11];B[a1];W[b2]",
        "(;FF[4]GM[11];AB[a1][b1]AW[c1]PL[W];W[d1])",
        "(;GM[11];AB[a1][b1][c1];W[d1])",
        "(;GM[11];B[a1];B[b2])",
        "(;GM[11]SZ[6:7];B[a1])",
        "(;GM[1]SZ[19]KM[6.5];B[pd])",
        "(;GM[11];B[a1];W[l1])",
        "(;GM[11] oops ;B[a1])",
        "SZ[11];B[a1];W[b1])",
        golem(";W[E1]").replace("null", "havannah.in.size4").strip(),
        "(;GM[11]SZ[99];B[a1])",
    ]
    records = read(tmp_path, "\n".join(lines))
    assert games_in(records) == [(HEX, "a1 b2 c3", None), (HEX, "a1 c1 b1 d1", None)]
    assert records.games.openings.tolist() == [0, 3]
    assert skips_in(records) == [
        (2, "cut short"),
        (3, "cut short"),
        (5, "starts from a set-up position"),
        (6, "a move out of turn"),
        (7, "of another game"),
        (8, "of another game"),
        (9, "an illegal move"),
        (10, "cannot be read"),
        (11, "cannot be read"),
        (12, "of another game"),
        (13, "of another game"),
    ]


@pytest.mark.parametrize("root", ["GM[4]", "GM[1]SZ[15]", "GM[5]AP[ZJRenju]", "SZ[15]"])
def test_gomoku_in_sgf_under_any_number(tmp_path, root):
    records = read(tmp_path, f"(;{root}RE[W+R];B[hh];W[ig];B[];)")
    assert games_in(records) == [(GOMOKU, "h8 i7", WHITE)]


@pytest.mark.parametrize(
    ("stated", "used", "name"),
    [
        ("Shift_JIS", "cp932", "表"),  # Its second byte is a backslash.
        ("ISO-8859-5", "iso8859-5", "Ян"),
        ("cp866", "cp866", "Ян"),
        ("gb2312", "utf-8", "浙江"),
        ("nonsense", "utf-8", "é"),
    ],
)
def test_sgf_in_the_encoding_that_it_states(tmp_path, stated, used, name):
    records = read(tmp_path, f"(;GM[4]CA[{stated}]PB[{name}]PW[a\\]b];B[hh])".encode(used))
    assert next(iter(records)).players == (name, "a]b")


@pytest.mark.parametrize(
    ("name", "opening", "trailer", "game", "returns"),
    [
        ("0_1_2_2.psq", 3, "A B -1 1,Standard1", STANDARD, WHITE),
        ("renamed.psq", 3, "A B -1 1,Standard1", STANDARD, WHITE),
        ("renamed.psq", 2, "A B -1 1,Fastgame", GOMOKU, BLACK),
        ("renamed.psq", 2, "A B -1 0,Renju", GOMOKU, DRAW),
        ("1x0-4(1).psq", 2, "A B 0", GOMOKU, None),
    ],
)
def test_psq_results_count_from_the_opening(tmp_path, name, opening, trailer, game, returns):
    records = read(tmp_path, psq("h8 o15 a1 b12", trailer, opening), name=name)
    assert games_in(records) == [(game, "h8 o15 a1 b12", returns)]
    assert next(iter(records))[4:6] == (opening, ("A", "B"))


def test_play_after_six_in_a_row_shows_the_standard_rule(tmp_path):
    assert games_in(read(tmp_path, psq(SIX, "0"))) == [(GOMOKU, SIX, BLACK)]
    assert games_in(read(tmp_path, psq(f"{SIX} o15", "0"))) == [(STANDARD, f"{SIX} o15", None)]
    both = psq(FIVE, "A B -1 1,Standard1 ") + psq(f"{SIX} o15", "A B -1 0,Standard1")
    records = read(tmp_path, both, "gomoku")
    assert games_in(records) == [(GOMOKU, FIVE, BLACK)]
    assert records.report.causes == {"moves after the end": 1}


def test_rif(tmp_path):
    text = rif(
        ('rule="1" black="1" white="2" tournament="3" bresult="1"', FIVE),
        ('rule="1" bresult="0.5" alt="a & b"', ""),
        ('rule="7" bresult="0"', "h8 h9</move><info>1 < 2</info><move>"),
        ('rule="1" bresult="0"', SIX),
        ('rule="1" bresult="0"', FIVE),
        ('rule="1" bresult="2"', "h8"),
        ("rule=1", "h8"),
        ('rule="1"', "h8 zz9"),
        ('rule="1"', "h8 h9 h10"),
    )
    records = read(tmp_path, text[:-40])
    assert games_in(records) == [
        (GOMOKU, FIVE, BLACK),
        (GOMOKU, "", DRAW),
        (STANDARD, "h8 h9", WHITE),
        (STANDARD, SIX, WHITE),
    ]
    assert next(iter(records))[4:8] == (3, ("Zoë A & B", "Bo"), "Cup", "1989-08-02")
    causes = ["the result contradicts the moves", *["cannot be read"] * 3, "cut short"]
    assert skips_in(records) == list(enumerate(causes, 11))


@pytest.mark.parametrize(
    ("text", "returns"),
    [
        ("F5D6C3D3", None),
        ("Paris 2020\nf5\td6\tc3\td3", None),
        ("f5, d6; c3 d3", None),
        ("1. f5 d6 2. c3 d3 20-44", WHITE),
        ("+f5-d6+c3-d3: -06 10", None),
        ('17,"f5 d6 c3 d3",draw', DRAW),
        ("b f5,w d6,b c3,w d3,b resign", WHITE),
        ("f5 d6 c3 d3\tB\tanother column", BLACK),
        ("My games\n\nf5d6c3d3  # 12 is no result", None),
        ("id;winner;game_moves\n1;-1;f5d6c3d3", WHITE),
        ("moves,winner\nf5,d6,c3,d3,B", BLACK),
        ("moves,winner\nf5d6c3d3,\N{MINUS SIGN}1", WHITE),
        ("moves,result\nf5d6c3d3,20\N{EN DASH}44", WHITE),
        ("moves,return_1,return_2\nf5 d6 c3 d3,1,-1", BLACK),
        ("# Game: the first\nf5d6c3d3  # 1 -1", BLACK),
    ],
)
def test_move_lists(tmp_path, text, returns):
    records = read(tmp_path, text)
    assert games_in(records) == [("othello", "f5 d6 c3 d3", returns)]
    assert not records.skipped


@pytest.mark.parametrize(
    ("moves", "game", "returns"),
    [(DRAWN, "othello", DRAW), (CHAIN, HEX, BLACK), ("4455667", "connect4", BLACK)],
)
def test_a_lists_game_is_told_from_its_moves(tmp_path, moves, game, returns):
    records = read(tmp_path, f"{moves}\n" * 6)
    assert {(game, returns) for game, _, returns in games_in(records)} == {(game, returns)}
    assert f"Taken for {game}" in records.summary()


def test_a_list_that_could_be_of_two_games_needs_the_game(tmp_path):
    with pytest.raises(InputError, match="Name it with --game"):
        read(tmp_path, "h8 k11 j9")
    assert games_in(read(tmp_path, "h8 k11 j9", "gomoku")) == [(GOMOKU, "h8 k11 j9", None)]


@pytest.mark.parametrize(
    ("moves", "wanted"), [(DRAWN, "hex"), (DRAWN, "gomoku"), (CHAIN, "othello")]
)
def test_a_list_of_another_game_is_named_although_its_moves_may_be_legal(tmp_path, moves, wanted):
    with pytest.raises(InputError, match=rf"of another game\n.*games, line 1: .*, not {wanted}"):
        read(tmp_path, f"{moves}\n" * 6, wanted)


@pytest.mark.parametrize("game", ["kuhn:players=3", "connect4"])
@pytest.mark.parametrize("style", ["text", "lines", "list"])
def test_sampled_games_read_back(tmp_path, game, style):
    sample = ["sample", "random", "--game", game, "--count", 20, "--threads", 1]
    played = command(*sample, "--json")
    texts = {"text": command(*sample).out, "list": json.dumps(played.json_lines, indent=2)}
    records = read(tmp_path, texts.get(style, played.out), game)
    assert [{"moves": r.moves, "returns": list(r.returns)} for r in records] == played.json_lines
    assert records.games.finished.all()


def test_a_saved_arena_keeps_its_openings_and_seats(tmp_path):
    path = tmp_path / "arena.jsonl"
    arena = ["arena", "random", "random", "--game", "connect4", "--games", 6, "--threads", 1]
    assert command(*arena, "--out", path).status == 0
    heading, *games = map(json.loads, path.read_text().splitlines())
    for record, game in zip(read_records(path), games, strict=True):
        assert (record.moves, record.opening) == (game["moves"], game["opening"])
        assert record.players == tuple(heading["players"][seat] for seat in game["seats"])


@pytest.mark.parametrize(
    ("game", "moves", "row"), [("connect4", "4 4 5", "2,,1"), ("othello", "f5 d6 c3 d3", ",,-")]
)
def test_the_other_cells_of_a_row_without_moves_are_not_taken_for_moves(tmp_path, game, moves, row):
    records = read(tmp_path, f"id,moves,winner\n1,{moves},1\n{row}", game)
    assert games_in(records) == [(game, moves, BLACK)]
    assert "line 3: its cell for the moves is empty" in records.summary()
