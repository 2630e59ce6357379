"""A game between a person at the terminal and an agent."""

import sys

import numpy as np

from sparring.agents import Agent
from sparring.agents.agent import choose_moves, draw_moves
from sparring.base.errors import InputError
from sparring.games import CHANCE, Game, Positions
from sparring.games.notation import Notation

HELP = "Type a move, or one of: moves, hint, undo, quit."


def play_in_terminal(agent: Agent, *, seat: int = 1, seed: int | None = None) -> None:
    """Play one game, with the agent in every seat but `seat`, which counts from 1."""
    game = agent.game
    require_seat(game, seat)
    print(f"You are player {seat} in {game.spec}, against {agent.name}. {HELP}")
    _Table(agent, seat - 1, np.random.default_rng(seed)).play()


def require_seat(game: Game, seat: int) -> None:
    """`seat` counts from 1."""
    if not 1 <= seat <= game.players:
        raise InputError(f"{game.spec} has no seat {seat}. Choose from 1 to {game.players}.")


class _Table:
    def __init__(self, agent: Agent, seat: int, rng: np.random.Generator) -> None:
        self.agent, self.seat, self.rng = agent, seat, rng
        self.notation = Notation(agent.game)
        self.position = Positions.start(agent.game)
        self.open = not agent.game.hidden_information
        """If not, no move is ever told: the person learns only what their seat's picture shows."""
        self.earlier: list[Positions] = []
        """The position before each of the person's moves."""

    def play(self) -> None:
        while not self.position.finished[0]:
            if self.position.players[0] != self.seat:
                self._move_for_other()
                continue
            self._draw()
            if not self._ask():
                moves = f" Moves: {self._history()}" if self.open else ""
                print(f"Left unfinished.{moves}")
                return
        self._draw()
        returns = self.position.returns[0]
        print(f"{self._verdict()} Returns: {' '.join(f'{r:g}' for r in returns)}.")
        if self.open:
            print(f"Moves: {self._history()}")

    def _move_for_other(self) -> None:
        player = int(self.position.players[0])
        if player == CHANCE:
            who, action = "Chance", int(draw_moves(self.position.legal(), self.rng)[0])
        else:
            who, action = f"Player {player + 1}", self._agents_move()
        if self.open:
            print(f"{who} plays {self.notation.legal_names(self.position)[action]}.")
        self.position.play([action])

    def _ask(self) -> bool:
        """Read lines until the position changes. Returns False if the person leaves."""
        legal = self.notation.legal_names(self.position)
        while True:
            print("Your move: ", end="", flush=True)
            line = sys.stdin.readline(10_000)
            if not sys.stdin.isatty() or not line:
                print()
            word = line.strip().strip("\ufeff").lower()
            command = None if word in map(str.lower, legal.values()) else word
            if not line or command in ("quit", "exit", "q"):
                return False
            if command == "undo" and self.earlier and self.open:
                self.position = self.earlier.pop()
                return True
            if command == "undo" and not self.open:
                print("There is no undo in a game that hides information.")
            elif command == "undo":
                print("You have not moved yet.")
            elif command == "hint":
                print(f"It would play {legal[self._agents_move()]}.")
            elif command in ("moves", "help", "?", ""):
                print(f"Legal moves: {' '.join(legal.values())}\n{HELP}")
            else:
                try:
                    action = self.notation.action(word, self.position)
                except InputError as error:
                    print(error)
                    continue
                self.earlier.append(self.position[0])
                self.position.play([action])
                return True

    def _agents_move(self) -> int:
        return int(choose_moves(self.agent, self.position, self.rng)[0])

    def _draw(self) -> None:
        print(f"\n{self.position.picture(0, self.seat)}\n")

    def _history(self) -> str:
        return " ".join(self.notation.histories(self.position)[0]) or "-"

    def _verdict(self) -> str:
        if self.agent.game.players == 1:
            return "Game over."
        winners = self.position.winners(0)
        if self.seat in winners:
            return "You win." if len(winners) == 1 else "You share the win."
        return "You lose." if winners else "A draw."
