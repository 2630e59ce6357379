"""The path consistency experiments, at a tiny size."""

import numpy as np
from support import command, refusal

from sparring import Positions, load_game
from sparring.experiments.papers import pc_offline, pc_online
from sparring.games.notation import Notation
from sparring.methods.pczero.method import PCZero
from sparring.methods.pczero.settings import PCZeroSettings
from sparring.store.manifest import read_manifest

TINY = "--seeds", 2, "--minutes", 0.02, "--threads", 1, "--json"


def rows_of(*args):
    rows = command("reproduce", *args, *TINY).json["rows"]
    return {(row["task"], row["arm"], row["figure"]): row for row in rows}


def test_offline_finds_the_game_and_gives_every_arm_the_same_steps(tmp_path, monkeypatch):
    games, file = Positions.start(load_game("tictactoe"), 150), tmp_path / "games.txt"
    games.play_random(np.random.default_rng(0), 9)
    lines = [" ".join(moves) for moves in Notation(games.game).histories(games)]
    file.write_text("\n".join(["# game: tictactoe", *lines]))
    monkeypatch.setattr(
        pc_offline, "ARMS", {arm: pc_offline.ARMS[arm] for arm in ("plain", "both")}
    )
    rows = rows_of(
        "pc-offline", "--records", file, "--opponent", "random", "--out", tmp_path / "out"
    )
    for figure in (
        pc_offline.SEARCH,
        pc_offline.GREEDY,
        pc_offline.ERROR,
        "Against the opponent, %",
    ):
        assert rows["tictactoe-3", "both", figure]["count"] == 2
    runs = [tmp_path / f"out/tictactoe-3/{arm}/seed-1/run" for arm in ("plain", "both")]
    assert [read_manifest(run).settings["feature_consistency"] for run in runs] == [0, 1]
    assert len({max((run / "checkpoints").iterdir()).name for run in runs}) == 1

    assert "--records" in refusal("reproduce", "pc-offline")
    file.write_text("\n".join(["# game: tictactoe", *lines[:5]]))
    assert "Give more" in refusal("reproduce", "pc-offline", "--records", file)


def test_the_stream_keeps_earlier_agents_and_rates_them(tmp_path, monkeypatch):
    monkeypatch.setattr(pc_online, "SIZE", 4)
    monkeypatch.setattr(pc_online, "STAGES", (50,))
    monkeypatch.delitem(pc_online.SHARING.settings, "both")
    rows = rows_of("pc-stream", "--opponent", "random", "--out", tmp_path)
    assert 0 <= rows["hex-4", "value", "Against alphazero, %"]["mean"] <= 100
    assert rows["hex-4", "value", pc_online.OPPONENT]["mean"] > 50
    assert command("analyze", tmp_path / "hex-4/alphazero/seed-0/at-50", "--json").json["best"]
    assert pc_online.ELO in (tmp_path / "comparison-1.json").read_text()


def test_the_online_arms_differ_in_one_setting_each():
    game, shared = load_game("hex:size=8"), {"preset": "paper"} | pc_online.SMALLER
    arms = pc_online.METHODS.settings.values()
    plain, played, searched = (PCZero.choose_settings(game, shared | a, None).flat() for a in arms)
    assert played.items() - plain.items() == {("value_consistency", 3)}
    assert searched.items() - played.items() == {("path", "searched")}


def test_the_windows_are_table_2s():
    arms = map(PCZeroSettings().changed, pc_online.WINDOWS.settings.values())
    assert [(arm.earlier, min(arm.later, 99)) for arm in arms] == [(5, 0), (0, 5), (5, 5), (5, 99)]


def test_an_engine_that_cannot_start_is_refused_before_any_training(tmp_path, monkeypatch):
    monkeypatch.setattr(pc_online, "SIZE", 4)
    engine = f"gtp:{tmp_path / 'no-such-engine'}"
    assert "no program" in refusal(
        "reproduce", "pc-window", "--opponent", engine, "--out", tmp_path / "x"
    )
    assert not (tmp_path / "x").exists()
