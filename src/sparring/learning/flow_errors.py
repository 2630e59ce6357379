"""How far learned flows are from the exact ones, in games that are small enough to tell."""

from collections.abc import Callable, Collection
from typing import Self

import numpy as np

from sparring.base.arrays import Array, Floats
from sparring.exact.flows import BATCH, FlowRewards, Flows, solve_flows
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.games import Game, Positions

MEGABYTES, SECONDS = 32, 5.0
"""What a run may spend on the exact flows: room for about 150,000 positions."""

MOST_POSITIONS = 2**14
"""The most positions to measure at. In a game with more, they are spread evenly."""

Reader = Callable[[Positions], tuple[Array, Array]]
"""Gives the mover's log flow [B], as `exact.flows` defines it, and policy [B, A]."""


class FlowErrors:
    """The exact flows at some of a game's positions, to compare a network's with."""

    def __init__(self, exact: Flows, seats: Collection[int] | None = None) -> None:
        """Measure at the decisions of `seats`, or of all."""
        game = exact.game
        rows = np.flatnonzero(np.isin(exact.movers, list(seats or range(game.players))))
        rows = rows[np.isfinite(exact.log_flows[rows, exact.movers[rows]])]
        rows = rows[:: -(-len(rows) // MOST_POSITIONS) or 1]
        self.game, self._states = game, exact.states[rows]
        self._log_flows = exact.log_flows[rows, exact.movers[rows]]
        self._policy = exact.policy()[rows, : game.actions]

    @classmethod
    def of(
        cls,
        game: Game,
        rewards: FlowRewards,
        opponent: Callable[[Positions], Floats] | None = None,
        seats: Collection[int] | None = None,
    ) -> Self | None:
        """None if the game cannot be solved in a moment."""
        start = Positions.start(game)
        try:
            return cls(solve_flows(start, rewards, Deadline(SECONDS), opponent, MEGABYTES), seats)
        except NotSolvedError:
            return None

    def measure(self, read: Reader) -> dict[str, float]:
        """Means over the positions.

        `node_flow_error` and `edge_flow_error` are mean absolute errors as in Figure 5 of
        Jiralerspong et al. 2024, but without the branching so far, and as shares of the mean exact
        flow. `policy_error` is the total variation distance.
        """
        if not len(self._states):
            return {}
        parts = (self._states[at : at + BATCH] for at in range(0, len(self._states), BATCH))
        found = [read(Positions.from_states(self.game, states)) for states in parts]
        log_flows, policy = map(np.concatenate, zip(*found, strict=True))
        top = self._log_flows.max()  # Flows can pass any floating-point range.
        flows, exact = (np.exp((logs - top).clip(max=50)) for logs in (log_flows, self._log_flows))
        edges = flows[:, None] * policy - exact[:, None] * self._policy
        return {
            "log_flow_error": float(np.abs(log_flows - self._log_flows).mean()),
            "node_flow_error": float(np.abs(flows - exact).sum() / exact.sum()),
            "edge_flow_error": float(np.abs(edges).sum() / exact.sum()),
            "policy_error": float(np.abs(policy - self._policy).sum(axis=1).mean() / 2),
        }


class ErrorLog:
    """Measures at the start of a run, and then some forty times. It solves when first asked."""

    def __init__(self, solve: Callable[[], FlowErrors | None], read: Reader) -> None:
        self._solve, self._read = solve, read
        self._errors: FlowErrors | None = None
        self._due = 0.0

    def metrics(self, progress: float) -> dict[str, float]:
        """The errors if it is time for them, with `progress` of the budget spent."""
        if progress < self._due:
            return {}
        self._errors = self._errors or self._solve()
        self._due = np.inf if self._errors is None else (progress // 0.0245 + 1) * 0.0245
        return self._errors.measure(self._read) if self._errors else {}
