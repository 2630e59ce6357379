"""Games by name: loading them, and listing them."""

import importlib.metadata
import inspect
import os
import pkgutil
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from sparring.base.errors import InputError, SparringError, counted, quoted, unknown
from sparring.base.specs import (
    KeptData,
    Parameter,
    checked_options,
    data_files_of,
    join_spec,
    parameters_of,
    split_options,
    split_spec,
)
from sparring.games.game import Game, PythonGame
from sparring.games.hosting.blame import GameError, StartError, describe
from sparring.games.hosting.hosted import Hosted
from sparring.games.limits import FACTS, refuse_unusable, refuse_wrong_methods
from sparring.games.user.files import GameClass, class_in_file

_BUILT_IN = {
    "tictactoe": "sparring.games.builtin.in_a_row:TicTacToe",
    "connect4": "sparring.games.builtin.connect4:Connect4",
    "hex": "sparring.games.builtin.hex:Hex",
    "othello": "sparring.games.builtin.othello:Othello",
    "gomoku": "sparring.games.builtin.in_a_row:Gomoku",
    "draughts": "sparring.games.builtin.draughts:Draughts",
    "pig": "sparring.games.builtin.pig:Pig",
    "dots-and-boxes": "sparring.games.builtin.dots_and_boxes:DotsAndBoxes",
    "kuhn": "sparring.games.builtin.kuhn:Kuhn",
    "leduc": "sparring.games.builtin.leduc:Leduc",
    "liars-dice": "sparring.games.builtin.liars_dice:LiarsDice",
    "rps": "sparring.games.builtin.rps:RockPaperScissors",
    "pursuit": "sparring.games.builtin.pursuit:Pursuit",
    "sequence": "sparring.games.builtin.sequence:SequenceDesign",
}

ADAPTERS = {
    "openspiel": "sparring.games.hosting.openspiel:OpenSpielGame",
    "pettingzoo": "sparring.games.hosting.pettingzoo:PettingZooGame",
}
"""Classes that are made from whatever follows the colon, and whose `name` is their spec."""

ENTRY_POINTS = "sparring.games"
"""The group in which other packages register game classes."""


def game_names() -> list[str]:
    """The built-in games, then those that other packages have registered."""
    return list(_registered())


def game_class(name: str) -> GameClass:
    places = _BUILT_IN if name.lower() in _BUILT_IN else _registered()
    if name.lower() not in places:
        if os.path.isfile(file := f"{name}.py"):  # noqa: PTH113
            raise InputError(f"Unknown game {quoted(name)}. Did you mean the file {file}?")
        others = "a Python file such as my_game.py, openspiel:NAME or pettingzoo:NAME"
        cure = f"Choose from: {', '.join(places)}; or name {others}."
        raise unknown("game", name, [*places, *ADAPTERS], cure)
    try:
        kind = pkgutil.resolve_name(places[name.lower()])
    except Exception as error:
        problem = describe(error)
    else:
        if inspect.isclass(kind) and issubclass(kind, Game | PythonGame):
            return kind
        problem = "It is no subclass of Game or PythonGame."
    raise InputError(
        f"Cannot load the game {name} from {places[name.lower()]}. {problem}\n"
        "Update or remove the package that registers it."
    )


def load_game(spec: str | Path | Game | PythonGame) -> Game:
    """The game that a spec names. A `Game` passes through, and a `PythonGame` becomes one.

    Args:
        spec: `hex:size=9`, `my_game.py:size=9`, `openspiel:go(board_size=9)` or
            `pettingzoo:chess`. Loading a file runs it.
    """
    if isinstance(spec, Game | PythonGame):
        return _from_object(spec)
    spec = str(spec).strip()
    if spec.partition(":")[0].lower() in ADAPTERS:
        return _adapted(spec)
    if file := _split_file(spec):
        return _from_file(file[0], split_options(file[1], spec))
    return _named(*split_spec(spec))


def observed_as(game: Game, *, arranged: bool) -> Game:
    """An OpenSpiel game with its board laid out, or else with the tensor as OpenSpiel gives it."""
    if game.arranged == arranged or not game.spec.startswith("openspiel:"):
        return game
    return _adapted(game.spec, arranged=arranged)


def _adapted(spec: str, **options: bool) -> Game:
    family, _, rest = spec.partition(":")
    rules = pkgutil.resolve_name(ADAPTERS[family.lower()])(rest.strip(), **options)
    game = Hosted(rules)
    game.arranged = getattr(rules, "arranged", False)
    return game


def load_recorded_game(spec: str, kept: KeptData = dict) -> Game:
    """Like `load_game`, for a spec that the user did not type. It reads no file, and runs none."""
    if file := file_named_by(spec):
        raise _needs_file(file)
    if spec.strip().partition(":")[0].lower() in ADAPTERS:
        if named := re.search(r"file\w*\s*=([^,)]*)", spec):
            raise _needs_file(named[1].strip())
        return load_game(spec)
    name, written = split_spec(spec)
    kind, options = game_class(name), dict[str, object](written)
    for key, data in data_files_of(kind).items():
        if value := written.get(key.lower()):
            if not re.fullmatch(data.unless, value, re.DOTALL):
                raise _needs_file(value)
            options[key.lower()] = data.restore(value, kept)
    return _named(name, options)


