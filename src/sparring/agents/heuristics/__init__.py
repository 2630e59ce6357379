"""The agent called `heuristic`: rules of thumb, which differ from game to game."""

from collections.abc import Callable
from typing import Any

from sparring.agents.agent import Agent
from sparring.agents.heuristics.pursuit import PursuitHeuristic
from sparring.agents.heuristics.resistance import ResistanceHeuristic
from sparring.base.errors import InputError
from sparring.games import Game
from sparring.games.builtin.hex import Hex
from sparring.games.builtin.pursuit import Pursuit

_BY_GAME: dict[type[Game], Callable[[Any], Agent]] = {
    Pursuit: PursuitHeuristic,
    Hex: ResistanceHeuristic,
}


def heuristic_agent(game: Game) -> Agent:
    if type(game) not in _BY_GAME:
        games = " or ".join(kind.name for kind in _BY_GAME)
        raise InputError(f"heuristic plays {games}, and not {game.spec}. Use another agent.")
    return _BY_GAME[type(game)](game)
