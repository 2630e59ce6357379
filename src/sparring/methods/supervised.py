"""Supervised learning: AlphaZero's objective (Silver et al. 2018) on recorded games.

The policy's target is the move that was played, and the value's is how the game ended.
"""

from sparring.learning.losses import Terms
from sparring.learning.offline.method import OfflineLearner
from sparring.learning.search_play.experience import BatchIndex, Experience
from sparring.learning.search_play.settings import OfflineSettings, RecordsDefaults
from sparring.methods.alphazero.losses import alphazero_loss
from sparring.nets.network import Network


class SupervisedDefaults(RecordsDefaults[OfflineSettings]):
    tuned_as = (*RecordsDefaults.tuned_as, "supervised")


class Supervised(OfflineLearner[OfflineSettings]):
    """A network learns to predict the moves and results of the games in --records. For any game."""

    name = "supervised"
    settings_type = OfflineSettings
    defaults = SupervisedDefaults

    def losses(self, network: Network, experience: Experience, index: BatchIndex) -> Terms:
        samples = experience.samples(index)
        prediction = self.predict(network, samples.observations)
        return alphazero_loss(prediction, samples, network.value_unit, self.settings.value_weight)
