"""Archives, limits, and files that are damaged at random."""

import gzip
import io
import random
import tarfile
import time
import zipfile

import pytest
from record_samples import DRAWN, EACH_FORMAT, WIPE_OUT, games_in, pgn, read, rif, saved, wthor
from support import command, refusal

from sparring import InputError, Positions, read_records
from sparring.records import files


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def tarred(name, data):
    buffer, info = io.BytesIO(), tarfile.TarInfo(name)
    info.size = len(data)
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        archive.addfile(info, io.BytesIO(data))
    return buffer.getvalue()


def test_the_summary_gives_causes_files_and_lines(tmp_path):
    lines = [
        WIPE_OUT,
        "f5 f5",
        "",
        "<<<<<<< HEAD",
        f"{WIPE_OUT} a1",
        f"{WIPE_OUT} W",
        "f5 a1",
        "f5",
    ]
    saved(tmp_path, "\n".join(lines), "a.txt")
    saved(tmp_path, b"\x89PNG\r\n\x1a\n" + bytes(50), "b\x1b.png")
    found = command("records", tmp_path, "--json").json
    assert (found["games"], found["moves"], found["skipped"]) == (2, 10, 5)
    assert found["causes"] == {
        "an illegal move": 2,
        "cannot be read": 1,
        "moves after the end": 1,
        "the result contradicts the moves": 1,
    }
    text = command("records", tmp_path).out
    assert f"Skipped 2 games: an illegal move\n  {tmp_path}/a.txt, line 2: move 2, 'f5'," in text
    assert "b\\x1b.png: It is of no known format." in text


def test_nothing_to_read_is_refused_with_the_cause(tmp_path):
    assert "There is no file or folder" in refusal("records", tmp_path / "absent")
    assert "no files" in refusal("records", tmp_path)
    assert "empty: It is empty" in refusal("records", saved(tmp_path, "", "empty"))
    path = saved(tmp_path, EACH_FORMAT["wthor"], "a.wtb")
    assert "a.wtb, record 1: othello, not hex" in refusal("records", path, "--game", "hex")


def test_returns_that_the_game_cannot_give_are_not_kept(tmp_path):
    stated = ("1, -1", "5, -5", "1e300, 0", "1", "NaN, 0")
    records = read(tmp_path, "".join(f'{{"moves": ["f5"], "returns": [{r}]}}\n' for r in stated))
    assert games_in(records) == [("othello", "f5", (1, -1))]
    assert records.report.causes == {"cannot be read": 4}


def test_archives_and_folders_hold_the_same_games(tmp_path):
    data, names = wthor((WIPE_OUT, 64)), bytes([20, 22, 1, 1, 0, 0, 0, 0, 1]) + bytes(7) + b"Ann"
    members = {"x/a.wtb.gz": gzip.compress(data), "x/WTHOR.JOU": names, "__MACOSX/._a": "junk"}
    saved(tmp_path, zipped({"inner.zip": zipped(members)}), "a")
    saved(tmp_path, gzip.compress(tarred("a.wtb", data)), "b")
    (tmp_path / "loop").symlink_to(tmp_path)
    records = read_records([tmp_path, tmp_path / "a"])
    assert games_in(records) == [("othello", WIPE_OUT, (1, -1))] * 2
    assert [record.players for record in records] == [("Ann", ""), ()]
    assert not records.report.unread


def test_a_truncated_gzip_file_keeps_its_whole_games(tmp_path):
    for data in (wthor(*[(WIPE_OUT, 64)] * 9), f"{WIPE_OUT}\n".encode() * 9):
        records = read(tmp_path, gzip.compress(data, compresslevel=0)[:-18])
        assert games_in(records) == [("othello", WIPE_OUT, (1, -1))] * 8
        assert set(records.report.causes) == {"cut short"}


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_zip_file_keeps_its_whole_games_wherever_it_is_cut(tmp_path, method):
    data = zipped({"a": f"{WIPE_OUT}\n", "b": f"{WIPE_OUT}\n{DRAWN}\n{DRAWN}\n"}, method)
    counts = []
    for end in range(70, len(data), 9):
        records = read(tmp_path, data[:end], "othello")
        assert records.games.finished.all()
        assert records.report.causes == {"cut short": 1}
        counts.append(len(records))
    assert counts == sorted(counts)
    assert {1, 2, 4} <= set(counts)


