"""The hybrid policy: Eqs. 1 to 5 of Unverzagt 2023."""

import numpy as np
import pytest

from sparring import load_game
from sparring.learning.search_play.replay import ReplayBuffer
from sparring.learning.search_play.settings import SelfPlaySettings
from sparring.methods.alphazero import self_play
from sparring.methods.alphazero.self_play import SelfPlay
from sparring.nets.evaluators import BatchEvaluator


def test_the_switch_is_uniform_with_both_ends_included():
    switches = self_play.draw_switches(
        SelfPlaySettings(exploring_moves=9), 20_000, np.random.default_rng(0)
    )
    assert np.bincount(switches) / 20_000 == pytest.approx([0.1] * 10, abs=0.01)


def test_the_exploring_policy_is_a_root_of_the_searchs_over_all_legal_moves():
    policy = np.float32([[32 / 33, 1 / 33, 0, 0], [1, 0, 0, 0]])
    legal = np.bool_([[1, 1, 0, 0], [1, 0, 1, 0]])
    first, second = self_play.exploring_policy(SelfPlaySettings(), policy, legal)
    assert first == pytest.approx([2 / 3, 1 / 3, 0, 0])  # The fifth root of 32 is 2.
    assert second == pytest.approx(np.array([1, 0, 0.2512, 0]) / 1.2512, abs=1e-4)


@pytest.mark.parametrize("kept", ["network", "search"])
def test_only_moves_from_the_switch_on_learn_the_result(kept):
    game, rng, count = load_game("tictactoe"), np.random.default_rng(0), 200
    settings = SelfPlaySettings(
        games=count, exploring_moves=9, exploring_value=kept, random_moves=0, search_share=0
    ).changed({"lookahead": False, "simulations": 4})
    evaluator = BatchEvaluator(
        lambda seen: (np.zeros((len(seen), 9)), np.tile([0.25, -0.25], (len(seen), 1)))
    )
    play, buffer = SelfPlay(game, settings, rng), ReplayBuffer(game, 9 * count, count)
    switches, searches = play.switches.copy(), []
    for _ in range(9):
        searches.append(play.search.run(play.positions, evaluator, rng, explore=True))
        buffer.add(play.move(searches[-1]))
        play.replace_finished(buffer)

    strayed = 0
    for column, last in enumerate(buffer.ended.argmax(axis=0)):
        for row, found in enumerate(searches[: last + 1]):
            target, is_best = buffer.values[row, column], buffer.moves[row, column] == found.best
            if row >= switches[column]:
                assert is_best[column]
                assert found.proven[column] or (target == buffer.rewards[last, column]).all()
            elif not found.proven[column]:
                own = 0.25 if kept == "network" else found.values[column, row % 2]
                assert target[row % 2] == own
                strayed += not is_best[column]
    assert strayed > 300
