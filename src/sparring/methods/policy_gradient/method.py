"""The step of policy gradient: Gao, Müller and Hayward 2018, Algorithm 1.

It plays n games, estimates a return for some of their moves, and takes one step up the gradient.
That must come from the very policy that played, so learning follows play and does not run beside
it. Threads or workers each play a shard of the games, and threads then share the gradient's sum.
"""

import functools
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from sparring.base.arrays import Floats, Ints
from sparring.base.machine import Allocation
from sparring.games import Game, Positions
from sparring.games.positions import Columns
from sparring.learning import memory
from sparring.learning.episodes.playing import Behaviour, play_out
from sparring.learning.episodes.trajectories import Episodes, Trajectories, unroll
from sparring.learning.games import Shard, game_metrics, random_openings
from sparring.learning.losses import at, entropy, masked_log_softmax, squared_error
from sparring.learning.method import Arrays
from sparring.learning.network_method import NetworkMethod
from sparring.methods.policy_gradient.losses import advantages, policy_gradient_loss
from sparring.methods.policy_gradient.settings import S
from sparring.native.threads import run_all
from sparring.nets.device import one_torch_thread
from sparring.nets.evaluators import Evaluator
from sparring.nets.network import Network

FEWEST_GAMES = 16
"""A thread gets a shard of its own only if there are this many games for it."""


class Player(NamedTuple):
    """The policy as it plays one shard."""

    evaluator: Evaluator
    behaviour: Behaviour
    rng: np.random.Generator

    def finish(self, games: Positions) -> None:
        """Play games to their ends, with the policy in both seats."""
        play_out(games, self.evaluator, self.behaviour, self.rng)


class Targets(NamedTuple):
    """The B moves to learn from."""

    rows: Ints
    """Where they are in the `Trajectories`."""

    returns: Floats
    """R, which multiplies the gradient."""

    values: Floats
    """What the network's value learns."""

    weights: Floats
    """How much each move counts in the policy's gradient."""


class Heads(NamedTuple):
    """What the network gives for B positions."""

    logits: Tensor
    """[B, A]"""

    values: Tensor
    """[B] the mover's."""

    action_values: Tensor | None = None
    """[B, A] the mover's."""


class _Played(NamedTuple):
    games: Columns
    episodes: Episodes
    targets: Targets

    steps: Trajectories | None
    """The episodes unrolled. A worker leaves this out where the rules are quick, as it is large."""


