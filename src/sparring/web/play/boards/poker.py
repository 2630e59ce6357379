"""Kuhn and Leduc poker. The betting is public; a card is told only if the game shows it."""

from abc import ABC, abstractmethod
from typing import Any

from sparring.base.arrays import Ints
from sparring.games import CHANCE
from sparring.games.builtin import kuhn, leduc
from sparring.games.builtin.cards import UNDEALT
from sparring.web.play.boards.board import Board
from sparring.web.play.line import Line, Step


class PokerBoard(Board, ABC):
    kind = "poker"
    game: kuhn.Kuhn | leduc.Leduc
    turns_are_public = True

    @abstractmethod
    def cards(self, state: Ints) -> list[int]:
        """Each seat's card, and then the public ones."""

    @abstractmethod
    def stakes(self, state: Ints) -> list[int]:
        """Each seat's chips in the pot."""

    @abstractmethod
    def face(self, card: int) -> str:
        """A card's rank and suit."""

    @abstractmethod
    def words(self, state: Ints, seat: int) -> list[str]:
        """What a poker player would call each action of the seat to move."""

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        game, state = self.game, line.steps[at].state
        cards, face_up = self.cards(state), game.face_up(state, seat)
        said = {}
        for n in range(1, at + 1):
            if (move := line.move_to(n)).player != CHANCE:
                said[move.player] = self.words(line.steps[n - 1].state, move.player)[move.action]
            elif n > game.players:  # A new round.
                said = {other: word for other, word in said.items() if word == "Fold"}
        return {
            "hands": [
                {
                    "dealt": cards[other] != UNDEALT,
                    "card": self._shown(cards[other]) if other in face_up else None,
                    "stake": stake,
                    "said": said.get(other),
                }
                for other, stake in enumerate(self.stakes(state))
            ],
            "public": [self._shown(card) for card in cards[game.players :]],
            "labels": self.words(state, seat),
        }

    def tell(self, line: Line, at: int, seat: int) -> str | None:
        move = line.move_to(at)
        if move.player != CHANCE:
            return move.name
        is_public, owner = at > self.game.players, at - 1
        is_seen = is_public or owner in self.game.face_up(line.steps[-1].state, seat)
        return self.face(move.action) if is_seen else None

    def word(self, step: Step, action: int) -> str:
        return self.words(step.state, step.player)[action].split()[0].lower()

    def explain(self, line: Line, you: int | None) -> str:
        state, winners = line.steps[-1].state, line.position().winners(0)
        cards, seats = self.cards(state), range(self.game.players)
        in_sight = (set(self.game.face_up(state, seat)) for seat in seats)
        if not (shown := sorted(set.intersection(*in_sight))):
            folded = (self.called(seat, you) for seat in seats if seat not in winners)
            return f"{' and '.join(folded)} folded."
        hands = {n: f"{self.called(n, you, owning=True)} {self.face(cards[n])}" for n in shown}
        best = [seat for seat in shown if seat in winners] or shown
        ahead = " and ".join(hands[seat] for seat in best)
        behind = " and ".join(hands[seat] for seat in shown if seat not in best)
        if len(best) > 1:
            return f"{ahead} rank alike, and share the pot."
        for public in map(self.face, cards[self.game.players :]):
            if public[:-1] == self.face(cards[best[0]])[:-1]:
                return f"{ahead} makes a pair with the {public}, which beats {behind}."
        return f"{ahead} is higher than {behind}."

    def _shown(self, card: int) -> str | None:
        return None if card == UNDEALT else self.face(card)


class KuhnBoard(PokerBoard):
    def cards(self, state: Ints) -> list[int]:
        return state[kuhn.CARDS :].tolist()

    def stakes(self, state: Ints) -> list[int]:
        return [1 + (int(state[kuhn.BETTORS]) >> seat & 1) for seat in range(self.game.players)]

    def face(self, card: int) -> str:
        ranks = ["10", "J", "Q", "K", "A"]
        return f"{ranks[card + (self.game.outcomes < len(ranks))]}♠"

    def words(self, state: Ints, seat: int) -> list[str]:
        return ["Fold", "Call 1"] if state[kuhn.BETS] else ["Check", "Bet 1"]


class LeducBoard(PokerBoard):
    def cards(self, state: Ints) -> list[int]:
        return state[leduc.PAID + self.game.players :].tolist()

    def stakes(self, state: Ints) -> list[int]:
        return state[leduc.PAID : leduc.PAID + self.game.players].tolist()

    def face(self, card: int) -> str:
        return "JQKA"[card // 2] + "♠♥"[card % 2]

    def words(self, state: Ints, seat: int) -> list[str]:
        owed = state[leduc.STAKE] - state[leduc.PAID + seat]
        size = leduc.FIRST_RAISE * (1 if state[-1] == UNDEALT else 2)
        return ["Fold", f"Call {owed}" if owed else "Check", f"{'Raise' if owed else 'Bet'} {size}"]
