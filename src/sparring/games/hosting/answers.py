"""What to say when a game's method gives an answer of the wrong form."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from sparring.base.errors import counted
from sparring.games.game import CHANCE, Facts
from sparring.games.hosting.blame import GameError, blaming


def listed(game: Facts, method: str) -> list[Any]:
    """The answer of a method that takes no arguments and gives a list."""
    with blaming():
        answer = getattr(game, method)()
        if not isinstance(answer, Iterable):
            raise GameError("bad-answer", f"{method} returns {answer!r:.60}, and not a list.")
        return list(answer)


def bad_moves(game: Facts, moves: Any, mover: int) -> GameError:
    kind, noun, fact = "bad-mask", "move", "actions"
    wanted = f"a list of integers from 0 to {game.actions - 1}"
    if mover == CHANCE:
        kind, noun, fact = "chance", "outcome", "outcomes"
        wanted = f"a dict from outcomes, 0 to {game.outcomes - 1}, to their probabilities"
    count = getattr(game, fact)
    for move in moves or ():
        if isinstance(move, Integral) and not 0 <= int(move) < count:
            numbers = f"they are numbered 0 to {count - 1}" if count else "there are none"
            fault = f"legal gives the {noun} {move}, but `{fact}` is {count}, so {numbers}."
            return GameError(kind, fault)
    return GameError(kind, f"legal returns {moves!r:.80}, and not {wanted}.")


def bad_step(game: Facts, answer: Any) -> GameError:
    rewards = answer[1] if isinstance(answer, tuple) and len(answer) == 2 else None
    if isinstance(rewards, Mapping | set | frozenset):
        fault = f"step gives the rewards {rewards!r:.80}, and not a list in the order of the seats."
        return GameError("bad-reward", fault)
    if isinstance(rewards, list | tuple) and len(rewards) != game.players:
        given = f"{answer!r:.80}, read as a state and {counted(len(rewards), 'reward')}"
        fault = f"step returns {given}, but `players` is {game.players}."
        return GameError("bad-reward", fault)
    wanted = f"a pair: the new state, and a list of {counted(game.players, 'reward')} or None"
    return GameError("bad-answer", f"step returns {answer!r:.80}, and not {wanted}.")


def bad_picture(picture: Any) -> GameError:
    fault = f"picture returns {picture!r:.60}. It is to return its text, and not to print it."
    return GameError("bad-answer", fault)
