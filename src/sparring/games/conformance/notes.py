"""Advice on what is no fault: what a user's game lacks for people to play it."""

from collections.abc import Iterator

from sparring.games.descriptions import defines, rules_text
from sparring.games.game import Game


def notes_for_people(game: Game) -> Iterator[str]:
    if not (defines(game, "move_names") or defines(game, "name_move")):
        yield (
            "Moves have no names, so people see and type their numbers. Write `move_names(self)`, "
            "to return a name for each action."
        )
    if not (defines(game, "picture") or defines(game, "picture_for")):
        yield (
            "The game has no picture, so people see its raw state. Write `picture(self, state)`, "
            "to return the position as text."
        )
    elif game.hidden_information and not defines(game, "picture_for"):
        yield (
            "The game has no picture of one seat's view, so a player sees the observation's "
            "numbers. Write `picture_for(self, state, seat)`, to return what that seat may know."
        )
    if not rules_text(game):
        yield (
            "The game has no docstring, so the play page shows no rules. Write them at the top of "
            "the class or of its file."
        )
