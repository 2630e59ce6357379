"""The one game interface, and the two ways to write it: `Game` and `PythonGame`."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final, TypeVar

from numpy.typing import ArrayLike

from sparring.base.arrays import Array, Floats, Ints

T = TypeVar("T")

CHANCE: Final = -1
"""What `Game.player` returns when dice or cards decide the next move."""

FINISHED: Final = -2
"""What `Game.player` returns when the game is over."""

WIN: Final = 1 << 15
"""For `Game.score_bounds`: a win in n moves scores `WIN - n`, a loss `n - WIN`, and a draw 0."""

Cell = tuple[int, int]
"""A row and a column of the observation's planes."""


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A rearrangement of observations and actions that leaves the game the same."""

    observation: Ints
    """Entry i of the flat observation moves to entry `observation[i]`."""

    actions: Ints
    """Action a becomes `actions[a]`."""

    start: Ints | None = None
    """The image of the first state, if that differs from it: the colours exchanged, say."""


@dataclass(frozen=True)
class Source:
    """The file that a user's game came from."""

    path: Path
    """Absolute."""

    sha256: str
    """A hash of the file and of the modules beside it that it imports, wherever they lie."""

    files: tuple[tuple[str, str], ...]
    """The hash of each: the file's under "", and a module's under its path from the folder."""


class Facts:
    """What a game declares about itself, whichever way its rules are written.

    Arguments of `__init__` that have defaults are the game's parameters, as in `hex:size=9`.
    """

    name: str
    """What users call the game."""

    version: int = 1
    """Raise it when the rules, the actions or the observation change: agents depend on them."""

    players: int = 2

    actions: int
    """Players' moves are numbered from 0 to `actions - 1`."""

    outcomes: int = 0
    """Chance's moves are numbered from 0 to `outcomes - 1`. Zero means that there is no chance."""

    longest: int
    """The most moves in a game, chance's included. A game that gets this far is over."""

    observation_shape: tuple[int, ...]
    """For a board, (planes, rows, columns)."""

    observation_layout: str = ""
    """What the observation's entries mean, in words. An exported network carries it."""

    min_return: float = -1.0
    max_return: float = 1.0
    """Bounds on the sum of one player's rewards."""

    zero_sum: bool = True
    """Whether the players' returns always add up to zero."""

    early_rewards: bool = False
    """Whether any move but a game's last can give a reward."""

    hidden_information: bool = False
    """Whether a state holds something that the player to move may not know."""

    deducible: bool = False
    """Whether players may work out more than they observe: from their legal moves, or even all that
    is hidden. The check then takes neither for a fault."""

    quick_wins: bool = True
    """Whether perfect play also means winning quickest and losing slowest: in a duel, or in a
    puzzle for one player that is just won or lost."""

    def symmetries(self) -> Sequence[Symmetry]:
        """The symmetries other than the identity."""
        return ()

    def neighbour_steps(self) -> Sequence[tuple[int, int]]:
        """On a board: the steps (down, across) from a cell to those that touch it.

        The deep network looks along them, and takes like cells that they join for a chain.
        """
        return (0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)

    def move_cells(self) -> Sequence[tuple[Cell | None, Cell | None] | None]:
        """Where pieces move: for each action, the cell that it leaves and the one that it reaches.

        A piece that enters or leaves the board has `None` for one, and a pass is just `None`.
        Networks score moves from these cells, and on the play page a person points at them.
        """
        return ()

    def home_edges(self) -> Sequence[str]:
        """The edge of the board at which each seat sits: `top`, `bottom`, `left` or `right`.

        The board is then turned for the mover. So `observe` should not turn it, but should fill
        a plane with the seat.
        """
        return ()

    def cell_labels(self) -> Sequence[Sequence[str]]:
        """What people call the cells, row by row, for the play page. An unused cell has `""`."""
        return ()

    def smaller_board(self) -> "Game | PythonGame | None":
        """The same game on the next smaller board that is worth learning on first, if any."""
        return None

    def relations(self) -> Sequence[Sequence[int]]:
        """[P, P] 1 for oneself and allies, -1 for opponents (by default, all others), or else 0."""
        seats = range(self.players)
        return [[1 if seat == other else -1 for other in seats] for seat in seats]

    def move_names(self) -> Sequence[str]:
        """A name for each action, with no space or comma in it."""
        return [str(action) for action in range(self.actions)]

    def outcome_names(self) -> Sequence[str]:
        """A name for each of chance's moves."""
        return [str(outcome) for outcome in range(self.outcomes)]

    def name_move(self, state: Any, action: int) -> str | None:
        """What people call a legal move, a seat's or chance's, if that depends on the state.

        It is shown in place of the move's fixed name, and either may be typed.
        """
        return None


