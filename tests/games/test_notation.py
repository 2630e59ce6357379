"""Moves and positions files, as people write them."""

import pytest

from sparring.base.errors import InputError
from sparring.games import load_game
from sparring.games.notation import Notation
from sparring.games.position_files import read_positions


def names(spec, text):
    notation = Notation(load_game(spec))
    return notation.histories(notation.positions([text]))[0]


@pytest.mark.parametrize("text", ["a1 b2 c3", "A1,B2,C3", "a1b2C3", " a1;\tb2, c3 ", '"a1 b2 c3"'])
def test_moves_are_read_however_they_are_separated(text):
    assert names("tictactoe", text) == ["a1", "b2", "c3"]


def test_rows_of_two_digits_can_run_together():
    assert names("hex", "a1a11b10") == ["a1", "a11", "b10"]


@pytest.mark.parametrize("text", ["-", ""])
def test_the_start(text):
    assert names("connect4", text) == []


def test_a_forced_pass_may_be_left_out():
    opening = "c4 c3 e6 b4 a4 a5 b2 a3"
    assert names("othello", f"{opening} f4") == names("othello", f"{opening} PASS f4")


def test_chance_has_names_of_its_own():
    assert names("pig", "roll 6 hold") == ["roll", "6", "hold"]


@pytest.mark.parametrize(
    ("spec", "text", "message"),
    [
        ("connect4", "4444444", "Move 7: '4' is not legal there. Legal moves: 1 2 3 5 6 7."),
        ("connect4", "12121212", "Move 8: '2' comes after the end"),
        ("connect4", "4480", "Cannot read '8' in '4480'"),
        ("tictactoe", "a1 d4", "Cannot read 'd4'"),
        ("tictactoe", "a1" * 1000, "longer than any game"),
    ],
)
def test_a_bad_move_is_named(spec, text, message):
    with pytest.raises(InputError, match=message):
        names(spec, text)


def read(tmp_path, data):
    (tmp_path / "positions.txt").write_bytes(data)
    notation = Notation(load_game("connect4"))
    return [
        "".join(line) for line in notation.histories(read_positions(notation, *tmp_path.iterdir()))
    ]


@pytest.mark.parametrize(
    "data",
    [
        b"-\n44\n435\n",
        b"# openings\r\n-\r\n\r\n4 4  # the centre\r\n4,3,5",
        b'moves\n"-"\n"44"\n4;3;5;;\n;;\n',
        "-\r\n44\r\n435\r\n".encode("utf-16"),
    ],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, data):
    assert read(tmp_path, data) == ["", "44", "435"]


def test_a_bad_line_is_named(tmp_path):
    with pytest.raises(InputError, match=r"positions.txt, line 3: Move 7"):
        read(tmp_path, b"44\n\n1111111\n")


def test_an_empty_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no positions"):
        read(tmp_path, b"# nothing\n")
