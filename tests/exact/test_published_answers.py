"""The solver against answers that other people published."""

import math

import numpy as np
import pytest
from support import shared_data

from sparring.exact.solver.limits import Deadline
from sparring.exact.solver.proof import ANY_MOVE
from sparring.exact.solver.solver import Solver, solve
from sparring.games import load_game
from sparring.games.notation import Notation
from sparring.judge.grades.solved_files import read_solved

FOR_EVER = Deadline(math.inf)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize("name", ["Test_L3_R1", "Test_L2_R1", slow("Test_L2_R2")])
def test_ponss_scores(name):
    lines = [line.split() for line in shared_data(f"connect4/{name}").read_text().splitlines()]
    game = load_game("connect4")
    positions, duel = Notation(game).positions([moves for moves, _ in lines]), Solver(game).duel
    scores = duel.scores(positions, np.arange(len(lines)), ANY_MOVE, FOR_EVER)
    usual = duel.usual_scores(scores, positions.lengths)
    assert usual.tolist() == [int(score) for _, score in lines]
    assert (duel.from_usual_scores(usual, positions.lengths) == scores).all()


def test_bitbullys_score_of_every_column():
    solved = read_solved("connect4", shared_data("connect4/random-boards.tsv"))
    late = solved.positions.lengths >= 20
    positions, duel = solved.positions[late], Solver(solved.positions.game).duel
    rows, columns = positions.legal().nonzero()
    scores = duel.scores(positions, rows, columns, FOR_EVER)
    expected = solved.scores[late][rows, columns]
    assert (duel.usual_scores(scores, positions.lengths[rows]) == expected).all()


def test_the_sign_of_every_move_in_the_ffo_problems_with_up_to_16_empties():
    checked = 0
    for path in sorted(shared_data("othello/ffo").glob("*.obf")):
        solved = read_solved("othello", path)
        few = solved.positions.observe()[:, :2].sum(axis=(1, 2, 3)) >= 64 - 16
        _, values = Solver(solved.positions.game).move_scores(solved.positions[few], FOR_EVER)
        np.testing.assert_array_equal(values, solved.values[few])
        checked += few.sum()
    assert checked >= 20


@pytest.mark.parametrize(("target", "percent"), [(20, 61.5559), slow(100, 53.0593)])
def test_the_first_players_chance_in_pig(target, percent):
    assert round(100 * solve(f"pig:target={target}", seconds=600).score[0], 4) == percent


def test_the_second_player_wins_3x3_dots_and_boxes_and_the_first_2x2():
    assert solve("dots-and-boxes", seconds=600).value == [-1, 1]
    assert solve("dots-and-boxes:rows=2,cols=2").value == [1, -1]
