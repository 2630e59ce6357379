"""RenjuNet's `.rif`: XML with tables of rules, players and tournaments, and then the games.

Each element is parsed apart. So a broken game stops nothing, and no entity can be defined.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

from sparring.base.errors import InputError, quoted
from sparring.records.boards import LONGEST_LINE, TOO_LONG, as_gomoku, split_cells
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, RecordFile, RecordFormat, by_lead
from sparring.records.report import CUT_SHORT, UNREADABLE
from sparring.records.results import plain

SIZE = 15

OPENING = 3
"""Under tournament rules these stones are placed to be fair, since the opponent may take them."""

_XML = re.compile(r"^[ \t]*+<[?!a-z]", re.MULTILINE)
_SIGN = re.compile(r"<(?:database|games?)[\s>]|<!ENTITY")
_ELEMENT = re.compile(
    r"""
      <!-- (?: [^-]++ | -(?!->) )*+
    | < (?P<table> rule | player | tournament ) \s [^<]*+
    | < game (?=[\s>]) (?: [^<]++ | <(?!/?games?[\s>]) )*+ (?P<end> </game\s*> )?
    """,
    re.VERBOSE,
)
_START_TAG = re.compile(r"""<\w+(?:[^"'>/]++|"[^"]*+"|'[^']*+')*+""")
_INFO = re.compile(r"<info>(?:[^<]++|<(?!/?info>))*+</info>")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);)")
_LEADS = {"1": 1, "0": -1, "0.5": 0, "1/2": 0}

Tables = dict[tuple[str, str], dict[str, str]]
"""The attributes of rules, players and tournaments, by tag and id."""


class Rif(RecordFormat):
    def recognises(self, file: RecordFile) -> bool:
        return bool(_XML.search(file.head) and _SIGN.search(file.head))

    def read(self, file: RecordFile) -> Iterator[Record]:
        text = file.text
        if "<!ENTITY" in text:
            raise InputError("It defines XML entities, and the limit is none. Remove its DOCTYPE.")
        tables = _tables(text)
        for found in _ELEMENT.finditer(text):
            if found[0].startswith("<game"):
                line = file.line_at(found.start())
                with file.skipping(line):
                    if not (found["end"] or found[0].rstrip().endswith("/>")):
                        raise BrokenRecord(CUT_SHORT, "it has no </game>")
                    yield _record(file, line, _parsed(_INFO.sub("", found[0])), tables)


def _tables(text: str) -> Tables:
    tables: Tables = {}
    for found in _ELEMENT.finditer(text):
        if found["table"] and (tag := _START_TAG.match(found[0])):
            with suppress(BrokenRecord):  # Its games only lose a name.
                attributes = _parsed(f"{tag[0]}/>").attrib
                tables[found["table"], attributes.get("id", "")] = attributes
    return tables


def _parsed(xml: str) -> ElementTree.Element:
    if len(xml) > LONGEST_LINE:
        raise BrokenRecord(UNREADABLE, TOO_LONG)
    try:
        return ElementTree.fromstring(_BARE_AMPERSAND.sub("&amp;", xml))
    except ElementTree.ParseError as error:
        raise BrokenRecord(UNREADABLE, f"its XML is damaged: {str(error).split(':')[0]}") from None


def _record(file: RecordFile, line: int, game: ElementTree.Element, tables: Tables) -> Record:
    def looked_up(table: str, attribute: str) -> dict[str, str]:
        return tables.get((table, game.get(attribute, "")), {})

    moves, result = game.findtext("move"), plain(game.get("bresult", ""))
    if moves is None:
        raise BrokenRecord(UNREADABLE, "it has no <move>")
    if (text := split_cells(moves.strip().lower())).rest:
        raise BrokenRecord(UNREADABLE, f"{quoted(text.rest, 30)} is not a move")
    if result and result not in _LEADS:
        raise BrokenRecord(UNREADABLE, f"the result {quoted(result)} is not 1, 0 or 0.5")
    is_gomoku = "gomoku" in looked_up("rule", "rule").get("name", "").lower()
    people = looked_up("player", "black"), looked_up("player", "white")
    tournament = looked_up("tournament", "tournament")
    players = tuple(f"{person.get('name', '')} {person.get('surname', '')}" for person in people)
    returns = by_lead(_LEADS[result]) if result else None
    event, date = tournament.get("name", ""), tournament.get("start", "")
    record = Record(line, "", text.moves, returns, OPENING, players, event, date)
    return as_gomoku(file, record, SIZE, "standard" if is_gomoku else "renju")
