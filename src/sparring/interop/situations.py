"""A position as another program gives it: the game's own state, or only what the mover sees.

Agents think about rows of integers, and for rules in Python a row is a list of moves from the
start. So such a state becomes the start of a game of its own, and so does an observation.
"""

import contextlib
import functools
import reprlib
import sys
from collections.abc import Iterable, Iterator
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparring.agents import Agent
from sparring.base.arrays import Floats, Ints
from sparring.base.errors import InputError, counted
from sparring.base.specs import checked_options, split_options
from sparring.games import FINISHED, Game, Positions, PythonGame
from sparring.games.game import derived
from sparring.games.hosting.blame import GameError, describe
from sparring.games.hosting.hosted import Hosted
from sparring.games.limits import FACTS, is_state
from sparring.games.notation import Notation

Situation = tuple[Agent, Positions]
"""One position, and the agent in a form that can think about it."""

LARGEST = 1e18
"""A larger number in an observation could overflow in the network."""

_SHORT = reprlib.Repr()
_SHORT.maxlist = _SHORT.maxtuple = 16


def at_state(agent: Agent, state: Any) -> Situation:
    if agent.needs == "moves":
        raise InputError(f"{agent.name} must know how the game has gone. Give it the moves.")
    game = agent.game
    with blaming_state(game, state):
        if isinstance(game, Hosted):
            position = Positions.start(Hosted(own_rules(game), lambda: state))
            agent = agent.in_game(position.game)
        else:
            position = Positions.from_states(game, _checked_row(game, state)[None])
        if position.players[0] >= 0:  # The rules are the only judge of a state.
            position.observe()
            if not position.legal().any():
                raise GameError("bad-state", "It is not finished, yet has no legal move.")
    return agent, position


@contextlib.contextmanager
def blaming_state(game: Game, state: Any) -> Iterator[None]:
    """Where the rules fail on a state that a program has made, or beyond it, suspect that state."""
    try:
        yield
    except GameError as error:
        raise InputError(
            f"{game.name} cannot play from the state {_brief(state)}. {error.fault}\nGive a "
            f"state like its start, {_brief(own_rules(game).start())}; or list the moves so "
            "far, as moves=[...]."
        ) from None


def own_rules(game: Game) -> Any:
    """The object that the game's author wrote.

    Sparring runs a game's file afresh. If the program has also imported it, then its states are
    made of that copy's classes and enumerations, and only that copy's rules know them.
    """
    if not isinstance(game, Hosted):
        return game
    if not game.source:
        return game.rules
    path, name = game.source.path, type(game.rules).__name__
    for module in map(sys.modules.get, (path.stem, f"{path.parent.name}.{path.stem}", "__main__")):
        theirs = getattr(module, name, None)
        if theirs and Path(getattr(module, "__file__", None) or "").resolve() == path:
            return derived(game, f"rules {id(theirs)}", functools.partial(_remade, theirs, path))
    return game.rules


def _remade(kind: type[PythonGame], path: Path, game: Game) -> PythonGame:
    options = split_options(game.spec.removeprefix(str(path))[1:], game.spec)
    options.pop("class", None)
    rules = kind(**checked_options(kind, options, game.name))
    vars(rules)["name"] = game.name
    return rules


def _checked_row(game: Game, state: Any) -> Ints:
    """Compiled code checks no index, so the rules first look at the state uncompiled."""
    size = len(game.start())
    if not is_state(state) or len(state) != size:
        raise GameError("bad-state", f"A state is a flat list of {counted(size, 'integer')}.")
    row = np.array(state).astype(np.int64)
    if not FINISHED <= (mover := _looked_at(game, row)) < game.players:
        raise GameError("bad-seat", f"It has seat {mover} to move, of {game.players} players.")
    return row


