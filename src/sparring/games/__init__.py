"""Rules only: the game interface, the registry, the conformance check and a file per game."""

from sparring.games.game import CHANCE, FINISHED, Game, PythonGame, Source, Symmetry
from sparring.games.positions import Positions
from sparring.games.registry import game_names, load_game

__all__ = [
    "CHANCE",
    "FINISHED",
    "Game",
    "Positions",
    "PythonGame",
    "Source",
    "Symmetry",
    "game_names",
    "load_game",
]
