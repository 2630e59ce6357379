"""Perft: the number of move sequences of each length, to compare one set of rules with another."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.base.errors import InputError
from sparring.games import rules as call
from sparring.games.game import FINISHED, Game, PythonGame
from sparring.games.positions import NO_MOVE, Positions
from sparring.games.registry import load_game
from sparring.games.rules import Rules, rules_of
from sparring.native import inline, kernel

DEEPEST = 1000

MOST_STEPS = 10**10
"""A count that is estimated to take more steps than this is refused."""


class Stack(NamedTuple):
    """A depth-first walk that can be paused. Each array has a row a ply."""

    states: Ints
    masks: Floats
    next_actions: Ints
    counts: Ints


def perft(game: str | Game | PythonGame, depth: int) -> list[int]:
    """How many move sequences have exactly 1, 2, ..., `depth` moves.

    Chance's moves and passes count as moves. A finished game counts at its own length only.
    """
    game = load_game(game)
    refuse_depth(depth)
    plies = min(depth, game.longest)
    _refuse_endless(game, plies)
    rules = rules_of(game)
    stack = Stack(
        states=np.tile(np.asarray(game.start(), np.int64), (plies, 1)),
        masks=np.zeros((plies, game.width), np.float32),
        next_actions=np.zeros(plies, np.int64),
        counts=np.zeros(depth, np.int64),
    )
    stack.masks[0] = Positions.start(game).legal()[0]
    stack.counts[0] = (stack.masks[0] > 0).sum()
    ply, steps, rewards = 0, 256, np.zeros(game.players, np.float32)
    while ply >= 0 and plies > 1:  # Back to Python several times a second, so that Ctrl-C works.
        began = time.perf_counter()
        ply = _walk(rules, stack, ply, steps, rewards)
        steps *= 2 if time.perf_counter() - began < 0.05 else 1
    return stack.counts.tolist()


def refuse_depth(depth: int) -> None:
    if not 1 <= depth <= DEEPEST:
        raise InputError(f"The perft depth cannot be {depth}. Choose from 1 to {DEEPEST}.")


def estimated_sizes(game: Game, paths: int) -> Iterator[float]:
    """Knuth's estimate of how many move sequences have up to 1, 2, ... moves.

    Along a random path, it multiplies the numbers of legal moves.
    """
    rng, positions = np.random.default_rng(0), Positions.start(game, paths)
    nodes, total = np.ones(paths), 0.0
    while (legal := positions.legal() > 0).any():
        nodes *= legal.sum(axis=1)
        total += nodes.mean()
        yield total
        actions = (legal * (1 + rng.random(legal.shape))).argmax(axis=1)
        positions.play(np.where(legal.any(axis=1), actions, NO_MOVE))


def _refuse_endless(game: Game, plies: int) -> None:
    for ply, steps in zip(range(1, plies), estimated_sizes(game, 64), strict=False):
        if steps > MOST_STEPS:
            raise InputError(
                f"Perft of {game.spec} beyond depth {ply} would take more than "
                f"{MOST_STEPS:,} steps. Choose a depth of {ply} or less."
            )


@inline
def _open(rules: Rules, stack: Stack, ply: int) -> None:
    """Count the moves from the state at `ply`. So the deepest moves need never be played."""
    call.legal(rules, stack.states[ply], stack.masks[ply])
    stack.next_actions[ply] = moves = 0
    for action in range(rules.width):
        moves += stack.masks[ply, action] > 0
    stack.counts[ply] += moves


@kernel
def _walk(rules: Rules, stack: Stack, ply: int, steps: int, rewards: Floats) -> int:
    """Go on from `ply` for some steps. Returns the ply reached, or -1 when all is counted."""
    while ply >= 0 and steps > 0:
        action = stack.next_actions[ply]
        stack.next_actions[ply] += 1
        if action == rules.width:
            ply -= 1
        elif stack.masks[ply, action] > 0:
            steps -= 1
            mover = call.step(rules, stack.states[ply], action, stack.states[ply + 1], rewards)
            if mover != FINISHED:
                _open(rules, stack, ply + 1)
                ply += ply + 2 < len(stack.states)
    return ply
