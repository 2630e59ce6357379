"""What a game declares about pieces that move: their cells, and names that depend on the state."""

import io

import numpy as np
import pytest
from support import command

from sparring import (
    FINISHED,
    InputError,
    Positions,
    PythonGame,
    check_game,
    load_game,
    read_records,
    solve,
    write_records,
)
from sparring.games.cells import cell_labels, home_edges, move_cells
from sparring.games.notation import Notation


class Race(PythonGame):
    """Each seat has a lane of its own, and goes one or two cells. The first to the end wins."""

    actions, longest = 2, 8

    def start(self):
        return 0, 0, 0

    def player(self, state):
        return FINISHED if max(state[:2]) >= 4 else state[2]

    def legal(self, state):
        return [0, 1]

    def step(self, state, action):
        places, seat = list(state[:2]), state[2]
        places[seat] += action + 1
        return (*places, 1 - seat), [1 - 2 * seat, 2 * seat - 1] if places[seat] >= 4 else None

    def observe(self, state, seat):
        return [[[place == cell for cell in range(5)] for place in state[:2]], [[seat] * 5] * 2]

    def name_move(self, state, action):
        return f"To {state[state[2]] + action + 1}"


def race(**methods):
    return load_game(type("Race", (Race,), methods)())


def first_names(name_move):
    game = race(name_move=name_move)
    return [*Notation(game).legal_names(Positions.start(game)).values()]


@pytest.mark.parametrize("text", ["to_2 To_1 TO_3", "To 2, To 1, To 3", "1 0 0", "100", "1 to_1 0"])
def test_either_kind_of_name_is_read_and_that_of_the_state_is_written(text):
    notation = Notation(race())
    assert notation.histories(notation.positions([text])) == [["To_2", "To_1", "To_3"]]


def test_a_name_from_another_state_is_refused_with_those_of_this_one():
    with pytest.raises(InputError, match=r"Move 3: 'to_2' is not legal there. .* To_3 To_4\."):
        Notation(race()).positions(["to_2 to_2 to_2"])


@pytest.mark.parametrize(
    ("names", "shown"),
    [
        (("x(0,1)", "pile:1, take:2;"), ["x(0,1)", "pile:1_take:2"]),
        (("Qh7#", None), ["Qh7", "1"]),
        (("bxc3", "Bxc3"), ["0", "1"]),
        (("1", "-"), ["0", "1"]),
        (("10", "\x1b[2J"), ["0", "[2J"]),
    ],
)
def test_a_name_that_is_shown_reads_back_as_its_own_move(names, shown):
    def name_move(self, state, action):
        return names[action]

    assert first_names(name_move) == shown
    notation = Notation(race(name_move=name_move))
    assert notation.positions([" ".join(shown)]).history(0) == [0, 1]


def test_a_name_must_be_text():
    with pytest.raises(InputError, match=r"name_move returns \(0, 1\)"):
        first_names(lambda self, state, action: (0, 1))


def test_the_solver_names_its_best_moves():
    assert solve(race(), "to_2 to_2").best == ["To_4"]


def test_analysis_and_the_terminal_use_the_names(monkeypatch):
    line = "11-15 24-19 15x24 28x19 9-13 22-18 8-11 18-14 10x17 21x14 6-9 25-21"
    seen = command("analyze", "random", "--game", "draughts", "--moves", line, "--json").json
    assert (seen["moves"], seen["best"]) == (line.split(), "9x18")
    monkeypatch.setattr("sys.stdin", io.StringIO("moves\n11-15\nquit\n"))
    played = command("play", "random", "--game", "draughts", "--terminal").out
    assert "Legal moves: 9-13 9-14 10-14" in played
    assert "Moves: 11-15 2" in played


def test_records_keep_their_names_through_a_file(tmp_path):
    game, notation = load_game("draughts"), Notation(load_game("draughts"))
    games = Positions.start(notation.game, 5)
    games.play_random(np.random.default_rng(0), 60)
    short = notation.histories(games)
    full = [[notation.name(0, action) for action in games.history(row)] for row in range(5)]
    assert short != full
    for name, lines in ("short", short), ("full", full):
        (tmp_path / f"{name}.txt").write_text("".join(f"{' '.join(line)}\n" for line in lines))
        records = read_records(tmp_path / f"{name}.txt", game)
        assert [record.moves for record in records] == short
    write_records(records, tmp_path / "again.txt")
    assert [record.moves for record in read_records(tmp_path / "again.txt")] == short


def test_cells_are_numbered_row_by_row():
    game = race(move_cells=lambda self: [(None, (1, 3)), None])
    assert move_cells(game).tolist() == [[-1, 8], [-1, -1]]
    assert (move_cells(race()), home_edges(race()), cell_labels(race())) == (None, [], [])


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("move_cells", [None, ((0, 0), (2, 0))], "((0, 0), (2, 0)) for action 1, which is off the"),
        ("move_cells", [((0, -1), (0, 0)), None], "rows are 0 to 1, and its columns 0 to 4"),
        ("move_cells", [(0, 1), (0, 2)], "(0, 1) for action 0, and not two cells as (row, column)"),
        ("move_cells", [None], "1 pair for 2 actions"),
        ("move_cells", None, "move_cells returns None"),
        ("home_edges", ["north", "south"], "one of 'top', 'left', 'bottom', 'right' for each seat"),
        ("home_edges", ["top"], "home_edges gives ['top']"),
        ("cell_labels", ["a1", "a2"], "2 rows of 5 labels"),
    ],
)
def test_the_check_names_a_bad_declaration(method, answer, message):
    (finding,) = check_game(race(**{method: lambda self: answer}), quick=True).findings
    assert message in finding.message
