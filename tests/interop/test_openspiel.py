"""OpenSpiel's games."""

import json
import sys

import numpy as np
import pytest
from support import command, refusal

from sparring import CHANCE, Positions, arena, check_game, load_agent, load_game, resume, train
from sparring.games.cells import cell_labels, home_edges, move_cells
from sparring.games.conformance import require_sound
from sparring.games.conformance.perft import perft
from sparring.games.notation import Notation
from sparring.games.registry import observed_as
from sparring.workers.payloads import GamePayload

pyspiel = pytest.importorskip("pyspiel")

PASSING = """
    amazons backgammon bargaining blotto breakthrough catch chess cliff_walking clobber
    connect_four dots_and_boxes euchre first_sealed_auction go(board_size=5) goofspiel hanabi
    havannah hex kuhn_poker latent_ttt leduc_poker lewis_signaling liars_dice mancala markov_soccer
    matching_pennies_3p matrix_pd matrix_rps nim oshi_zumo othello pentago phantom_ttt pig sheriff
    tic_tac_toe tiny_bridge_2p tiny_hanabi trade_comm twixt universal_poker
    2048 python_kuhn_poker python_tic_tac_toe
"""


@pytest.mark.parametrize("name", PASSING.split())
def test_it_passes_the_check(name):
    assert check_game(f"openspiel:{name}", quick=True).findings == ()


@pytest.mark.parametrize("name", ["pig(winscore=10)", "leduc_poker", "2048", "catch"])
def test_games_replay_in_openspiel_to_the_same_returns(name):
    positions = Positions.start(load_game(f"openspiel:{name}"), 10)
    positions.play_random(np.random.default_rng(0), 10_000)
    for row in range(len(positions)):
        state = pyspiel.load_game(name).new_initial_state()
        for action in positions.history(row):
            state.apply_action(action)
        assert state.is_terminal()
        assert positions.returns[row].tolist() == state.returns()


def test_an_ambiguous_observation_is_reported_but_does_not_stop_training():
    game = load_game("openspiel:quoridor(board_size=3)")
    findings = check_game(game, quick=True).findings
    assert [finding.kind for finding in findings] == ["observation-ambiguous"]
    require_sound(game)


def test_perft_counts_openspiels_moves():
    assert perft("openspiel:othello", 4) == [4, 12, 56, 244]


def test_a_board_keeps_its_shape_and_gains_a_plane_for_the_seat():
    game = load_game("openspiel:breakthrough(rows=6, columns=5)")
    assert game.observation_shape == (4, 6, 5)
    assert load_game(game.spec).spec == "openspiel:breakthrough(columns=5,rows=6)"
    assert load_game("openspiel:breakthrough:rows=6,columns=5").spec == game.spec
    seen = Positions.start(game, 2).observe(np.array([0, 1]))
    assert seen[:, -1].mean(axis=(1, 2)).tolist() == [0, 1]


def after(name, moves):
    return Notation(load_game(f"openspiel:{name}")).positions([moves])


@pytest.mark.parametrize(
    "name", ["backgammon", "breakthrough", "chess", "go", "leduc_poker", "nim", "tic_tac_toe"]
)
def test_openspiels_own_names_are_read_as_it_writes_them(name):
    state, rng, names = pyspiel.load_game(name).new_initial_state(), np.random.default_rng(0), []
    while len(names) < 12 and not state.is_terminal():
        action = rng.choice(state.legal_actions())
        names.append(state.action_to_string(action))
        state.apply_action(action)
    position = after(name, " ".join(names))
    assert position.history(0) == state.history()
    (shown,) = Notation(position.game).histories(position)
    assert after(name, " ".join(shown)).history(0) == state.history()
    if name in ("breakthrough", "chess", "tic_tac_toe"):
        assert shown == names


def test_a_move_that_is_not_legal_is_quoted_whole():
    options = "--game", "openspiel:tic_tac_toe", "--moves", "x(1,1) o(1,1) x(0,0)"
    assert "Move 2: 'o(1,1)' is not legal" in refusal("analyze", "random", *options)


def test_numbers_are_still_read():
    game = "openspiel:connect_four"
    seen = command("analyze", "random", "--game", game, "--moves", "3 o3 4", "--json").json
    assert seen["moves"] == ["x3", "o3", "x4"]
    assert list(seen["policy"]) == [f"o{column}" for column in range(7)]


@pytest.mark.parametrize(
    ("name", "moves", "changed"),
    [
        ("connect_four", "x1", [[5, 1]]),
        ("chess", "e4", [[4, 4], [6, 4]]),
        ("shogi", "7g7f", [[5, 2], [6, 2]]),
        ("gomoku", "2_4", [[2, 4]]),
        ("hex(num_rows=4,num_cols=5)", "e1", [[0, 4]]),
        ("dots_and_boxes", "P1(h,1,0)", [[1, 0]]),
    ],
)
def test_a_board_is_seen_the_right_way_up(name, moves, changed):
    before, now = (after(name, line).observe(np.array([0]))[0] for line in ("-", moves))
    differs = before != now
    assert np.argwhere(differs[~differs.all(axis=(1, 2))].any(axis=0)).tolist() == changed


