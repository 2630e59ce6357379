"""The Bellman equations of an alternating Markov game, and five ways to solve them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sparring.base.arrays import Doubles, Ints
from sparring.base.errors import InputError, quoted
from sparring.exact.markov.tables import SLACK, Tables, from_arrays, from_rules, numbers
from sparring.exact.solver.limits import Deadline, NotSolvedError, require_time
from sparring.games import Game, Positions, load_game

PRECISION, TIE = 1e-14, 1e-11
"""As shares of the largest value: a sweep's change that ends iteration, and a gain too small to
change a move for."""

MOST_DENSE = 500
"""States. Up to here a policy's values come from one linear system, and beyond from sweeps."""

MAXIMISER, MINIMISER = 0, 1


@dataclass(frozen=True, eq=False)
class MarkovSolution:
    values: Doubles
    """[S] for the maximiser. Optimal, unless there is a `period`."""

    policy: Ints
    """[S] the action of whoever moves in each state; -1 where there is none."""

    iterations: int

    period: int | None = None
    """If the iteration cycles: after how many iterations the same policies come back."""

    history: tuple[Doubles, ...] = ()
    """From policy iteration: the values at the start, and after each iteration."""

    @property
    def converged(self) -> bool:
        return self.period is None


class MarkovGame:
    """Each state belongs to player 0, who maximises the discounted rewards, or 1, who minimises.

    A policy covers both players' states: an action for each [S], or probabilities [S, A].

    Args:
        transitions: [S, A, S] the probability of each next state.
        rewards: [S, A] or [S, A, S], for player 0.
        players: [S] who moves.
        legal: [S, A], by default all. The game ends in a state with no legal action, or whose
            actions all stay there and pay nothing.
    """

    positions: Positions | None = None
    """With `from_game`: each state's position."""

    def __init__(
        self,
        transitions: ArrayLike,
        rewards: ArrayLike,
        players: ArrayLike,
        discount: float,
        legal: ArrayLike | None = None,
    ) -> None:
        self._take(from_arrays(transitions, rewards, players, discount, legal))

    @classmethod
    def from_game(cls, game: Game | str, discount: float = 1.0, *, seconds: float = 60.0) -> Self:
        """Every unfinished position of a small game, the first as state 0, or `NotSolvedError`.

        Where chance moves, a state has the one action 0, and no discount.
        """
        game, made = load_game(game), cls.__new__(cls)
        tables, states = from_rules(game, discount, _deadline(seconds))
        made._take(tables)
        made.positions = Positions.from_states(game, states)
        return made

    def _take(self, tables: Tables) -> None:
        self._signs, self._legal, self._rewards, self._onward = tables
        self._states, self._actions = tables.legal.nonzero()
        # Inside, a policy is a move for each state that has one: an index into the M moves.
        self._live, self._firsts, self._places = np.unique(
            self._states, return_index=True, return_inverse=True
        )

    def evaluate(self, policy: ArrayLike, *, seconds: float = 60.0) -> Doubles:
        """[S] the values when both players follow `policy`: Eq. 5."""
        probs, count = self._probs(policy), len(self._signs)
        moves = sparse.csr_array(
            (probs, (self._states, np.arange(len(probs)))), (count, len(probs))
        )
        mixed, rewards = moves[self._live], np.add.reduceat(probs * self._rewards, self._firsts)
        return self._solve(rewards, mixed @ self._onward, _deadline(seconds))

    def action_values(self, values: ArrayLike) -> Doubles:
        """[S, A] each move's reward plus the discounted `values` after it (Eq. 6), or NaN."""
        table = np.full(self._legal.shape, np.nan)
        table[self._legal] = self._back_up(numbers(values, "values", self._signs.shape))
        return table

    def best_response(self, policy: ArrayLike, player: int, *, seconds: float = 60.0) -> Ints:
        """[S] a `policy` of single actions, with `player`'s part changed to the best: Eq. 7."""
        if player not in (MAXIMISER, MINIMISER):
            raise InputError(f"There is no player {quoted(player)}. Give 0 or 1.")
        return self._as_actions(self._respond(self._moves(policy), player, _deadline(seconds)))

    def value_iteration(self, *, seconds: float = 60.0) -> MarkovSolution:
        """Apply the optimal Bellman equation, Eq. 8, until it changes nothing."""
        signs, live = self._signs[self._states], self._signs[self._live]
        values, sweeps = self._settle(
            lambda v: live * np.maximum.reduceat(signs * self._back_up(v), self._firsts),
            _deadline(seconds),
        )
        return MarkovSolution(values, self._as_actions(self._greedy(self._firsts, values)), sweeps)

    def policy_iteration(
        self, form: int = 3, start: ArrayLike | None = None, *, seconds: float = 60.0
    ) -> MarkovSolution:
        """Improve both players' actions until they stay the same, or come round again.

        Args:
            form: 1, each in turn plays a best response; 2, both turn greedy at once; 3, the
                maximiser turns greedy and the minimiser plays a best response; 4, the reverse.
                Only 3 and 4 are sure to converge.
            start: an action for each state; by default the first legal one.
        """
        if form not in (1, 2, 3, 4):
            raise InputError(f"Policy iteration has no form {quoted(form)}. Give 1, 2, 3 or 4.")
        deadline, moves = _deadline(seconds), self._firsts if start is None else self._moves(start)
        seen: dict[bytes, int] = {}
        history = [self._values(moves, deadline)]
        while (key := moves.tobytes()) not in seen:
            seen[key] = len(seen)
            moves = self._improve(int(form), moves, history[-1], deadline)
            history.append(self._values(moves, deadline))
        period = len(seen) - seen[key]
        policy, cycle = self._as_actions(moves), period if period > 1 else None
        return MarkovSolution(history[-1], policy, len(seen), cycle, tuple(history))

    def _improve(self, form: int, moves: Ints, values: Doubles, deadline: Deadline) -> Ints:
        """One iteration of Algo.1 to Algo.4 of Gao et al. 2018."""
        if form == 1:
            return self._respond(self._respond(moves, MINIMISER, deadline), MAXIMISER, deadline)
        if form == 2:
            return self._greedy(moves, values)
        greedy = MAXIMISER if form == 3 else MINIMISER
        return self._respond(self._greedy(moves, values, greedy), 1 - greedy, deadline)

    def _respond(self, moves: Ints, player: int, deadline: Deadline) -> Ints:
        """With the other's moves fixed it is an MDP, which Howard's policy iteration solves."""
        while True:
            better = self._greedy(moves, self._values(moves, deadline), player)
            if (better == moves).all():
                return moves
            moves = better

    def _greedy(self, moves: Ints, values: Doubles, player: int | None = None) -> Ints:
        """The best moves by `values`, for one player or both. A move that is as good stays."""
        worth = self._signs[self._states] * self._back_up(values)
        best = np.maximum.reduceat(worth, self._firsts)
        candidates = np.where(worth == best[self._places], np.arange(len(worth)), len(worth))
        changes = best > worth[moves] + TIE * abs(worth).max(initial=0)
        if player is not None:
            changes &= self._signs[self._live] == 1 - 2 * player
        return np.where(changes, np.minimum.reduceat(candidates, self._firsts), moves)

    def _back_up(self, values: Doubles) -> Doubles:
        return self._rewards + self._onward @ values

    def _values(self, moves: Ints, deadline: Deadline) -> Doubles:
        return self._solve(self._rewards[moves], self._onward[moves], deadline)

    def _solve(self, rewards: Doubles, onward: sparse.csr_array, deadline: Deadline) -> Doubles:
        """[S] v = rewards + onward v, from a row for each state that has a move."""
        if len(self._signs) > MOST_DENSE:
            return self._settle(lambda values: rewards + onward @ values, deadline)[0]
        _check(deadline)
        values, among = np.zeros(len(self._signs)), onward.toarray()[:, self._live]
        values[self._live] = np.linalg.solve(np.eye(len(among)) - among, rewards)
        return values

    def _settle(
        self, sweep: Callable[[Doubles], Doubles], deadline: Deadline
    ) -> tuple[Doubles, int]:
        """Sweep until nothing changes. Returns the values, and how many sweeps that took."""
        values, sweeps = np.zeros(len(self._signs)), 0
        while True:
            _check(deadline)
            before, values[self._live], sweeps = values.copy(), sweep(values), sweeps + 1
            if abs(values - before).max() <= PRECISION * abs(values).max():
                return values, sweeps

    def _probs(self, policy: ArrayLike) -> Doubles:
        """[M] the probability of each move in its state."""
        table = numbers(policy, "policy", self._signs.shape, self._legal.shape)
        if table.ndim == 1:
            return np.bincount(self._moves(table), minlength=len(self._states)).astype(np.float64)
        sums = np.add.reduceat(probs := table[self._legal], self._firsts)
        wrong = (abs(sums - 1) > SLACK) | (np.minimum.reduceat(probs, self._firsts) < 0)
        if wrong.any():
            raise InputError(
                f"The policy is no distribution over the legal actions of state "
                f"{self._live[wrong][0]}. Give them probabilities that sum to 1."
            )
        return probs / sums[self._places]

    def _moves(self, policy: ArrayLike) -> Ints:
        actions = numbers(policy, "policy", self._signs.shape)
        moves = np.flatnonzero(self._actions == actions[self._states])
        if len(missing := np.setdiff1d(self._live, self._states[moves])):
            state = missing[0]
            raise InputError(
                f"Action {actions[state]:g} is not legal in state {state}. "
                f"Choose from {self._legal[state].nonzero()[0].tolist()}."
            )
        return moves

    def _as_actions(self, moves: Ints) -> Ints:
        policy = np.full(len(self._signs), -1)
        policy[self._live] = self._actions[moves]
        return policy


def _deadline(seconds: float) -> Deadline:
    require_time(seconds)
    return Deadline(seconds)


def _check(deadline: Deadline) -> None:
    if deadline.left <= 0:
        raise NotSolvedError(
            f"The values did not settle within {deadline.seconds:g} s. "
            "Allow more seconds, or lower the discount."
        )
