"""Exact flows: the one solution of an EFlowNet or an AFlowNet, for a game that fits in memory.

Jiralerspong et al. 2024, "Expected flow networks in stochastic environments and two-player zero-sum
games", Eqs. 13 and 14. Each seat i has a flow F_i. Where i moves, it is the sum of the children's
flows, and i's policy is in proportion to them. Elsewhere it is their expectation.

The paper's states are histories. But F_i is the product of what lies behind (the rewards so far,
and 1 / B_i, the branch adjustment so far) and of a factor that depends on the position alone. Here
a *log flow* is the logarithm of that factor, so each position is solved once.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sparring.base.arrays import Array, Doubles, Floats, Ints
from sparring.base.errors import InputError
from sparring.exact.solver.backups import END, Graph
from sparring.exact.solver.graph import MOST_SWEEPS, PRECISION, GraphSolver
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.exact.solver.solver import GRAPH_MEGABYTES
from sparring.games import CHANCE, Game, Positions

BATCH = 4096
"""Positions put to an opponent at once."""


@dataclass(frozen=True)
class FlowRewards:
    """How a game's returns become the positive rewards R that flows add up."""

    scale: float = 0.0
    """R = exp(scale * return): the paper's lambda, Eq. 8."""

    exponent: float | None = None
    """In its place, R = return ** exponent: the paper's beta."""

    branch_adjusted: bool = True
    """Divide R by the number of legal moves at each of the seat's own turns, Eq. 9."""

    def misfit(self, game: Game) -> str | None:
        """Why the game has no such flows, or None if it has."""
        if game.hidden_information:
            return "it hides information, and flows need players who see everything"
        if self.exponent is not None and game.min_return < 0:
            return "its returns can be negative, so a power of them is no reward"
        if self.exponent is not None and game.early_rewards:
            return "it pays before the end, so a power of the return depends on the past"
        return None

    def require_fit(self, game: Game) -> None:
        if reason := self.misfit(game):
            raise InputError(f"{game.spec} has no such flows: {reason}. Choose another game.")

    def logarithms(self, rewards: Floats, ends: Array) -> Doubles:
        """[E, P] what moves add to log R, from their `rewards` [E, P] and which end the game."""
        if self.exponent is None:
            return self.scale * rewards.astype(np.float64)
        with np.errstate(divide="ignore"):
            logs = np.log(np.where(ends[:, None], rewards, 1).astype(np.float64))
        return self.exponent * logs if self.exponent else np.zeros_like(logs)


@dataclass(frozen=True, eq=False)
class Flows:
    """N unfinished positions, chance's included, and the E moves from them. The root is first."""

    game: Game

    states: Ints
    """[N, state size]"""

    movers: Array
    """[N] a seat, or `CHANCE`."""

    log_flows: Doubles
    """[N, P] by seat; -inf where no reward is left to reach."""

    sources: Ints
    targets: Array
    actions: Array
    """[E] each move's position, the next one or `END`, and its number."""

    probs: Doubles
    """[E] the probability of each move: chance's, or that of the mover's policy."""

    def policy(self) -> Doubles:
        """[N, width] `probs` as a table, with zeros at illegal moves."""
        table = np.zeros((len(self.states), self.game.width))
        table[self.sources, self.actions] = self.probs
        return table


