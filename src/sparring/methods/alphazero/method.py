"""AlphaZero (Silver et al. 2018): a network learns to predict what its own search finds.

Many games are played side by side. A step searches the position of each with MCTS, plays a move,
and stores the position with the search's policy. Meanwhile it samples stored positions and updates
the network on them. `self_play.py` has how moves are chosen, and `losses.py` the objective.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np

from sparring.base.machine import Allocation
from sparring.base.settings import Settings
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.learning import memory
from sparring.learning.defaults.resolver import Defaults
from sparring.learning.defaults.sizing import profile
from sparring.learning.games import Shard, game_metrics, split_games
from sparring.learning.losses import Terms, weighted_sum
from sparring.learning.method import Arrays, mean_metrics
from sparring.learning.network_method import NetworkMethod, TargetNetwork
from sparring.learning.search_play.experience import BatchIndex, Experience
from sparring.learning.search_play.replay import ReplayBuffer, buffer_allocation
from sparring.learning.search_play.settings import SelfPlaySettings
from sparring.methods.alphazero.losses import alphazero_loss
from sparring.methods.alphazero.self_play import SelfPlay
from sparring.methods.alphazero.settings import AlphaZeroDefaults, AlphaZeroSettings
from sparring.native.threads import run_all
from sparring.nets.evaluators import Evaluator
from sparring.nets.int8.calibration import quantised
from sparring.nets.network import Network
from sparring.search import SearchResult

S = TypeVar("S", bound=SelfPlaySettings)


class AlphaZero(NetworkMethod[S]):
    """A network learns to predict its own search. For games in which nothing is hidden."""

    name = "alphazero"
    settings_type: ClassVar[type[Settings]] = AlphaZeroSettings
    defaults: ClassVar[type[Defaults[Any]]] = AlphaZeroDefaults
    searches, grows, stalest = True, True, 7

    def __init__(self, game: Game, settings: S, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.buffer = ReplayBuffer(game, settings.buffer, settings.games, settings.search.discount)
        self.self_play = SelfPlay(game, settings, rng)
        self.saved |= {"buffer": self.buffer, "self_play": self.self_play}
        self.progress, self.updates_before = 0.0, 0
        """The fraction of the budget that is spent, and the updates before this buffer's."""
        self.actor = self.network
        """The network that searches in self-play: the one that learns, or its running mean."""
        if settings.averaging:
            self.actor = self.network.frozen()
            self.average = self.saved["average"] = TargetNetwork(self.actor)

    def snapshot(self, roots: Positions | None = None) -> Evaluator:
        """Given the `roots` that it is to search, it may be in int8."""
        evaluator = self.actor.evaluator(self.optimizer.dtype)
        if roots is None or self.settings.search_precision != "int8":
            return evaluator
        return quantised(evaluator, roots)

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        # 1. Search every game's position. The jobs share the trees out, and fill in `found`.
        roots = self.self_play.positions
        found, jobs = self.self_play.plan_search(roots, self.snapshot(roots), self.rng, threads)
        self.take_shares([found])  # It goes to `store` once the jobs have run.
        return jobs

    def store(self, collected: Sequence[SearchResult]) -> Mapping[str, float]:
        # 2. Move in every game, by what search found.
        row = self.self_play.move(concatenate(collected), self.progress)
        # 3. Store the positions. A game that has ended gives its result to all of its own.
        self.buffer.add(row)
        finished = self.self_play.replace_finished(self.buffer)
        self.games += len(finished)
        return game_metrics(finished) if len(finished) else {}

    def learn(self, progress: float) -> Mapping[str, float]:
        settings, buffer, metrics = self.settings, self.buffer, []
        due, latest = self._updates_due(), math.ceil(settings.window * buffer.steps)
        self.progress = progress
        while self.optimizer.updates < due and not self.out_of_time():
            # 4. Sample a batch of recent positions.
            index = buffer.sample(settings.batch, latest, self.rng, symmetries=settings.symmetries)
            # 5. Update the network by the gradient of the objective.
            loss, means = weighted_sum(self.losses(self.network, buffer, index))
            self.optimizer.step(loss, progress)
            metrics.append(means)
            del loss  # Its activations make room for the next batch's.
        if settings.averaging and metrics:
            span = settings.averaging * self.optimizer.updates
            self.average.move_toward(self.network, len(metrics) / (len(metrics) + span))
        return mean_metrics(metrics)

    def losses(self, network: Network, experience: Experience, index: BatchIndex) -> Terms:
        samples = experience.samples(index)
        prediction = self.predict(network, samples.observations)
        return alphazero_loss(prediction, samples, network.value_unit, self.settings.value_weight)

    def _updates_due(self) -> int:
        """How many updates in all let each position so far be learned from `reuse` times."""
        settings, steps = self.settings, self.buffer.steps
        due = math.ceil(steps * settings.games * settings.reuse / settings.batch)
        # However far behind a stored run says that learning is, a step must end.
        most = self.optimizer.updates + 2 * math.ceil(due / max(1, steps))
        return min(self.updates_before + due, most)

    def split(self, count: int) -> Sequence[tuple[Shard, Columns]]:
        """Workers only search. The games stay here, and search has no use for their pasts."""
        positions = self.self_play.positions
        roots = Positions(positions.game, *positions.columns._replace(moves=positions.moves[:, :0]))
        shards = split_games(len(roots), count, self.rng)
        return [(shard, roots[shard.rows].columns) for shard in shards]

    def play_share(self, share: tuple[Shard, Columns]) -> SearchResult:
        return self.collect(share, self.snapshot(Positions(self.self_play.game, *share[1])))

    def collect(self, shard: tuple[Shard, Columns], actor: Evaluator) -> SearchResult:
        roots, rng = Positions(self.self_play.game, *shard[1]), shard[0].rng()
        found, jobs = self.self_play.plan_search(roots, actor, rng, threads=1)
        run_all(jobs, threads=1)
        return found

    def playing_weights(self) -> Arrays:
        return self.actor.weights()

    def set_weights(self, weights: Arrays) -> None:
        super().set_weights(weights)
        if self.settings.averaging:
            self.average.set_state(weights)

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        return "it hides information, which search would see" if game.hidden_information else None

    @classmethod
    def allocations(cls, game: Game, settings: S) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        yield cls.batch_allocation(game, settings)
        positions = max(settings.buffer, settings.games)
        yield buffer_allocation(game, positions, binary=profile(game).binary)
        yield memory.for_searched_games(game, settings.games)
        if steps := settings.cached_steps:
            answers = settings.games * (steps + 1) * (settings.search.simulations + 1)
            size = answers * memory.FLOAT * (game.actions + game.players + 2)
            yield Allocation(size, "The cached evaluations", "Lower cached_steps or games.")

    @classmethod
    def batch_allocation(cls, game: Game, settings: S) -> Allocation:
        return memory.for_batch(game, settings.network, settings.batch)


def concatenate(results: Sequence[SearchResult]) -> SearchResult:
    """The searches of several shards as one, in their order."""
    if len(results) == 1:
        return results[0]
    columns = zip(*(vars(found).values() for found in results), strict=True)
    return SearchResult(*map(np.concatenate, columns))