class Game(Facts, ABC):
    """The rules of a game, compiled. `PythonGame` is the easier and slower way to write them.

    A state is a fixed-size row of integers. Numba compiles `player`, `legal`, `step` and
    `observe`, with the functions and methods that they call. In them, the game's attributes and
    the module's globals are constants. The other methods are ordinary Python.
    """

    compiled: bool = True
    """False where the rules run in Python. They then hold the GIL, so threads only slow them."""

    designs_sequences: bool = False
    """Whether a game spells a sequence for a score, each symbol chosen and then landed by chance.
    Many good sequences are then wanted, and not the one best."""

    source: Source | None = None
    """Set by `load_game` for a game from a file."""

    arranged: bool = False
    """Whether its observation is another library's, which Sparring has laid out as a board."""

    _spec: str = ""

    @abstractmethod
    def start(self) -> Sequence[int] | Ints:
        """The first state."""

    @abstractmethod
    def player(self, state: Ints) -> int:
        """The seat to move, from 0; or `CHANCE`; or `FINISHED`."""

    @abstractmethod
    def legal(self, state: Ints, mask: Floats) -> None:
        """Set `mask`, zeros so far, to 1 at legal moves, or to chance's probabilities."""

    @abstractmethod
    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        """Play a legal move on `state`, which is a copy. Set `rewards`, zeros so far, by seat."""

    @abstractmethod
    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        """Write what `seat` may know to `out`, which arrives as zeros in `observation_shape`."""

    def information_key(self, state: Ints, seat: int) -> int:
        """With hidden information: a number for all that `seat` has seen and done so far.

        It is compiled if it can be. Agents store it, so it must be the same in every process.
        """
        raise NotImplementedError

    def picture(self, state: Ints) -> str:
        """The state as text."""
        return " ".join(map(str, state))

    def picture_for(self, state: Ints, seat: int) -> str | None:
        """With hidden information: what `seat` may know, as text. `None` shows its observation."""
        return None

    def winners(self, state: Ints, returns: Floats) -> list[int]:
        """The seats that won a finished game, for telling people: none in a draw."""
        best = [seat for seat in range(self.players) if returns[seat] == returns.max()]
        return best if len(best) < self.players else []

    def rank_moves(self, state: Ints, mask: Floats) -> None:
        """A compiled hint that speeds up the solver: like `legal`, but higher for better moves.

        Any positive numbers will do. A move may be left at zero if it is certainly no better than
        one that is marked.
        """
        raise NotImplementedError

    def score_bounds(self, state: Ints) -> tuple[int, int]:
        """A compiled hint that speeds up the solver: the least and most that the mover can score.

        Scores are in terms of `WIN` in a duel with `quick_wins`, and otherwise the rewards to come.
        """
        raise NotImplementedError

    def estimate(self, state: Ints, seat: int) -> float:
        """A compiled guess at the rewards still to come to `seat`, for the `alphabeta` agent."""
        raise NotImplementedError

    def usual_score(self, length: int) -> int:
        """Where players have a custom for it: the score of winning a game of `length` moves."""
        raise NotImplementedError

    def kept_data(self) -> Mapping[str, Array]:
        """What a run must keep, beside the spec, to make this game again. See `DataFile`."""
        return {}

    @property
    def spec(self) -> str:
        """The name and parameters from which `load_game` makes this game."""
        return self._spec or self.name

    @property
    def width(self) -> int:
        """The length of a mask: room for every action and every outcome."""
        return max(self.actions, self.outcomes)

    @property
    def is_duel(self) -> bool:
        """Whether two players, with no chance and nothing hidden, play only for the result."""
        plain = not (self.outcomes or self.hidden_information or self.early_rewards)
        return plain and self.players == 2 and self.zero_sum

    def __repr__(self) -> str:
        return f"<game {self.spec}>"

    @functools.cached_property
    def _derived(self) -> dict[str, Any]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        """A copy derives its own: it may be changed, or be in a process with other addresses."""
        return {name: value for name, value in vars(self).items() if name != "_derived"}


def derived(game: Game, name: str, make: Callable[[Game], T]) -> T:
    """What is worked out once from a game and lives as long as it, such as its compiled rules."""
    if name not in game._derived:
        game._derived[name] = make(game)
    return game._derived[name]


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
