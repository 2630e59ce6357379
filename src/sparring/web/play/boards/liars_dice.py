"""Liar's dice. The bidding is public, and the others' dice are shown once somebody calls."""

from typing import Any

from sparring.games import CHANCE, FINISHED
from sparring.games.builtin.liars_dice import FACES, LiarsDice
from sparring.web.play.boards.board import Board
from sparring.web.play.line import Line


class LiarsDiceBoard(Board):
    kind = "liarsDice"
    game: LiarsDice
    turns_are_public = True

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        game, step = self.game, line.steps[at]
        face_up = game.face_up(step.state, seat)
        hands = [
            [pips if other in face_up else None for pips in game.hand(step.state, other)]
            for other in range(game.players)
        ]
        return {
            "hands": hands,
            "bids": [{"seat": bidder, "action": bid} for bidder, bid in game.bids(step.state)],
            "caller": line.move_to(at).player if step.player == FINISHED else None,
            "dice": game.dice,
        }

    def tell(self, line: Line, at: int, seat: int) -> str | None:
        move, owner = line.move_to(at), (at - 1) // self.game.dice
        is_seen = move.player != CHANCE or owner in self.game.face_up(line.steps[-1].state, seat)
        return move.name if is_seen else None

    def explain(self, line: Line, you: int | None) -> str:
        state = line.steps[-1].state
        bidder, bid = self.game.bids(state)[-1]
        more, face = divmod(bid, FACES)
        found, whose = self.game.matching(state), self.called(bidder, you, owning=True)
        claim = f"{whose} bid of {self.game.move_names()[bid]}"
        verdict = "held" if found > more else "was too high"
        return f"{claim} {verdict}: {found} of the dice counted as a {face + 1}."
