import numpy as np

from sparring import Positions, load_game
from sparring.nets.evaluators import BatchEvaluator
from sparring.search import EvaluationCache, Search, SearchSettings

GAME, GAMES, SIMULATIONS = load_game("connect4"), 8, 12
WEIGHTS = np.random.default_rng(0).integers(-8, 9, (168, 8)) / 16


class Play:
    """Games by a fixed linear network, which counts the positions that it is asked about."""

    def __init__(self, cache):
        self.cache, self.asked = cache, 0
        self.positions = Positions.from_actions(GAME, [[n % 7, n // 7] for n in range(GAMES)])

    def evaluate(self, observations):
        self.asked += len(observations)
        outputs = observations @ WEIGHTS
        return outputs[:, :7], np.tanh(outputs[:, 7:] / 8) * [1, -1]

    def search(self):
        found, jobs = Search(GAME, SearchSettings(simulations=SIMULATIONS)).plan(
            self.positions,
            BatchEvaluator(self.evaluate),
            np.random.default_rng(0),
            explore=False,
            threads=2,
            cache=self.cache,
        )
        self.asked = 0
        for job in jobs:
            job()
        return found


def test_the_subtree_under_the_move_played_is_not_evaluated_again():
    plain, cached = Play(None), Play(EvaluationCache(GAME, GAMES, SIMULATIONS))
    saved = 0
    for _ in range(4):
        expected, found = plain.search(), cached.search()
        assert (found.visits == expected.visits).all()
        assert (found.values == expected.values).all()
        assert cached.asked <= plain.asked - saved / 2  # Some visits ended at proofs.
        saved = found.visits.max(axis=1).sum()
        for play in (plain, cached):
            play.positions.play(found.best)


def test_answers_age_out_and_survive_saving():
    play, asked = Play(EvaluationCache(GAME, GAMES, SIMULATIONS, steps=2)), []
    for _ in range(5):
        play.search()
        asked.append(play.asked)
        state, play.cache = play.cache.state(), EvaluationCache(GAME, GAMES, SIMULATIONS, steps=2)
        play.cache.set_state(state)
    assert asked == [asked[0], 0, 0, asked[0], 0]
