"""PGN's tags and move text, of whichever game. Ratings read their results through it too."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from sparring.base.errors import quoted

_TOKEN = re.compile(
    r"""
      \[ [ \t]* (?P<tag>\w+) [ \t]* "(?P<value>.{0,1000}?)" [ \t]* \]
    | (?P<comment> \{[^{}]*\} | ;.* | ^%.* | ^```.* )
    | (?P<broken> \[.* )
    | (?P<moves> \S[^\[{;\n]* )
    """,
    re.VERBOSE | re.MULTILINE,
)
_ENDING = re.compile(r"(?<!\S)(?:1-0|0-1|1/2-1/2|\*)(?!\S)")
_NEEDED = ("white", "black", "result")


@dataclass
class PgnGame:
    line: int

    tags: dict[str, str] = field(default_factory=dict)
    """By their names in lower case, in the file's order."""

    moves: list[str] = field(default_factory=list)
    """Pieces of the move text, without comments."""

    ending: str | None = None
    """The result that closes the moves."""

    @property
    def names_black_first(self) -> bool:
        """As Othello's files do. Those of chess name White first."""
        return [tag for tag in self.tags if tag in ("black", "white")][:1] == ["black"]


def looks_like_pgn(text: str) -> bool:
    tag = r'^[ \t]*\[[ \t]*(event|white|black|result)[ \t]*"'
    return re.search(tag, text, re.IGNORECASE | re.MULTILINE) is not None


def pgn_games(text: str, leave_out: Callable[[int, str], None]) -> Iterator[PgnGame]:
    """Each game. `leave_out` is told the line and the fault of what belongs to none."""
    game: PgnGame | None = None
    line, position = 1, 0
    for token in _TOKEN.finditer(text):
        line, position = line + text.count("\n", position, token.start()), token.start()
        if token["tag"]:
            tag = token["tag"].lower()
            if game and (game.moves or (tag in _NEEDED and tag in game.tags)):
                yield game
                game = None
            game = game or PgnGame(line)
            game.tags[tag] = re.sub(r'\\(["\\])', r"\1", token["value"]).strip()
        elif token["broken"]:
            leave_out(line, f"{quoted(token[0])} is not a tag")
        elif token["moves"]:
            if game is None or game.ending:
                leave_out(line, f"{quoted(token[0])} belongs to no game")
                continue
            game.moves.append(token[0])
            if ending := _ENDING.search(token[0]):
                game.ending = ending[0]
    if game:
        yield game
