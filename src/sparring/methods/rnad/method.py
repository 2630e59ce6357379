"""R-NaD on the shared loop."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from sparring.agents import Agent
from sparring.agents.policy import PolicyAgent
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.learning.episodes.batches import ViewBatch, play_batch, side_by_side
from sparring.learning.games import Shard, game_metrics, split_games
from sparring.learning.method import Arrays, Method
from sparring.methods.rnad import defaults
from sparring.methods.rnad.learner import Learner
from sparring.methods.rnad.settings import RnadSettings
from sparring.nets.device import one_torch_thread
from sparring.nets.network import PolicyOnly, build_network


class Rnad(Method[RnadSettings]):
    """Regularised Nash dynamics: a network nears an equilibrium, with no search. For any game.

    A step learns from the last step's games while it plays the next.
    """

    name = "rnad"
    settings_type = RnadSettings
    no_workers = None

    def __init__(self, game: Game, settings: RnadSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.learner = Learner(game, settings, seed=int(rng.integers(2**63)))
        self._seed = 0
        """Of the latest games; 0 before the first."""
        self._batch: ViewBatch | None = None
        self._played: tuple[Positions, ViewBatch | None]

    @classmethod
    def choose_settings(
        cls, game: Game, changes: Mapping[str, object], core_seconds: float | None
    ) -> RnadSettings:
        return defaults.choose_settings(game, changes)

    @classmethod
    def require_room(cls, game: Game, settings: RnadSettings) -> None:
        defaults.require_room(game, settings)

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        self.learner.refresh_actor()
        self._seed = int(self.rng.integers(1, 2**63))
        return [self._play]

    def _play(self) -> None:
        self.take_shares([self.play_share(Shard(slice(0, self.settings.games), self._seed))])

    def plan_shares(self, count: int) -> Sequence[Shard]:
        self.plan_play(1)
        return split_games(self.settings.games, count, self.rng)

    def play_share(self, share: Shard) -> tuple[Columns, ViewBatch | None]:
        rng, games = share.rng(), Positions.start(self.game, share.games)
        with one_torch_thread():
            batch = play_batch(games, self.learner.behave, lambda g: g.play_chance(rng), rng)
        return games.columns, batch

    def take_shares(self, played: Sequence[tuple[Columns, ViewBatch | None]]) -> None:
        games = Positions.from_columns(self.game, [columns for columns, _ in played])
        batches = [batch for _, batch in played if batch]
        self._played = games, side_by_side(batches) if batches[1:] else next(iter(batches), None)

    def playing_weights(self) -> Arrays:
        return self.learner.actor.weights()

    def set_playing_weights(self, weights: Arrays) -> None:
        self.learner.actor.set_weights(weights)

    def finish_play(self) -> Mapping[str, float]:
        games, self._batch = self._played
        self.games += len(games)
        return game_metrics(games)

    def learn(self, progress: float) -> Mapping[str, float]:
        with one_torch_thread():
            return self.learner.update(self._batch, progress) if self._batch else {}

    def weights(self) -> Arrays:
        return self.learner.target.weights()

    def set_weights(self, weights: Arrays) -> None:
        self.learner.start_from(weights)

    def state(self) -> Arrays:
        return {"seed": np.array([self._seed]), **self.learner.state()}

    def set_state(self, state: Arrays) -> None:
        """The games that are waiting to be learned from are not stored, but played again.

        After a step on workers, these are other games of the same policy.
        """
        self.learner.set_state(state)
        self._seed = int(state["seed"][0])
        if self._seed:
            self._play()
            _, self._batch = self._played

    def agent(self, threads: int) -> Agent:
        return PolicyAgent(self.game, self.name, self.learner.target, self.settings.threshold)

    @classmethod
    def load_agent(
        cls,
        game: Game,
        settings: RnadSettings,
        weights: Arrays,
        *,
        name: str,
        sims: int | None,
        threads: int,
    ) -> Agent:
        cls.refuse_search(sims)
        network = cls.load_network(game, settings, weights).network
        return PolicyAgent(game, name, network, settings.threshold)

    @classmethod
    def load_network(cls, game: Game, settings: RnadSettings, weights: Arrays) -> PolicyOnly:
        network = build_network(game, settings.network)
        network.set_weights(weights)
        return PolicyOnly(network)