def test_ultimate_tic_tac_toe_is_one_board_that_shows_where_to_play():
    seen = after("ultimate_tic_tac_toe", "2 1").observe()[0]
    assert np.argwhere(seen[1:3].any(axis=0)).tolist() == [[0, 7]]
    assert seen[3].sum() == seen[3, :3, 3:6].sum() == 9


def test_2048_has_a_plane_for_each_tile():
    seen = after("2048", "2 added to row 2, column 1 4 added to row 3, column 3").observe()[0]
    assert np.argwhere(seen).tolist() == [[0, 1, 0], [1, 2, 2]]


@pytest.mark.parametrize(
    "name", ["breakthrough(rows=6,columns=5)", "checkers", "clobber", "lines_of_action", "xiangqi"]
)
def test_a_move_changes_the_cells_that_it_declares_and_is_named_by(name):
    game, rng = load_game(f"openspiel:{name}"), np.random.default_rng(0)
    position, labels, notation = Positions.start(game), cell_labels(game), Notation(game)
    while not position.finished[0] and position.lengths[0] < 30:
        names, seat = notation.legal_names(position), position.players.copy()
        action, before = rng.choice([*names]), position.observe(seat)
        position.play([action])
        differs = (before != position.observe(seat))[0, :-2].any(axis=0).ravel()
        origin, target = move_cells(game)[action]
        assert differs[origin]
        assert differs[target]
        assert names[action].index(labels[origin]) < names[action].index(labels[target])


@pytest.mark.parametrize("name", ["breakthrough", "checkers", "xiangqi"])
def test_each_seat_sees_its_own_pieces_first_at_its_own_edge(name):
    game = load_game(f"openspiel:{name}")
    seen = Positions.start(game, 2).observe(np.arange(2))
    assert home_edges(game) == ["top" if planes[0, 0].any() else "bottom" for planes in seen]


def test_a_run_from_before_boards_were_laid_out_keeps_its_observation(tmp_path):
    game, old, new = load_game("openspiel:connect_four"), tmp_path / "old", tmp_path / "new"
    plain, tiny = observed_as(game, arranged=False), {"games": 2, "network.kind": "mlp"}
    state = pyspiel.load_game("connect_four").new_initial_state().child(1)
    seen = Positions.from_actions(plain, [[1]]).observe()
    assert seen[0, :3].ravel().tolist() == state.observation_tensor(1)
    train(plain, steps=2, out=old, settings=tiny)
    manifest = json.loads((old / "run.json").read_text())
    del manifest["game"]["arranged"]
    (old / "run.json").write_text(json.dumps(manifest))

    def policy(agent):
        position = Positions.from_actions(agent.game, [[1]])
        return agent.think(position, np.random.default_rng(0)).policy.tolist()

    assert policy(load_agent(f"{old}:sims=0", game)) == policy(load_agent(f"{old}:sims=0", plain))
    resume(old, steps=1)
    train(game, steps=1, out=new, init=old, settings=tiny)
    assert not load_agent(old).game.arranged
    assert not load_agent(new).game.arranged
    by_name = load_agent(f"{old}:sims=0", game.spec)
    assert (type(by_name), by_name.game.arranged) == (type(load_agent(f"{old}:sims=0")), False)
    assert not GamePayload.of(plain).open().arranged
    assert arena([f"{old}:sims=0", "random"], game=game, games=2)


def test_simultaneous_moves_are_hidden_turns():
    game = load_game("openspiel:matrix_rps")
    positions = Positions.from_actions(game, [[0], [1], [2]])
    assert game.hidden_information
    assert positions.players.tolist() == [1, 1, 1]
    assert len(np.unique(positions.observe(), axis=0)) == 1
    assert len({game.information_key(state, 1) for state in positions.states}) == 1
    assert positions.play([1, 1, 1])[:, 1].tolist() == [1, 0, -1]


def test_leduc_has_936_information_states():
    game = load_game("openspiel:leduc_poker")
    positions, keys = Positions.start(game), set()
    while len(positions):
        for state, seat in zip(positions.states, positions.players.tolist(), strict=True):
            if seat > CHANCE:
                keys.add(game.information_key(state, seat))
        rows, actions = positions.legal().nonzero()
        positions = positions[rows]
        positions.play(actions)
    assert len(keys) == 936


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("chees", "Did you mean 'chess'?"),
        ("hex(sides=3)", "Available parameters are"),
        ("hex(", "closing bracket"),
        ("mfg_garnet", "mean-field"),
        ("tarok", "its own random numbers"),
        ("cribbage", "no tensor"),
        ("colored_trails", "the limit is 32,000"),
    ],
)
def test_what_cannot_be_used_says_why_once(name, message, capfd):
    assert message in refusal("check", f"openspiel:{name}")
    assert not capfd.readouterr().err


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "sparring.games.hosting.openspiel", raising=False)
    monkeypatch.setitem(sys.modules, "pyspiel", None)
    assert "pip install 'open-spiel>=" in refusal("check", "openspiel:chess")
