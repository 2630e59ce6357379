"""`Player` and `serve`: the same answers as `analyze`, however a program gives the position."""

import functools
import io
import json
import random
import runpy
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from support import ROOT, command

import sparring
from sparring import CHANCE, FINISHED, InputError, Player, Positions
from sparring.games.notation import Notation

NIM = ROOT / "examples/nim.py"


def users_game(name):
    if not (path := ROOT.parent / "shared/user-games" / name).exists():
        pytest.skip(f"{name} is not in ../shared/user-games")
    return str(path)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    @functools.cache
    def run(game, method=None):
        game = users_game(game) if game.endswith(".py") else game
        settings = {"games": 8, "network.kind": "mlp", "network.width": 16}
        out = tmp_path_factory.mktemp("run")
        return sparring.train(
            game, method=method, steps=2, threads=1, out=out, settings=settings
        ).run

    return run


def served(agent, *requests, game=None):
    lines, replies = [r if isinstance(r, str) else json.dumps(r) for r in requests], io.StringIO()
    sparring.serve(agent, game, commands=lines, replies=replies, threads=1)
    return [json.loads(line) for line in replies.getvalue().splitlines()]


def whole_game(player, rng):
    """Each state in which the player moves, with the actions before it; and all the actions."""
    rules, decisions, actions = player.rules, [], []
    state = rules.start()
    while (seat := rules.player(state)) != FINISHED:
        if seat == CHANCE:
            action = rng.choice(list(rules.legal(state)))
        else:
            decisions.append((state, list(actions)))
            action = player.move(state)
            assert type(action) is int
            assert action in rules.legal(state)
        state, _ = rules.step(state, action)
        actions.append(action)
    return decisions, actions


@pytest.mark.parametrize(
    ("game", "method"), [("draughts.py", None), ("kalah.py", None), ("liars_dice.py", "mmd")]
)
def test_both_play_a_whole_game_as_analyze_would(trained, game, method):
    player = Player(run := trained(game, method), sims=4, seed=0, threads=1)
    decisions, actions = whole_game(player, random.Random(0))
    names = Notation(player.game).named([actions])[0]
    *replies, last = served(
        player.agent, *({"moves": names[: len(b)]} for _, b in decisions), {"moves": actions}
    )
    assert (last["best"], last["player"], sum(last["value"])) == (None, FINISHED, 0)
    bare, rules = sparring.load_agent(f"{run}:sims=0"), player.rules
    for (state, before), reply in list(zip(decisions, replies, strict=True))[
        :: 1 + len(decisions) // 10
    ]:
        (analysis,) = sparring.analyze(player.agent, before)
        assert reply == {
            key: getattr(analysis, key) for key in ("best", "policy", "value", "player")
        }
        assert vars(player.think(state)) == reply
        seat, (analysis,) = rules.player(state), sparring.analyze(bare, before)
        seen = {"observation": rules.observe(state, seat), "legal": rules.legal(state)}
        glance = player.think(**seen, player=seat)
        assert (glance.policy, glance.value) == (analysis.policy, analysis.value)


def test_a_line_reads_the_same_whatever_was_asked_before():
    player, rng = Player("pretrained:sims=0", "othello"), np.random.default_rng(0)
    (games := Positions.start(player.game, 20)).play_random(rng, 200)
    line = next(line for line in Notation(player.game).histories(games) if "pass" in line[:-3])
    line = [move for move in line if move != "pass"]
    for end in [*range(len(line) + 1), *rng.integers(len(line), size=10)]:
        (analysis,) = sparring.analyze(player.agent, " ".join(line[:end]))
        assert player.think(moves=line[:end]).policy == analysis.policy


def test_a_compiled_game_takes_its_integers_and_a_compiled_network_its_observation():
    player = Player("pretrained", "connect4", sims=50, threads=1)
    position = Notation(player.game).after(moves := ["4", 0, "4", 0, "4", 1])
    assert player.move(position.states[0].tolist()) == player.move(moves=moves) == 3  # It wins.
    (bare,) = sparring.analyze("pretrained:sims=0", moves, game="connect4")
    flat = position.observe().ravel().tolist()
    for legal in (range(7), list("1234567"), [True] * 7, position.legal()[0]):
        assert player.think(observation=flat, legal=legal).policy == bare.policy
    assert player.move(observation=flat, legal=[5]) == 5


@pytest.mark.parametrize("agent", ["perfect", "alphabeta:depth=6", "rollouts:sims=500"])
def test_any_agent_starts_afresh_from_each_state(agent):
    player = Player(agent, NIM, threads=1)
    for heaps, wanted in [((1, 2, 0), (1, 1, 0)), ((3, 0, 1), (1, 0, 1)), ((0, 2, 3), (0, 2, 2))]:
        state = heaps, 1
        assert player.rules.step(state, player.move(state))[0][0] == wanted  # By Bouton's rule.


