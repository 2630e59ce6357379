"""Small records, and what the tests do with them."""

import struct

from sparring import read_records

WIPE_OUT = "e6 f4 e3 f6 g5 d6 e7 f5 c5"
"""Black wins 13-0."""

WITH_PASS = "c4 c3 e6 b4 a4 a5 b2 a3 pass d2"
DRAWN = (
    "d3c3b3d6f6f4g4g7c7b2e6b4c4c6a4a5a1g3a6b8d7g5h2e3f2b5h4e7d2d1c5c2d8f5b7a8e2g1g2b6f3e8h8c8g6b1"
    "a2h5h6h7a7h1f7e1f1f8g8a3h3c1"
)
FIVE = "h8 a1 i8 a2 j8 a3 k8 a4 l8"

HEX = "hex:size=11,swap=false"
SWAP_HEX = "hex:size=11,swap=true"
GOMOKU = "gomoku:size=15,rule=freestyle"
STANDARD = "gomoku:size=15,rule=standard"

BLACK, DRAW, WHITE = (1, -1), (0, 0), (-1, 1)
START = "8 -------- -------- -------- ---O*--- ---*O--- -------- -------- -------- *"


def saved(folder, content, name="games"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, game=None, name="games"):
    return read_records(saved(folder, content, name), game)


def games_in(records):
    return [(record.game, " ".join(record.moves), record.returns) for record in records]


def skips_in(records):
    return sorted((int(s.place.split()[1]), s.cause) for s in records.report.skips)


def wthor(*games):
    """From (moves, Black's discs)."""
    data = struct.pack("<4BIHH4B", 20, 24, 1, 31, len(games), 0, 2023, 8, 0, 22, 0)
    for moves, discs in games:
        cells = [10 * int(m[1]) + ord(m[0]) - 96 for m in moves.split() if m != "pass"]
        data += struct.pack("<3H2B60s", 0, 0, 1, discs, discs, bytes(cells))
    return data


def ggf(moves, more="TY[8]RE[?]", board=START):
    played = "".join(f"{'BW'[n % 2]}[{m}//0.5]" for n, m in enumerate(moves.split()))
    return f"(;GM[Othello]PB[ann]PW[bo]{more}BO[{board}]{played};)\n"


def pgn(moves, result):
    return f'[Event "Cup"]\n[Black "Ann"]\n[White "Bo"]\n[Result "{result}"]\n{moves}\n\n'


def psq(moves, trailer, opening=2):
    stones = (
        f"{ord(m[0]) - 96},{m[1:]},{9 * (n >= opening)}\r\n" for n, m in enumerate(moves.split())
    )
    return f"Piskvorky 15x15, 11:11, 0\r\n{''.join(stones)}" + trailer.replace(" ", "\r\n")


def rif(*games):
    """From (attributes, moves). The first game is on line 7."""
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<database>\n'
        '<rules><rule id="1" name="RIF" /><rule id="7" name="Gomoku - Swap 2" /></rules>\n'
        '<players><player id="1" name="Zoë" surname="A &amp; B" /><player id="2" name="Bo" />\n'
        '</players><tournaments><tournament id="3" name="Cup" start="1989-08-02" /></tournaments>\n'
        "<games>\n"
        + "".join(f"<game {more}><move>{moves}</move></game>\n" for more, moves in games)
        + "</games></database>"
    )


def golem(moves, more="RE[B]", number=7):
    return (
        f"(;FF[4]EV[null]PB[a (;#1)]PW[b\\\\]SZ[11]{more}GC[ game #{number}]"
        f"SO[http://www.littlegolem.com]{moves})\n"
    )


EACH_FORMAT = {
    "wthor": wthor((WIPE_OUT, 64), (WITH_PASS, 20)),
    "ggf": ggf(WIPE_OUT, "TY[8]RE[+64.00]") + ggf(WITH_PASS),
    "pgn": pgn("1. E6 F4 {good} 2. E3 (2. C3) F6", "40-24") + pgn(WITH_PASS, "*"),
    "psq": psq(FIVE, "A.zip B.zip -1 1,Standard1"),
    "rif": rif(('rule="1" black="1" white="2" tournament="3" bresult="1"', FIVE)),
    "sgf": golem(";W[ac];B[swap];W[ff];B[resign]")
    + "(;GM[11]SZ[11]RE[W+];AB[a1]AW[b2];B[c3](;W[d4])(;W[e5]))\n(;GM[4];B[hh];W[hi])\n",
    "moves": f'# game: othello\n{WIPE_OUT}\nf5d6  # -1 1 {{"opening": 1, "players": ["a", "b"]}}\n',
    "saved": '{"format": "sparring-arena", "version": 1, "game": "othello", '
    '"players": ["a", "b"]}\n'
    '{"seats": [1, 0], "moves": ["f5", "d6"], "opening": 1, "returns": [1, -1]}\n',
}
