"""One game so far, as the positions that the page can show."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final, Self

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games import Game, Positions
from sparring.games.notation import Notation

PERSON: Final = "a person"

LONGEST_VARIATION: Final = 8
"""Moves in a line that might have been played."""


@dataclass(frozen=True)
class Move:
    player: int
    """A seat, or `CHANCE`."""

    action: int
    name: str

    by: str = ""
    """The name of the agent that chose it, or `PERSON`, if that is known."""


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
    notation: Notation

    only_seat: int | None = None
    """If set, only this seat's moves make steps, which hides even how many others were made."""

    steps: list[Step] = field(default_factory=list)
    actions: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.steps = self.steps or [Step.at(Positions.start(self.game), None)]

    @property
    def game(self) -> Game:
        return self.notation.game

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

    def legal_names(self, at: int = -1) -> dict[int, str]:
        return self.notation.legal_names(self.position(at))

    def may_study(self, at: int, seat: int) -> bool:
        """Whether `seat` may be told a step's legal moves, and what an agent makes of it."""
        player = self.steps[at].player
        return player == seat or (player >= 0 and not self.game.hidden_information)

    def copy(self, until: int = -1) -> Self:
        """The line up to a step, which it includes."""
        steps = self.steps[: until % len(self.steps) + 1]
        return type(self)(self.notation, self.only_seat, steps, self.actions[: steps[-1].length])

    def play(self, *actions: int, by: Mapping[int, str] | None = None) -> None:
        """`by` tells who moves for each seat."""
        position = self.position()
        for action in actions:
            name = self.notation.legal_names(position)[action]
            move = Move(self.player, action, name, (by or {}).get(self.player, ""))
            position.play([action])
            self.actions.append(action)
            if self.only_seat in (None, move.player):
                self.steps.append(Step.at(position, move))
            else:
                self.steps[-1] = Step.at(position, self.steps[-1].move)
