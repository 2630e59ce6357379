"""An arena that is stopped goes on to the same games."""

import shutil

import numpy as np
import pytest
from support import command, refusal

import sparring
from sparring import Agent, Thoughts
from sparring.agents.agent import draw_moves
from sparring.judge.arena import journal as arena_journal
from sparring.judge.arena.saved_arena import read_arena


@pytest.fixture(autouse=True)
def saving_after_every_move(monkeypatch):
    monkeypatch.setattr(arena_journal, "SNAPSHOT_SECONDS", 0)
    monkeypatch.setattr(arena_journal, "SAVE_SECONDS", 0)
    monkeypatch.setattr("os.fsync", lambda _: None)


class Erratic(Agent):
    """Plays at random, and now and then illegally. It calls `event` before its n-th answer."""

    def __init__(self, game, n=0, event=None, batched=True):
        super().__init__(sparring.load_game(game), "erratic")
        self.n, self.event, self.batched, self.asked = n, event, batched, 0

    def think(self, positions, rng):
        self.asked += 1
        if self.asked == self.n:
            self.event()
        legal = positions.legal()[:, : self.game.actions]
        moves = np.where(rng.random(len(legal)) < 0.2, 99, draw_moves(legal, rng))
        return Thoughts(legal / legal.sum(1, keepdims=True), moves)


def interrupt():
    raise KeyboardInterrupt


def play(agent, out, **options):
    return sparring.arena([agent, "random", "random"], out=out, **{"games": 6} | options).record


@pytest.mark.parametrize(
    ("game", "batched"), [("tictactoe", True), ("pig:target=20", True), ("leduc", False)]
)
def test_a_crash_at_any_move_leads_to_the_same_games(tmp_path, game, batched):
    straight = Erratic(game, batched=batched)
    whole = play(straight, None)
    if game != "leduc":  # There a move is drawn from the policy, and so is legal.
        assert any(played.forfeit for played in whole.games)
    for n in range(2, straight.asked, straight.asked // 3):
        live, left = tmp_path / f"live-{n}", tmp_path / f"left-{n}"
        play(Erratic(game, n, lambda a=live, b=left: shutil.copytree(a, b), batched), live / "a")
        again = Erratic(game, batched=batched)
        assert play(again, left / "a") == whole
        assert again.asked == straight.asked - n + 1  # No move is asked for twice.
        assert [path.name for path in left.iterdir()] == ["a"]
        assert read_arena(left / "a")[0].games == whole.games


@pytest.fixture
def stopped(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        play(Erratic("tictactoe", 10, interrupt), tmp_path / "a")
    assert len(read_arena(tmp_path / "a")[0].games) == 6
    return tmp_path / "a"


@pytest.mark.parametrize(
    ("change", "words"), [({"seed": 1}, "seed"), ({"games": 8}, "games"), ({"sims": 5}, "limit")]
)
def test_another_arena_does_not_go_on_with_the_file(stopped, change, words):
    before = stopped.read_bytes()
    with pytest.raises(sparring.InputError, match=f"unfinished arena that differs.*{words}"):
        play(Erratic("tictactoe"), stopped, **change)
    assert stopped.read_bytes() == before
    afresh = play(Erratic("tictactoe"), stopped, overwrite=True, **change)
    assert afresh == play(Erratic("tictactoe"), None, **change)


def test_an_edited_file_is_not_gone_on_with(stopped):
    stopped.write_text("".join(stopped.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(sparring.InputError, match="has changed since"):
        play(Erratic("tictactoe"), stopped)


def test_a_second_arena_on_the_file_is_refused(tmp_path):
    second = Erratic("tictactoe", 2, lambda: play(Erratic("tictactoe"), tmp_path / "a"))
    with pytest.raises(sparring.InputError, match="Another arena is writing"):
        play(second, tmp_path / "a")


def test_the_command_says_how_to_go_on_and_notices_new_weights(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sparring.train("kuhn", method="cfr", steps=1, out="run")
    args = "arena", "run", "random", "random", "--games", 4
    with monkeypatch.context() as patch:
        patch.setattr("sparring.judge.arena.pairings.Batch.games", lambda _: interrupt())
        *_, out = command(*args).err.partition("repeat the command with --out ")
    saved = shutil.copytree("run", "saved")
    sparring.resume("run", steps=1)
    assert "weights" in refusal(*args, "--out", out.strip())
    shutil.rmtree("run")
    shutil.move(saved, "run")
    found = command(*args, "--out", out.strip(), "--json").json
    assert found["players"] == command(*args, "--json").json["players"]
