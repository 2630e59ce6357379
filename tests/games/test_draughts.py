"""English draughts, against published counts and OpenSpiel's checkers."""

from itertools import pairwise

import numpy as np
import pytest
from support import command, refusal

from sparring import FINISHED, Positions, check_game, load_game
from sparring.games.builtin.draughts import ROUTES
from sparring.games.conformance.perft import perft
from sparring.games.notation import Notation

GAME = load_game("draughts")
NOTATION = Notation(GAME)

PUBLISHED = [7, 49, 302, 1469, 7361, 36768, 179740, 845931, 3963680, 18391564, 85242128, 388617999]
"""From damforum.nl/bb3/viewtopic.php?t=2822. Routes that take the same pieces count once."""


def position(black, white, kings=(), quiet=0):
    """With Black to move."""
    boards = [sum(1 << square - 1 for square in squares) for squares in (black, white, kings)]
    return Positions.from_states(GAME, [[*boards, 0, quiet]])


def legal(position):
    return set(NOTATION.legal_names(position).values())


def play(position, name):
    return position.play([NOTATION.action(name, position)])[0].tolist()


def test_perft_counts_whole_moves():
    assert (
        command("check", "draughts", "--quick", "--perft", 7, "--json").json["perft"]
        == (PUBLISHED[:7])
    )


@pytest.mark.slow
def test_perft_as_far_as_kings_that_jump_in_a_circle():
    assert perft(GAME, 12) == PUBLISHED


def test_a_capture_is_compulsory_and_goes_on_to_its_end():
    assert legal(position([1, 4], [6, 15])) == {"1x19"}


def test_a_route_is_written_out_where_two_have_the_same_ends():
    assert legal(position([2], [6, 7, 14, 15])) == {"2x9x18", "2x11x18"}


def test_crowning_ends_a_move_that_a_king_would_go_on_with():
    assert legal(position([22], [26, 27])) == {"22x31"}
    assert legal(position([22], [26, 27], kings=[22])) == {"22x24"}


def test_a_king_may_jump_back_to_where_it_began():
    circle = position([2], [6, 7, 14, 15], kings=[2])
    assert legal(circle) == {"2x2"}
    assert play(circle, "2x2") == [1, -1]
    assert circle.states[0, :3].tolist() == [1 << 1, 0, 1 << 1]


def test_a_blocked_player_loses_even_on_the_move_that_would_draw():
    assert play(position([1, 6], [5], kings=[6], quiet=79), "6-10") == [1, -1]


def test_forty_quiet_moves_each_are_a_draw_unless_a_man_moves():
    for move, mover in ("1-6", FINISHED), ("4-8", 1):
        late = position([1, 4], [32], kings=[1], quiet=79)
        assert play(late, move) == [0, 0]
        assert late.players[0] == mover


@pytest.mark.parametrize("options", [[], ["--compiled"]])
def test_the_template_has_the_same_whole_moves(options, tmp_path):
    file = command("new", tmp_path / "mine", "--like", "Draughts", *options, "--json").json["file"]
    game = load_game(file)
    assert check_game(game, quick=True).findings == ()
    notation, rng = Notation(game), np.random.default_rng(0)
    for _ in range(5):
        ours, theirs = Positions.start(GAME), Positions.start(game)
        while not ours.finished[0]:
            routes = [ROUTES[action].squares for action in NOTATION.legal_names(ours)]
            first_hops = {f"{route[0] + 1}-{route[1] + 1}" for route in routes}
            assert first_hops <= {notation.name(0, hop) for hop in notation.legal_names(theirs)}
            assert {ROUTES[a].taken > 0 for a in NOTATION.legal_names(ours)} == {
                "x" in name for name in notation.legal_names(theirs).values()
            }
            ours.play([action := rng.choice([*NOTATION.legal_names(ours)])])
            for origin, target in pairwise(ROUTES[action].squares):
                theirs.play([notation.action(f"{origin + 1}-{target + 1}", theirs)])
            assert ours.players == theirs.players
            np.testing.assert_array_equal(ours.observe()[0], np.delete(theirs.observe()[0], 4, 0))
        assert ours.returns.tolist() == theirs.returns.tolist()


def test_an_unknown_template_is_refused_with_the_known_ones(tmp_path):
    assert "gomoku, draughts" in refusal("new", tmp_path / "mine", "--like", "poker")


def test_it_plays_as_openspiels_checkers():
    checkers = pytest.importorskip("pyspiel").load_game("checkers")

    def after_whole_moves(state):
        for child in map(state.child, state.legal_actions()):
            goes_on = child.current_player() == state.current_player()
            yield from after_whole_moves(child) if goes_on else [child]

    def occupied(letters):
        return [(cell, letter) for cell, letter in enumerate(letters) if letter not in ". "]

    def ours(state):
        return occupied("".join(f"{line:15}"[:15:2] for line in GAME.picture(state).splitlines()))

    def theirs(state):
        """OpenSpiel's first player sits at the bottom."""
        cells = "".join(line[1:] for line in str(state).splitlines()[:8])[::-1]
        return occupied(cells.translate(str.maketrans("o8+*", "bBwW")))

    rng = np.random.default_rng(0)
    for _ in range(10):
        game, state = Positions.start(GAME), checkers.new_initial_state()
        while not (game.finished[0] or state.is_terminal()):
            actions = np.flatnonzero(game.legal()[0])
            children = game[[0] * len(actions)]
            children.play(actions)
            expected = {tuple(theirs(child)): child for child in after_whole_moves(state)}
            assert {tuple(ours(child)) for child in children.states} == set(expected)
            game = children[rng.integers(len(actions))]
            state = expected[tuple(ours(game.states[0]))]
        assert game.returns[0].tolist() == state.returns() or not any(state.returns())
