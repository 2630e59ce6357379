"""Learning from AlphaZero's own stream of games: Zhao, Tu and Xu 2022, section 4.1."""

import numpy as np

from sparring.learning.method import Arrays, part_of, prefixed
from sparring.methods.alphazero.method import AlphaZero
from sparring.methods.pczero.settings import PCZeroSettings


class Stream:
    """A plain AlphaZero that plays a learner's games for it, and learns from the same batches.

    With one thread, its weights and its games are exactly those of a run without consistency.
    """

    def __init__(self, learner: AlphaZero[PCZeroSettings], rng: np.random.Generator) -> None:
        """`rng` is as the learner's was before its first use, so that both start alike."""
        self._learner, self.player = learner, AlphaZero(learner.game, learner.settings, rng)
        self.player.buffer = learner.buffer
        del self.player.saved["buffer"], self.player.saved["self_play"]

    def learn(self, progress: float) -> None:
        """Take the updates that the learner is about to take."""
        self.player.rng.bit_generator.state = self._learner.rng.bit_generator.state
        self.player.out_of_time = self._learner.out_of_time
        self.player.learn(progress)

    def state(self) -> Arrays:
        return prefixed(weights=self.player.weights(), state=self.player.state())

    def set_state(self, state: Arrays) -> None:
        self.player.set_weights(part_of(state, "weights"))
        self.player.set_state(part_of(state, "state"))
