"""The main line of each tree in an SGF collection.

sgfmill parses a tree. It would give up a whole collection at the first broken one, and it knows no
lines and no limits, so the trees are told apart here.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, pairwise

from sgfmill import sgf_grammar

from sparring.base.errors import InputError
from sparring.records.format import BrokenRecord, LineCounter, RecordFile
from sparring.records.report import CUT_SHORT, UNREADABLE
from sparring.text.files import decoded

DEEPEST = 1000
"""How deep variations may nest. Some programs open one for every move."""

LONGEST_MAIN_LINE = 2**20
"""Characters, with the comments."""

Node = dict[str, list[bytes]]

BEGINNING = re.compile(r"\(\s*+;")
_ROOT = re.compile(r"\(\s*+;\s*+(?:FF|GM|AP|SZ|CA)\[[^\\\[\]]{0,60}\]")
"""Only a game begins so, even where the one before it has lost its end."""

_UP_TO_BRACKET = re.compile(r"(?:[^()\[]++|\[(?:[^\\\]]++|\\.)*+\])*+([()])", re.DOTALL)
_STRAY_MOVE = re.compile(r";\s*+[BW]\[")
_CHARSET = re.compile(rb"CA\[\s*([\w-]{1,20})\s*\]")
_SUPERSETS = {"shift_jis": "cp932", "euc_kr": "cp949", "iso8859-1": "cp1252"}
"""Programs on Windows name the standard, and write Microsoft's extension of it."""


def main_lines(file: RecordFile) -> Iterator[tuple[int, list[Node]]]:
    """The line on which each tree begins, and its nodes. Broken trees are skipped."""
    text = _text(file)
    lines = LineCounter(text)
    roots = chain([0], (root.start() for root in _ROOT.finditer(text)), [len(text)])
    for at, end in pairwise(roots):
        while at < end:
            beginning = BEGINNING.search(text, at, end)
            start = beginning.start() if beginning else end
            if stray := _STRAY_MOVE.search(text, at, start):
                file.skip(lines.at(stray.start()), UNREADABLE, "these moves belong to no game")
            if not beginning:
                break
            line, at = lines.at(start), end
            with file.skipping(line):
                main_line, at = _cut_out(text, start, end, line)
                yield line, _nodes(main_line)


def text_of(node: Node, key: str) -> str:
    """A property's first value, or nothing."""
    return sgf_grammar.simpletext_value(node[key][0]).decode().strip() if key in node else ""


def escaped(text: str) -> str:
    """A value that stays one, also for a reader that looks for `(;`."""
    return (
        sgf_grammar.escape_text(text.encode()).decode().replace("(;", "(\\;").replace(" ;", " \\;")
    )


def _text(file: RecordFile) -> str:
    """In the encoding that `CA` states."""
    if stated := _CHARSET.search(file.data[:10_000]):
        with suppress(LookupError, ValueError):  # It names no encoding.
            name = codecs.lookup(stated[1].decode()).name
            if name not in ("utf-8", "ascii"):
                return decoded(file.data, _SUPERSETS.get(name, name)) or ""
    return file.text


def _cut_out(text: str, start: int, end: int, line: int) -> tuple[str, int]:
    """A tree without its variations, and where the tree ends."""
    at, depth, main_line = start, 0, ""
    while bracket := _UP_TO_BRACKET.match(text, at, end):
        at = bracket.end()
        if bracket[1] == "(":
            depth += 1
            if depth > DEEPEST:
                raise InputError(
                    f"The variations from line {line} nest deeper than the limit of {DEEPEST:,}. "
                    "Remove that game."
                )
            continue
        depth -= 1
        main_line = main_line or text[start:at] + ")" * depth
        if not depth:
            return main_line, at
    raise BrokenRecord(CUT_SHORT, "a bracket is not closed")


def _nodes(main_line: str) -> list[Node]:
    if len(main_line) > LONGEST_MAIN_LINE:
        raise BrokenRecord(
            UNREADABLE, f"its main line is over the limit of {LONGEST_MAIN_LINE >> 20} MB"
        )
    try:
        return list(sgf_grammar.main_sequence_iter(sgf_grammar.parse_sgf_game(main_line.encode())))
    except ValueError as error:
        raise BrokenRecord(UNREADABLE, f"it is not well-formed SGF: {error}") from None
