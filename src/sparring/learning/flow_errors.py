"""How far learned flows are from the exact ones, in games that are small enough to tell."""

import contextlib
import time
from collections.abc import Callable, Collection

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
    """Measures at the start of a run, and then some forty times, if the game can be solved.

    Compiled rules soon fill the memory for that. Rules in Python could use up a short run's budget,
    so they get a brief try at first, and a full one once the run has lasted ten times as long.
    """

    def __init__(
        self,
        game: Game,
        rewards: FlowRewards,
        read: Reader,
        opponent: Callable[[Positions], Floats] | None = None,
        seats: Collection[int] | None = None,
    ) -> None:
        self._game, self._rewards, self._read = game, rewards, read
        self._opponent, self._seats = opponent, seats
        self._tries = [SECONDS] if game.compiled else [SECONDS / 16, SECONDS]
        self._errors: FlowErrors | None = None
        self._due = self._next_try = 0.0

    def metrics(self, progress: float) -> dict[str, float]:
        """The errors if it is time for them, with `progress` of the budget spent."""
        if not self._errors and self._tries and time.monotonic() >= self._next_try:
            start, deadline = Positions.start(self._game), Deadline(self._tries.pop(0))
            with contextlib.suppress(NotSolvedError):
                exact = solve_flows(start, self._rewards, deadline, self._opponent, MEGABYTES)
                self._errors = FlowErrors(exact, self._seats)
            self._next_try = time.monotonic() + 10 * SECONDS
        if not self._errors or progress < self._due:
            return {}
        self._due = (progress // 0.0245 + 1) * 0.0245
        return self._errors.measure(self._read)
