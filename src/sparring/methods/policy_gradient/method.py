"""Algorithm 1 on the shared loop: a step plays n games, and takes one step up their gradient.

The gradient must come from the policy that played. So learning does not run beside play: each
thread plays a share of the games and finds their gradient, and the step ends with the sum.
With `--workers`, other processes play and estimate returns, and the learner finds the gradient.
"""

import functools
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np
import torch
from torch import Tensor

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Floats, Ints
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.learning.defaults.networks import learning_bytes, search_for_play
from sparring.learning.episodes.playing import Behaviour, play_out
from sparring.learning.episodes.trajectories import Episodes, Trajectories, unroll
from sparring.learning.games import Shard, game_metrics, random_openings, split_games
from sparring.learning.method import Arrays, Method, part_of, prefixed
from sparring.methods.policy_gradient.critic import Heads
from sparring.methods.policy_gradient.defaults import choose_settings, require_room
from sparring.methods.policy_gradient.settings import S
from sparring.nets.device import one_torch_thread
from sparring.nets.evaluators import Evaluator
from sparring.nets.network import Network, build_network
from sparring.nets.optimizer import Optimizer
from sparring.search import SearchSettings

PASS_BYTES = 2**25
"""The network takes a step's positions in parts of about this size, however many there are."""

FEWEST_GAMES = 16
"""For a thread of their own."""


class Worker(NamedTuple):
    """What one thread has for its share of a step."""

    network: Network
    """The weights that all share, with gradients of its own."""

    evaluator: Evaluator
    behaviour: Behaviour
    rng: np.random.Generator

    def finish(self, games: Positions) -> None:
        """Play games to their ends, with the policy in both seats."""
        play_out(games, self.evaluator, self.behaviour, self.rng)


class Targets(NamedTuple):
    """The moves to learn from."""

    rows: Ints
    """In the `Trajectories`."""

    returns: Floats
    """R, which multiplies the gradient."""

    targets: Floats
    """For the value."""

    weights: Floats
    """Of each move in the policy's gradient."""

    def part(self, some: slice) -> "Targets":
        return Targets(self.rows[some], self.returns[some], self.targets[some], self.weights[some])


class _Played(NamedTuple):
    games: Columns
    episodes: Episodes
    lessons: Targets


class _Taught(NamedTuple):
    games: Columns
    moves: int

    sums: Mapping[str, float]
    """Of the metrics to log, over those moves."""


