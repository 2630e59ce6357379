"""What methods share that keep a number for every move at every information set."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from sparring.agents import Agent
from sparring.agents.tabular import Table, TabularAgent
from sparring.base.arrays import Doubles
from sparring.base.errors import InputError
from sparring.exact.tree import NoTreeError, game_tree
from sparring.exact.tree.building import expected_rewards
from sparring.games import Game
from sparring.games.conformance import require_sound
from sparring.learning.method import FEW_STEPS, Arrays, Method, S


class TabularMethod(Method[S]):
    """A step is one iteration over the game's whole tree. No games are played."""

    no_workers = "it walks the game's tree, and plays no games"

    def __init__(self, game: Game, settings: S, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.tree = game_tree(game)

    @abstractmethod
    def strategy(self) -> Doubles:
        """[S] the policy that the method stands by."""

    @abstractmethod
    def start_from(self, policy: Doubles) -> None:
        """Begin with `policy` [S] in place of uniform play."""

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        if game.source:  # A user's faulty rules must not be walked.
            require_sound(game)
        try:
            game_tree(game)
        except NoTreeError as error:
            return error.reason
        return None

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        return ()

    def finish_play(self) -> Mapping[str, float]:
        return {}

    def weights(self) -> Arrays:
        table = self._table()
        return vars(table) | {"values": expected_rewards(self.tree, table.policy)}

    def set_weights(self, weights: Arrays) -> None:
        table = Table(**weights)
        if not table.covers(self.tree):
            raise InputError(
                f"The strategy is for other information sets than those of {self.game.spec}. "
                "Undo any change to its rules or information keys, or train again."
            )
        self.start_from(table.policy)

    def has_hardly_begun(self, steps: int, metrics: Mapping[str, float]) -> bool:
        return steps < FEW_STEPS

    def advice(self, metrics: Mapping[str, float]) -> str:
        return "the method is sure to near an equilibrium only in zero-sum games for two"

    def agent(self, threads: int) -> Agent:
        return TabularAgent(self.game, self.name, self._table())

    @classmethod
    def load_agent(
        cls, game: Game, settings: S, weights: Arrays, *, name: str, sims: int | None, threads: int
    ) -> Agent:
        """The stored table alone plays, so the game's tree is not built."""
        cls.refuse_search(sims)
        return TabularAgent(game, name, Table(**weights))

    def _table(self) -> Table:
        return Table(self.tree.keys, self.tree.form.starts, self.strategy())
