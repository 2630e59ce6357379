"""Who won a recorded game. Ratings, conversion and training all take it from here.

The moves decide where they finish the game: see `replay`. Otherwise the file's word does. That may
have several readings, since programs differ on whose win `1-0` or `1` is. Then the games whose
winner is beyond doubt show which one the file uses. If nothing does, the file is refused.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from sparring.base.errors import InputError, quoted
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, RecordFile, by_lead, lead_of
from sparring.records.replay import winners
from sparring.records.report import UNREADABLE
from sparring.text.tables import DASHES

BATCH = 5000
"""A game's result is read in the light of its batch of games, and of those before."""

NO_RESULT = ("", "*", "?", "-", "void", "unknown", "unfinished", "0-0")

_DRAWN = re.compile(r"(?:draw|tie|jigo|remis|stalemate|both_?bad).*|d|=|=-=|1/2|1/2-1/2")
_SYMBOLS = DASHES | str.maketrans({"\N{FRACTION SLASH}": "/", ",": ".", ":": "-", " ": None})
_COLOUR = re.compile(r"([bw])(?:lack|hite)?(?:\+.*|_?w[io]n.*)?")
_SCORES = re.compile(r"([0-9]{1,3}(?:\.5)?|\.5)-([0-9]{1,3}(?:\.5)?|\.5)")
_FORFEITS = {"+-": 1, "+--": 1, "+/-": 1, "-+": -1, "--+": -1, "-/+": -1}

_Votes = Counter[tuple[Hashable, str]]


class Claim(NamedTuple):
    """A game and what its file says of it. A lead is 1, 0 or -1, for the first player."""

    record: Record
    written: str = ""

    leads: Mapping[str, int] = {}
    """By the convention under which it holds, as a clause: `1-0 is White's win`."""

    usual: str = ""
    """The convention to take while no game speaks against it, if there is one."""

    told: int | None = None
    """The lead, where the file also gives it in plain words, which then hold."""

    style: Hashable = None
    """Only games of one style bear on each other, since a file may join several programs' games."""


def settled(claims: Iterator[Claim], file: RecordFile, cure: str) -> Iterator[Record]:
    """Each record with its stated result. `cure` tells how to mend a file with two readings."""
    votes: _Votes = Counter()
    while batch := list(islice(claims, BATCH)):
        bare = [Record(0, c.record.game * bool(c.leads), c.record.moves) for c in batch]
        boards = winners(bare, file.chooser)
        known = [b if isinstance(b, int) else c.told for b, c in zip(boards, batch, strict=True)]
        games = list(zip(batch, known, strict=True))
        votes.update((c.style, way) for c, won in games for way in c.leads if c.leads[way] == won)
        leads = [_lead(claim, votes, won, cure) for claim, won in games]
        for claim, lead in zip(batch, leads, strict=True):
            yield claim.record if lead is None else claim.record._replace(returns=by_lead(lead))


def _lead(claim: Claim, votes: _Votes, known: int | None, cure: str) -> int | None:
    """By the convention that most games bear out. It takes two to rule the usual one out."""
    if claim.told is not None or not claim.leads:
        return claim.told
    counts = {way: votes[claim.style, way] for way in claim.leads}
    most = max(counts.values())
    if counts.get(claim.usual) == most:
        return claim.leads[claim.usual]
    ways = [way for way, count in counts.items() if count + (way == claim.usual) >= most]
    readings = {claim.leads[way]: way for way in reversed(ways)}
    if len(readings) < 2 or known is not None:
        return next(iter(readings)) if len(readings) == 1 else known
    first, second = map(quoted, claim.record.players or ("first player", "second player"))
    outcomes = {1: f"a win for {first}", 0: "a draw", -1: f"a win for {second}"}
    doubt = ", and ".join(f"{outcomes[lead]} if {way}" for lead, way in readings.items())
    raise InputError(
        f"line {claim.record.place}: cannot read {quoted(claim.written)} for certain. "
        f"It is {doubt}. Nothing in the file settles that. {cure}"
    )


@lru_cache(maxsize=2**14)
def folded(text: str) -> str:
    """Text as it compares: letter case, spacing and the encoding of accents do not matter."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=2**10)
def plain(result: str) -> str:
    """A result in its plainest spelling: `0,50` is `0.5`, and `1.0 : 0.0` is `1-0`."""
    spelling = folded(result).translate(_SYMBOLS).lstrip("'")
    if re.fullmatch(r"[-+]?([0-9]+(\.[0-9]+)?|\.[0-9]+)(e[+-]?[0-9]+)?", spelling):
        return f"{float(spelling):z.12g}"
    return re.sub(r"(?<=\d)\.0{1,20}(?!\d)|(?<=\.5)0{1,20}(?!\d)", "", spelling)


def score_lead(result: str) -> int | None:
    """For the side whose score stands first, in a result such as `1-0`, `34-30` or `draw`."""
    if (scores := _SCORES.fullmatch(plain(result))) and not re.search(r"\d\s+-?\d", result):
        return lead_of(float(scores[1]) - float(scores[2]))
    return 0 if _DRAWN.fullmatch(plain(result)) else _FORFEITS.get(plain(result))


def colour_lead(result: str) -> int | None:
    """For Black, in a result such as `B`, `W+R` or `black wins`."""
    winner = _COLOUR.fullmatch(plain(result))
    return None if winner is None else 1 if winner[1] == "b" else -1


def stated_result(text: str) -> tuple[float, float] | None:
    """Black's and White's returns, in a format that gives Black's score first."""
    if plain(text) in NO_RESULT:
        return None
    if (lead := colour_lead(text) or score_lead(text)) is None:
        raise BrokenRecord(UNREADABLE, f"{quoted(text, 30)} is neither a move nor a result")
    return by_lead(lead)
