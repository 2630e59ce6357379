"""A game's moves in sparse form, from a user's arrays or from its rules."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from sparring.base.arrays import Bools, Doubles, Ints
from sparring.base.errors import InputError
from sparring.exact.solver.backups import END
from sparring.exact.solver.graph import GraphSolver
from sparring.exact.solver.limits import Deadline
from sparring.games import CHANCE, Game, Positions

SLACK = 1e-5
"""How far from 1 a row's sum may be: enough for float32, or for six decimals."""

MEGABYTES = 512


class Tables(NamedTuple):
    """S states and M legal moves, in order of state. A state with no move is finished."""

    signs: Doubles
    """[S] 1 where the maximiser moves, and -1 where the minimiser does."""

    legal: Bools
    """[S, A]"""

    rewards: Doubles
    """[M] expected, for the maximiser."""

    onward: sparse.csr_array
    """[M, S] the probability of each next state, times the discount."""


def from_arrays(
    transitions: ArrayLike,
    rewards: ArrayLike,
    players: ArrayLike,
    discount: float,
    legal: ArrayLike | None,
) -> Tables:
    discount, probs = _checked_discount(discount), numbers(transitions, "transitions")
    if probs.ndim != 3 or probs.shape[0] != probs.shape[2] or not probs.size:
        raise InputError(
            f"transitions has shape {probs.shape}. Give [states, actions, states]: the probability "
            "of each next state, after each action in each state."
        )
    gains = numbers(rewards, "rewards", probs.shape[:2], probs.shape)
    owners = _flags(players, "players", probs.shape[:1], "0 for the maximiser and 1 for the other")
    allowed = np.ones(probs.shape[:2], np.bool_)
    if legal is not None:
        allowed = _flags(legal, "legal", probs.shape[:2], "1 at legal actions and 0 at the rest")
    _require_distributions(probs, allowed)
    states, moves = allowed.nonzero()[0], probs[allowed]
    moves /= moves.sum(axis=1, keepdims=True)
    expected = gains[allowed] if gains.ndim == 2 else (gains[allowed] * moves).sum(axis=1)
    # The other usual way to write a finished state: all its moves stay put, and pay nothing.
    idle = (moves[np.arange(len(moves)), states] == 1) & (expected == 0)
    going = np.bincount(states, ~idle, len(probs)) > 0
    moves[~going[states]] = 0
    onward = sparse.csr_array(moves * discount)
    return _ending(Tables(1.0 - 2 * owners, allowed, expected, onward), discount, "This game")


def from_rules(game: Game, discount: float, deadline: Deadline) -> tuple[Tables, Ints]:
    """The tables, and each state's position. A turn of chance is a state with one move."""
    discount = _checked_discount(discount)
    if game.players != 2 or not game.zero_sum or game.hidden_information:
        raise InputError(
            f"{game.spec} is no alternating Markov game. Choose one for two players whose returns "
            "add up to zero, with nothing hidden."
        )
    graph, _ = GraphSolver(game, MEGABYTES).explore(Positions.start(game), deadline)
    count, in_order = len(graph.movers), np.argsort(graph.spans[:, 0])
    sources = np.repeat(in_order, np.diff(graph.spans[in_order])[:, 0])
    by_chance = graph.movers[sources] == CHANCE
    actions = np.where(by_chance, 0, graph.actions)
    legal = np.zeros((count, game.actions), np.bool_)
    legal[sources, actions] = True
    _, moves = np.unique(sources * game.actions + actions, return_inverse=True)
    probs = np.where(by_chance, graph.chances, 1).astype(np.float64)
    probs /= np.bincount(moves, probs)[moves]
    rewards = np.bincount(moves, probs * graph.rewards[:, 0]).astype(np.float64)
    on = graph.targets != END
    weights = probs * np.where(by_chance, 1, discount)
    onward = sparse.csr_array((weights[on], (moves[on], graph.targets[on])), (len(rewards), count))
    tables = Tables(np.where(graph.movers == 1, -1.0, 1.0), legal, rewards, onward)
    return _ending(tables, discount, game.spec), graph.states.copy()


def numbers(given: ArrayLike, name: str, *shapes: tuple[int, ...]) -> Doubles:
    """A user's array, if it is finite and has one of the shapes."""
    try:
        array = np.asarray(given, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} is no array. Give numbers, in rows of equal length.") from None
    if shapes and array.shape not in shapes:
        raise InputError(f"{name} has shape {array.shape}. Give {' or '.join(map(str, shapes))}.")
    if not np.isfinite(array).all():
        at = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{name}{at} is {array[*at]}. Give finite numbers.")
    return array


def _flags(given: ArrayLike, name: str, shape: tuple[int, ...], meaning: str) -> Bools:
    array = numbers(given, name, shape)
    if len(others := array[(array != 0) & (array != 1)]):
        raise InputError(f"{name} holds {others[0]:g}. Give {meaning}.")
    return array == 1


def _checked_discount(discount: float) -> float:
    number = float(numbers(discount, "discount", ()))
    if not 0 <= number <= 1:
        raise InputError(f"The discount cannot be {number:g}. Give 0 to 1.")
    return number


def _require_distributions(probs: Doubles, legal: Bools) -> None:
    if len(negative := np.argwhere((probs < 0) & legal[..., None])):
        at = negative[0].tolist()
        raise InputError(f"transitions{at} is {probs[*at]:g}. Give probabilities, from 0 to 1.")
    sums = probs.sum(axis=2)
    if len(wrong := np.argwhere((abs(sums - 1) > SLACK) & legal)):
        state, action = wrong[0].tolist()
        total = sums[state, action]
        cure = "Make each row sum to 1." if total else "If it is no move, say so in legal."
        raise InputError(
            f"The probabilities after action {action} in state {state} sum to "
            f"{total:.7g}, not 1. {cure}"
        )


def _ending(tables: Tables, discount: float, name: str) -> Tables:
    """The tables, if the Bellman equations are sure to have one solution."""
    if discount == 1:
        moves, targets = tables.onward.nonzero()
        sources, count = tables.legal.nonzero()[0][moves], len(tables.signs)
        links = sparse.csr_array((np.ones(len(moves)), (sources, targets)), (count, count))
        _, groups = csgraph.connected_components(links, connection="strong")
        if len(circling := sources[groups[sources] == groups[targets]]):
            raise InputError(
                f"{name} can cycle: play can come back to state {circling[0]}. With a discount of "
                "1 its values may then be infinite or ambiguous. Give a discount below 1."
            )
    return tables