def test_it_cannot_tell_what_is_hidden_and_draws_its_moves(trained):
    player = Player(trained("liars_dice.py", "mmd"), seconds=0.05, seed=0)
    one, other, unlike = ((0, 1, 2, 3, 3, 3), ()), ((0, 1, 2, 5, 0, 4), ()), ((4,) * 6, ())
    assert player.think(one) == player.think(other) != player.think(unlike)
    assert len({player.move(one) for _ in range(20)}) > 5
    player.close()


def test_a_table_plays_from_a_state_but_not_from_an_observation():
    player = Player("pretrained", "kuhn")
    position = Positions.from_actions(player.game, [[2, 0, 1]])
    assert player.think(position.states[0]) == player.think(moves=[2, 0, 1])
    with pytest.raises(InputError, match="anything in place of what the mover cannot see"):
        player.move(observation=position.observe()[0], legal=[0, 1])


def test_a_table_by_moves_is_not_given_a_bare_state(tmp_path):
    player = Player(sparring.train("tictactoe", method="cfr-plus", steps=1, out=tmp_path).run)
    with pytest.raises(InputError, match="Give it the moves"):
        player.move(player.rules.start())


def test_states_may_hold_the_enumerations_of_the_programs_own_import(tmp_path, monkeypatch):
    (tmp_path / "coin_game.py").write_text("""
import enum, sparring
Side = enum.Enum("Side", "HEADS TAILS")
class Coin(sparring.PythonGame):
    players, longest, zero_sum = 1, 1, False
    def __init__(self, moves: int = 2): self.actions = moves
    def start(self): return Side.HEADS
    def player(self, state): return sparring.FINISHED if state is None else 0
    def legal(self, state): return [self.actions - 1 if state is Side.TAILS else 0]
    def step(self, state, action): return None, [0]
    def observe(self, state, seat): return [0]
""")
    player = Player("random", f"{tmp_path}/coin_game.py:moves=5")
    monkeypatch.syspath_prepend(tmp_path)
    assert player.move(__import__("coin_game").Side.TAILS) == 4
    del sys.modules["coin_game"]


def test_it_takes_openspiels_state():
    state = pytest.importorskip("pyspiel").load_game("tic_tac_toe").new_initial_state()
    for action in (0, 3, 1, 4):
        state.apply_action(action)
    player = Player("alphabeta:depth=1", "openspiel:tic_tac_toe")
    assert player.move(state) == 2
    player.agent.needs = "moves"
    assert player.move(state) == 2


def test_openspiels_state_may_be_set_up_but_not_of_another_game():
    load = pytest.importorskip("pyspiel").load_game
    player = Player("alphabeta:depth=1", "openspiel:chess")
    state = load("chess").new_initial_state("7k/8/6K1/8/8/8/8/R7 w - - 0 1")
    assert state.action_to_string(player.move(state)) == "Ra8#"
    for other in "checkers", "chess(chess960=true)":
        with pytest.raises(InputError, match="Use one game"):
            player.move(load(other).new_initial_state())
    player.agent.needs = "moves"
    with pytest.raises(InputError, match="Give it the moves"):
        player.move(state)


@pytest.mark.parametrize(
    ("legal", "meant"),
    [([0, 1], {0, 1}), ([0.0, 1.0], {1}), ([1, 1], {0, 1}), ([0, 1, 0, 0, 0, 0], {1}), ([0], {0})],
)
def test_a_mask_is_told_from_numbers_and_may_have_room_for_chance(legal, meant):
    player = Player("random", "pig")
    policy = player.think(observation=np.zeros(player.game.observation_shape), legal=legal).policy
    assert {*map(player.game.move_names().index, policy)} == meant


@pytest.mark.parametrize(
    ("game", "state", "words"),
    [
        ("kalah.py", ((4,) * 13, 0), "the shape (13,), and not (14,)"),
        ("kalah.py", [4] * 14, "which is no seat"),
        ("kalah.py", {"pits": []}, 'kalah.py", line 21, in player'),
        ("kalah.py", ((0,) * 14, 0), "has no legal move"),
        ("kalah.py", (("4",) * 14, 0), "in step"),
        ("kalah.py", ["1", "2"], "moves=[...]"),
        ("kalah.py", ((0,) * 14, FINISHED), "The game is over"),
        ("tictactoe", [0.5], "A state is a flat list of"),
        ("pig", None, "A state is a flat list of"),
        ("draughts", [0xFFF, -(2**20), 0, 0, 0], "IndexError"),  # White's 32 bits, with a sign.
    ],
)
def test_a_state_of_the_wrong_form_gets_one_message(game, state, words):
    player = Player("rollouts:sims=5", users_game(game) if "." in game else game, threads=1)
    with pytest.raises(InputError) as refused:
        player.move(state)
    assert words in str(refused.value)
    assert "sparring check" not in str(refused.value)
    assert player.think(moves=[]).best or game == "pig"


