"""AlphaZero is the shared parts with nothing added: `methods/selfplay` and `methods/learner.py`."""

from sparring.learning.search_play.method import SelfPlayLearner
from sparring.methods.alphazero.settings import AlphaZeroSettings


class AlphaZero(SelfPlayLearner[AlphaZeroSettings]):
    """A network learns to predict its own search. For games in which nothing is hidden."""

    name = "alphazero"
    settings_type = AlphaZeroSettings
