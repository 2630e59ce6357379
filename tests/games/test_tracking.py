"""The cells of a game's moves, found by play, against those that the game could have declared."""

import numpy as np
import pytest
from support import ROOT

from sparring import Positions, load_game
from sparring.games.cells import declared_cells, move_cells
from sparring.games.tracking import tracked_cells


def ever_legal(game, count):
    """[A] in other random games than those that were watched."""
    games, rng = Positions.start(game, count), np.random.default_rng(1)
    legal = np.zeros(game.actions, bool)
    while not games.finished.all():
        legal |= games.legal().any(axis=0)
        games.play_random(rng, 1)
    return legal


@pytest.mark.parametrize("name", ["breakthrough(rows=6,columns=5)", "checkers", "clobber"])
def test_play_shows_the_cells_that_openspiels_names_do(name):
    pytest.importorskip("pyspiel")
    game = load_game(f"openspiel:{name}")
    found, declared = tracked_cells(game, np.inf), game.move_cells()
    legal = np.flatnonzero(ever_legal(game, 32))
    assert [found[action] for action in legal] == [declared[action] for action in legal]


def test_a_users_draughts_gets_the_cells_of_every_step_and_jump():
    if not (file := ROOT.parent / "shared/user-games/draughts.py").exists():
        pytest.skip("the users' games are not in ../shared")
    game = load_game(file)
    dark = [cell for cell in range(64) if (cell // 8 + cell % 8) % 2]
    assert declared_cells(game) is None
    assert move_cells(game, np.inf).tolist() == [[origin, to] for origin in dark for to in dark]


def test_where_numbers_have_no_pattern_a_move_that_was_not_seen_gets_no_cells():
    game = load_game("draughts")
    found, declared = tracked_cells(game, np.inf), game.move_cells()
    steps = [action for action, name in enumerate(game.move_names()) if "-" in name]
    assert np.mean([found[action] == declared[action] for action in steps]) > 0.9
    assert found[-1] is None


@pytest.mark.parametrize("name", ["pentago", "dots_and_boxes"])
def test_a_game_whose_pieces_stay_gets_none(name):
    pytest.importorskip("pyspiel")
    assert move_cells(load_game(f"openspiel:{name}")) is None
