"""Self-play with search on the shared loop."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar, cast

import numpy as np

from sparring.base.memory import require_memory
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.learning.defaults.networks import search_for_play
from sparring.learning.defaults.sizing import profile
from sparring.learning.games import Shard, game_metrics, split_games
from sparring.learning.method import Arrays, mean_metrics, part_of, prefixed
from sparring.learning.search_play import defaults
from sparring.learning.search_play.method import PolicyValueMethod
from sparring.learning.search_play.replay import ReplayBuffer, require_room
from sparring.learning.search_play.settings import SelfPlaySettings
from sparring.methods.alphazero.self_play import SelfPlay
from sparring.methods.alphazero.settings import AlphaZeroSettings
from sparring.nets.evaluators import Evaluator
from sparring.search import SearchResult, SearchSettings

S = TypeVar("S", bound=SelfPlaySettings)


class SelfPlayLearner(PolicyValueMethod[S]):
    """A step is one searched move in each game, and the updates that go with it."""

    no_workers, stalest = None, 7

    def __init__(self, game: Game, settings: S, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.buffer = ReplayBuffer(game, settings.buffer, settings.games, settings.search.discount)
        self.self_play = SelfPlay(game, settings, rng)
        self._progress = 0.0

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        return "it hides information, which search would see" if game.hidden_information else None

    @classmethod
    def choose_settings(
        cls, game: Game, changes: Mapping[str, object], core_seconds: float | None
    ) -> S:
        return defaults.choose_settings(cast(S, cls.settings_type()), game, changes, core_seconds)

    @classmethod
    def require_room(cls, game: Game, settings: S) -> None:
        require_room(game, max(settings.buffer, settings.games), binary=profile(game).binary)
        each = 8 * (game.longest + math.prod(game.observation_shape)) + 40 * game.width
        require_memory(settings.games * each, f"{settings.games:,} games at once", "Lower games.")

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        return self.self_play.plan(self._evaluator(), threads)

    def _evaluator(self) -> Evaluator:
        return self.network.evaluator(self.optimizer.dtype)

    def plan_shares(self, count: int) -> Sequence[tuple[Shard, Columns]]:
        """Workers only search. The games stay here, and search has no use for their pasts."""
        positions = self.self_play.positions
        roots = Positions(self.game, *positions.columns._replace(moves=positions.moves[:, :0]))
        shares = split_games(len(roots), count, self.rng)
        return [(share, roots[share.rows].columns) for share in shares]

    def play_share(self, share: tuple[Shard, Columns]) -> SearchResult:
        rng, roots, play = share[0].rng(), Positions(self.game, *share[1]), self.self_play
        found, jobs = play.search.plan(
            roots, self._evaluator(), rng, explore=True, threads=1, line=play.line
        )
        for job in jobs:
            job()
        return found

    def take_shares(self, played: Sequence[SearchResult]) -> None:
        columns = zip(*(vars(found).values() for found in played), strict=True)
        self.self_play.found = SearchResult(*map(np.concatenate, columns))

    def finish_play(self) -> Mapping[str, float]:
        finished = self.self_play.move(self.buffer, self._progress)
        self.games += len(finished)
        return game_metrics(finished) if len(finished) else {}

    def learn(self, progress: float) -> Mapping[str, float]:
        self._progress = progress
        return mean_metrics(self._updates(progress))

    def _updates(self, progress: float) -> Iterator[dict[str, float]]:
        settings, steps = self.settings, self.buffer.steps
        due = math.ceil(steps * settings.games * settings.reuse / settings.batch)
        # However far behind a stored run says that learning is, a step must end.
        due = min(due, self.optimizer.updates + 2 * math.ceil(due / max(1, steps)))
        rows = math.ceil(settings.window * steps)
        while self.optimizer.updates < due and not self.out_of_time():
            index = self.buffer.pick(settings.batch, rows, self.rng, symmetries=settings.symmetries)
            yield self.update(self.network, self.buffer, index, progress)

    def state(self) -> Arrays:
        return prefixed(
            optimizer=self.optimizer.state(),
            buffer=self.buffer.state(),
            self_play=self.self_play.state(),
        )

    def set_state(self, state: Arrays) -> None:
        self.optimizer.set_state(part_of(state, "optimizer"))
        self.buffer.set_state(part_of(state, "buffer"))
        self.self_play.set_state(part_of(state, "self_play"))

    @classmethod
    def playing_search(cls, game: Game, settings: S, sims: int | None) -> SearchSettings:
        return search_for_play(game, settings.search, sims)


class AlphaZero(SelfPlayLearner[AlphaZeroSettings]):
    """A network learns to predict its own search. For games in which nothing is hidden."""

    name = "alphazero"
    settings_type = AlphaZeroSettings