def test_a_damaged_member_spares_the_others(tmp_path):
    data = zipped({"a": "f5d6c3d3", "b": WIPE_OUT}, zipfile.ZIP_STORED).replace(b"c3d3", b"c4d3")
    records = read(tmp_path, data)
    assert len(records) == 1
    assert "games/a: Cannot unpack it" in records.summary()


ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
PAST_LIMITS = {
    "variations": ("(;GM[11]" + "(;B[a1]" * 200_000, "deeper than the limit of 1,000"),
    "empty variations": ("(;" * 200_000, "deeper than the limit of 1,000"),
    "PGN": (pgn("1. f5 d6 " + "(" * 200_000, "*"), "limit of 100,000|limit of 1,000"),
    "main line": ("(;GM[11]" + ";" * 2**21 + ")", "limit of 1 MB"),
    "entities": (f'<!DOCTYPE d [<!ENTITY e0 "x">{ENTITIES}]>{rif(("", "&e12;"))}', "entities"),
    "XML": (rif(("", "<a>" * 100_000 + "</a>" * 100_000)), "limit of 100,000"),
    "JSON": ('{"moves": ' + "[" * 100_000, "not JSON"),
    "line": ("# game: othello\n" + "f5" * 10**6, "limit of 100,000"),
    "gzip": (gzip.compress(bytes(5 << 20)), "over the limit"),
    "zip": (zipped({str(n): bytes(3 << 20) for n in range(3)}), "unpacks to more than"),
    "members": (zipped({str(n): WIPE_OUT for n in range(101)}), "unpacks to more than"),
    "archives": (zipped({"a": zipped({"b": zipped({"c": zipped({"d": WIPE_OUT})})})}), "nest"),
    "bzip2": (zipped({"a": WIPE_OUT}, zipfile.ZIP_BZIP2), "not Deflate"),
    "half a zip": (zipped({"a": bytes(5 << 20)})[:-30], "over the limit"),
}


@pytest.mark.parametrize("name", PAST_LIMITS)
def test_past_a_limit_a_file_is_refused_quickly(tmp_path, monkeypatch, name):
    monkeypatch.setattr(files, "LARGEST_FILE", 4 << 20)
    monkeypatch.setattr(files, "LARGEST_ARCHIVE", 8 << 20)
    monkeypatch.setattr(files, "MOST_MEMBERS", 100)
    content, message = PAST_LIMITS[name]
    began = time.process_time()
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
    assert time.process_time() - began < 2


def test_a_game_file_that_a_record_names_is_not_run(tmp_path):
    script = saved(tmp_path, f"open({str(tmp_path / 'ran')!r}, 'w')", "mine.py")
    for text in (f"# game: {script}\n1 2", EACH_FORMAT["saved"].replace("othello", str(script))):
        with pytest.raises(InputError, match="give it as --game"):
            read(tmp_path, text)
    assert not (tmp_path / "ran").exists()


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        marks = rng.choice([*b"()[]{};,\\\"'#<>&\n\t\0\xff-019"])
        insert = rng.choice([b"", bytes([marks]), data[other : other + 30], rng.randbytes(1)])
        data[at : at + rng.choice([0, 1, 1, 5, 30, 10**6])] = insert
    return bytes(data)


SEEDS = {name: c.encode() if isinstance(c, str) else c for name, c in EACH_FORMAT.items()}
SEEDS |= {
    "table": f"id,winner,moves\n1,1,{WIPE_OUT}\n2,B,b e6 w f4 b resign\n".encode(),
    "zip": zipped({"a": SEEDS["ggf"], "b": SEEDS["wthor"]}),
    "gzip": gzip.compress(SEEDS["pgn"], mtime=0),
    "tar": tarred("a", SEEDS["ggf"])[:1024],
}


@pytest.mark.parametrize("name", SEEDS)
def test_random_damage_ends_in_legal_games_or_a_message(tmp_path, name):
    # With the game named, a damaged size does not make another board compile.
    game = {"psq": "gomoku", "rif": "gomoku", "sgf": "hex"}.get(name, "othello")
    rng, outcomes = random.Random(name), set()
    for _ in range(60):
        try:
            games = read(tmp_path, damaged(SEEDS[name], rng), game).games
        except InputError as error:
            outcomes.add("refused")
            assert "games" in str(error).partition("\n")[2]
            continue
        outcomes.add("read")
        ends = games.offsets
        lines = [games.actions[ends[row] : ends[row + 1]].tolist() for row in range(len(games))]
        assert (Positions.from_actions(games.game, lines).finished == games.finished).all()
    assert outcomes == {"read", "refused"}
