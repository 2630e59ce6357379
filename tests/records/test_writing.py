"""Writing, the arrays that training uses, and formats from other packages."""

import csv
import importlib.metadata

import numpy as np
import pytest
from record_samples import EACH_FORMAT, WIPE_OUT, WITH_PASS, games_in, read, saved
from sgfmill import sgf_grammar
from support import command, refusal

from sparring import Record, RecordFormat, read_records, write_records
from sparring.records import GameRecords, reading
from sparring.records.formats.moves import Moves

NAMES = [
    "x];B[a1])(;FF[4]GM[11",
    "ends in \\",
    'a,=1+1;"@b" # c',
    "(;GM[Othello]BO[8 <game>",
    "two\nlines\x1b[2J",
    "浙江 é",
]


def contents(records):
    return [record[1:] for record in records]


@pytest.mark.parametrize("name", EACH_FORMAT)
@pytest.mark.parametrize("suffix", ["txt", "sgf", "SGF.gz"])
def test_writing_and_reading_again_changes_nothing(tmp_path, name, suffix):
    records, once, twice = (
        read(tmp_path, EACH_FORMAT[name]),
        *(tmp_path / f"{n}.{suffix}" for n in "ab"),
    )
    write_records(records, once)
    again = read_records(once)
    write_records(again, twice)
    assert contents(again) == contents(records)
    assert once.read_bytes() == twice.read_bytes()
    assert again.report.formats == {"moves" if suffix == "txt" else "sgf": 1}


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(tmp_path, name):
    quoted = name.encode("unicode_escape").decode().replace('"', '\\"').replace("\\x", "\\u00")
    records = read(tmp_path, EACH_FORMAT["saved"].replace('"a"', f'"{quoted}"'))
    plain = name.replace("\n", " ").replace("\x1b", " ")
    for path in (tmp_path / "a.txt", tmp_path / "a.sgf"):
        write_records(records, path)
        assert [(r.moves, r.players) for r in read_records(path)] == [(["f5", "d6"], ("b", plain))]
    (tree,) = sgf_grammar.parse_sgf_collection((tmp_path / "a.sgf").read_bytes())
    assert sgf_grammar.simpletext_value(tree.sequence[0]["PW"][0]).decode() == plain
    for mark in ",;\t":
        rows = csv.reader((tmp_path / "a.txt").read_text().splitlines(), delimiter=mark)
        assert not any(cell.lstrip(' "').startswith(("=", "@")) for row in rows for cell in row)


def test_a_games_parameters_are_written_and_read(tmp_path):
    write_records(read(tmp_path, "rock paper", "rps"), tmp_path / "a.txt")
    assert contents(read_records(tmp_path / "a.txt")) == contents(
        read(tmp_path, "rock paper", "rps")
    )


def test_no_input_is_replaced_and_no_other_file_unasked(tmp_path):
    source, other = saved(tmp_path, WIPE_OUT, "a.txt"), saved(tmp_path, "mine", "b.txt")
    (tmp_path / "link").symlink_to(source)
    for path, to in ((source, source), (tmp_path, source), (source, tmp_path / "link")):
        assert "among the files that are read" in refusal(
            "records", path, "--to", to, "--overwrite"
        )
    assert "add --overwrite" in refusal("records", source, "--to", other)
    assert "Cannot write .wtb" in refusal("records", source, "--to", tmp_path / "c.wtb")
    assert (source.read_text(), other.read_text()) == (WIPE_OUT, "mine")
    assert command("records", source, "--to", other, "--overwrite").status == 0
    assert other.read_text() == f"# game: othello\n{WIPE_OUT}  # 1 -1\n"


def test_a_failed_write_leaves_no_half_file(tmp_path, monkeypatch):
    source = saved(tmp_path, f"# game: othello\n{WIPE_OUT}\n# game: connect4\n4455", "a.txt")
    old = saved(tmp_path, "mine", "b.sgf")
    assert "SGF holds Hex" in refusal("records", source, "--to", old, "--overwrite")

    def fill_the_disk(self, games):
        yield "f5\n"
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Moves, "write", fill_the_disk)
    assert "No space left" in refusal("records", source, "--to", tmp_path / "c.txt")
    assert sorted(tmp_path.iterdir()) == [source, old]
    assert old.read_text() == "mine"


@pytest.mark.parametrize("batch", [1, 2**20])
def test_the_arrays(tmp_path, monkeypatch, batch):
    monkeypatch.setattr(reading, "BATCH", batch)
    unwritten = WITH_PASS.replace("pass ", "")
    lines = ["f5 d6", f'{unwritten} # {{"opening": 9}}', "f5 a1", "f5 d6 W", "-"]
    games = read(tmp_path, "\n".join(lines), "othello").games
    assert games.offsets.tolist() == [0, 2, 12, 14, 14]
    assert games.actions[[0, 1, 10]].tolist() == [37, 43, 64]
    assert games.movers.tolist() == [0, 1] * 7
    assert games.openings.tolist() == [0, 10, 0, 0]
    assert games.has_result.tolist() == [False, False, True, False]
    assert [game[1:] for game in games_in(games.distinct())] == [
        (WITH_PASS, None),
        ("f5 d6", (-1, 1)),
        ("", None),
    ]
    joined = GameRecords.join([games[[3, 1]], games[np.arange(4) == 0]])
    assert [moves for _, moves, _ in games_in(joined)] == ["", WITH_PASS, "f5 d6"]


def test_the_command_drops_repeats_when_asked(tmp_path):
    path = saved(tmp_path, f"{WIPE_OUT}\n" * 3)
    counts = [command("records", path, "--json", *more).json for more in ([], ["--distinct"])]
    assert [(found["games"], found["distinct"]) for found in counts] == [(3, 1), (1, 1)]


class Backwards(RecordFormat):
    def recognises(self, file):
        return file.head.startswith("backwards")

    def read(self, file):
        yield Record(1, "othello", file.text.split()[:0:-1])


def test_another_package_adds_a_format(tmp_path, monkeypatch):
    class Point:
        name, module, attr = "backwards", __name__, "Backwards"

    def points(group):
        return [Point] * (group == "sparring.records")

    monkeypatch.setattr(importlib.metadata, "entry_points", points)
    path = saved(tmp_path, "backwards d6 f5")
    assert games_in(read_records(path)) == [("othello", "f5 d6", None)]
    Point.attr = "NAMES"
    assert "Update or remove the package" in refusal("records", path)
