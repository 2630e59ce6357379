"""Games by name."""

import importlib

from sparring.errors import unknown
from sparring.games.game import Game
from sparring.specs import checked_options, join_spec, split_spec

_BUILT_IN = {
    "tictactoe": "sparring.games.in_a_row:TicTacToe",
    "connect4": "sparring.games.connect4:Connect4",
    "hex": "sparring.games.hex:Hex",
    "othello": "sparring.games.othello:Othello",
    "gomoku": "sparring.games.in_a_row:Gomoku",
    "pig": "sparring.games.pig:Pig",
    "dots-and-boxes": "sparring.games.dots_and_boxes:DotsAndBoxes",
}


def game_names() -> list[str]:
    return list(_BUILT_IN)


def game_class(name: str) -> type[Game]:
    if name.lower() not in _BUILT_IN:
        raise unknown("game", name, game_names())
    module, _, attribute = _BUILT_IN[name.lower()].partition(":")
    return getattr(importlib.import_module(module), attribute)


def load_game(spec: str | Game) -> Game:
    """The game that `NAME[:key=value,...]` names, such as `hex:size=9`. A `Game` passes through."""
    if isinstance(spec, Game):
        return spec
    name, options = split_spec(spec)
    kind = game_class(name)
    parameters = checked_options(kind, options, kind.name)
    game = kind(**parameters)
    game._spec = join_spec(kind.name, parameters)
    return game
