"""Tournaments: who plays what from which seat, and what is reported and saved."""

import errno
import json
import os
import shutil
import time
from collections import Counter

import numpy as np
import pytest
from support import ROOT, command, refusal

import sparring
from sparring import CHANCE, FINISHED, Agent, Positions, PythonGame, Thoughts
from sparring.judge.arena.matches import play_out
from sparring.judge.arena.openings import varied_openings
from sparring.judge.arena.saved_arena import read_arena

PIG3 = "pig:target=20,players=3"
TICTACTOE = ("arena", "random", "random", "--game", "tictactoe")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class First(Agent):
    """Its policy is uniform, and its best move is the first legal one, plus `offset`."""

    def __init__(self, game, offset=0):
        super().__init__(sparring.load_game(game), "first")
        self.offset = offset

    def think(self, positions, rng):
        legal = positions.legal()[:, : self.game.actions]
        return Thoughts(legal / legal.sum(1, keepdims=True), legal.argmax(1) + self.offset)


class Guess(PythonGame):
    """A hidden coin is tossed. The first player wins 3 by naming it, and otherwise loses 1."""

    actions, outcomes, longest = 2, 2, 2
    min_return, max_return = -3, 3
    hidden_information = True

    def start(self):
        return ()

    def player(self, state):
        return (CHANCE, 0, FINISHED)[len(state)]

    def legal(self, state):
        return [0, 1] if state else {0: 0.5, 1: 0.5}

    def step(self, state, action):
        won = 3 if state == (action,) else -1
        return (*state, action), [won, -won] if state else None

    def observe(self, state, seat):
        return [len(state)]


class Tunnel(PythonGame):
    """All moves are forced, but for a choice of three on move `fork`."""

    actions = 3

    def __init__(self, longest=1000, fork=0):
        self.longest, self.fork, self.steps = longest, fork, 0

    def start(self):
        return 0, 0

    def player(self, state):
        return FINISHED if state[0] == self.longest else state[0] % 2

    def legal(self, state):
        return range(3 if state[0] == self.fork else 1)

    def step(self, state, action):
        self.steps += 1
        return (state[0] + 1, state[1] + action), None

    def observe(self, state, seat):
        return state


def play(agents, game=None, **options):
    return sparring.arena(agents, game, threads=1, **options)


def openings(standings):
    """For each opening, the seatings that played it."""
    seen = {}
    for game in standings.record.games:
        seen.setdefault(game.moves[: game.opening], []).append(game.seats)
    return seen


def test_json_keeps_the_order_given_and_agrees_with_rate():
    args = ("random", "rollouts:sims=100", "random", "--game", "connect4", "--games", 20)
    found = command("arena", *args, "--threads", 1, "--json").json
    players = found["players"]
    assert [player["name"] for player in players] == ["random", "rollouts:sims=100", "random (2)"]
    assert [player["games"] for player in players] == [40] * 3
    assert players[1]["score"] == 1
    assert all(player["low"] <= player["elo"] <= player["high"] for player in players)
    assert found["scores"][1][0] == {"mean": 1, "low": pytest.approx(0.839, abs=1e-3), "high": 1}
    rated = command("rate", found["saved"], "--json").json["players"]
    assert rated == [{key: player[key] for key in rated[0]} for player in players]


def test_deterministic_agents_play_different_games_from_both_seats():
    standings = play([First("connect4"), First("connect4")], games=100)
    assert list(openings(standings).values()) == [[(0, 1), (1, 0)]] * 50
    assert (standings.ratings.repeats, standings.notes) == (0, ())
    assert standings.scores[0][1].mean == 0.5


def test_repeats_are_reported_and_do_not_narrow_the_intervals():
    two, many = (play([First("connect4")] * 2, games=n, openings=0) for n in (2, 100))
    assert many.scores[0][1].low == pytest.approx(two.scores[0][1].low)
    assert many.ratings.players[0].low == pytest.approx(two.ratings.players[0].low)
    assert many.returns == two.returns
    assert "98 of the games repeated" in many.notes[0]


@pytest.mark.parametrize(
    ("game", "bar"),
    [
        ("tictactoe", 0.93),
        ("hex:size=3", 0.9),
        (str(ROOT / "examples/nim.py"), 0.95),
        ("pig:target=20", 0.88),
    ],
)
def test_openings_leave_a_tiny_game_to_the_agents(game, bar):
    standings = play(["rollouts:sims=300", "random"], game, games=60 if "nim" in game else 200)
    assert standings.scores[0][1].mean >= bar
    assert max(played.opening for played in standings.record.games) <= 1


