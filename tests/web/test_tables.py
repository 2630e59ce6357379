"""Playing through the server: moves, undo, pasting, downloads, strengths and analysis."""

import time

import numpy as np
import pytest
from web_support import Tab, server

import sparring
from sparring.agents.rollouts import RolloutsAgent
from sparring.web.play import opponents, room


@pytest.fixture(scope="module")
def client():
    return server("tictactoe", "perfect")


def test_the_agent_answers_and_undo_takes_back_both_moves(client):
    tab = Tab(client)
    assert "not moved yet" in tab.refusal("undo")
    assert tab.do("move", move="A1")["board"]["owners"] == [0] + [-1] * 8
    assert tab.do("agent")["moves"][-1] == {"player": 1, "name": "b2", "word": "b2"}  # Or it loses.
    assert tab.get(at=1).json["board"]["owners"] == [0] + [-1] * 8
    assert tab.do("undo")["moves"] == []


def test_a_bad_move_leaves_the_game_as_it_was(client):
    tab = Tab(client, moves="a1 b2")
    assert "'b2' is not legal there. Legal moves: b1 c1" in tab.refusal("move", move="b2")
    assert "no move 9" in tab.refusal("undo", at=9)
    assert "no seat 2" in tab.refusal("seats", seat=2, choices=[0, 0])
    assert "from 0 to 1" in tab.refusal("seats", seat=0, choices=[0, -1])
    assert "moved on" in tab.refusal("move", 409, move="c3", version=0)
    tab.do("move", move="c3")
    assert "not your turn" in tab.refusal("move", move="b1")
    over = Tab(client, moves="a1 a2 b1 b2 c1")
    assert (over.view["result"]["returns"], over.view["board"]["winning"]) == ([1, -1], [0, 1, 2])
    assert "game is over" in over.refusal("move", move="c3")
    assert "game is over" in over.refusal("agent")


def test_two_tabs_have_two_games_and_the_stalest_is_forgotten(monkeypatch):
    monkeypatch.setattr(room, "MOST_TABLES", 2)
    client = server("tictactoe")
    one, two = Tab(client), Tab(client)
    two.do("move", move="b2")
    assert one.get().json["moves"] == []
    Tab(client)
    assert one.get().status_code == 200
    assert two.get().status_code == 410
    assert "Reload" in two.post("agent").json["error"]


@pytest.mark.parametrize(
    "text",
    [
        "a1b2c3",
        "\ufeffA1,B2,C3\r\n",
        "# My game\n\na1\tb2 # a good reply\rc3",
        "1. a1 b2 2. c3",
        "1.a1 1...b2 2.c3.",
        '["a1", "b2", "c3"]',
        "Moves: a1\xa0b2; c3",
    ],
)
def test_moves_as_people_paste_them(client, text):
    assert Tab(client, moves=text).moves == ["a1", "b2", "c3"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a1 b2 a1", "Move 3: 'a1' is not legal"),
        ("a1 z9", "'z9'"),
        ("# a1", "only comments"),
        (" \n", "no moves"),
        ("[,]", "no moves"),
        ("# Game: gomoku\na1", "from 'gomoku', and this page plays tictactoe"),
    ],
)
def test_a_bad_list_keeps_the_old_game(client, text, words):
    tab = Tab(client, moves="c3")
    response = client.post("/api/tables", json={"moves": text, "replaces": tab.view["key"]})
    assert (response.status_code, words in response.json["error"]) == (400, True)
    assert tab.get().json == tab.view


def test_a_download_can_be_pasted_and_analysed(client, tmp_path):
    tab = Tab(client)
    tab.do("move", move="a1")
    text = tab.do("agent")["transcript"]
    assert text == "# Game: tictactoe\n# X: a person\n# O: perfect\na1 b2\n"
    assert Tab(client, moves=text).moves == ["a1", "b2"]
    (file := tmp_path / "game.txt").write_text(text)
    assert sparring.analyze("random", game="tictactoe", positions=file)[0].moves == ["a1", "b2"]


