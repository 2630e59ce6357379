"""AlphaZero that learns on a game's smaller boards first.

A game on a small board is short, cheap to search and easy to judge, and most of what it teaches
holds on a large one (Gao et al. 2018, "A transferable neural network for Hex"). One
network, with no weight tied to a size, plays on each board in turn. The run's agent plays on the
game's own board all along.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sparring.base.arrays import stored_count
from sparring.games import Game
from sparring.games.boards import smaller_boards
from sparring.learning.method import Arrays
from sparring.learning.search_play.replay import ReplayBuffer
from sparring.methods.alphazero.method import AlphaZero
from sparring.methods.alphazero.self_play import SelfPlay
from sparring.methods.alphazero.settings import AlphaZeroSettings
from sparring.nets.network import Network
from sparring.search import SearchResult


class AlphaZeroWithCurriculum(AlphaZero[AlphaZeroSettings]):
    """A network learns to predict its own search. For games in which nothing is hidden."""

    def __init__(self, game: Game, settings: AlphaZeroSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        uses_them = settings.small_boards and settings.network.architecture.fits_any_size(game)
        smaller = smaller_boards(game) if uses_them else []
        self.boards, self.stage = [*smaller, game], len(smaller)
        # A game costs its length times its cells, and each board gets about as many games.
        costs = np.array([board.actions for board in smaller]) ** 2
        self.ends = settings.small_boards * np.cumsum(costs / costs.sum())
        """The progress at which each smaller board is left."""
        self._full_size = self.network
        self._enter(0)

    def _enter(self, stage: int) -> None:
        """Play on another board from now on, with new games and an empty buffer."""
        if stage == self.stage:
            return
        board, settings, self.stage = self.boards[stage], self.settings, stage
        openings = settings.opening_moves * board.actions // self.game.actions
        self.self_play = SelfPlay(board, settings.changed({"opening_moves": openings}), self.rng)
        self.buffer = ReplayBuffer(board, settings.buffer, settings.games, settings.search.discount)
        self.saved |= {"buffer": self.buffer, "self_play": self.self_play}
        self.updates_before = self.optimizer.updates
        self.network = self._on_board(board, self.network)
        self.actor = self._on_board(board, self.actor)

    def _on_board(self, board: Game, network: Network) -> Network:
        """A network for `board` that shares the weights of `network`."""
        other = self.new_network(board, self.settings)
        other.requires_grad_(next(network.parameters()).requires_grad)
        other.load_state_dict(network.state_dict(keep_vars=True), assign=True)
        return other

    def store(self, collected: Sequence[SearchResult]) -> Mapping[str, float]:
        metrics = super().store(collected)
        # A resumed run's longer budget lowers its progress, but it never goes back a board.
        self._enter(max(self.stage, int(np.searchsorted(self.ends, self.progress, "right"))))
        return metrics

    def warm_start(self, steps: int) -> None:
        """Weights that have learned already have no use for small boards."""
        if steps:
            self._enter(len(self.boards) - 1)

    def playing_network(self) -> Network:
        return self._full_size

    def plan_shares(self, count: int) -> Sequence[Any]:
        return [(self.stage, shard) for shard in super().plan_shares(count)]

    def play_share(self, share: Any) -> Any:
        self._enter(share[0])
        return super().play_share(share[1])

    def state(self) -> Arrays:
        own = {"stage": np.array(self.stage), "updates_before": np.array(self.updates_before)}
        return {**super().state(), **(own if len(self.boards) > 1 else {})}

    def set_state(self, state: Arrays) -> None:
        if len(self.boards) > 1:
            self._enter(stored_count(state["stage"]))
            self.updates_before = stored_count(state["updates_before"])
        super().set_state(state)