def solve_flows(
    root: Positions,
    rewards: FlowRewards,
    deadline: Deadline,
    opponent: Callable[[Positions], Floats] | None = None,
    megabytes: int = GRAPH_MEGABYTES,
) -> Flows:
    """The flows in all that can follow one unfinished position, or `NotSolvedError`.

    Args:
        opponent: gives a fixed policy [B, A]. With it, each seat is an EFlowNet that has this
            opponent in all other seats. Without, the seats play each other: an AFlowNet.
    """
    game = root.game
    rewards.require_fit(game)
    solver = GraphSolver(game, megabytes)
    with deadline.paused():
        solver.explore(root[:0], deadline)  # To compile.
    graph, _ = solver.explore(root, deadline)
    moves = _Moves(graph, rewards)
    fixed = None if opponent is None else _fixed_log_probs(game, graph, moves.sources, opponent)
    log_flows = np.zeros((len(graph.states), game.players))
    # Sweep k solves the positions within k moves of the end. With cycles, it nears the limit.
    for _ in range(MOST_SWEEPS):
        before, (log_flows, probs) = log_flows, moves.back_up(log_flows, fixed)
        if np.allclose(log_flows, before, rtol=PRECISION, atol=PRECISION):
            columns = moves.sources, graph.targets.copy(), graph.actions.copy(), probs
            return Flows(game, graph.states.copy(), graph.movers.copy(), log_flows, *columns)
        deadline.check()
    raise NotSolvedError(
        "The flows do not settle, since play can go round for ever. Put a move count in the "
        "state, and end the game by it."
    )


class _Moves:
    """A graph's edges. Those of one node are neighbours, but the nodes come in any order."""

    def __init__(self, graph: Graph, rewards: FlowRewards) -> None:
        self.nodes = graph.spans[:, 0].argsort()
        self.firsts, counts = graph.spans[self.nodes, 0], np.diff(graph.spans)[:, 0]
        self.sources = np.repeat(self.nodes, counts[self.nodes])
        self.targets, self.movers = graph.targets, graph.movers[self.sources]
        self.log_rewards = rewards.logarithms(graph.rewards, graph.targets == END)
        self.log_counts = np.log(counts[self.sources])
        self.log_own_weights = -self.log_counts * rewards.branch_adjusted
        self.log_chances = self._normalised(np.log(graph.chances.astype(np.float64)))

    def back_up(self, log_flows: Doubles, fixed: Doubles | None) -> tuple[Doubles, Doubles]:
        """Log flows [N, P] from those of the children, and the probability of each move [E]."""
        after = self.log_rewards + np.where(
            self.targets[:, None] == END, 0, log_flows[self.targets]
        )
        own = after[np.arange(len(after)), self.movers.clip(0)]
        log_probs = np.where(self.movers == CHANCE, self.log_chances, self._normalised(own))
        others = log_probs if fixed is None else np.where(self.movers == CHANCE, log_probs, fixed)
        backed_up = np.empty_like(log_flows)
        for seat in range(log_flows.shape[1]):
            weights = np.where(self.movers == seat, self.log_own_weights, others)
            backed_up[:, seat] = self._log_sums(weights + after[:, seat])
        return backed_up, np.exp(log_probs)

    def _log_sums(self, logs: Doubles) -> Doubles:
        """[N] the log of the sum of exp(`logs` [E]) over each node's edges."""
        sums = np.empty(len(self.nodes))
        sums[self.nodes] = np.logaddexp.reduceat(logs, self.firsts)
        return sums

    def _normalised(self, logs: Doubles) -> Doubles:
        """[E] log probabilities in proportion to exp(`logs`); even ones where all are zero."""
        sums = self._log_sums(logs)[self.sources]
        return np.subtract(logs, sums, out=-self.log_counts, where=sums > -np.inf)


def _fixed_log_probs(
    game: Game, graph: Graph, sources: Ints, opponent: Callable[[Positions], Floats]
) -> Doubles:
    """[E] the log probability that the opponent gives each player's move."""
    table, nodes = np.ones((len(graph.states), game.width)), np.flatnonzero(graph.movers >= 0)
    for first in range(0, len(nodes), BATCH):
        some = nodes[first : first + BATCH]
        policy = opponent(Positions.from_states(game, graph.states[some])).astype(np.float64)
        table[some, : game.actions] = policy / policy.sum(axis=1, keepdims=True)
    with np.errstate(divide="ignore"):
        return np.log(table[sources, graph.actions])
