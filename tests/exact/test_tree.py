"""Game trees and best responses, against OpenSpiel's answers."""

import numpy as np
import pytest
from toys import Gamble, Picks, Shuffle

import sparring
from sparring.agents import Agent, Thoughts
from sparring.base.errors import SparringError
from sparring.exact.tree import NoTreeError, game_tree, nodes
from sparring.games import CHANCE, FINISHED, load_game
from sparring.games.builtin.kuhn import Kuhn
from sparring.judge.grades.equilibrium import grade_strategy


def uniform_grade(game):
    agent = sparring.load_agent("random", game)
    return grade_strategy(agent, game_tree(agent.game), np.random.default_rng(0))


@pytest.mark.parametrize(
    ("spec", "sets", "counts", "nash_conv"),
    [
        ("kuhn", [6, 6], (4, 24, 30), 11 / 12),
        ("kuhn:players=3", [16] * 3, (17, 288, 312), 2.0625),
        ("leduc", [468] * 2, (157, 3780, 5520), 4.747222222222),
        ("leduc:players=3", [8600] * 3, (10_481, 777_168, 1_043_952), 12.611221340388),
        ("rps", [1, 1], (0, 4, 9), 2 / 3),
        ("openspiel:kuhn_poker", [6, 6], (4, 24, 30), 11 / 12),
        ("openspiel:leduc_poker", [468] * 2, (157, 3780, 5520), 4.747222222222),
    ],
)
def test_sizes_and_the_nash_conv_of_uniform_play(spec, sets, counts, nash_conv):
    if spec.startswith("openspiel"):
        pytest.importorskip("pyspiel")
    tree = game_tree(load_game(spec))
    players = tree.nodes.players
    assert np.diff(tree.form.bounds).tolist() == sets
    assert ((players == CHANCE).sum(), (players >= 0).sum(), (players == FINISHED).sum()) == counts
    assert uniform_grade(tree.game).nash_conv == pytest.approx(nash_conv, abs=1e-10)


@pytest.mark.parametrize(
    ("board", "sets", "games", "nash_conv"),
    [("small", [242, 69], 1112, 0.92), ("small3", [50, 224, 21], 1828, 1.6444)],
)
def test_the_small_pursuit_boards(board, sets, games, nash_conv):
    tree = game_tree(load_game(f"pursuit:board={board}"))
    assert np.diff(tree.form.bounds).tolist() == sets
    assert (tree.nodes.players == FINISHED).sum() == games
    assert uniform_grade(tree.game).nash_conv == pytest.approx(nash_conv, abs=1e-4)


def test_expected_returns():
    assert uniform_grade("kuhn:players=3").returns == pytest.approx([0.234375, -0.046875, -0.1875])
    assert uniform_grade("leduc").returns == pytest.approx([-0.078125, 0.078125])


class Erratic(Agent):
    """Plays from a policy of OpenSpiel's."""

    def __init__(self, game, referee, policy):
        super().__init__(game, "erratic")
        self.referee, self.policy = referee, policy

    def think(self, positions, rng):
        rows = []
        for row in range(len(positions)):
            state = self.referee.new_initial_state()
            for action in positions.history(row):
                state.apply_action(action)
            rows.append(self.policy.policy_for_key(state.information_state_string()))
        return Thoughts(np.array(rows, np.float32), np.argmax(rows, axis=1))


@pytest.mark.parametrize(("name", "players"), [("kuhn", 3), ("leduc", 2)])
def test_best_responses_to_a_policy_that_never_plays_some_moves(name, players):
    referee = pytest.importorskip("pyspiel").load_game(f"{name}_poker(players={players})")
    from open_spiel.python.algorithms import exploitability
    from open_spiel.python.policy import TabularPolicy

    policy, rng = TabularPolicy(referee), np.random.default_rng(0)
    weights = rng.random(policy.legal_actions_mask.shape) * policy.legal_actions_mask
    weights *= weights > 0.6 * weights.max(axis=1, keepdims=True)
    policy.action_probability_array = weights / weights.sum(axis=1, keepdims=True)
    theirs = exploitability.nash_conv(referee, policy, return_only_nash_conv=False)
    agent = Erratic(load_game(f"{name}:players={players}"), referee, policy)
    ours = sparring.evaluate(agent).equilibrium
    assert ours.gains == pytest.approx(theirs.player_improvements, abs=1e-6)


def test_games_that_hide_nothing_have_trees_too():
    gamble = uniform_grade(Gamble())
    assert (gamble.returns, gamble.gains) == (pytest.approx([0.35]), pytest.approx([0.05]))
    assert sum(uniform_grade(Picks()).returns) == pytest.approx(32)  # Rewards come at every move.
    assert len(game_tree(Shuffle()).sets) == 2**7 - 1  # It ends at its longest length.
    assert len(game_tree(load_game("tictactoe")).sets) == 549_946


class KeyInPython(Kuhn):
    def information_key(self, state, seat):
        return int.from_bytes(bytes([state[1], state[2], state[5 + seat]]))


class Forgetful(Kuhn):
    def information_key(self, state, seat):
        return state[5 + seat]


def test_a_key_that_does_not_compile_runs_in_python():
    assert uniform_grade(KeyInPython()).nash_conv == pytest.approx(11 / 12)


def test_a_key_that_forgets_is_refused():
    with pytest.raises(NoTreeError, match="forget"):
        game_tree(Forgetful())


def test_a_tree_is_refused_by_its_estimate_or_else_at_the_limit(monkeypatch):
    with pytest.raises(NoTreeError, match="too large"):
        game_tree(load_game("connect4"))
    monkeypatch.setattr(nodes, "room", lambda: 160 * 9000)
    with pytest.raises(NoTreeError, match="more than 9,000 nodes"):
        game_tree(load_game("leduc"))


def test_an_agent_with_no_distribution_is_named():
    class Blank(Agent):
        def think(self, positions, rng):
            return Thoughts(np.zeros((len(positions), 2)), np.zeros(len(positions), int))

    with pytest.raises(SparringError, match="policy of blank is no distribution"):
        sparring.evaluate(Blank(load_game("kuhn"), "blank"))
