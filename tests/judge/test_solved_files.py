"""Files of solved positions, in every layout."""

import numpy as np
import pytest
from exact.toys import Shuffle
from support import command, refusal, shared_data

from sparring.agents.rollouts import RandomAgent
from sparring.base.errors import InputError
from sparring.exact.test_sets.finding import solved_set
from sparring.games import load_game
from sparring.judge.grades.quality import grade_moves
from sparring.judge.grades.solved_files import read_solved

SCORED = "4455\t1 2 18 3 4 18 -5\n111111\t- 0 1 2 3 4 -5\n"
OPENING = "-" * 27 + "OX------XO" + "-" * 27


@pytest.fixture
def read(tmp_path):
    def read(text, game="connect4", encoding="utf-8"):
        (path := tmp_path / "solved.txt").write_bytes(text.encode(encoding))
        return read_solved(game, path)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SCORED, "utf-8-sig"),
        (f"moves 1 2 3 4 5 6 7\n{SCORED}", "utf-8"),
        (SCORED.replace("\n", "\r\n"), "utf-16"),
        (SCORED.replace("\t", " "), "utf-8"),
        (SCORED.replace("\t", ",").replace(" ", ","), "utf-8"),
        (SCORED.replace("\t", ";"), "utf-8"),
        (SCORED.replace("-", "\u2212"), "utf-8"),
        (f"Solved boards\n\nmoves\tscores\n# a comment\n{SCORED}\t\n", "utf-8"),
    ],
)
def test_a_score_for_each_move_however_it_was_saved(read, text, encoding):
    solved = read(text, encoding=encoding)
    assert solved.positions.history(0) == [3, 3, 4, 4]
    expected = [[1, 2, 18, 3, 4, 18, -5], [np.nan, 0, 1, 2, 3, 4, -5]]
    np.testing.assert_array_equal(solved.scores, expected)
    np.testing.assert_array_equal(solved.values, np.sign(expected))


def test_winning_moves(read):
    solved = read("moves\twinning_moves\na1 b1\tb2 A3\n", "hex:size=3")
    np.testing.assert_array_equal(solved.values[0], [np.nan, np.nan, -1, -1, 1, -1, 1, -1, -1])


def test_a_header_says_what_a_lone_number_is(read):
    solved = read("moves\twinning_moves\n4455\t3\n")
    assert solved.values[0].tolist() == [-1, -1, 1, -1, -1, -1, -1]


def test_solving_is_announced(read, caplog):
    read("roll 6\n", "pig:target=6").verdicts(np.array([1]))
    assert "Solving 1 position, for up to 300 s." in caplog.text


@pytest.mark.parametrize(
    ("game", "text", "moves"),
    [
        ("hex:size=4", "moves\twinning_moves\na1 b1 c3\tb2 a3\n", "a1 b1 c3"),
        ("hex:size=4", "moves,winning_moves\na1,b2\n", "a1"),
        ("hex:size=4", "a1 b1 c3\tb2 a3\n", "a1 b1 c3"),
        ("hex:size=4", "a1,b1,c3\n", "a1 b1 c3"),
        ("connect4", SCORED, "4 4 5 5"),
        ("connect4", "4455 18\n44 1\n", "4 4 5 5"),
        ("connect4", "4455\t2\n", "4 4 5 5"),
        ("connect4", "id,moves\n,-\n7,445\nTotal,445\n", "4 4 5"),
        ("connect4", "#;Name;Moves;Comment\n1;Centre;4 4 5;2 of 3\n", "4 4 5"),
        ("connect4", ",moves\n0,4,4,5\n", "4 4 5"),
        ("connect4", "score,position\n1,445\n", "4 4 5"),
        ("connect4", "Opening moves\n4 5\n", "4 5"),
        ("hex:size=4", "winning_moves\tmoves\nb2\ta1 b1\n", "a1 b1"),
        ("connect4", "4 4\n4 3\n-\n", "4 4"),
    ],
)
def test_analyze_takes_only_the_moves(game, text, moves, tmp_path):
    (path := tmp_path / "solved.txt").write_text(text)
    finished = command("analyze", "random", "--game", game, "--positions", path, "--json")
    assert finished.json_lines[0]["moves"] == moves.split()


@pytest.mark.parametrize(
    ("game", "text", "message"),
    [
        ("connect4", "4455 2\n", "line 1: '2' may be more moves, or the position's score"),
        ("hex:size=4", "a1 b1,b2 a3\n", "may be more moves, or the winning moves"),
        ("othello", f"{OPENING} X; D3:+2;\n", "holds boards"),
    ],
)
def test_openings_are_refused_where_the_moves_are_in_doubt(game, text, message, tmp_path):
    (path := tmp_path / "solved.txt").write_text(text)
    args = "--game", game, "--openings", path, "--no-save"
    assert message in refusal("arena", "random", "random", *args)


