"""Text files, as people save them."""

import pytest

from sparring.base.errors import InputError
from sparring.text.files import content_lines, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    (tmp_path / "file").write_bytes(f"café{end}a\xa0b{end}".encode(encoding))
    assert read_text(tmp_path / "file") == "café\na b\n"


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
