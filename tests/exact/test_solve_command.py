"""`sparring solve`."""

import signal
import time

import pytest
from support import command, refusal


def test_tictactoe_is_a_draw_and_a_corner_has_one_answer():
    assert command("solve", "tictactoe", "--json").json["value"] == [0, 0]
    assert command("solve", "tictactoe", "--moves", "A1", "--json").json["best"] == ["b2"]


def test_the_quickest_wins_are_best():
    solution = command("solve", "connect4", "--moves", "4455", "--json").json
    assert (solution["value"], solution["best"], solution["moves_left"]) == ([1, -1], ["3", "6"], 3)


def test_a_finished_game_gives_its_returns_and_no_move():
    solution = command("solve", "connect4", "--moves", "1212121", "--json").json
    assert (solution["value"], solution["best"]) == ([1, -1], [])
    assert "over" in command("solve", "connect4", "--moves", "1212121").out


def test_chance_has_a_value_and_no_best_move():
    solution = command("solve", "pig:target=2", "--moves", "roll", "--json").json
    # Whoever rolls wins unless it is a 1, so p = 5/6 + (1 - p)/6.
    assert solution["score"] == pytest.approx([6 / 7, 1 / 7])
    assert (solution["best"], solution["to_move"]) == ([], "chance")


def test_three_players_get_max_n_and_are_told():
    assert "max-n" in command("solve", "pig:target=2,players=3").out
    solution = command("solve", "pig:target=2,players=3", "--json").json
    assert solution["score"] == pytest.approx([36 / 43, 6 / 43, 1 / 43])
    assert solution["concept"] == "max-n"


@pytest.mark.parametrize("game", ["hex", "othello", "pig:target=1000"])
def test_a_hard_position_is_not_solved_and_not_waited_for(game):
    command("solve", game, "--seconds", 0.01)  # Compiles.
    began = time.monotonic()
    finished = command("solve", game, "--seconds", 0.2, "--json")
    assert (finished.status, finished.out) == (1, "")
    assert "not solved" in finished.err
    assert time.monotonic() - began < 10


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_ctrl_c_stops_it():
    command("solve", "othello", "--seconds", 0.01)
    usual, began = signal.signal(signal.SIGALRM, signal.default_int_handler), time.monotonic()
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        finished = command("solve", "othello")
        assert (finished.status, finished.err) == (130, "Stopped.\n")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, usual)
    assert time.monotonic() - began < 10


def test_bad_input():
    assert "Move 7" in refusal("solve", "connect4", "--moves", "1111111")
    assert "connect4" in refusal("solve", "conect4")
    for seconds in ("0", "-1", "nan"):
        assert "time limit" in refusal("solve", "tictactoe", "--seconds", seconds)
