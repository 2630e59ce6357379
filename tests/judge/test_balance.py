"""A game's balance, against values that are known."""

import importlib

import pytest
from support import command, refusal

import sparring


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def exactly(value):
    return dict.fromkeys(("mean", "low", "high"), value)


def test_the_winning_first_moves_of_small_hex(tmp_path):
    found = command("balance", "perfect", "--game", "hex:size=3", "--json").json
    assert found["seats"] == [exactly(1), exactly(-1)]
    winning = {"c1", "a2", "b2", "c2", "a3"}
    cells = [column + row for row in "123" for column in "abc"]
    assert found["openings"] == [
        {"moves": [cell], **exactly(1 if cell in winning else -1)} for cell in cells
    ]
    assert (tmp_path / found["page"]).read_text().count("<rect") == 9


def test_pig_is_exact_despite_its_dice():
    found = sparring.balance("perfect", "pig:target=20")
    wins = found.own.outcomes[0]["wins"]
    assert wins.low == wins.high == pytest.approx(0.6156, abs=5e-5)
    assert found.own.seats[0].mean == pytest.approx(2 * wins.mean - 1, abs=1e-6)
    assert found.own.openings[0].worth.mean == pytest.approx(found.own.seats[0].mean, abs=1e-6)
    assert "wins 61.56%" in found.verdict()[0]


def test_random_tictactoe_has_its_known_rates_and_perfect_play_beside_it():
    found = sparring.balance("random", "tictactoe", games=40_000, threads=1)
    known = {"wins": 737 / 1260, "draws": 160 / 1260, "losses": 363 / 1260}
    for name, rate in found.own.outcomes[0].items():
        assert rate.mean == pytest.approx(known[name], abs=0.008)  # Over three standard errors.
        assert rate.low < rate.mean < rate.high < rate.low + 0.01
    assert found.own.length.mean == pytest.approx(7.626, abs=0.02)
    assert found.own.openings[found.own.ranked_openings()[0]].moves == ("b2",)
    assert found.exact.outcomes[0]["draws"].mean == 1
    assert found.verdict()[-1] == "With perfect play, no seat is ahead."


def test_it_says_that_the_figures_move_as_search_grows():
    found = sparring.balance("rollouts:sims=256", "tictactoe", games=100, threads=1)
    assert [level.agent for level in found.by_search] == [
        f"rollouts:sims={sims}" for sims in (16, 64, 256)
    ]
    assert "the length of games rises" in found.verdict()[1]


def test_an_agent_that_would_repeat_one_game_draws_its_first_moves():
    class Leftmost(sparring.Agent):
        def think(self, positions, rng):
            legal = positions.legal()
            return sparring.Thoughts(legal / legal.sum(1, keepdims=True), legal.argmax(1))

    found = sparring.balance(Leftmost(sparring.load_game("tictactoe"), "leftmost"), games=200)
    assert 0.2 < found.own.outcomes[0]["wins"].mean < 0.9
    corners = {o.worth for o in found.own.openings if o.moves[0] in ("a1", "a3", "c1", "c3")}
    assert len(corners) == 1


def test_an_opening_includes_the_deal_before_it(tmp_path):
    finished = command("balance", "random", "--game", "kuhn", "--json")
    assert [len(opening["moves"]) for opening in finished.json["openings"]] == [3] * 12
    assert finished.json["exact"] is None
    assert "weak agent's balance" in command("balance", "random", "--game", "kuhn").out


def test_with_too_many_deals_first_moves_are_listed_alone(monkeypatch):
    monkeypatch.setattr("sparring.judge.balance.measuring.MOST_OPENINGS", 5)
    passing, betting = sparring.balance("random", "kuhn", games=2000).own.openings
    assert len(passing.moves) == len(betting.moves) == 1
    assert passing.worth.low < -0.25 < passing.worth.high  # It folds one game in four.
    assert betting.worth.low < 0.5 < betting.worth.high


@pytest.mark.parametrize("most_openings", [400, 5])
def test_a_slow_agent_plays_fewer_games_unless_given_a_number(monkeypatch, most_openings):
    monkeypatch.setattr(importlib.import_module("sparring.api.balance"), "USUAL_SECONDS", 0)
    monkeypatch.setattr("sparring.judge.balance.measuring.MOST_OPENINGS", most_openings)
    monkeypatch.setattr("sparring.cli.judging.balance.LINE_SECONDS", 0)
    hurried = command("balance", "random", "--game", "kuhn", "--json")
    assert hurried.json["games"] < 10
    assert len(hurried.json["openings"]) == (12 if most_openings == 400 else 2)
    assert all(o["low"] <= o["mean"] <= o["high"] for o in hurried.json["openings"])
    assert "There was time for only" in hurried.err
    assert hurried.err.startswith("4 of ")
    whole = sparring.balance("random", "kuhn", games=400)
    assert (whole.own.games, whole.notes) == (400, ())


def test_a_full_disk_does_not_lose_the_figures(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    finished = command("balance", "perfect", "--game", "tictactoe")
    assert finished.status == 1
    assert "no seat is ahead" in finished.out


def test_bad_input_is_refused_before_any_work(tmp_path):
    game = "--game", "tictactoe"
    assert "one player" in refusal("balance", "random", "--game", "sequence")
    assert "Give 2 to" in refusal("balance", "random", *game, "--games", 0)
    assert not list(tmp_path.iterdir())
    (tmp_path / "balance.html").write_text("mine")
    assert "--overwrite" in refusal("balance", "random", *game)
    assert (tmp_path / "balance.html").read_text() == "mine"
