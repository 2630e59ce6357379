"""OpenSpiel's games: `openspiel:NAME(key=value,...)`."""

import contextlib
import os
import re
import struct
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparring.base.arrays import Floats
from sparring.base.errors import InputError, quoted, unknown
from sparring.base.extras import needing
from sparring.games.cells import declared_cells, moved_actions
from sparring.games.game import CHANCE, FINISHED, Cell, PythonGame, Symmetry
from sparring.games.hosting.openspiel_boards import NEIGHBOURS, Board, board_of

with needing("open-spiel>=2.0", "An OpenSpiel game"):
    import open_spiel.python.games  # noqa: F401  It registers those that are written in Python.
    import pyspiel

State = tuple[Any, tuple[int, ...]]
"""OpenSpiel's state and, where all move at once, the moves of the seats that have chosen."""

Type = pyspiel.GameType


class OpenSpielGame(PythonGame):
    """Moves keep OpenSpiel's numbers and names. Simultaneous moves are hidden turns, in seat order.

    Observed: OpenSpiel's tensor, then a plane or an entry for each seat but the first, set for the
    observer's. Many tensors do not otherwise say whose turn it is.
    """

    def __init__(self, text: str, *, arranged: bool = True) -> None:
        """With `arranged`, a game that has a `Board` is observed as that lays it out."""
        self.game = game = _load(text)
        kind = game.get_type()
        self.name = "openspiel:" + str(game).removesuffix("()")
        if reason := _unsupported(game):
            raise InputError(f"{self.name} is not supported: {reason}. Choose another game.")
        at_once = kind.dynamics == Type.Dynamics.SIMULTANEOUS
        self.players = game.num_players()
        self.actions, self.outcomes = game.num_distinct_actions(), game.max_chance_outcomes()
        turns = game.max_game_length() * (self.players if at_once else 1)
        # Simultaneous games declare one chance move a turn, but may take several to settle it.
        self.longest = turns + game.max_chance_nodes_in_history() * (4 if at_once else 1)
        self.min_return, self.max_return = game.min_utility(), game.max_utility()
        self.zero_sum = kind.utility == Type.Utility.ZERO_SUM and self.players > 1
        self.early_rewards = kind.reward_model == Type.RewardModel.REWARDS
        hides = kind.information != Type.Information.PERFECT_INFORMATION
        self.hidden_information = hides or (at_once and self.players > 1)
        self._has_keys = kind.provides_information_state_string

        shape = game.observation_tensor_shape() if kind.provides_observation_tensor else []
        is_board = len(shape) == 3 or (len(shape) == 2 and self.players == 1)
        self._recalls = kind.provides_information_state_tensor and (
            not shape or (self.hidden_information and not is_board)
        )
        self._size = (
            game.information_state_tensor_size if self._recalls else game.observation_tensor_size
        )()
        cells = tuple(shape[-2:]) if is_board else ()
        board = board_of(kind.short_name, game.get_parameters()) if arranged else None
        self.arranged, self._board, self._shape = board is not None, board or Board(), shape
        if board:
            planes = board.planes(np.zeros(shape, np.float32))
            self._size, cells = planes.size, planes.shape[1:]
        area = int(np.prod(cells))
        self.observation_shape = (self._size // area + self.players - 1, *cells)
        seats = np.eye(self.players, dtype=np.float32)[:, 1:].repeat(area, axis=1)
        self._blanks = np.pad(seats, ((0, 0), (self._size, 0)))
        """[P, observation size] with only the seat filled in."""

    def neighbour_steps(self) -> Sequence[tuple[int, int]]:
        steps = self._board.neighbours or NEIGHBOURS.get(self.game.get_type().short_name)
        return steps or super().neighbour_steps()

    def home_edges(self) -> Sequence[str]:
        return self._board.edges

    def cell_labels(self) -> list[list[str]]:
        if (label := self._board.label) is None:
            return []
        rows, columns = self.observation_shape[1:]
        return [[label(row, column, rows) for column in range(columns)] for row in range(rows)]

    def move_cells(self) -> list[tuple[Cell, Cell] | None]:
        if not self._board.cell_pattern:
            return []
        labels, start = np.ndenumerate(np.array(self.cell_labels())), self.game.new_initial_state()
        cells = {str(label): (row, column) for (row, column), label in labels}
        names = (start.action_to_string(0, action) for action in range(self.actions))
        return [self._board.cells_in(name, cells) for name in names]

    def symmetries(self) -> list[Symmetry]:
        entries = np.arange(self._blanks.shape[1]).reshape(self.observation_shape)
        cells, symmetries = declared_cells(self) if self._board.symmetries else None, []
        for transform in self._board.symmetries:
            image = np.argsort(transform(entries).ravel())
            actions = (
                self._board.grid_actions(transform)
                if cells is None
                else moved_actions(cells, image)
            )
            symmetries += [] if actions is None else [Symmetry(image, actions)]
        return symmetries

    def name_move(self, state: State, action: int) -> str:
        return state[0].action_to_string(self.player(state), action)

    def smaller_board(self) -> "OpenSpielGame | None":
        """Only the parameters that were given carry over, as the others may follow the size."""
        if (size := self.game.get_parameters().get("board_size", 0)) <= 5:
            return None
        given = pyspiel.game_parameters_from_string(str(self.game))
        try:
            smaller = OpenSpielGame(
                pyspiel.game_parameters_to_string(given | {"board_size": max(5, size - 2)})
            )
        except InputError:  # A handicap or a set-up may need the whole board.
            return None
        shape, own = self.observation_shape, smaller.observation_shape
        return smaller if len(shape) == 3 and own[0] == shape[0] and own < shape else None

    def start(self) -> State:
        return _skipping(self.game.new_initial_state(), ())

    def state_of(self, given: Any) -> State:
        """The state for an OpenSpiel `State` of another program's, which stays untouched."""
        theirs, ours = given.get_game(), self.game.get_parameters()
        differs = any(ours.get(name, it) != it for name, it in theirs.get_parameters().items())
        if differs or theirs.get_type().short_name != self.game.get_type().short_name:
            raise InputError(
                f"That is a state of {theirs}, and not of {self.game}. Use one game, with the same "
                "parameters."
            )
        return _skipping(given.clone(), ())

    def player(self, state: State) -> int:
        mover = state[0].current_player()
        return len(state[1]) if mover == _AT_ONCE else _MOVERS.get(mover, mover)

    def legal(self, state: State) -> list[int] | dict[int, float]:
        mover = self.player(state)
        return (
            dict(state[0].chance_outcomes()) if mover == CHANCE else state[0].legal_actions(mover)
        )

    def step(self, state: State, action: int) -> tuple[State, list[float] | None]:
        before, chosen = state
        if before.is_simultaneous_node():
            after, chosen = _skipping(before, (*chosen, action))
            if len(chosen) < self.players:
                return (before, chosen), None
            after = before.clone()
            after.apply_actions(list(chosen))
        else:
            after = before.child(action)
        rewards = None
        if self.early_rewards:
            rewards = [
                new - old for new, old in zip(after.returns(), before.returns(), strict=True)
            ]
        elif after.is_terminal():
            rewards = after.returns()
        return _skipping(after, ()), rewards

    def observe(self, state: State, seat: int) -> Floats:
        inner, seen = state[0], self._blanks[seat].copy()
        if self.arranged or not inner.is_chance_node():  # Some cannot be observed during a deal.
            tensor = inner.information_state_tensor if self._recalls else inner.observation_tensor
            seen[: self._size] = self._laid_out(tensor(seat), seat)
        return seen.reshape(self.observation_shape)

    def _laid_out(self, tensor: list[float], seat: int) -> ArrayLike:
        numbers = np.frombuffer(struct.pack(f"{len(tensor)}f", *tensor), np.float32)  # Quickest.
        if not self.arranged:
            return numbers
        return self._board.seen_by(numbers.reshape(self._shape), seat).ravel()

    def key(self, state: State) -> None:
        """None: a state's text may leave out what decides the game, such as repetitions."""

    def information_key(self, state: State, seat: int) -> tuple[Any, ...] | None:
        if not self._has_keys:
            return None
        return state[0].information_state_string(seat), state[1][seat : seat + 1]

    def picture(self, state: State) -> str:
        return str(state[0])

    def picture_for(self, state: State, seat: int) -> str | None:
        if state[0].is_chance_node():
            return None
        if self.game.get_type().provides_observation_string:
            return state[0].observation_string(seat)
        return state[0].information_state_string(seat) if self._has_keys else None


_AT_ONCE = int(pyspiel.PlayerId.SIMULTANEOUS)
_MOVERS = {int(pyspiel.PlayerId.CHANCE): CHANCE, int(pyspiel.PlayerId.TERMINAL): FINISHED}


def _skipping(inner: Any, chosen: tuple[int, ...]) -> State:
    """Where all move at once, pass over the next seats that have no move."""
    if inner.is_simultaneous_node():
        while len(chosen) < inner.num_players() and not inner.legal_actions(len(chosen)):
            chosen = (*chosen, pyspiel.INVALID_ACTION)
    return inner, chosen


def _unsupported(game: Any) -> str | None:
    kind = game.get_type()
    if kind.dynamics == Type.Dynamics.MEAN_FIELD:
        return "it is a mean-field game, which has a population and no players"
    if kind.chance_mode == Type.ChanceMode.SAMPLED_STOCHASTIC:
        return "it draws its own random numbers, and does not list chance's outcomes"
    if not (kind.provides_observation_tensor or kind.provides_information_state_tensor):
        return "it has no tensor for a network to observe"
    return None if game.num_distinct_actions() else "its moves have no numbers"


def _load(text: str) -> Any:
    text = re.sub(r"^(\w+)\s*:(.*)", r"\1(\2)", text)  # As our own games take parameters.
    name = text.partition("(")[0].strip()
    if name not in pyspiel.registered_names():
        cure = "Write openspiel:NAME or openspiel:NAME(key=value,...), with OpenSpiel's own name."
        raise unknown("OpenSpiel game", name, pyspiel.registered_names(), cure)
    try:
        with _quietly():
            game = pyspiel.load_game(",".join(part.strip() for part in text.split(",")))
            game.new_initial_state()
    except Exception as error:  # Games that are written in Python raise any kind.
        complaint = " ".join(str(error).split()).rstrip(".")[:500]
        raise InputError(
            f"OpenSpiel cannot load {quoted(text)}: {complaint}. Correct its parameters."
        ) from None
    return game


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """OpenSpiel prints each exception that it raises."""
    saved = os.dup(2)
    try:
        with tempfile.TemporaryFile() as sink:
            os.dup2(sink.fileno(), 2)
            yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
