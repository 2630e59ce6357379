"""It is the shared parts with nothing added: `methods/offline` and `methods/learner.py`."""

from collections.abc import Mapping

from sparring.games import Game
from sparring.learning.defaults.networks import any_size_network
from sparring.learning.offline.dataset import OfflineSettings
from sparring.learning.offline.method import OfflineLearner


class Supervised(OfflineLearner[OfflineSettings]):
    """A network learns to predict the moves and results of the games in --records. For any game."""

    name = "supervised"
    settings_type = OfflineSettings

    @classmethod
    def choose_settings(
        cls, game: Game, changes: Mapping[str, object], core_seconds: float | None
    ) -> OfflineSettings:
        """Records are of one board, and what is learned from them should serve on all."""
        wanted = any_size_network(game) | OfflineSettings().by_full_name(changes)
        return super().choose_settings(game, wanted, core_seconds)