@pytest.mark.parametrize("fork", [0, 30])
def test_a_long_game_gets_its_openings_quickly(fork):
    rules, rng = Tunnel(fork=fork), np.random.default_rng(0)
    game = sparring.load_game(rules)
    found = varied_openings(game, 200, rng)
    assert len(found) == 3
    assert fork < found.lengths[0] <= 1.5 * fork + 1
    assert rules.steps < 100_000  # To try every length would take 18 million.
    assert varied_openings(game, 200, rng, deadline=0).lengths.max() == 1


def test_a_match_keeps_to_its_deadline_within_a_move(monkeypatch):
    class Slow(First):
        def think(self, positions, rng):
            clock[0] += len(positions)
            return super().think(positions, rng)

    clock, agent = [0], Slow(Tunnel(longest=50))
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    games, seats = Positions.start(agent.game, 500), np.zeros((500, 2), int)
    assert not play_out([agent], seats, games, np.random.default_rng(0), deadline=50)
    assert 50 <= clock[0] == games.lengths.sum() < 100
    play_out([agent], seats, games, np.random.default_rng(0))
    assert games.finished.all()
    assert clock[0] == 500  # Forced moves cost no thought.


def test_every_cell_of_hex_is_opened_with_both_colours():
    seen = openings(play(["random", "random"], "hex:size=5", openings="all"))
    assert len(seen) == 25
    assert all(len(moves) == 1 and seats == [(0, 1), (1, 0)] for moves, seats in seen.items())
    fewer = play(["random", "random"], "hex:size=5", openings="all", games=10)
    assert "Only 5 of the 25 openings" in fewer.notes[0]


def test_openings_come_from_a_file(tmp_path):
    book = tmp_path / "book.txt"
    book.write_text("# Mine\r\nB2,A1\r\n-\r\n", "utf-16")
    assert set(openings(play(["random"] * 2, "tictactoe", openings=book))) == {("b2", "a1"), ()}
    book.write_text("b2\nb2 b2\n")
    assert "line 2" in refusal(*TICTACTOE, "--openings", book)
    book.write_text("a1 a2 b1 b2 c1\n")
    assert "over after 'a1 a2 b1 b2 c1'" in refusal(*TICTACTOE, "--openings", book)


def test_games_are_rounded_up_only_for_fairness():
    standings = play(["random", "random"], "tictactoe", games=5)
    assert len(standings.record.games) == 6
    assert "6 games, not 5" in standings.notes[0]


def test_three_players_take_every_seat_in_every_order():
    standings = play(["random"] * 4, PIG3, games=12)
    seatings = Counter(game.seats for game in standings.record.games)
    assert list(seatings.values()) == [2] * 24
    assert [player.games for player in standings.ratings.players] == [36] * 4


def test_two_agents_share_three_seats_both_ways():
    holder = First(PIG3, offset=sparring.load_game(PIG3).move_names().index("hold"))
    standings = play(["rollouts:sims=50", holder], games=6)
    assert sorted(sum(game.seats) for game in standings.record.games) == [1, 1, 1, 2, 2, 2]
    assert standings.scores[0][1].mean == standings.wins[0] == 1


def test_with_hidden_information_moves_are_drawn_and_deals_are_shared():
    agent = First(Guess())
    standings = play([agent, agent], games=400)
    games = standings.record.games
    assert 160 < Counter(game.moves[1] for game in games)["1"] < 240
    assert all(a.moves[0] == b.moves[0] for a, b in zip(games[::2], games[1::2], strict=True))
    assert -0.5 < standings.returns[0].low < 0 < standings.returns[0].high < 0.5


def test_games_of_chance_that_agree_are_evidence_unless_their_seed_is_the_same():
    for name, seed in {"a": 0, "copy": 0, "b": 1}.items():
        play(["random"] * 2, "kuhn", games=1000, seed=seed, out=name)
    files = ["a"], ["a", "copy"], ["a", "b"]
    one, copied, both = (sparring.rate(each).players[0] for each in files)
    assert one.high - one.low < 30
    assert copied.high - copied.low == pytest.approx(one.high - one.low)
    assert both.high - both.low < 0.75 * (one.high - one.low)


def test_at_poker_the_player_who_makes_money_heads_the_table():
    found = command(
        "arena", "random", "pretrained", "--game", "leduc", "--games", 2000, "--out", "a"
    )
    assert "\n1  pretrained" in found.out.partition("Above next")[2]
    ratings = sparring.rate("a")
    assert ratings["pretrained"].score < 0.5
    assert ratings["pretrained"].low > 0