def test_a_download_keeps_the_seat_and_whose_result_it_was(client):
    tab = Tab(client, seat=1, choices=[1, 0])
    again = Tab(client, moves=tab.do("agent")["transcript"], seat=0, choices=[0, 1])
    assert (again.view["seat"], again.view["choices"]) == (1, [1, 0])
    won = Tab(client, moves="a1 a2 b1 b2")
    won.do("move", move="c1")
    text = won.do("seats", seat=1, choices=[0, 0])["transcript"]
    assert [Tab(client, moves=text).view[key] for key in ("seat", "you")] == [1, 0]
    watched = Tab(client, moves="a1 a2 b1 b2").do("agent")
    assert watched["you"] is Tab(client, moves=watched["transcript"]).view["you"] is None


def test_a_resumed_game_goes_its_own_way(client):
    tab = Tab(client, moves="a1 b2")
    key = Tab(client, resumes=tab.view["key"]).view["key"]
    tab.do("move", move="c3")
    assert len(client.get(f"/api/tables/{key}").json["moves"]) == 2


def test_an_agent_that_fails_changes_nothing():
    class Broken(sparring.Agent):
        batched = False

        def think(self, positions, rng):
            raise sparring.SparringError("The engine died. Start it again.")

    tab = Tab(server(None, Broken(sparring.load_game("tictactoe"), "broken")), moves="a1")
    assert tab.refusal("agent", 500) == "The engine died. Start it again."


class Slow(RolloutsAgent):
    """A millisecond a simulation, on a clock of its own."""

    now = 0.0

    def think(self, positions, rng):
        Slow.now += self.search.settings.simulations / 1000


@pytest.mark.parametrize(
    ("sims", "exact", "offered", "usual"),
    [
        (50, False, [5, 50, 500, 5000], 50),
        (5000, False, [20, 200, 2000], 200),
        (5000, True, [500, 5000], 5000),
    ],
)
def test_strengths_fit_the_time(monkeypatch, sims, exact, offered, usual):
    monkeypatch.setattr(time, "perf_counter", lambda: Slow.now)
    agent = Slow(sparring.load_game("tictactoe"), sims=sims)
    *levels, last = opponents.opponents_from([agent], [exact])
    assert {o.agent.search.settings.simulations: o.is_usual for o in levels} == {
        count: count == usual for count in offered
    }
    assert last.agent.name == "random"


def test_slow_rollouts_still_try_each_move_twice(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", lambda: Slow.now)
    offered = opponents.opponents_from([Slow(sparring.load_game("gomoku"))], [False])
    assert [o.level for o in offered if o.is_usual] == ["Normal (450 sims)"]


@pytest.mark.parametrize(
    ("moves", "reply"),
    [("h8 g8 i8 a1 j8 a3 k8", "l8"), ("h8 a1 i8 a2 j8 a3 o15 a4 k8", "a5")],
    ids=["block", "win"],
)
def test_normal_misses_no_win_or_block_in_one(moves, reply):
    client = server("gomoku", "rollouts:sims=20")
    assert {Tab(client, moves=moves).do("agent")["moves"][-1]["name"] for _ in range(5)} == {reply}


@pytest.mark.parametrize("game", ["othello", "pig:target=10", "dots-and-boxes"])
def test_any_run_of_moves_and_undos_leaves_a_game_that_replays(game):
    client, rng = server(game), np.random.default_rng(0)
    tab = Tab(client)
    for _ in range(80):
        if tab.view["can_undo"] and (tab.view["result"] or rng.random() < 0.1):
            assert tab.do("undo")["player"] == 0
        else:
            tab.do("agent")
    again = Tab(client, moves=tab.view["transcript"]).view
    own = {"key": "", "version": 0, "you": None}
    assert again | own == tab.view | own
