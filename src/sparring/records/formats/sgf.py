"""SGF of Hex, Gomoku and Othello. Only a tree's main line is a game.

Little Golem's Hex has no `GM`, writes cells as two letters, and calls the first player's moves
`W` although its header calls that player Black.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, pairwise
from string import ascii_lowercase
from typing import NamedTuple

from sgfmill import sgf_grammar

from sparring.base.errors import InputError, quoted
from sparring.base.specs import split_spec
from sparring.games import Game
from sparring.records import boards
from sparring.records.collection import GameRecords, Record
from sparring.records.format import BrokenRecord, RecordFile, TextFormat, by_lead
from sparring.records.report import AFTER_END, CUT_SHORT, OTHER_GAME, SET_UP, UNREADABLE
from sparring.records.results import stated_result

GAME_NUMBERS = {"othello": "2", "gomoku": "4", "hex": "11"}
USUAL_SIZES = {"othello": 8, "gomoku": 15, "hex": 11}

_NAMED = {n: name for name in GAME_NUMBERS for n in (name, GAME_NUMBERS[name])}
_NAMED |= {"reversi": "othello"}
_LETTERS = {name: ascii_lowercase[c] + ascii_lowercase[r] for (c, r), name in boards.CELLS.items()}
_MOVES = {letters: name for name, letters in _LETTERS.items()} | {"": "pass"}
_OTHELLO_MOVES = _MOVES | boards.PASSES
_WRITTEN = {by_lead(1): "B+", by_lead(-1): "W+", by_lead(0): "0"}
_GOLEMS_EVENT = re.compile(r"(?:ut\.)?([a-z]+)[0-9]*\.")
_OTHELLO_START = {"d5", "e4"}, {"d4", "e5"}

LONGEST_MAIN_LINE = 2**20
"""Characters, with the comments."""

Node = dict[str, list[bytes]]

_BEGINNING = re.compile(r"\(\s*+;")
_ROOT = re.compile(r"\(\s*+;\s*+(?:FF|GM|AP|SZ|CA)\[[^\\\[\]]{0,60}\]")
"""Only a game begins so, even where the one before it has lost its end."""

_UP_TO_BRACKET = re.compile(r"(?:[^()\[]++|\[(?:[^\\\]]++|\\.)*+\])*+([()])", re.DOTALL)
_STRAY_MOVE = re.compile(r";\s*+[BW]\[")


class _Play(NamedTuple):
    moves: list[str]
    """As they are written, in lower case."""

    colours: str
    resigner: str

    @property
    def has_letters(self) -> bool:
        """Whether cells are written as in Go, `ce`, and not as `c5`."""
        return not self.moves or self.moves[0] in _MOVES


class Sgf(TextFormat):
    suffixes = (".sgf",)
    sign = re.compile(
        r'^[ \t"]*+\(\s*+;(?:[\s;(]{0,100}+[A-Za-z]{1,20}+\s*+\[|(?:\s*+\(\s*+;){3})', re.MULTILINE
    )

    def read(self, file: RecordFile) -> Iterator[Record]:
        for line, nodes in _main_lines(file):
            with file.skipping(line):
                yield _record(file, line, nodes)

    def write(self, games: GameRecords) -> Iterator[str]:
        name, options = split_spec(games.game.spec) if not games.game.source else ("", {})
        if name not in GAME_NUMBERS:
            raise InputError(
                f"SGF holds Hex, Gomoku and Othello, and not {games.game.spec}. "
                "Write a move list: end the file's name in .txt."
            )
        rule = "swap" if options.get("swap") == "true" else options.get("rule", "")
        root = f"(;FF[4]GM[{GAME_NUMBERS[name]}]CA[UTF-8]SZ[{options.get('size', 8)}]"
        spelled = _LETTERS if name == "gomoku" else {"swap": "swap-pieces", "pass": ""}
        for record in games:
            properties = {
                "RU": rule,
                **dict(zip(("PB", "PW"), record.players, strict=False)),
                "EV": record.event,
                "DT": record.date,
                "RE": _WRITTEN[by_lead(record.returns[0])] if record.returns else "",
                "IMPOSED": str(record.opening or ""),
                "NUMBER": record.number,
            }
            info = "".join(f"{key}[{_escaped(text)}]" for key, text in properties.items() if text)
            moves = (f";{'BW'[n % 2]}[{spelled.get(m, m)}]" for n, m in enumerate(record.moves))
            yield f"{root}{info}{''.join(moves)})\n"


def _record(file: RecordFile, line: int, nodes: list[Node]) -> Record:
    info = nodes[-1] | nodes[min(1, len(nodes) - 1)] | nodes[0]
    play = _play(nodes)
    name = _game_name(file, info, play)
    size = _size(info, name)
    if name == "hex" and _has_golems_colours(info, play):
        play = _Play(play.moves, *(c.translate(boards.OTHER_COLOUR) for c in play[1:]))
    moves = _cells(play, name, size, info)
    while name != "othello" and moves[-1:] == ["pass"]:
        moves.pop()
    colours = play.colours[: len(moves)]
    stones, stone_colours = _set_up(nodes, name, colours)
    opening = len(stones) + sum(node.get("C") == [b"opening move"] for node in nodes)
    record = _described(Record(line, name, stones + moves, opening=opening), info)
    if changes_sides := name == "hex" and boards.changes_sides(moves, colours):
        # Programs differ on whether the header means the colours before the swap or after it.
        if "twogtp" in _text_of(info, "US").lower():
            record = boards.seats_exchanged(record)
        record = record._replace(adjudicated=True)
    if play.resigner and (changes_sides or not record.returns):
        returns = by_lead(-1 if play.resigner == "b" else 1)
        record = record._replace(returns=returns, adjudicated=True)
    if name == "gomoku":
        record = boards.as_gomoku(file, record, size, _text_of(info, "RU"))
    elif name == "hex":
        swap = _is_golems(info) or _text_of(info, "RU").lower().startswith(("swap", "pie"))
        record = record._replace(game=boards.hex_spec(size, swap=swap))
    return boards.in_turn(record, stone_colours + colours)


def _play(nodes: list[Node]) -> _Play:
    played = [(key, node[key][0]) for node in nodes for key in node if key in ("B", "W")]
    moves = [value.decode().strip().lower() for _, value in played]
    colours = "".join(key for key, _ in played).lower()
    end = next((n for n, move in enumerate(moves) if move in boards.RESIGNATIONS), len(moves))
    if not boards.RESIGNATIONS.issuperset(moves[end:]):
        raise BrokenRecord(AFTER_END, "moves follow a resignation")
    return _Play(moves[:end], colours[:end], colours[end : end + 1])


def _cells(play: _Play, name: str, size: int, info: Node) -> list[str]:
    """The moves by their names in the game."""
    names = _OTHELLO_MOVES if name == "othello" else _MOVES
    moves = ["pass" if m == "tt" and size < 20 else names.get(m, m) for m in play.moves]
    is_upright = name == "gomoku" or (name == "othello" and "".join(moves[:1]) in "d3 c4 f5 e6")
    is_upright |= name == "hex" and "twogtp" not in _text_of(info, "AP")  # GoGui draws it as we do.
    if _is_goguis(info) and play.has_letters and not is_upright:  # Its row 1 is the lowest.
        return [f"{m[0]}{size + 1 - int(m[1:])}" if m in _LETTERS else m for m in moves]
    return moves


def _described(record: Record, info: Node) -> Record:
    """With what the header says."""
    result, event, imposed = (_text_of(info, key) for key in ("RE", "EV", "IMPOSED"))
    returns = None
    with suppress(BrokenRecord):
        returns = stated_result("draw" if result == "0" else result)
    number = re.search(r"game #([0-9]+)", _text_of(info, "GC")) if _is_golems(info) else None
    return record._replace(
        returns=returns,
        adjudicated=bool(re.search(r"\+[TtFf]", result)),  # On time, or by forfeit.
        opening=int(imposed) if re.fullmatch("[0-9]{1,4}", imposed) else record.opening,
        players=(_text_of(info, "PB"), _text_of(info, "PW")),
        event="" if number and event == "null" else event,
        date=_text_of(info, "DT"),
        number=f"Little Golem {number[1]}" if number else _text_of(info, "NUMBER"),
    )


def _is_golems(info: Node) -> bool:
    return b"littlegolem" in info.get("SO", [b""])[0].lower()


def _is_goguis(info: Node) -> bool:
    return "gogui" in _text_of(info, "AP").lower()


def _has_golems_colours(info: Node, play: _Play) -> bool:
    if not play.moves:
        return _is_golems(info)
    return play.colours[0] == "w" and play.has_letters and (_is_golems(info) or "GM" not in info)


def _game_name(file: RecordFile, info: Node, play: _Play) -> str:
    """Many programs leave `GM` out, or write 1, which is Go, or 5 for Gomoku."""
    stated, event, rule, program = (_text_of(info, key).lower() for key in ("GM", "EV", "RU", "AP"))
    if stated in _NAMED:
        return _NAMED[stated]
    if _is_golems(info) and (family := _GOLEMS_EVENT.match(event)):
        if family[1] not in _NAMED:
            raise BrokenRecord(OTHER_GAME, f"Little Golem's {quoted(family[1])}")
        return _NAMED[family[1]]
    if re.search("renju|gomoku", f"{stated} {rule} {program}"):
        return "gomoku"
    # GoGui writes no GM, and a komi whatever the game.
    is_named = not stated and file.game is not None and file.game.name in GAME_NUMBERS
    handicap = _text_of(info, "KM") * (not is_named) + _text_of(info, "HA")
    if re.search("[1-9]", handicap) or re.match("japanese|chinese|korean|aga", rule):
        raise BrokenRecord(OTHER_GAME, "Go" + "; if it is not, give --game" * _is_goguis(info))
    if stated not in ("", "1", "5") or (_is_golems(info) and rule):
        raise BrokenRecord(OTHER_GAME, f"GM is {quoted(stated)}, and RU is {quoted(rule)}")
    swaps = not boards.SWAPS.isdisjoint(play.moves[1:2])
    if not stated and ("hex" in program or swaps or _has_golems_colours(info, play)):
        return "hex"
    name = _likeliest(file.game, _text_of(info, "SZ"), play.has_letters, is_stated=bool(stated))
    file.note(f"Its GM does not name the game, which is taken for {name.title()}.")
    return name


def _likeliest(wanted: Game | None, size: str, has_letters: bool, *, is_stated: bool) -> str:
    if wanted and (wanted.name == "gomoku" or (wanted.name in GAME_NUMBERS and not is_stated)):
        return wanted.name
    if size in ("15", "20"):
        return "gomoku"
    if not has_letters and not is_stated:
        return "hex"
    raise BrokenRecord(OTHER_GAME, "Go, as it seems; if it is Gomoku, give --game")


def _size(info: Node, name: str) -> int:
    stated = _text_of(info, "SZ")
    if not stated and not (_is_golems(info) and name == "hex"):
        return 19 if _is_goguis(info) and name != "othello" else USUAL_SIZES[name]
    if not (sides := re.fullmatch(r"([0-9]{1,3})(?: ?[:x] ?([0-9]{1,3}))?", stated)):
        raise BrokenRecord(UNREADABLE, f"the size {quoted(stated)} is not a number")
    if sides[2] not in (None, sides[1]) or (name == "othello" and int(sides[1]) != 8):
        raise BrokenRecord(OTHER_GAME, f"{name.title()} on a board of size {stated}")
    return int(sides[1])


def _set_up(nodes: list[Node], name: str, colours: str) -> tuple[list[str], str]:
    """Stones that are placed before the first move, as imposed moves with their colours."""
    stones: tuple[list[str], list[str]] = [], []
    has_moved = False
    for node in nodes:
        if any(node.get("AE", ())) or (has_moved and ("AB" in node or "AW" in node)):
            raise BrokenRecord(SET_UP, "stones are added or removed between moves")
        for own, key in zip(stones, ("AB", "AW"), strict=True):
            cells = (value.decode().strip().lower() for value in node.get(key, ()))
            own += (_MOVES.get(cell, cell) for cell in cells if cell)
        has_moved = has_moved or "B" in node or "W" in node
    black, white = stones
    if not (black or white) or (name == "othello" and (set(black), set(white)) == _OTHELLO_START):
        return [], ""
    if not colours:
        raise BrokenRecord(SET_UP, "it is a position, with no moves")
    if name == "othello" or len(black) - len(white) != (colours[0] == "w"):
        raise BrokenRecord(SET_UP, "no moves in turn lead to its stones")
    count = len(black) + len(white)
    return [stones[n % 2][n // 2] for n in range(count)], ("bw" * count)[:count]


def _main_lines(file: RecordFile) -> Iterator[tuple[int, list[Node]]]:
    """The line on which each tree begins, and its main line.

    sgfmill parses a tree. It would give up a whole collection at the first broken one, and it
    knows no lines and no limits, so the trees are told apart here.
    """
    text = file.text
    roots = chain([0], (root.start() for root in _ROOT.finditer(text)), [len(text)])
    for at, end in pairwise(roots):
        while at < end:
            beginning = _BEGINNING.search(text, at, end)
            start = beginning.start() if beginning else end
            if stray := _STRAY_MOVE.search(text, at, start):
                file.skip(file.line_at(stray.start()), UNREADABLE, "these moves belong to no game")
            if not beginning:
                break
            line, at = file.line_at(start), end
            with file.skipping(line):
                main_line, at = _cut_out(text, start, end, line)
                yield line, _nodes(main_line)


def _text_of(node: Node, key: str) -> str:
    """A property's first value, or nothing."""
    return sgf_grammar.simpletext_value(node[key][0]).decode().strip() if key in node else ""


