"""One tab's game. A change is made on a copy, so one that fails leaves the game as it was."""

import copy
from collections.abc import Sequence
from http import HTTPStatus
from typing import Self

import numpy as np

from sparring.agents.agent import draw_moves
from sparring.base.errors import InputError, counted
from sparring.games import CHANCE, FINISHED
from sparring.web.play.boards import Board
from sparring.web.play.line import LONGEST_VARIATION, PERSON, Line
from sparring.web.play.opponents import Opponent
from sparring.web.play.transcripts import Transcript


class RefusalError(InputError):
    """A request that changes nothing. Unlike other errors, its message holds nothing hidden."""

    def __init__(self, message: str, status: HTTPStatus = HTTPStatus.BAD_REQUEST) -> None:
        super().__init__(message)
        self.status = status


class Table:
    """Its `version` counts changes, so that a request about an earlier position can be refused."""

    def __init__(
        self,
        board: Board,
        opponents: Sequence[Opponent],
        rng: np.random.Generator,
        seat: int,
        choices: Sequence[int],
        pasted: Transcript,
    ) -> None:
        """Begin a game, at the end of the `pasted` moves.

        Args:
            seat: the one that the page plays and sees from, counted from 0.
            choices: for each seat, which of `opponents` moves there when the page does not.
        """
        self.board, self.game, self.opponents, self.rng = board, board.game, opponents, rng
        self.seat, self.version = seat, 0
        self.line = Line(board.notation, None if board.turns_are_public else seat)
        self.you: int | None = seat
        """Whose result is the person's. It is nobody's once an agent has moved in their place."""

        self.reseat(seat, choices)
        self.line.play(*pasted.actions, by=pasted.players)
        self.you = pasted.persons_seat(seat)
        self._settle(self.line)

    def duplicate(self) -> Self:
        """The same game, to go its own way. No line is changed once it is a table's."""
        table = copy.copy(self)
        table.rng = self.rng.spawn(1)[0]
        return table

    def require_step(self, at: int | None) -> int:
        """The number of a step; by default the last."""
        last = len(self.line.steps) - 1
        if at is not None and not 0 <= at <= last:
            raise RefusalError(f"The game has no move {at}. Choose from 0 to {last}.")
        return last if at is None else at

    def variation(self, at: int, actions: Sequence[int]) -> Line:
        """The game as it would be, had `actions` followed a step."""
        line = self.line.copy(at)
        for action in actions[:LONGEST_VARIATION]:
            if self.game.hidden_information or action not in line.legal_names():
                raise RefusalError("That line cannot be played from there. Go back to the game.")
            line.play(action)
        return line

    def play(self, move: str) -> None:
        """Make the page's move, given by its name or by the word that the board has for it."""
        self._require_unfinished()
        if self.line.player != self.seat:
            raise RefusalError("It is not your turn. Wait for the agent's move.")
        line = self.line.copy()
        spoken = {self.board.word(line.steps[-1], a): a for a in line.legal_names()}
        if (action := spoken.get(move.strip().lower())) is None:
            try:
                action = self.board.notation.action(move, line.position())
            except InputError as error:
                raise RefusalError(str(error)) from None
        line.play(action, by={self.seat: PERSON})
        self._settle(line)
        self.you = self.seat

    def let_agent_move(self) -> None:
        """Let an agent make the next move, even for the page's own seat, which then watches."""
        self._require_unfinished()
        line, mover = self.line.copy(), self.line.player
        self._move_for(line)
        self._settle(line)
        if mover == self.you:
            self.you = None

    def undo_point(self) -> int | None:
        """The step before this seat's last move, if play can go back to it."""
        steps = [] if self.game.hidden_information else self.line.steps
        own = (n - 1 for n, step in enumerate(steps) if step.move and step.move.player == self.seat)
        return max(own, default=None)

    def undo(self, at: int | None = None) -> None:
        if self.game.hidden_information:
            raise RefusalError("There is no undo in a game that hides information. Play on.")
        if at is None and (at := self.undo_point()) is None:
            raise RefusalError("You have not moved yet, so there is nothing to undo.")
        self._settle(self.line.copy(self.require_step(at)))
        if self.line.player != FINISHED:
            self.you = self.seat

    def reseat(self, seat: int, choices: Sequence[int]) -> None:
        players, offered = self.game.players, len(self.opponents)
        if not 0 <= seat < players:
            raise RefusalError(f"There is no seat {seat}. Choose from 0 to {players - 1}.")
        if len(choices) != players or not all(0 <= choice < offered for choice in choices):
            raise RefusalError(
                f"Choose {counted(players, 'opponent')}, each from 0 to {offered - 1}. "
                "Reload the page if the server was restarted."
            )
        if seat != self.seat and self.game.hidden_information:
            raise RefusalError("Another seat knows what yours may not. Take it in a new game.")
        if seat != self.seat and self.line.player != FINISHED:
            self.you = seat
        self.seat, self.choices = seat, list(choices)
        self.version += 1

    def _require_unfinished(self) -> None:
        if self.line.player == FINISHED:
            raise RefusalError("The game is over. Start a new one.")

    def _move_for(self, line: Line) -> None:
        opponent = self.opponents[self.choices[line.player]]
        line.play(opponent.move(line.position(), self.rng), by={line.player: opponent.agent.name})

    def _settle(self, line: Line) -> None:
        """Play chance and the turns that the page may not see, and make `line` the game."""
        while line.player not in (FINISHED, self.seat):
            if line.player == CHANCE:
                line.play(int(draw_moves(line.position().legal(), self.rng)[0]))
            elif self.board.turns_are_public:
                break
            else:
                self._move_for(line)
        self.line = line
        self.version += 1
