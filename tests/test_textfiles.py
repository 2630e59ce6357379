"""Text files, as people save them."""

import pytest

from sparring.base.errors import InputError
from sparring.text.files import content_lines, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    (tmp_path / "file").write_bytes(f"un café très serré{end}a\xa0b{end}".encode(encoding))
    assert read_text(tmp_path / "file") == "un café très serré\na b\n"


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Сергей,Наталья", "cp1251"),
        ("Сергей,Наталья", "koi8-r"),
        ("Γιώργος,Νίκος", "cp1253"),
        ("张伟,王芳", "gbk"),
        ("O\u2019Neil,Zoë", "cp1252"),
        ("Öz,Strauß", "cp1252"),
        ("Zoë,Kim", "utf-16-le"),
        ("Zoë,Kim", "utf-16-be"),
    ],
)
@pytest.mark.parametrize("before", [0, 5000])
def test_encodings_that_no_mark_announces(tmp_path, names, encoding, before):
    text = "first,second,result\n" + "Kim,Lee,0\n" * before + f"{names},1\n" * 3
    (tmp_path / "file").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "file") == text


def test_control_characters_that_occur_in_text(tmp_path):
    (tmp_path / "file").write_bytes(b"\x1b[1mKim\x1b[0m\n\x1a")
    assert read_text(tmp_path / "file") == "Kim\n"


def test_content_lines_keep_their_numbers(tmp_path):
    (tmp_path / "file").write_text("# title\n\n a # note\n,,\nb")
    assert content_lines(tmp_path / "file") == [(3, "a"), (5, "b")]


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent", "no file"), (".", "is a folder"), ("binary", "not a text"), ("long", "larger")],
)
def test_what_cannot_be_read_is_refused(tmp_path, name, message):
    (tmp_path / "binary").write_bytes(b"\x89PNG\0\0")
    (tmp_path / "long").write_text("a" * 101)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name, limit=100)