def _escaped(text: str) -> str:
    """A value that stays one, also for a reader that looks for `(;`."""
    text = sgf_grammar.escape_text(text.encode()).decode()
    return text.replace("(;", "(\\;").replace(" ;", " \\;")


def _cut_out(text: str, start: int, end: int, line: int) -> tuple[str, int]:
    """A tree without its variations, and where the tree ends."""
    at, depth, main_line = start, 0, ""
    while bracket := _UP_TO_BRACKET.match(text, at, end):
        at, depth = bracket.end(), depth + (1 if bracket[1] == "(" else -1)
        if depth > boards.DEEPEST:
            raise InputError(f"line {line}: {boards.TOO_DEEP}. Remove that game.")
        if bracket[1] == ")":
            main_line = main_line or text[start:at] + ")" * depth
        if not depth:
            return main_line, at
    raise BrokenRecord(CUT_SHORT, "a bracket is not closed")


def _nodes(main_line: str) -> list[Node]:
    if len(main_line) > LONGEST_MAIN_LINE:
        limit = LONGEST_MAIN_LINE >> 20
        raise BrokenRecord(UNREADABLE, f"its main line is over the limit of {limit} MB")
    try:
        return list(sgf_grammar.main_sequence_iter(sgf_grammar.parse_sgf_game(main_line.encode())))
    except ValueError as error:
        raise BrokenRecord(UNREADABLE, f"it is not well-formed SGF: {error}") from None
