"""Pursuit and evasion against the thesis, its boards, and its heuristic player."""

import numpy as np
import pytest
from support import refusal

import sparring
from sparring.games import Positions, load_game
from sparring.games.conformance import check_game
from sparring.games.keys import information_keys
from sparring.games.notation import Notation

SIZES = {"small": 34, "small3": 42, "medium": 84, "many-goals": 150, "large": 63}

BOARD = """
rows = 1
columns = 4
turns = 6

[agents]
cat = { player = 1, cell = [0, 0], pursues = { mouse = [2, -3] } }
mouse = { player = 2, cell = [0, 3] }
"""


def after(board, moves):
    return Notation(load_game(f"pursuit:board={board}")).positions([moves])


def legal(position):
    return {position.game.move_names()[action] for action in np.flatnonzero(position.legal())}


def random_positions(game, count):
    rng, positions = np.random.default_rng(0), Positions.start(game, count)
    positions.play_random(rng, rng.integers(7, size=count))
    return positions[~positions.finished]


def assert_settled_by_key(positions, rows):
    """Whatever a seat cannot tell apart has the same row. Some positions do differ in secret."""
    _, firsts, sets = np.unique(information_keys(positions), return_index=True, return_inverse=True)
    assert np.array_equal(rows, rows[firsts][sets])
    assert not np.array_equal(positions.moves, positions.moves[firsts][sets])


@pytest.mark.parametrize("board", SIZES)
def test_observation_sizes_are_table_5_1_s(board):
    game, recalling = (load_game(f"pursuit:board={board},recall={r}") for r in ("false", "true"))
    assert game.observation_shape == (SIZES[board],)
    past = game.longest * (10 + game.agents + SIZES[board])  # Section 3.2.4.
    assert recalling.observation_shape == (SIZES[board] + past,)


def test_the_observation_is_table_3_1_s():
    seen = after("small", "right left left").observe()
    assert "".join(f"{x:g}" for x in seen[0]) == "".join(
        ["01", "001", "001", "010", "00010", "01000", "01000", "00100", "100"]
    )


def test_recall_adds_my_moves_and_all_that_i_saw():
    moves = ["down", "jump-down", "up"]
    now = after("small3,recall=true", " ".join(moves)).observe()[0]
    codes, sights = now[42 : 42 + 5 * 13].reshape(5, 13), now[42 + 5 * 13 :].reshape(5, 42)
    assert [np.flatnonzero(code).tolist() for code in codes] == [[3, 10], [0], [0], [], []]
    for turn, sight in enumerate([*sights[:3], now[:42]]):
        then = after("small3", " ".join(moves[:turn]) or "-")
        assert np.array_equal(sight, then.observe(np.array([0]))[0])
    assert not sights[3:].any()


@pytest.mark.parametrize("board", ["small3", "small3,recall=true", "medium"])
def test_they_pass_the_check(board):
    assert check_game(f"pursuit:board={board}", quick=True).findings == ()


def test_the_small_board_passes_though_every_move_can_be_worked_out():
    assert check_game("pursuit:board=small").findings == ()


@pytest.mark.parametrize(
    ("moves", "returns"),
    [
        ("a-jump-right b-jump-up", [0.9, -1.1, 0]),
        ("a-jump-right b-left a-left a-left a-pass a-jump-down", [-0.2, -1.2, 0.8]),
    ],
)
def test_the_lines_of_example_5_2(moves, returns):
    end = after("medium", moves)
    assert end.finished[0]
    assert end.returns[0] == pytest.approx(returns)


def test_passes_tokens_and_the_turn_limit():
    assert "pass" not in legal(after("small", "pass pass"))
    assert legal(after("small", "jump-right jump-left jump-left pass")) == {"pass", "down", "right"}
    drawn = after("small", "right left left right right")
    assert (drawn.finished[0], drawn.returns.tolist()) == (True, [[0, 0]])


def test_a_bystander_s_cell_is_closed():
    assert legal(after("medium", "-")) == {"a-pass", "a-down", "a-jump-down", "a-jump-right"}


def test_relations():
    assert load_game("pursuit:board=medium").relations() == [[1, -1, 0], [-1, 1, -1], [0, -1, 1]]


def test_the_check_finds_bad_relations():
    game = load_game("pursuit:board=small")
    game.relations = lambda: [[1, -1]]
    assert "no 2 by 2 table" in check_game(game).findings[0].message


def test_a_picture_and_the_heuristic_use_only_what_the_seat_knows():
    positions = random_positions(load_game("pursuit:board=medium"), 3000)
    pictures = [positions.picture(row, seat) for row, seat in enumerate(positions.players)]
    assert_settled_by_key(positions, np.array(pictures))
    agent = sparring.load_agent("heuristic", positions.game)
    assert_settled_by_key(positions, agent.think(positions, np.random.default_rng(0)).policy)


def test_the_heuristic_takes_a_catch_and_otherwise_weighs_distances():
    def policy(moves):
        return sparring.analyze("heuristic", moves, game="pursuit:board=small")[0].policy

    assert policy("pass up")["right"] == policy("pass up")["jump-right"] == 0.5
    assert policy("right")["up"] == 0
    start = policy("-")  # Four moves get a step nearer than a pass does.
    assert start["pass"] == pytest.approx(1 / (1 + 4 * np.e))


def test_the_heuristic_is_refused_elsewhere():
    assert "heuristic plays pursuit" in refusal("sample", "heuristic", "--game", "kuhn")


def saved(tmp_path, text):
    (path := tmp_path / "board.toml").write_text(text, "utf-8")
    return f"pursuit:board={path}"


def test_a_board_of_one_s_own_is_written_into_the_spec(tmp_path):
    game = load_game(saved(tmp_path, BOARD.replace("cat", '"kočka"')))
    assert str(tmp_path) not in game.spec
    assert load_game(game.spec).spec == game.spec
    assert not game.zero_sum
    assert Notation(game).positions(["right left right"]).returns.tolist() == [[2, -3]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[0, 3]", "[0, 4]", "agents.mouse.cell is [0, 4], which is off the grid"),
        ("[0, 3]", "[0, 0]", "agents.cat and agents.mouse are both at [0, 0]"),
        ("{ mouse = [2, -3] }", '["mous"]', "agents.cat.pursues: Unknown agent 'mous'. Did you"),
        ("[2, -3]", "2", "agents.cat.pursues.mouse needs two rewards"),
        ("{ mouse = [2, -3] }", "[]", "No agent pursues"),
        ("[0, 3]", '[0, 3], pursues = "cat"', "pursue each other"),
        ("[0, 3]", "[3]", "agents.mouse.cell needs a row and a column"),
        ("player = 2", "player = 1", "of its own player"),
        ("player = 2", "player = 3", "Player 2 has no agent"),
        ("columns", "colums", "Did you mean 'columns'?"),
        ("turns = 6", "", "turns is missing"),
        ("turns = 6", "turns = 0", "turns cannot be '0'"),
        ("turns = 6", "turns: 6", "not valid TOML"),
    ],
)
def test_a_bad_board_names_the_entry(tmp_path, old, new, words):
    message = refusal("check", saved(tmp_path, BOARD.replace(old, new)))
    assert words in message
    assert "board.toml" in message


def test_an_unknown_board_is_refused():
    assert "Did you mean 'medium'?" in refusal("check", "pursuit:board=medum")
