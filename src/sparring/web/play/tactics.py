"""What no person would overlook, though a short search among hundreds of moves can."""

import dataclasses

import numpy as np

from sparring.agents.agent import Thoughts
from sparring.base.arrays import Bools, Ints
from sparring.games import Positions


def with_tactics(thoughts: Thoughts, position: Positions) -> Thoughts:
    """Thoughts about one position, made to take a win in one move, and to allow none."""
    seat, best = int(position.players[0]), int(thoughts.best[0])
    actions, after = _children(position)
    if len(wins := actions[_has_won(after, seat)]):
        choice = best if best in wins else wins[0]
    else:
        liked = np.lexsort((-thoughts.policy[0, actions], actions != best))
        choice = next((actions[row] for row in liked if not _is_lost(after[row], seat)), best)
    if choice == best:
        return thoughts
    policy = np.zeros_like(thoughts.policy)
    policy[0, choice] = 1
    return dataclasses.replace(thoughts, policy=policy, best=np.array([choice]))


def _children(position: Positions) -> tuple[Ints, Positions]:
    actions = np.flatnonzero(position.legal()[0])
    after = position[[0] * len(actions)]
    after.play(actions)
    return actions, after


def _has_won(games: Positions, seat: int) -> Bools:
    return games.finished & np.isclose(games.returns[:, seat], games.game.max_return)


def _is_lost(position: Positions, seat: int) -> bool:
    """Whether another player can end the game now, with their best return and the seat's worst."""
    if (mover := int(position.players[0])) < 0 or mover == seat:
        return False
    after = _children(position)[1]
    is_worst = np.isclose(after.returns[:, seat], position.game.min_return)
    return bool((_has_won(after, mover) & is_worst).any())
