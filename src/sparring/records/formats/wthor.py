"""WTHOR, the Othello database of the Fédération Française d'Othello.

A `.wtb` file is a header of 16 bytes and a record of 68 bytes a game. Players and tournaments are
numbers, whose names stand in `WTHOR.JOU` and `WTHOR.TRN`.
"""

import struct
from collections.abc import Iterator

from sparring.base.errors import InputError, counted
from sparring.records.boards import CELLS
from sparring.records.collection import Record
from sparring.records.format import RecordFile, RecordFormat, by_lead
from sparring.records.report import CUT_SHORT, UNREADABLE

HEADER = struct.Struct("<BxBBIHHBBxx")
"""The file's century, month and day; its games and names; their year, size and kind."""

GAME = struct.Struct("<3H2B60s")
"""Tournament, Black, White, Black's discs, the same with perfect play, and the moves."""

PLAYER_BYTES, TOURNAMENT_BYTES = 20, 26

_MOVES = [CELLS.get((byte % 10 - 1, byte // 10 - 1), f"byte {byte}") for byte in range(256)]
"""A move is 10 * row + column, both from 1."""


class Wthor(RecordFormat):
    unit = "record"
    has_companions = True

    def recognises(self, file: RecordFile) -> bool:
        if len(file.data) < HEADER.size:
            return False
        century, month, day, games, _, _, size, is_puzzle = HEADER.unpack_from(file.data)
        is_dated = century <= 21 and month <= 31 and day <= 31 and bool(century or games)
        return is_dated and games < 2**24 and size in (0, 8, 10) and is_puzzle <= 1

    def read(self, file: RecordFile) -> Iterator[Record]:
        *_, games, listed, played, size, is_puzzle = HEADER.unpack_from(file.data)
        if listed and not games:
            return  # A list of names.
        if size == 10 or is_puzzle:
            kind = "puzzles" if is_puzzle else "games on 10x10"
            raise InputError(f"It holds WTHOR {kind}. Only games on 8x8 can be read.")
        players = _names(file.beside("WTHOR.JOU"), PLAYER_BYTES)
        events = _names(file.beside("WTHOR.TRN"), TOURNAMENT_BYTES)
        whole, rest = divmod(len(file.data) - HEADER.size, GAME.size)
        body = memoryview(file.data)[HEADER.size : len(file.data) - rest]
        year = str(played or "")
        for place, (event, black, white, discs, _, moves) in enumerate(GAME.iter_unpack(body), 1):
            names = list(map(_MOVES.__getitem__, moves.rstrip(b"\0")))
            if discs > 64 or not names:
                file.skip(place, UNREADABLE, f"Black has {discs} discs" if names else "it is blank")
                continue
            seats = (players.get(black, ""), players.get(white, "")) if players else ()
            returns = by_lead(discs - 32)
            yield Record(place, "othello", names, returns, 0, seats, events.get(event, ""), year)
        if whole < games:
            held = f"the file holds {whole:,} of its {counted(games, 'game')}"
            file.skip(whole + 1, CUT_SHORT, held)
        elif rest and file.data[-rest:].strip(b"\0\x1a\r\n"):
            file.skip(whole + 1, CUT_SHORT, f"it has {rest} of {GAME.size} bytes")


def _names(data: bytes, width: int) -> dict[int, str]:
    starts = range(HEADER.size, min(len(data), HEADER.size + 2**16 * width), width)
    names = (data[start : start + width].partition(b"\0")[0] for start in starts)
    return {number: name.decode("latin-1").strip() for number, name in enumerate(names)}
