"""Results from PGN. Only the players and the result are read; the moves may be of any game."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from sparring.errors import quoted
from sparring.judge.results import DRAW, LOSS, WIN
from sparring.judge.tally import Tally, outcome_of

_TOKEN = re.compile(
    r"""
      \[ [ \t]* (?P<tag>\w+) [ \t]* "(?P<value>.{0,1000}?)" [ \t]* \]
    | (?P<comment> \{[^{}]*\} | ;.* | ^%.* )
    | (?P<broken> \[.* )
    | (?P<moves> \S[^\[{;\n]* )
    """,
    re.VERBOSE | re.MULTILINE,
)
_ENDING = re.compile(r"(?<!\S)(?:1-0|0-1|1/2-1/2|\*)(?!\S)")
_NEEDED = ("white", "black", "result")


@dataclass
class _Game:
    line: int
    tags: dict[str, str] = field(default_factory=dict)
    has_moves: bool = False
    ending: str | None = None
    """The result that closes the moves."""


def looks_like_pgn(text: str) -> bool:
    tag = r'^[ \t]*\[[ \t]*(event|white|black|result)[ \t]*"'
    return re.search(tag, text, re.IGNORECASE | re.MULTILINE) is not None


def read_pgn(text: str, tally: Tally) -> None:
    """Count each game, with White as the first player."""
    for game in _games(text, tally):
        white, black = game.tags.get("white"), game.tags.get("black")
        result = game.tags.get("result") or game.ending or "*"
        outcome = outcome_of(result)
        discs = re.fullmatch(r"(\d{1,3})-(\d{1,3})", result)
        if white is None or black is None:
            tally.leave_out(game.line, "no White tag or no Black tag")
        elif result in ("*", "?"):
            tally.leave_out(game.line, "the game is unfinished")
        elif outcome is not None:
            if game.ending and outcome_of(game.ending) not in (outcome, None):
                tally.leave_out(
                    game.line, f"the tag says {quoted(result)}, the moves {game.ending}"
                )
            else:
                tally.add(game.line, white, black, outcome)
        elif discs and _is_othello(game, int(discs[1]) + int(discs[2])):
            lead = int(discs[1]) - int(discs[2])
            tally.add(game.line, black, white, WIN if lead > 0 else LOSS if lead < 0 else DRAW)
        else:
            tally.leave_out(game.line, f"the result {quoted(result)} is not 1-0, 0-1 or 1/2-1/2")


def _is_othello(game: _Game, discs: int) -> bool:
    """Othello's files name Black, who moves first, before White, and give the discs: 34-30."""
    order = list(game.tags)
    return discs > 2 and order.index("black") < order.index("white")


def _games(text: str, tally: Tally) -> Iterator[_Game]:
    game: _Game | None = None
    line, position = 1, 0
    for token in _TOKEN.finditer(text):
        line, position = line + text.count("\n", position, token.start()), token.start()
        if token["tag"]:
            tag = token["tag"].lower()
            if game and (game.has_moves or (tag in _NEEDED and tag in game.tags)):
                yield game
                game = None
            game = game or _Game(line)
            game.tags[tag] = re.sub(r'\\(["\\])', r"\1", token["value"]).strip()
        elif token["broken"]:
            tally.leave_out(line, f"{quoted(token[0])} is not a tag")
        elif token["moves"]:
            if game is None or game.ending:
                tally.leave_out(line, f"{quoted(token[0])} belongs to no game")
                continue
            game.has_moves = True
            if ending := _ENDING.search(token[0]):
                game.ending = ending[0]
    if game:
        yield game