def test_a_player_is_its_weights_and_search_and_not_its_folder(tmp_path):
    sparring.train("tictactoe", steps=1, threads=1, out="run")
    shutil.copytree("run", "early")
    play(["run", "random"], games=4, out="a")
    play(["early", "early:sims=3", "./early"], games=4, out="b")
    sparring.resume("run", steps=1, threads=1)
    play(["run", "random"], games=4, out="c")
    ratings = sparring.rate(["a", "b", "c"])
    games = {player.name: player.games for player in ratings.players}
    assert games == {"run": 12, "random": 8, "early:sims=3": 8, "./early": 8, "run (2)": 4}
    assert "c: run is rated as run (2)" in ratings.notes[1]

    heading, *lines = (tmp_path / "a").read_text().splitlines()
    older = {key: json.loads(heading)[key] for key in ("format", "version", "game", "players")}
    (tmp_path / "a").write_text("\n".join([json.dumps(older), *lines]))
    assert [p.games for p in sparring.rate(["a", "c"]).players] == [4, 8, 4]


def test_an_illegal_move_forfeits():
    standings = play([First("tictactoe", offset=9), "random"], games=4)
    assert standings.scores[0][1].mean == 0
    assert all("not legal" in game.forfeit.reason for game in standings.record.games)


def test_a_limit_replaces_each_searchers_own():
    standings = play(["rollouts:sims=999", "random"], "tictactoe", games=2, sims=5)
    assert list(standings.record.players) == ["rollouts:sims=5", "random"]


def test_a_seed_repeats_a_tournament():
    a, b, c = (play(["random"] * 2, PIG3, games=6, seed=seed).record for seed in (1, 1, 2))
    assert a == b != c


def test_the_table_shows_scores_with_intervals():
    finished = command("arena", "random", "random", "random", "--game", PIG3, "--no-save")
    assert "102 games" in finished.out
    assert "random (3)" in finished.out
    assert "Won outright" in finished.out


def test_no_file_is_overwritten_unasked(tmp_path):
    for _ in range(2):
        assert "saved in arenas" in command(*TICTACTOE).err
    assert len(list((tmp_path / "arenas").iterdir())) == 2
    mine = tmp_path / "mine.jsonl"
    mine.write_text("precious")
    assert "--overwrite" in refusal(*TICTACTOE, "--out", mine)
    assert "Cannot write" in refusal(*TICTACTOE, "--out", mine / "below")
    assert mine.read_text() == "precious"
    assert command(*TICTACTOE, "--out", mine, "--overwrite").status == 0
    assert len(read_arena(mine)[0].games) == 100


def test_an_input_is_never_overwritten(tmp_path):
    for name in ("book", "out.unfinished", "out.lock"):
        (tmp_path / name).write_text("b2")
    (tmp_path / "link").symlink_to("book")
    for book, out in [("book", "./book"), ("link", "book"), ("out.unfinished", "out")]:
        assert "are read" in refusal(*TICTACTOE, "--openings", book, "--out", out, "--overwrite")
    play(["random"] * 2, "tictactoe", openings="out.lock", out="out", overwrite=True)
    assert (tmp_path / "book").read_text() == (tmp_path / "out.lock").read_text() == "b2"


@pytest.mark.parametrize("options", [(), ("--json",), ("--out", "games")])
def test_a_full_disk_does_not_lose_the_standings(options, monkeypatch, tmp_path):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    usual = command(*TICTACTOE, "--no-save", *options[: len(options) == 1])
    monkeypatch.setattr(os, "fsync", full)
    finished = command(*TICTACTOE, *options)
    assert (finished.status, finished.out) == (1, usual.out)
    assert "sparring: The games were not saved" in finished.err
    assert not list(tmp_path.iterdir())


def test_an_unusable_default_folder_does_not_stop_the_match(tmp_path):
    (tmp_path / "arenas").write_text("a file")
    finished = command(*TICTACTOE, "--json")
    assert finished.json["saved"] is None
    assert "will not be saved" in finished.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--games", 0), "1 or more"),
        (("--games", 10**30), "the limit is 500,000"),
        (("--sims", 0), "Give 1 to"),
        (("--move-seconds", "nan"), "Give over 0"),
        (("--sims", 5, "--move-seconds", 1), "not both"),
        (("--openings", 9), "Give fewer"),
        (("--openings", -1), "0 or more"),
        (("--openings", "missing.txt"), "no file missing.txt"),
        (("--out", "."), "is a folder"),
        (("--out", "a", "--no-save"), "Give one"),
    ],
)
def test_bad_options_are_refused_and_leave_nothing(tmp_path, options, message):
    assert message in refusal(*TICTACTOE, *options)
    assert not list(tmp_path.iterdir())


def test_the_agents_must_be_two_of_one_game():
    assert "two or more" in refusal("arena", "random", "--game", "tictactoe")
    with pytest.raises(sparring.InputError, match=r"connect4.*tictactoe"):
        play([First("tictactoe"), First("connect4")])


def test_ctrl_c_before_any_game_ends_says_that_nothing_was_saved(monkeypatch, tmp_path):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("sparring.api.tournament.arena", interrupted)
    finished = command(*TICTACTOE)
    assert (finished.status, finished.err) == (130, "Stopped. No games were saved.\n")
    assert not list(tmp_path.iterdir())
