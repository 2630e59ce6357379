"""It is the shared parts with nothing added: `methods/offline` and `methods/learner.py`."""

from sparring.methods.offline.method import OfflineLearner
from sparring.methods.offline.settings import OfflineSettings


class Supervised(OfflineLearner[OfflineSettings]):
    """A network learns to predict the moves and results of the games in --records. For any game."""

    name = "supervised"
    settings_type = OfflineSettings
