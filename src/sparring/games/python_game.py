"""The easy way to write a game."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from sparring.games.game import Facts


class PythonGame(Facts, ABC):
    """The rules of a game in ordinary Python. A state is any object, and is never changed.

    `load_game` makes a `Game` of it. `observation_shape` may be left out.
    """

    @abstractmethod
    def start(self) -> Any:
        """The first state."""

    @abstractmethod
    def player(self, state: Any) -> int:
        """The seat to move, from 0; or `CHANCE`; or `FINISHED`."""

    @abstractmethod
    def legal(self, state: Any) -> Iterable[int] | Mapping[int, float]:
        """The numbers of the legal moves; for chance, a dict from outcome to probability."""

    @abstractmethod
    def step(self, state: Any, action: int) -> tuple[Any, Sequence[float] | None]:
        """A new state, and a reward for each seat or `None`. `state` must stay as it is."""

    @abstractmethod
    def observe(self, state: Any, seat: int) -> ArrayLike:
        """What `seat` may know, as an array or lists of numbers that always have one shape."""

    def key(self, state: Any) -> Hashable:
        """What is equal in two states only if they are the same position, for the solver.

        A tuple or a frozen dataclass is its own key. For another state, and with `None`, the
        solver works through a position once for every way to reach it.
        """
        return state

    def information_key(self, state: Any, seat: int) -> str | int | tuple[Any, ...] | None:
        """With hidden information: all that `seat` has seen and done so far.

        `None` stands for the seat's own moves and every change in its observation, in order.
        """
        return None

    def picture(self, state: Any) -> str:
        """The state as text."""
        return str(state)

    def picture_for(self, state: Any, seat: int) -> str | None:
        """With hidden information: what `seat` may know, as text. `None` shows its observation."""
        return None