class PolicyGradient(NetworkMethod[S]):
    """One policy for both players. A subclass says how to `estimate` a move's return."""

    learns_after_play = True

    def __init__(self, game: Game, settings: S, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self._played: Sequence[_Played] = ()
        self._offset = 0.0
        """The last step's mean of R less its baseline."""

    def collect(self, shard: Shard, actor: Evaluator) -> _Played:
        settings = self.settings
        player = Player(actor, Behaviour(settings.temperature), shard.rng())
        most, fewest = settings.opening_moves, settings.fewest_opening_moves
        games = random_openings(self.game, shard.games, most, player.rng, fewest)
        with one_torch_thread():
            episodes = self.play(games, player)
            steps = unroll(self.game, episodes)
            return _Played(games.columns, episodes, self.estimate(steps, player), steps)

    def play(self, games: Positions, player: Player) -> Episodes:
        """Play openings to their ends, in place."""
        openings = games.lengths.copy()
        player.finish(games)
        return Episodes.of(games, openings)

    @abstractmethod
    def estimate(self, steps: Trajectories, player: Player) -> Targets:
        """Choose the moves to learn from, and find a return for each."""

    def store(self, collected: Sequence[_Played]) -> Mapping[str, float]:
        self._played = collected
        self.games += self.settings.games
        return game_metrics(Positions.from_columns(self.game, [one.games for one in collected]))

    def learn(self, progress: float) -> Mapping[str, float]:
        played, self._played = self._played, ()
        replicas = self.replicas(min(self.threads, len(played)))
        jobs = [
            functools.partial(self._add_gradient, replica, played[n :: len(replicas)])
            for n, replica in enumerate(replicas)
        ]
        totals = run_all(jobs, self.threads)
        with one_torch_thread():
            self.optimizer.descend(progress, replicas)
        moves = sum(len(one.targets.rows) for one in played)
        means = {name: sum(sums[name] / moves for sums in totals) for name in max(totals, key=len)}
        self._offset = means.pop("surprise", 0.0)
        return means

    def _add_gradient(self, network: Network, played: Sequence[_Played]) -> Mapping[str, float]:
        """Add some shards' part of the gradient to `network`. Returns the sums of their metrics."""
        sums = defaultdict[str, float](float)
        with one_torch_thread():
            for _, episodes, targets, unrolled in played:
                steps = unrolled or unroll(self.game, episodes)
                for part in self.passes(len(targets.rows)):
                    some = Targets._make(column[part] for column in targets)
                    losses, metrics = self.losses(network, steps, some)
                    self.optimizer.add_gradient(losses.sum() / self.settings.games)
                    for name, metric in metrics.items():
                        sums[name] += metric.sum().item()
        return sums

    def losses(
        self, network: Network, steps: Trajectories, targets: Targets
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """[B] the loss of each move, and metrics to log."""
        settings, unit = self.settings, self.network.value_unit
        rows, returns, wanted, weights = targets.rows, *map(torch.from_numpy, targets[1:])
        logits, values, action_values = self.heads(network, steps.observations[rows])
        legal = torch.from_numpy(steps.legal[rows, : self.game.actions])
        moves = torch.from_numpy(steps.actions[rows])

        log_policy = masked_log_softmax(logits, legal)
        expected = self.expected_estimates(values)
        gains = advantages(returns, expected, self._offset) if settings.baseline else returns
        errors = {"value_loss": squared_error(values, wanted, unit)}
        if action_values is not None:
            errors["q_loss"] = squared_error(at(action_values, moves), wanted, unit)
        of_policy = policy_gradient_loss(log_policy, moves, gains / unit, settings.entropy)
        losses = of_policy * weights + settings.value_weight * sum(errors.values())
        metrics = {"estimate": returns, "surprise": advantages(returns, expected, 0.0)}
        return losses, metrics | {"entropy": entropy(log_policy.detach()), **errors}

    def expected_estimates(self, values: Tensor) -> Tensor:
        """[B] the baseline: the mean of R, in positions that are worth `values` [B]."""
        return values

    def heads(self, network: Network, observations: Floats) -> Heads:
        """What the network gives, at the precision and the temperature of training."""
        logits, values, *_ = self.predict(network, observations)
        return Heads(logits / self.settings.temperature, values[:, 0])

    def passes(self, count: int) -> list[slice]:
        """`count` positions, in parts that fit in the processor's cache."""
        most = memory.positions_a_pass(self.game, self.settings.network)
        return [slice(first, first + most) for first in range(0, count, most)]

    def playing_threads(self, threads: int) -> int:
        most = self.settings.games // FEWEST_GAMES if self.game.compiled else 1
        return max(1, min(threads, most))

    def play_share(self, share: Shard) -> _Played:
        played = super().play_share(share)
        return played._replace(steps=None) if self.game.compiled else played

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        if game.hidden_information:
            return "it hides information, so a worst case would be one that nobody can find"
        if game.players != 2 or not game.zero_sum:
            return "it needs two players whose returns add up to zero"
        return None

    @classmethod
    def allocations(cls, game: Game, settings: S) -> Iterator[Allocation]:
        yield from super().allocations(game, settings)
        games, playouts = settings.games, settings.playouts
        cure = "Lower games or k." if playouts else "Lower games."
        yield memory.for_whole_games(game, settings.network, cure, games=games, playouts=playouts)

    def state(self) -> Arrays:
        return {**super().state(), "offset": np.array(self._offset)}

    def set_state(self, state: Arrays) -> None:
        super().set_state(state)
        self._offset = state["offset"].item()
