"""Sampled games as CSV, and sampled sequences as CSV or FASTA."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np

from sparring.base.errors import InputError, unknown
from sparring.games import Game
from sparring.games.design import DesignGame
from sparring.judge.analysis import Design, PlayedGame

FORMATS = {"csv": (".csv",), "fasta": (".fasta", ".fa", ".faa", ".fna", ".fas")}

FASTA_WIDTH = 80

_NOT_TEXT = re.compile(r"[-+=@\t\r].*|[\d.]+(e\d+)?|true|false", re.IGNORECASE | re.DOTALL)
"""What a spreadsheet would take for a formula, a number or a truth value."""


def format_for(game: Game, path: Path | None, named: str | None) -> str:
    """The format that is named, or else the one that a file's name shows."""
    suffix = path.suffix.lower() if path else ".csv"
    by_suffix = next((name for name, suffixes in FORMATS.items() if suffix in suffixes), None)
    chosen = by_suffix if named is None else named.strip().lower()
    if chosen is None:
        raise InputError(f"{path} shows no format. End it in .csv or .fasta, or give --format.")
    if chosen not in FORMATS:
        raise unknown("format", chosen, FORMATS)
    if chosen == "fasta" and not isinstance(game, DesignGame):
        raise InputError(f"FASTA holds sequences, and {game.name} makes none. Use CSV.")
    return chosen


def write_games(file: TextIO, game: Game, played: Iterable[PlayedGame], kind: str) -> None:
    """A sequence game's CSV can be read again as a table of scores."""
    rows = csv.writer(file, lineterminator="\n")
    for number, one in enumerate(played, 1):
        if kind == "fasta" and isinstance(one, Design):
            file.write(_fasta(number, one))
            continue
        cells = _cells(game, one)
        if number == 1:
            rows.writerow(cells)
        rows.writerow(cells.values())


def _cells(game: Game, played: PlayedGame) -> dict[str, str]:
    returns = [_digits(number) for number in played.returns]
    if not isinstance(played, Design):
        by_seat = {f"return_{seat + 1}": returns[seat] for seat in range(game.players)}
        return {"moves": _as_text(" ".join(played.moves)), **by_seat}
    sequence, chosen = _as_text(played.sequence), _as_text(played.chosen)
    return {"sequence": sequence, "score": returns[0], "chosen": chosen, "source": played.source}


def _fasta(number: int, design: Design) -> str:
    title = f">sample_{number} score={_digits(design.returns[0])} source={design.source}"
    text = design.sequence
    lines = [text[at : at + FASTA_WIDTH] for at in range(0, len(text), FASTA_WIDTH)]
    return "\n".join([title, *lines, ""])


def _as_text(cell: str) -> str:
    return f"'{cell}" if _NOT_TEXT.fullmatch(cell) else cell


def _digits(number: float) -> str:
    return np.format_float_positional(number, trim="-")
