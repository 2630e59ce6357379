"""Gumbel search against values from mctx's schedule and from the paper's equations."""

import numpy as np
import pytest

from sparring import Positions, load_game
from sparring.games.rules import rules_of
from sparring.nets.evaluators import BatchEvaluator
from sparring.search import Search, SearchSettings
from sparring.search.mcts import gumbel
from sparring.search.mcts.tree import ESTIMATE, OPEN, Room, new_forest
from sparring.search.settings import parameters


@pytest.mark.parametrize(
    ("candidates", "visits"), [(4, [8, 8, 2, 2]), (2, [10, 10]), (3, [9, 8, 3])]
)
def test_sequential_halving_shares_twenty_visits_as_mctx_does(candidates, visits):
    game = load_game("connect4")
    settings = SearchSettings(algorithm="gumbel", simulations=20, candidates=candidates)
    flat = BatchEvaluator(lambda seen: (np.zeros((len(seen), 7)), np.zeros((len(seen), 2))))
    found = Search(game, settings).run(
        Positions.start(game, 8), flat, np.random.default_rng(0), explore=True
    )
    for row, counts in enumerate(found.visits.tolist()):
        assert sorted(filter(None, counts), reverse=True) == visits
        assert counts[found.best[row]] == visits[0]


def test_mixed_value_and_improved_policy():
    game = load_game("connect4")
    forest = new_forest(rules_of(game), 1, Room(4, 7), depth=3)
    root, edges = forest.nodes[:1], forest.edges[:3]
    root["first"], root["last"], root["player"], root["visits"] = 0, 3, 0, 3
    edges["prior"], edges["visits"], edges["q"] = [0.5, 0.3, 0.2], [2, 1, 0], [0.2, 0.4, 0]
    edges["logit"], edges["proof"] = np.log(edges["prior"]), OPEN
    forest.vectors[0, ESTIMATE] = 0.1, -0.1

    # (0.1 + 3 * (0.5 * 0.2 + 0.3 * 0.4) / 0.8) / 4
    assert gumbel.mixed_value(forest, 0) == pytest.approx(0.23125)
    gumbel.improved_policy(forest, 0, parameters(SearchSettings(c_visit=20, c_scale=1), game))
    assert forest.scores[:3] == pytest.approx([0.1433, 0.7759, 0.0808], abs=1e-4)