@pytest.mark.parametrize("with_scores", [True, False])
def test_solving_only_the_chosen_move_judges_as_all_scores_do(read, with_scores):
    full = solved_set(load_game("connect4"), seconds=1)
    rows = np.flatnonzero(full.positions.lengths >= 20)[:200]
    lines = ["".join(str(move + 1) for move in full.positions.history(row)) for row in rows]
    if with_scores:
        lines = [
            f"{line} {np.nanmax(full.scores[row]):g}" for line, row in zip(lines, rows, strict=True)
        ]
    moves = RandomAgent(full.positions.game).think(full.positions, np.random.default_rng(0)).best
    found = read("\n".join(lines)).verdicts(moves[rows])
    for column, expected in zip(found, full.verdicts(moves), strict=True):
        np.testing.assert_array_equal(column, expected[rows])


def test_plain_positions_of_a_game_with_chance(read):
    verdicts = read("-\nroll 6\n", "pig:target=6").verdicts(np.array([1, 1]))
    assert verdicts.optimal.tolist() == [False, True]


def test_plain_positions_of_a_game_that_repeats(read):
    verdicts = read("-\n1\n", Shuffle(heap=4)).verdicts(np.array([2, 0]))
    assert (verdicts.values.tolist(), verdicts.best_values.tolist()) == ([-1, 0], [0, 0])


def test_an_othello_problem(read):
    solved = read(f"{OPENING} X; D3:+2; C4:+0; F5:-4; E6:+0;\n", "othello")
    assert solved.positions.states[0].tolist() == load_game("othello").start()
    assert solved.values[0, [19, 26, 37, 44]].tolist() == [1, 0, -1, 0]


@pytest.mark.parametrize(
    ("game", "text", "message"),
    [
        ("connect4", "# nothing\n", "holds no positions"),
        ("connect4", SCORED + "44\t1 2 3\n", "line 3: Found 3 scores, not 7"),
        ("connect4", SCORED + "44\t1 2 3 4 5 6 x\n", "line 3: Cannot read 'x'"),
        ("connect4", SCORED + "44\t- 2 3 4 5 6 7\n", "line 3: Move 1 is legal"),
        ("connect4", SCORED + "48\t1 2 3 4 5 6 7\n", "line 3: Cannot read"),
        ("connect4", SCORED + "1212121\t1 2 3 4 5 6 7\n", "line 3: The game is over"),
        ("connect4", "4.45544E+17\t1 2 3 4 5 6 7\n", "rounded like a number"),
        ("connect4", "4455 18\n121212 1\n", "line 2: The position's score is not 1"),
        ("connect4", "4455 18\n44 99\n", "line 2: The position's score is not 99"),
        ("connect4", "4455 18\n121212 18\n44\n", "line 3: Found 0 scores"),
        ("hex:size=3", "a1 b1\tb2\na1 b1\ta1\n", "line 2: Among the winning moves"),
        ("connect4", "NaN\t1 1 1 1 1 1 1\n" + SCORED, "line 1: Cannot read"),
        ("connect4", SCORED + "#DIV/0!\t1 1 1 1 1 1 1\n", "line 3: '#DIV/0!' is a spreadsheet"),
        ("connect4", "4455\t#N/A\n", "line 1: '#N/A' is a spreadsheet"),
        ("connect4", "moves,score\n4455,\n", "line 2: Found 0 scores"),
        ("hex:size=3", "moves\twinning_moves\na1 b1\t\n", "line 2: No winning moves"),
        ("hex:size=3", "moves;winning_moves\na1 b1;\n", "line 2: No winning moves"),
        ("hex:size=3", "a1 b1\tb2\na1\t\nb1\t\n", "line 2: No winning moves"),
        ("hex:size=3", "a1 b1\tb2\n\tb2 a3\n", "line 2: The moves are missing"),
        ("pig", "roll\n", "Chance moves next"),
        ("othello", f"{OPENING} X; D3:+2;\n", "line 1: The scores do not fit the board at c4"),
        ("connect4", f"{OPENING} X; D3:+2;\n", "holds Othello boards"),
    ],
)
def test_a_line_that_cannot_be_used_is_named(read, game, text, message):
    with pytest.raises(InputError, match=message):
        read(text, game)


@pytest.mark.parametrize(
    ("game", "name", "count"),
    [
        ("connect4", "connect4/random-boards.tsv", 2000),
        ("connect4", "connect4/Test_L3_R1", 1000),
        ("hex:size=7", "hex/solved-7x7.tsv", 286),
        ("othello", "othello/ffo/fforum-60-79.obf", 20),
    ],
)
def test_published_files_grade_an_agent(game, name, count):
    solved = read_solved(game, shared_data(name))
    quality = grade_moves(RandomAgent(load_game(game)), solved, np.random.default_rng(0))
    assert (quality.positions, quality.unsolved) == (count, 0)
    assert 0 < quality.optimal < 0.9


def test_a_file_that_scores_only_positions_is_graded_in_words_too(tmp_path):
    """The first player wins in each by the column that it has three stones in, and only so."""
    (file := tmp_path / "scores").write_text("121212 18\n767676 18\n")
    line = "eval", "perfect", "--game", "connect4", "--positions", file
    assert command(*line, "--json").json["decisions"] is None
    assert "bad decisions 0 of 2 positions" in " ".join(command(*line).out.split())