@pytest.mark.slow
def test_a_state_is_not_let_past_the_ends_of_compiled_arrays():
    player = Player("random", users_game("draughts_compiled.py"))
    with pytest.raises(InputError, match=r"(?s)IndexError.*line \d+, in legal"):
        player.move([10**9] * 32 + [0, -1, 0, 0])


@pytest.mark.parametrize(
    "limits",
    [{"sims": -1}, {"sims": 1.5}, {"seconds": 0}, {"seconds": "1"}, {"sims": 1, "seconds": 1}],
)
def test_a_bad_limit_is_refused(limits):
    with pytest.raises(InputError, match="A move"):
        Player("random", "tictactoe", **limits)


def test_a_bad_line_gets_an_error_and_the_server_goes_on():
    seen = [0] * 18
    bad = {
        "a1": "as JSON",
        "[" * 100_000: "as JSON",
        '{"moves": [' + "9" * 5000 + "]}": "as JSON",
        "[]": "no JSON object",
        "{}": "not one position",
        '{"move": []}': "Did you mean 'moves'?",
        '{"moves": 5}': "cannot be 5",
        '{"moves": ["a1", "a1"]}': "Move 2: 'a1' is not legal",
        '{"moves": ["\\ud800"]}': "Cannot read",
        '{"moves": [0, 0]}': "Move 2: The action 0 is not legal",
        '{"moves": [-1]}': "not legal",
        '{"moves": [true]}': "is no move",
        '{"moves": [], "player": 0}': "only with an observation",
        '{"observation": [NaN], "legal": [0]}': "cannot be [nan]",
        '{"observation": [[0], [0, 0]], "legal": [0]}': "cannot be [[0], [0, 0]]",
        '{"observation": [0], "legal": [0]}': "has the shape [1]",
        json.dumps({"observation": seen}): "not one position",
        json.dumps({"observation": seen, "legal": []}): "legal cannot be []",
        json.dumps({"observation": seen, "legal": [0] * 9}): "mask with no move",
        json.dumps({"observation": seen, "legal": [9]}): "cannot hold 9",
        json.dumps({"observation": seen, "legal": ["z9"]}): "cannot hold 'z9'",
        json.dumps({"observation": seen, "legal": [0], "player": 2}): "player cannot be 2",
    }
    good = '\ufeff{"moves": "A1, b1 a2 b2"}\r\n'
    *errors, reply = served("pretrained", *bad, " \n", good, game="tictactoe")
    for words, error in zip(bad.values(), errors, strict=True):
        assert words in error.pop("error")
        assert not error
    assert (reply["best"], reply["value"]) == ("a3", [1, -1])


def test_the_manuals_session_is_true(monkeypatch):
    page = (ROOT / "docs/guides/your-program.md").read_text()
    line, *session = page.split("```console\n$ sparring ")[1].partition("```")[0].splitlines()
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(session[::2])))
    assert command(*line.split()).out.splitlines() == session[1::2]


def test_solve_takes_a_list_of_moves():
    assert sparring.solve("tictactoe", ["a1", "b1", 3, "b2"]).best == ["a3"]


def test_the_python_example_wins_at_nim(capsys):
    play = runpy.run_path(str(ROOT / "examples/player.py"))["play"]
    assert play(Player("perfect", NIM)) == [1, -1]


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_the_javascript_example_plays_a_whole_game():
    serve = sys.executable, "-m", "sparring", "serve", "pretrained", "--game", "tictactoe"
    line = ["node", ROOT / "examples/serve_client.mjs", *serve]
    moves, returns = subprocess.check_output(line, text=True, timeout=600).splitlines()
    (end,) = sparring.analyze("random", moves, game="tictactoe")
    assert (end.player, returns) == (FINISHED, "Returns: {:g} {:g}".format(*end.value))
    assert end.value[0] >= 0


@pytest.mark.parametrize("game", ["kalah.py", "draughts.py"])
def test_a_move_keeps_to_its_time(trained, game):
    """By the processor's clock, which a busy machine does not stretch."""
    with Player(trained(game), seconds=0.05, threads=1) as player:
        state, times = player.rules.start(), []
        for _ in range(4):
            began = time.process_time()
            action = player.move(state)
            times.append(time.process_time() - began)
            state, _ = player.rules.step(state, action)
    assert np.max(times) < 0.07
