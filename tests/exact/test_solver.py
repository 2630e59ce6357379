"""The solver against plain recursion, and against itself without its short cuts."""

import functools
import math

import numpy as np
import pytest
from exact.toys import Coins, Hidden, Shuffle, Stuck, Toy, plain_moves, random_positions

from sparring.base.errors import InputError, SparringError
from sparring.exact.solver.graph import GraphSolver
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.exact.solver.solver import Solver, solve
from sparring.games import CHANCE, FINISHED, Positions, load_game
from sparring.games.notation import Notation

FOR_EVER = Deadline(math.inf)


@pytest.mark.parametrize(
    ("game", "fewest", "most"),
    [
        ("tictactoe", 2, 8),
        ("hex:size=3,swap=true", 3, 6),
        ("othello", 56, 59),
        ("dots-and-boxes:rows=2,cols=2", 4, 11),
        (Coins(), 0, 7),
        (Coins(scale=0.25), 0, 7),
        (Coins(players=3), 0, 7),
    ],
    ids=str,
)
def test_every_move_has_the_value_that_plain_recursion_finds(game, fewest, most):
    game, known = load_game(game), {}
    positions, solver = random_positions(game, 20, fewest, most), Solver(game)
    answers, (_, values) = (
        solver.answers(positions, FOR_EVER),
        solver.move_scores(positions, FOR_EVER),
    )
    for row, mover in enumerate(positions.players):
        moves = plain_moves(positions[row], known=known)
        own = {action: value[mover] for action, value in moves.items()}
        assert values[row, list(own)] - positions.returns[row, mover] == pytest.approx(
            [*own.values()]
        )
        assert answers.values[row] == pytest.approx(moves[max(own, key=own.get)])
        assert {own[action] for action in np.flatnonzero(answers.best[row])} == {max(own.values())}


@pytest.mark.parametrize(
    ("name", "fewest", "most"),
    [
        ("connect4", 28, 34),
        ("hex:size=3", 0, 5),
        ("hex:size=4", 6, 10),
        ("dots-and-boxes:rows=2,cols=3", 0, 14),
        ("dots-and-boxes", 12, 20),
    ],
)
def test_hints_symmetries_and_a_crowded_table_change_nothing(name, fewest, most):
    game = load_game(name)
    positions = random_positions(game, 200, fewest, most)
    answers = Solver(game, table_megabytes=1).answers(positions, FOR_EVER)
    values, moves_left, _, best = GraphSolver(game, 512).solve(positions, FOR_EVER)
    assert (answers.values == values).all()
    assert (answers.moves_left == moves_left).all()
    assert (answers.best == best).all()


def test_every_hex_4x4_opening_agrees_with_a_plain_minimax():
    steps = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, -1), (-1, 1))
    near = [
        sum(1 << 4 * (r + dr) + c + dc for dr, dc in steps if 0 <= r + dr < 4 and 0 <= c + dc < 4)
        for r in range(4)
        for c in range(4)
    ]

    @functools.cache
    def joins(stones, seat):
        first, last = ((0x000F, 0xF000), (0x1111, 0x8888))[seat]
        reached, before = stones & first, 0
        while reached != before:
            before = reached
            for cell in range(16):
                reached |= near[cell] & stones if reached >> cell & 1 else 0
        return bool(reached & last)

    @functools.cache
    def wins(mine, theirs, seat):
        cells = (6, 9, 5, 10, 3, 12, 2, 13, 7, 8, 1, 14, 4, 11, 0, 15)
        moves = [mine | 1 << cell for cell in cells if not (mine | theirs) >> cell & 1]
        return any(joins(after, seat) for after in moves) or any(
            not wins(theirs, after, 1 - seat) for after in moves
        )

    game = load_game("hex:size=4")
    expected = [-1 if wins(0, 1 << cell, 1) else 1 for cell in range(16)]
    assert Solver(game).move_scores(Positions.start(game), FOR_EVER)[1][0].tolist() == expected
    assert expected.count(1) == 4  # The short diagonal.


def test_where_waiting_is_allowed_the_loser_waits_and_the_winner_does_not():
    assert solve(Shuffle(heap=7)).value == [0, 0]
    won = solve(Shuffle(heap=2))
    assert (won.value, won.best, won.moves_left) == ([1, -1], ["2"], 1)
    assert solve(Shuffle(heap=3)).best == ["0"]
    assert solve(Shuffle(heap=3, waits=False)).value == [-1, 1]


def test_the_value_counts_the_rewards_so_far():
    start = solve(Coins())
    assert solve(Coins(), start.best[0]).value == start.value


def test_a_solver_that_ran_out_of_time_still_answers_rightly():
    for name, moves in (("connect4", "44455554221"), ("pig:target=30", "")):
        game = load_game(name)
        position, solver = Notation(game).positions([moves]), Solver(game)
        solver.compile()
        for _ in range(3):
            with pytest.raises(NotSolvedError, match="not solved"):
                solver.answers(Positions.start(game), Deadline(0))
        value = solver.answers(position, FOR_EVER).values[0]
        assert value == pytest.approx(solve(game, moves).value, abs=1e-8)


def test_a_graph_that_outgrows_its_memory_is_not_solved():
    game = load_game("pig")
    with pytest.raises(NotSolvedError, match="fits in 1 MB"):
        GraphSolver(game, 1).solve(Positions.start(game), FOR_EVER)


def test_a_game_with_no_legal_move_is_named():
    with pytest.raises(SparringError, match="no legal move"):
        solve(Stuck())


def test_hidden_information_is_refused():
    with pytest.raises(InputError, match="hides information"):
        solve(Hidden())


@pytest.mark.parametrize(("longest", "value"), [(4, 0), (5, 1)])
def test_a_win_that_comes_after_the_longest_game_is_none(longest, value):
    game = Shuffle(heap=7, waits=False)  # It is won in five moves.
    game.longest = longest
    solved = Solver(game).answers(Positions.start(game), FOR_EVER)
    assert solved.values[0, 0] == value


def test_the_moves_already_played_count_towards_the_longest_game():
    game = Shuffle(heap=7, waits=False)
    game.longest = 5
    solver = Solver(game)
    hurried, dawdled = (Positions.from_actions(game, [line]) for line in ([2, 1], [1, 1, 1]))
    assert solver.answers(hurried, FOR_EVER).values[0].tolist() == [1, -1]
    assert solver.answers(dawdled, FOR_EVER).values[0].tolist() == [0, 0]


class Coin(Toy):
    """Toss until heads, which wins."""

    name, players, zero_sum = "coin", 1, False
    actions, outcomes, longest = 1, 2, 3

    def start(self):
        return [0, 0, CHANCE]

    def legal(self, state, mask):
        mask[0] = mask[1] = 0.5

    def step(self, state, action, rewards):
        if action:
            state[2], rewards[0] = FINISHED, 1


def test_luck_has_only_so_many_moves():
    solved = Solver(Coin()).answers(Positions.start(Coin()), FOR_EVER)
    assert solved.values[0, 0] == 1 - 0.5**3
