"""An agent that looks its strategy up."""

import functools
from dataclasses import dataclass

import numpy as np

from sparring.agents.agent import Agent, Thoughts
from sparring.base.arrays import Doubles, Floats, Ints
from sparring.base.errors import InputError
from sparring.exact.tree import Tree
from sparring.games import Game, Positions
from sparring.games.keys import information_keys, keys_need_moves


@dataclass(frozen=True, eq=False)
class Table:
    """A strategy for I information sets, in the layout of `exact.tree`."""

    keys: Ints
    """[I]"""

    starts: Ints
    """[I + 1] where in `policy` each set's legal moves begin."""

    policy: Doubles

    values: Floats | None = None
    """[I, P] the rewards to come, as the mover expects them."""

    def __post_init__(self) -> None:
        sets, moves = self.keys.size, self.policy.size
        whole = self.keys.dtype == self.starts.dtype == np.int64 and self.policy.dtype == np.float64
        shapes = self.keys.shape, self.starts.shape, self.policy.shape
        if not (whole and sets and shapes == ((sets,), (sets + 1,), (moves,))):
            raise ValueError("the strategy's arrays have the wrong shapes or types")
        if self.starts[0] != 1 or self.starts[-1] != moves or (np.diff(self.starts) < 1).any():
            raise ValueError("the strategy's information sets overlap")
        totals = np.add.reduceat(self.policy, np.append(0, self.starts[:-1]))
        if not (np.allclose(totals, 1) and (self.policy >= 0).all()):
            raise ValueError("the strategy's probabilities do not add up to 1")

    def covers(self, tree: Tree) -> bool:
        """Whether `policy` is laid out as the tree's sequences are."""
        same_sets = np.array_equal(self.keys, tree.keys)
        return same_sets and np.array_equal(self.starts, tree.form.starts)


class TabularAgent(Agent):
    """Plays from a table by information set, and so by what its seat may know."""

    def __init__(self, game: Game, name: str, table: Table) -> None:
        super().__init__(game, name)
        if table.values is not None and table.values.shape != (len(table.keys), game.players):
            raise ValueError("the strategy's values have the wrong shape")
        self.table = table
        self.needs = "moves" if keys_need_moves(game) else "state"

    @functools.cached_property
    def _order(self) -> Ints:
        return np.argsort(self.table.keys)

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        table, keys = self.table, information_keys(positions)
        legal = positions.legal()[:, : self.game.actions] > 0
        sets = self._order[np.searchsorted(table.keys, keys, sorter=self._order) % len(table.keys)]
        starts, sizes = table.starts[sets], table.starts[sets + 1] - table.starts[sets]
        if (missing := (table.keys[sets] != keys) | (sizes != legal.sum(axis=1))).any():
            raise InputError(
                f"{self.name} has no strategy after the actions "
                f"{positions.history(int(missing.argmax()))}. The game's rules or information "
                "keys have changed since it was trained. Undo that, or train again."
            )
        policy = np.zeros(legal.shape, np.float32)
        policy[legal] = table.policy[(starts[:, None] + legal.cumsum(axis=1) - 1)[legal]]
        values = None if table.values is None else table.values[sets]
        return Thoughts(policy, policy.argmax(axis=1), values)
