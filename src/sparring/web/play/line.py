"""One game so far, as the positions that the page can show."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games import CHANCE, Game, Positions


@dataclass(frozen=True)
class Move:
    player: int
    """A seat, or `CHANCE`."""

    action: int

    by: str = ""
    """The name of the agent or person that chose it, if that is known."""


@dataclass(frozen=True, eq=False)
class Step:
    """A position and the move before it. It holds no history, so a long game stays small."""

    move: Move | None
    state: Ints
    player: int
    length: int
    returns: Floats

    @classmethod
    def at(cls, position: Positions, move: Move | None) -> Self:
        player, length = int(position.players[0]), int(position.lengths[0])
        return cls(move, position.states[0].copy(), player, length, position.returns[0].copy())


@dataclass(eq=False)
class Line:
    game: Game

    only_seat: int | None = None
    """If set, only this seat's moves make steps, which hides even how many others were made."""

    steps: list[Step] = field(default_factory=list)
    actions: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.steps = self.steps or [Step.at(Positions.start(self.game), None)]

    @property
    def player(self) -> int:
        return self.steps[-1].player

    def move_to(self, at: int) -> Move:
        """The move that led to a step, which cannot be the first."""
        move = self.steps[at].move
        assert move
        return move

    def position(self, at: int = -1) -> Positions:
        step, moves = self.steps[at], np.zeros((1, self.game.longest), np.int32)
        moves[0, : step.length] = self.actions[: step.length]
        players, lengths = np.array([[step.player], [step.length]], np.int64)
        states, returns = step.state[None].copy(), step.returns[None].copy()
        return Positions(self.game, states, players, lengths, moves, returns)

    def copy(self, until: int = -1) -> Self:
        """The line up to a step, which it includes."""
        steps = self.steps[: until % len(self.steps) + 1]
        return type(self)(self.game, self.only_seat, steps, self.actions[: steps[-1].length])

    def play(self, *actions: int, by: str = "") -> None:
        position = self.position()
        for action in actions:
            move = Move(self.player, action, "" if self.player == CHANCE else by)
            position.play([action])
            self.actions.append(action)
            if self.only_seat in (None, move.player):
                self.steps.append(Step.at(position, move))
            else:
                self.steps[-1] = Step.at(position, self.steps[-1].move)
