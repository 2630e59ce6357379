"""What a game declares about its board, once it has been checked: neighbours and smaller boards."""

import math
from numbers import Integral
from typing import Any

from sparring.games.game import Game, PythonGame
from sparring.games.hosting.blame import GameError, blaming, listed
from sparring.games.registry import load_game

MOST_STEPS, LONGEST_STEP = 32, 1024


def neighbour_steps(game: Game) -> list[tuple[int, int]]:
    """The steps (down, across) from a cell to those that touch it, each once.

    Cells touch each other, so a step's opposite counts too.
    """
    declared = listed(game, "neighbour_steps")
    for step in declared:
        if not _is_step(step):
            fault = f"neighbour_steps gives {step!r:.60}, and not a pair of integers such as (0, 1)"
            raise GameError("bad-answer", f"{fault}, none beyond {LONGEST_STEP:,}.")
    both_ways = [(sign * int(a), sign * int(b)) for sign in (1, -1) for a, b in declared]
    steps = [step for step in dict.fromkeys(both_ways) if step != (0, 0)]
    if len(steps) > MOST_STEPS:
        fault = f"neighbour_steps gives {len(steps):,} steps, and the limit is {MOST_STEPS}."
        raise GameError("bad-answer", fault)
    return steps


def _is_step(step: Any) -> bool:
    is_pair = hasattr(step, "__len__") and len(step) == 2
    return is_pair and all(isinstance(n, Integral) and abs(int(n)) <= LONGEST_STEP for n in step)


def smaller_boards(game: Game) -> list[Game]:
    """The same game on each of its smaller boards, the smallest first."""
    with blaming():
        answer: object = game.smaller_board()
    if answer is None:
        return []
    if not isinstance(answer, Game | PythonGame):
        fault = f"smaller_board returns {answer!r:.60}, and not a game or None."
        raise GameError("bad-answer", fault)
    smaller = load_game(answer)
    if difference := _difference(game, smaller):
        raise GameError("bad-answer", f"smaller_board returns a game {difference}.")
    return [*smaller_boards(smaller), smaller]


def _difference(game: Game, smaller: Game) -> str | None:
    """How `smaller` fails to be `game` on a smaller board, if it does."""
    shape, own = tuple(game.observation_shape), tuple(smaller.observation_shape)
    fewer = math.prod(shape[-2:]) - math.prod(own[-2:])
    if len(own) != len(shape) or own[:-2] != shape[:-2] or fewer <= 0:
        return f"whose observation_shape {own} is not {shape} with fewer cells"
    has_cell_moves = game.actions - math.prod(shape[-2:]) in range(3)
    if has_cell_moves and smaller.actions != game.actions - fewer:
        return f"with {fewer} fewer cells, yet {smaller.actions} actions in place of {game.actions}"
    for fact in "players", "zero_sum", "early_rewards", "hidden_information":
        if getattr(smaller, fact) != getattr(game, fact):
            return f"whose `{fact}` differs"
    if neighbour_steps(smaller) != neighbour_steps(game):
        return "with other neighbour_steps"
    return None
