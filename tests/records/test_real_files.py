"""Public collections, against the counts that were published with them."""

import pytest
from support import shared_data

from sparring import read_records, write_records


def totals(records):
    sets = records.as_dict()["sets"]
    keys = ("games", "distinct", "finished", "draws", "no_result")
    summed = {key: sum(counts[key] for counts in sets) for key in keys}
    wins = [sum(counts["wins"][seat] for counts in sets) for seat in (0, 1)]
    return summed | {"wins": wins, "skipped": records.skipped, "game": sets[0]["game"]}


PUBLISHED = {
    "othello/ggf": {"games": 14, "skipped": 2},
    "othello/transcripts/xot-large.txt": {"game": "othello", "games": 10_784, "finished": 0},
    "hex/littlegolem": {"games": 19_226, "distinct": 16_714, "skipped": 0},
    "hex/benzene/sgf/games": {"games": 96, "skipped": 0},
    "hex/wolve13": {"game": "hex:size=13,swap=false", "distinct": 10_982, "wins": [5963, 5022]},
    "hex/wolve10": {"games": 12_427, "distinct": 9900, "finished": 12_427 - 108, "skipped": 3},
    "gomoku/gomocup2021/Standard1": {"games": 1584, "draws": 82, "finished": 1584 - 7},
    "gomoku/sgf": {"game": "gomoku:size=15,rule=freestyle", "games": 3, "no_result": 3},
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_counts_and_winners(name):
    found = totals(read_records(shared_data(name)))
    assert {key: found[key] for key in PUBLISHED[name]} == PUBLISHED[name]


def test_transcripts_get_their_passes():
    folder = shared_data("othello/transcripts")
    records = read_records(sorted(folder.glob("0*.txt")))
    assert (totals(records)["finished"], totals(records)["distinct"]) == (4335, 1090)
    assert sum("pass" in record.moves for record in records) == 2712


@pytest.mark.parametrize("year", [1977, 1980, 1985])
def test_wthor_agrees_with_someone_elses_decoding(year):
    binary = read_records(shared_data(f"othello/wthor/WTH_{year}.wtb"))
    text = read_records(shared_data(f"othello/pgn/WTH_{year}.pgn"))
    assert len(binary) == {1977: 12, 1980: 160, 1985: 954}[year]
    assert [(r.moves, r.returns) for r in binary] == [(r.moves, r.returns) for r in text]


def test_gomocups_results_need_no_file_names(tmp_path):
    paths = sorted(shared_data("gomoku/gomocup2021/Standard1").glob("*.psq"))
    joined = tmp_path / "all.psq"
    joined.write_bytes(b"\n".join(path.read_bytes() for path in paths))
    by_name = [{"1": 1, "2": -1, "0": 0}[path.stem[-1]] for path in paths]
    assert read_records(joined).games.returns[:, 0].tolist() == by_name


@pytest.mark.parametrize("suffix", ["txt", "sgf"])
def test_real_games_are_written_and_read_unchanged(tmp_path, suffix):
    names = ["hex/benzene/sgf/games", "hex/littlegolem/1745.txt", "othello/ggf", "gomoku/sgf"]
    records = read_records(map(shared_data, [*names, "othello/wthor/WTH_1980.wtb"]))
    write_records(records, tmp_path / f"all.{suffix}")
    again = read_records(tmp_path / f"all.{suffix}")
    assert [record[1:] for record in again] == [record[1:] for record in records]