def _needs_file(name: object) -> InputError:
    return InputError(
        f"It needs the file {quoted(name)}, and Sparring reads no file unasked. "
        "Name the game with --game."
    )


def _named(name: str, options: Mapping[str, object]) -> Game:
    game, parameters = _made(game_class(name), options, name.lower())
    game._spec = join_spec(name.lower(), parameters)
    return game


def file_named_by(spec: str) -> Path | None:
    """The file that `load_game(spec)` would run, if any. Ask before loading a stranger's spec."""
    file = _split_file(spec.strip())
    return file[0] if file else None


def _split_file(spec: str) -> tuple[Path, str] | None:
    found = re.fullmatch(r"(.+?\.py)(?::(.*))?", spec, re.IGNORECASE | re.DOTALL)
    is_named = spec.partition(":")[0].lower() in _BUILT_IN | ADAPTERS
    return (Path(found[1]), found[2] or "") if found and not is_named else None


def _registered() -> dict[str, str]:
    points = importlib.metadata.entry_points(group=ENTRY_POINTS)
    others = {point.name.lower(): f"{point.module}:{point.attr}" for point in points}
    return _BUILT_IN | {name: others[name] for name in sorted(others.keys() - _BUILT_IN.keys())}


def _from_file(path: Path, options: dict[str, str]) -> Game:
    chosen = {"class": options.pop("class")} if "class" in options else {}
    kind, source = class_in_file(path, chosen.get("class"))
    game, parameters = _made(kind, options, path.name)
    game.source, game._spec = source, join_spec(str(source.path), chosen | parameters)
    return game


def _made(
    kind: GameClass, options: Mapping[str, object], owner: str
) -> tuple[Game, dict[str, Any]]:
    """A usable game, and the parameters that make it again."""
    if inspect.isabstract(kind):
        missing = ", ".join(sorted(kind.__abstractmethods__))
        them = "them" if len(kind.__abstractmethods__) > 1 else "it"
        raise InputError(f"The class {kind.__name__} in {owner} lacks {missing}. Write {them}.")
    try:
        parameters = checked_options(kind, options, owner)
        made = kind(**parameters)
    except SparringError:
        raise
    except Exception as error:
        raise GameError("exception", f"Cannot make {kind.__name__}. {describe(error)}") from None
    typed = {k: v for k, v in parameters.items() if k.lower() in options or _reads_back(kind, k, v)}
    return _usable(made), typed


def _reads_back(kind: GameClass, key: str, value: Any) -> bool:
    """Whether a default can be typed in a spec. A tuple cannot, nor a string with a comma."""
    try:
        options = split_spec(join_spec("", {key: value}))[1]
        return checked_options(kind, options, "")[key] == value
    except InputError:
        return False


def _from_object(made: Game | PythonGame) -> Game:
    if isinstance(made, Game) and made._spec:
        return made
    game = _usable(made)
    if game.name in _BUILT_IN and not _is_plain_built_in(made):
        game._spec = f"class:{type(made).__name__}"  # Its name would load another game.
    return game


def _is_plain_built_in(game: Game | PythonGame) -> bool:
    return type(game) is game_class(game.name) and not inspect.signature(type(game)).parameters


def _usable(made: Game | PythonGame) -> Game:
    if not hasattr(made, "name"):
        vars(made)["name"] = type(made).__name__.lower()
    refuse_wrong_methods(made)
    try:
        game = made if isinstance(made, Game) else Hosted(made)
        refuse_unusable(game)
    except GameError as error:
        raise StartError(error, compiled=isinstance(made, Game)) from None
    return game


@dataclass(frozen=True)
class GameEntry:
    name: str
    summary: str
    parameters: list[Parameter]

    facts: dict[str, Any]
    """The attributes that `Facts` documents, with the default parameters; none if it fails."""

    def facts_in_words(self) -> str:
        if not (facts := self.facts):
            return "Not available."
        words = [
            counted(facts["players"], "player"),
            counted(facts["actions"], "action"),
            f"at most {counted(facts['longest'], 'move')}",
            "zero-sum" if facts["zero_sum"] else "not zero-sum",
            "chance" if facts["outcomes"] else "no chance",
            "hidden information" if facts["hidden_information"] else "nothing hidden",
        ]
        return ", ".join(words) + "."

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def list_games() -> list[GameEntry]:
    """Every game that `load_game` knows by name. Nothing is compiled."""
    return [_describe(name) for name in game_names()]


def _describe(name: str) -> GameEntry:
    try:
        kind, game = game_class(name), load_game(name)
    except InputError as error:  # Another package's game must not hide the rest.
        return GameEntry(name, str(error), [], {})
    summary = (inspect.getdoc(kind) or "").partition("\n")[0]
    facts = {fact: getattr(game, fact) for fact in FACTS if fact != "name"}
    return GameEntry(name, summary, parameters_of(kind), facts)