class PolicyGradient(Method[S]):
    """One policy for both players. A subclass says how to `estimate` a move's return."""

    no_workers = None

    def __init__(self, game: Game, settings: S, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.network = build_network(game, settings.network, seed=int(rng.integers(2**63)))
        self.optimizer = Optimizer(self.with_heads(self.network), settings.optimizer)
        self._twins = [self.optimizer.network]
        self._taught: dict[int, _Taught] = {}
        self._progress = 0.0
        self._offset = 0.0
        """The last step's mean of return less value. A worst case lies far below the value."""

    @abstractmethod
    def estimate(self, steps: Trajectories, worker: Worker) -> Targets: ...

    def with_heads(self, network: Network) -> Network:
        """The network with any heads that only training needs."""
        return network

    def play(self, games: Positions, worker: Worker) -> Episodes:
        """Play openings to their ends, in place."""
        openings = games.lengths.copy()
        worker.finish(games)
        return Episodes.of(games, openings)

    def heads(self, network: Network, observations: Tensor) -> Heads:
        logits, values = network(observations)
        return Heads(logits, values[:, 0])

    def ask(self, worker: Worker, observations: Floats) -> Heads:
        """`heads`, at the precision and the temperature of training."""
        with self.optimizer.autocast():
            prediction = self.heads(worker.network, torch.from_numpy(observations))
        return prediction._replace(logits=prediction.logits / self.settings.temperature)

    def parts(self, count: int) -> list[slice]:
        """`count` positions, in passes that fit in the processor's cache."""
        most = max(16, PASS_BYTES // learning_bytes(self.game, self.settings.network))
        return [slice(first, first + most) for first in range(0, count, most)]

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        if game.hidden_information:
            return "it hides information, so a worst case would be one that nobody can find"
        if game.players != 2 or not game.zero_sum:
            return "it needs two players whose returns add up to zero"
        return None

    @classmethod
    def choose_settings(
        cls, game: Game, changes: Mapping[str, object], core_seconds: float | None
    ) -> S:
        return choose_settings(cast(S, cls.settings_type()), game, changes)

    @classmethod
    def require_room(cls, game: Game, settings: S) -> None:
        require_room(game, settings)

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        games = self.settings.games
        count = max(1, min(threads if self.game.compiled else 1, games // FEWEST_GAMES))
        self._twins += [self.optimizer.network.replica() for _ in range(count - len(self._twins))]
        worker = self._worker()
        return [
            functools.partial(self._work, n, worker._replace(network=self._twins[n]), share)
            for n, share in enumerate(self.plan_shares(count))
        ]

    def plan_shares(self, count: int) -> Sequence[Shard]:
        self._taught = {}
        return split_games(self.settings.games, count, self.rng)

    def play_share(self, share: Shard) -> _Played:
        return self._play(self._worker(), share)[0]

    def take_shares(self, played: Sequence[_Played]) -> None:
        worker = self._worker()
        with one_torch_thread():
            for number, one in enumerate(played):
                self._add_gradient(number, worker, one, unroll(self.game, one.episodes))

    def _worker(self) -> Worker:
        evaluator = self.network.evaluator(self.optimizer.dtype)
        return Worker(self._twins[0], evaluator, Behaviour(self.settings.temperature), self.rng)

    def _work(self, number: int, worker: Worker, share: Shard) -> None:
        with one_torch_thread():
            self._add_gradient(number, worker, *self._play(worker, share))

    def _play(self, worker: Worker, share: Shard) -> tuple[_Played, Trajectories]:
        most, fewest = self.settings.opening_moves, self.settings.fewest_opening_moves
        worker = worker._replace(rng=share.rng())
        games = random_openings(self.game, share.games, most, worker.rng, fewest)
        episodes = self.play(games, worker)
        steps = unroll(self.game, episodes)
        return _Played(games.columns, episodes, self.estimate(steps, worker)), steps

    def _add_gradient(
        self, number: int, worker: Worker, played: _Played, steps: Trajectories
    ) -> None:
        lessons, sums = played.lessons, defaultdict[str, float](float)
        for part in self.parts(len(lessons.rows)):
            losses, metrics = self._losses(steps, lessons.part(part), worker)
            self.optimizer.add_gradient(losses.sum() / self.settings.games)
            for name, metric in metrics.items():
                sums[name] += metric.sum().item()
        self._taught[number] = _Taught(played.games, len(lessons.rows), sums)

    def _losses(
        self, steps: Trajectories, lessons: Targets, worker: Worker
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """[B] the loss of each move, and metrics to log."""
        settings, unit, rows = self.settings, self.network.value_unit, lessons.rows
        prediction = self.ask(worker, steps.observations[rows])
        legal = torch.from_numpy(steps.legal[rows, : self.game.actions] > 0)
        played = torch.from_numpy(steps.actions[rows])[:, None]
        returns, targets = torch.from_numpy(lessons.returns), torch.from_numpy(lessons.targets)

        log_policy = torch.where(legal, prediction.logits, -1e9).log_softmax(dim=1)
        surprise = returns - prediction.values.detach()
        gain = (surprise - self._offset if settings.baseline else returns) / unit
        entropy = -(log_policy.exp() * log_policy).sum(dim=1)
        errors = {"value_loss": ((prediction.values - targets) / unit).square()}
        if prediction.action_values is not None:
            errors["q_loss"] = (
                (prediction.action_values.gather(1, played)[:, 0] - targets) / unit
            ) ** 2
        losses = -gain * log_policy.gather(1, played)[:, 0] - settings.entropy * entropy
        losses = losses * torch.from_numpy(lessons.weights)
        losses = losses + settings.value_weight * sum(errors.values())
        return losses, {"estimate": returns, "surprise": surprise, "entropy": entropy, **errors}

    def learn(self, progress: float) -> Mapping[str, float]:
        self._progress = progress
        return {}

    def finish_play(self) -> Mapping[str, float]:
        shares = [self._taught[number] for number in sorted(self._taught)]
        with one_torch_thread():
            self.optimizer.descend(self._progress, self._twins[: len(shares)])
        means, moves = defaultdict[str, float](float), sum(share.moves for share in shares)
        for share in shares:
            for name, total in share.sums.items():
                means[name] += total / moves
        self._offset = means.pop("surprise", 0.0)
        self.games += self.settings.games
        return game_metrics(Positions.from_columns(self.game, [s.games for s in shares])) | means

    def weights(self) -> Arrays:
        return self.network.weights()

    def set_weights(self, weights: Arrays) -> None:
        self.network.set_weights(weights)
        del self._twins[1:]

    def state(self) -> Arrays:
        return prefixed(optimizer=self.optimizer.state()) | {"offset": np.array(self._offset)}

    def set_state(self, state: Arrays) -> None:
        self.optimizer.set_state(part_of(state, "optimizer"))
        self._offset = state["offset"].item()

    def agent(self, threads: int) -> Agent:
        return player(self.game, self.name, self.network.evaluator(), threads=threads)

    @classmethod
    def load_agent(
        cls, game: Game, settings: S, weights: Arrays, *, name: str, sims: int | None, threads: int
    ) -> Agent:
        evaluator = cls.load_network(game, settings, weights).evaluator()
        return player(game, name, evaluator, sims or 0, threads, settings.network.value_span)

    @classmethod
    def load_network(cls, game: Game, settings: S, weights: Arrays) -> Network:
        network = build_network(game, settings.network)
        network.set_weights(weights)
        return network


def player(
    game: Game, name: str, evaluator: Evaluator, sims: int = 0, threads: int = 1, span: float = 0
) -> Agent:
    """The bare policy, unless it is given simulations. `span` is that of its values."""
    learned = SearchSettings(lookahead=game.compiled, return_span=span)
    return SearchAgent(game, name, evaluator, search_for_play(game, learned, sims), threads)