def _looked_at(game: Game, row: Ints) -> int:
    try:
        if 0 <= (mover := game.player(row.copy())) < game.players:
            if not type(game).__module__.startswith("sparring."):  # Ours would compile helpers.
                game.legal(row.copy(), np.zeros(game.width, np.float32))
            game.observe(row.copy(), mover, np.zeros(game.observation_shape, np.float32))
    except IndexError as error:
        raise GameError("overrun", describe(error)) from None
    except Exception:  # Python differs from Numba.
        return int(Positions.from_states(game, row[None]).players[0])
    return mover


def at_observation(
    agent: Agent, notation: Notation, observation: ArrayLike, legal: Iterable[Any], seat: int
) -> Situation:
    game = agent.game
    if agent.needs != "observation":
        others = ", with anything in place of what the mover cannot see" * game.hidden_information
        given = "moves" if agent.needs == "moves" else "moves or the state"
        raise InputError(
            f"{agent.name} cannot play from an observation. Give it the {given}{others}."
        )
    if not (_is_number(seat) and 0 <= seat < game.players):
        raise InputError(f"player cannot be {_brief(seat)}. Give 0 to {game.players - 1}.")
    seen = Hosted(_Seen(game, _observed(game, observation), _actions(notation, legal), int(seat)))
    return agent.limited(sims=0).in_game(seen), Positions.start(seen)


class _Seen(PythonGame):
    """A game of one move, in which the mover sees what it was told to."""

    def __init__(self, game: Game, observation: Floats, actions: list[int], seat: int) -> None:
        vars(self).update({fact: getattr(game, fact) for fact in FACTS})
        self._observation, self._actions, self._seat = observation, actions, seat

    def start(self) -> int:
        return self._seat

    def player(self, state: int) -> int:
        return state

    def legal(self, state: int) -> list[int]:
        return self._actions

    def step(self, state: int, action: int) -> tuple[int, None]:
        return FINISHED, None

    def observe(self, state: int, seat: int) -> Floats:
        return self._observation


def _observed(game: Game, observation: ArrayLike) -> Floats:
    shape = tuple(game.observation_shape)
    cure = f"Give what the game's observe does: numbers in the shape {list(shape)}, or flat."
    try:
        numbers = np.asarray(observation)
    except ValueError:  # Rows of different lengths.
        numbers = np.array(None)
    if numbers.dtype.kind not in "biuf" or not (np.abs(numbers) <= LARGEST).all():
        raise InputError(f"The observation cannot be {_brief(observation)}. {cure}")
    if numbers.shape not in (shape, (np.prod(shape),)):
        raise InputError(f"The observation has the shape {list(numbers.shape)}. {cure}")
    return numbers.astype(np.float32).reshape(shape)


def _actions(notation: Notation, legal: Iterable[Any]) -> list[int]:
    """From numbers, fixed names, or a mask."""
    count = notation.game.actions
    cure = f"List the legal moves, by name or as numbers from 0 to {count - 1}."
    is_listed = isinstance(legal, Iterable) and not isinstance(legal, str)
    if not (moves := list(legal) if is_listed else []):
        raise InputError(f"legal cannot be {_brief(legal)}. {cure}")
    if _is_mask(moves, notation.game):
        if not any(moves):
            raise InputError(f"legal is a mask with no move in it. {cure}")
        moves = np.flatnonzero(moves).tolist()
    actions = []
    for move in moves:
        action: Any = notation.fixed_action(move) if isinstance(move, str) else move
        if not (_is_number(action) and 0 <= action < count):
            raise InputError(f"legal cannot hold {_brief(move)}. {cure}")
        actions.append(int(action))
    return actions


def _is_mask(moves: list[Any], game: Game) -> bool:
    """A mask may have room for chance's outcomes. `[0]` and `[0, 1]` are actions' numbers."""
    has_flags = all(np.isscalar(move) and move in (0, 1) for move in moves)
    if not (has_flags and len(moves) in (game.actions, game.width)):
        return False
    return not all(map(_is_number, moves)) or sorted(moves) != list(range(len(moves)))


def _is_number(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _brief(value: Any) -> str:
    text = _SHORT.repr(value)
    return text if len(text) <= 200 else f"{text[:200]}..."
