"""Matrix games, and their payoffs as people save them."""

import numpy as np
import pytest
from support import refusal

from sparring.games import load_game
from sparring.games.conformance import check_game
from sparring.games.notation import Notation

DILEMMA = "[* cooperate defect;cooperate (-1 -1) (-3 0);defect (0 -3) (-2 -2)]"


def test_the_default_payoffs_are_the_thesis_s():
    game = load_game("rps")
    ends = Notation(game).positions(["rock scissors", "Rock,paper", "paper scissors", "rock rock"])
    assert ends.returns.tolist() == [[2, -2], [-1, 1], [-2, 2], [0, 0]]
    assert game.relations() == [[1, -1], [-1, 1]]


def test_the_second_player_sees_nothing_until_the_end():
    games = Notation(load_game("rps")).positions(["rock", "paper", "rock paper"])
    assert games.picture(0, seat=1) == games.picture(1, seat=1)
    assert np.array_equal(*games.observe()[:2])
    assert "rock" in games.picture(2, seat=1)


@pytest.mark.parametrize("spec", ["rps", f"rps:payoffs={DILEMMA}"])
def test_they_pass_the_check(spec):
    assert check_game(spec, quick=True).findings == ()


def saved(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "payoffs.csv").write_bytes(text.encode(encoding))
    return f"rps:payoffs={path}"


@pytest.mark.parametrize(
    "text",
    [
        "0,-1,2\n1,0,-2\n-2,2,0",
        "# row player\n 0  -1  +2\n 1   0  -2\n\n-2   2   0\n",
        "My table;;;\r\n;;;\r\n;Rock;Paper;Scissors\r\nRock;0;-1,0;2\r\nPaper;1;0;-2\r\n"
        "Scissors;-2;2;0\r\n",
        'rock\tpaper\tscissors\n"0"\t\u22121\t2e0\n1\t0\t-4/2\n-2\t2\t-0.0\n',
        "[[0, -1, 2],\n [1, 0, -2],\n [-2, 2, 0]]",
        "| | rock | paper | scissors |\n|-|-|-|-|\n| rock | 0 | -1 | 2 |\n"
        "| paper | 1 | 0 | -2 |\n| scissors | -2 | 2 | 0 |",
        "(0,0),(-1,1),(2,-2)\n(1, -1),(0, 0),(-2, 2)\n(-2,2),(2,-2),(0,0)",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_one_table_is_one_game_however_it_is_saved(tmp_path, text, encoding):
    assert load_game(saved(tmp_path, text, encoding)).spec == load_game("rps").spec


@pytest.mark.parametrize(
    ("text", "payoffs"),
    [
        (",Cooperate,Defect\nCooperate,(-1,-1),(-3,0)\nDefect,(0,-3),(-2,-2)", DILEMMA),
        ("1;0,1;3\n0;2;-4", "[1 0.1 3;0 2 -4]"),
        (",0,1\n0,1,-1\n1,-1,1", "[* 0 1;0 1 -1;1 -1 1]"),
        (",Left,Far right\nUp,1,0\nDown,0,2", "[* left far-right;up 1 0;down 0 2]"),
    ],
)
def test_the_spec_holds_the_table_and_loads_it_again(tmp_path, text, payoffs):
    spec = load_game(saved(tmp_path, text)).spec
    assert spec == f"rps:payoffs={payoffs}" == load_game(spec).spec


def test_each_seat_has_its_own_moves():
    spec = "rps:payoffs=[* left mid right;up 1 0 5;down 0 2 1]"
    assert Notation(load_game(spec)).positions(["up right"]).returns.tolist() == [[5, -5]]
    assert "Legal moves: up down" in refusal("analyze", "random", "--game", spec, "--moves", "left")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no payoffs"),
        ("1,2,3\n4,5\n", "line 2 has 2 payoffs"),
        ("1,2\n3,x\n", "line 2 has 'x'"),
        ("1,,3\n4,5,6\n", "line 1 has ''"),
        ("1,2,#DIV/0!\n3,4,#N/A\n", "line 1: '#DIV/0!' is a spreadsheet's error"),
        ("1,nan\n3,4\n", "'nan'"),
        ("1,1e99\n3,4\n", "beyond"),
        ("1,2\n", "1 by 2"),
        ("0,0\n0,0\n", "all equal"),
        ('"3,3","0,5"\n"5,0","1,1"\n', "two ways"),
        ("1,000;2\n3;4\n", "two ways"),
        ("(1,2),3\n4,5\n", "mixes"),
        ("0,1\n1,-1\n-1,1\n", "column numbers"),
        ("a,a\n1,2\n3,4\n", "repeated"),
        ("a,b,c\n1,2\n3,4\n", "3 names for 2 columns"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, words):
    assert words in refusal("check", saved(tmp_path, text))
