"""The players and results in a table: which columns hold them, and how they are spelled."""

import re
from itertools import chain, islice

from sparring.base.errors import InputError, quoted
from sparring.records.collection import Record
from sparring.records.format import BrokenRecord, RecordFile, lead_of
from sparring.records.report import UNREADABLE
from sparring.records.results import NO_RESULT, Claim, colour_lead, folded, plain, score_lead
from sparring.text.tables import TOP, Header, Row, Schema, Table, number_in

CURE = "Head the columns first, second and result, and write the result as 1-0, 1/2-1/2 or 0-1."

_SIDES = {
    "0": "0",
    "1": "1|a|one|first|1st|home|left",
    "2": "2|b|two|second|2nd|away|right|opp|opponent|against",
    "black": "black|pb",
    "white": "white|pw",
}
_WHO = "(player|p|engine|agent|model|bot|team|name|id){0,3}"
_SCORE = "scores?|points|pts|goals|reward|payoff"
_ROLES = {"player": "", "score": f"{_SCORE}|discs|result", "wins": "wins?|won|winner"}
HEADINGS = {
    f"{role} {side}": f"{_WHO}({names}){_WHO}({words})|({words}){_WHO}({names}){_WHO}"
    for role, words in _ROLES.items()
    for side, names in _SIDES.items()
} | {
    "player": "(player|engine|agent|model|bot|team)(name)?|name",
    "score": "(player|team|my|own)?(score|points|pts|goals|reward)(for)?",
    "wins": "wins?|won|w",
    "draws": "(is|winner)?(draw[sn]?|tie[sd]?)|d",
    "losses": "loss(es)?|lost|l",
    "result": "(game|match)?(result|outcome)|res",
    "winner": f"(winner|winning|wonby|victor){_WHO}(colou?r|side|seat)?",
    "loser": f"(loser|losing|defeated){_WHO}",
    "moves": "(game)?(moves|movelist|transcript)",
    "return": "return[0-9]+",
    "colour": "(player|my|own)?(colou?r|side)",
    "count": "count|games|times",
    "other": "date|time|year|round|(game|match)(id|no|number)?|id|event|notes?|comments?",
}

_POINTS, _RETURN = "1 and 0 are points", "1, 0 and -1 are returns"
_FROM_1, _FROM_0 = "the seats are 1 and 2", "the seats are 0 and 1"
_NUMBERS = {
    _POINTS: {"1": 1, "0.5": 0, "0": -1, "-1": -1},
    _RETURN: {"1": 1, "0.5": 0, "0": 0, "-1": -1},
    _FROM_1: {"1": 1, "2": -1, "0": 0, "3": 0, "-1": 0, "0.5": 0},
    _FROM_0: {"0": 1, "1": -1, "2": 0, "-1": 0, "0.5": 0},
    "a win is 2 points": {"2": 1, "1": 0, "0": -1},
}
"""The conventions for a result that is one number, with the first player's lead for each."""

_WORDS = {"win": 1, "won": 1, "first": 1, "loss": -1, "lost": -1, "lose": -1, "l": -1, "second": -1}
_FLAGS = {"true": "1", "yes": "1", "y": "1", "x": "1", "false": "0", "no": "0", "n": "0"}
_COUNT = re.compile(r"([0-9]{1,9}|[1-9][0-9]{0,2}(?:[.,' ][0-9]{3}){1,2})(?:[.,]0{1,2})?")
_IN_ORDER, _REVERSED = "the first column's score comes first", "the other side's score comes first"


def _is_game(cells: list[str]) -> bool:
    """Whether a row is two players and a result."""
    first, second, result, *_ = [plain(cell) for cell in cells if cell][:3] + ["?"] * 3
    is_word = result in (*_NUMBERS[_FROM_1], *_WORDS, first, second)
    return result != "?" and bool(is_word or colour_lead(result) or score_lead(result) is not None)


def _is_title(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    return len(cells) < 3 or (not _is_game(cells) and any(map(str.isalpha, cells[2])))


def _is_header(header: Header) -> bool:
    """`bot1,bot2,win` is a game, so one column of wins must name its side, or follow `player`."""
    roles = header.columns
    kinds = [role.split()[0] for role, columns in roles.items() for _ in columns]
    has_sides = kinds.count("player") > 1 and min(map(len, header.row.cells[:2])) > 1
    return (
        bool({"result", "winner", "loser", "score", "moves"} & {*kinds})
        or kinds.count("wins") + kinds.count("losses") > 1
        or (has_sides and "wins" in kinds and ("wins" not in roles or "player" in roles))
    ) and (len(header.row.cells) > 2 or {"winner", "loser"} <= {*kinds})


def results_table(text: str) -> Table:
    """A row with a player in it is no title, although its result is in unknown words."""
    table = Table(text, Schema(_is_game, _is_title, HEADINGS, _is_header, has_names=True))
    if not table.header:
        names = {name for row in islice(table.rows(), TOP) for name in row.cells[:2] if name}
        table.titles = [row for row in table.titles if names.isdisjoint(row.cells[:3])]
    return table


class ResultTable:
    """With no header, the columns are the first player, the second player and the result.

    If it `has_game`, with moves that can be replayed, then Black is the first player.
    """

    def __init__(self, file: RecordFile, table: Table, *, has_game: bool) -> None:
        self._file, self._table, self._has_game = file, table, has_game
        columns = self._columns = table.columns or {"player": [0, 1], "result": [2]}
        colours = sorted(["black", "white"], key=lambda side: columns.get(f"player {side}", [0]))
        self._sides = max(
            (["1", "2"], ["0", "1"], colours),
            key=lambda sides: [sum(f"{r} {side}" in columns for side in sides) for r in _ROLES],
        )
        self.colours = None if "black" in self._sides else self._column("colour")
        self._players, self._wins = self._pair("player"), self._pair("wins")
        # Beside moves alone, `score` may be that of the position.
        self._scores = self._pair("score", spares=None not in self._players or not has_game)
        self._results = [*columns.get("winner", ()), *columns.get("result", ())]
        self._draws = self._column("draws")
        self.has_counts = None not in self._wins
        self.is_ordered = None not in self._players or not {"winner", "loser"} <= columns.keys()
        if not self.is_ordered:  # A winner and a loser do not tell who moved first.
            self._players = [columns["winner"][0], columns["loser"][0]]
        elif None in self._players and not has_game and table.header:
            self._players = self._unnamed_players(table.header)
        self.alike = self._alike()
        self._seen: dict[str, Row] = {}  # The first row with each result.
        for row, _ in () if self.has_counts else self.alike:
            written = self._written(row)[0]
            if self._is_game(row) and self._named(row, written) is None:
                self._seen.setdefault(plain(written), row)
        self._numberings, self._usual = self._conventions()
        has_points = self._results and any(text[:1].isdigit() for text in self._seen)
        if self._sides[0] == "black" and table.header and has_points and not has_game:
            assumed = "Black is named first, so is taken to move first and to win by 1-0"
            file.note(f"line {table.header.row.line}: {assumed}.")

    def _is_game(self, row: Row) -> bool:
        has_parts = not row.is_remark if self._has_game else all(map(row.cell, self._players))
        return has_parts and not is_comment(row)

    def players(self, row: Row) -> tuple[str, ...]:
        return tuple(map(row.cell, self._players))[:: self._order(row)]

    def counts(self, row: Row) -> list[int]:
        """The first column's wins, draws and losses, each below a billion. An empty cell is 0."""
        cells = (folded(row.cell(at)) or "0" for at in (self._wins[0], self._draws, self._wins[1]))
        numbers = (_COUNT.fullmatch(_FLAGS.get(cell, cell)) for cell in cells)
        found = [number[1] for number in numbers if number]
        if len(found) < 3 or self._spill(row) or all(n[-4:] in (".000", ",000") for n in found):
            raise BrokenRecord(UNREADABLE, "write each count in plain digits, such as 1200")
        return [int(re.sub(r"\D", "", number)) for number in found]

    def claim(self, row: Row, record: Record, order: int = 1) -> Claim:
        """What a row says of a game. `order` is -1 if the record has its seats exchanged."""
        written, sign = self._written(row)
        leads, usual = self._leads(row, written, sign)
        colour, own_order = colour_lead(row.cell(self.colours)), self._order(row)
        if own_order < 0 and self._results and usual in leads and usual not in ("", _FROM_1):
            leads, usual = leads | {_REVERSED: -leads[usual]}, ""  # White is named first.
        if usual == _IN_ORDER and colour == 1 and not self._has_game:
            usual = ""  # The first column has Black, and 1-0 may be White's win all the same.
        if plain(row.cell(self._column("count"))) not in ("", "1") and not self._has_game:
            raise BrokenRecord(UNREADABLE, "it is several games; count wins, draws and losses")
        if any(players := self.players(row)) and (self.is_ordered or not self._has_game):
            record = record._replace(players=players[::order])
        leads = {way: lead * order * own_order for way, lead in leads.items()}
        return Claim(record, written, leads, usual, style=colour)

    def _order(self, row: Row) -> int:
        """-1 if the first column's player moves second in the row's moves, being White."""
        is_white = self._sides[0] == "white" or colour_lead(row.cell(self.colours)) == -1
        return -1 if self._has_game and is_white else 1

    def _alike(self) -> list[tuple[Row, list[int]]]:
        """One row for each set of players and result, with the lines of all that have it."""
        telling = (at for role, at in self._columns.items() if role not in ("moves", "other"))
        columns = [*{*self._players, *chain(*telling)}]
        found: dict[object, tuple[Row, list[int]]] = {}
        for row in self._table.rows(strict=not self._has_game, wide="moves" * self._has_game):
            key = (*map(row.cell, columns), self._spill(row)) if self._is_game(row) else row.line
            found.setdefault(key, (row, []))[1].append(row.line)
        return [*found.values()]

    def _column(self, role: str) -> int | None:
        return self._columns[role][0] if role in self._columns else None

    def _pair(self, role: str, *, spares: bool = True) -> list[int | None]:
        """Each side's column. One that names no side, such as `wins`, stands in where needed."""
        names = [role, "losses"] if role == "wins" else [role]
        names += [f"{role} 1", f"{role} 2"] * ("black" in self._sides)
        spare = (column for name in names * spares for column in self._columns.get(name, ()))
        own = (self._columns.get(f"{role} {side}") for side in self._sides)
        return [columns[0] if columns else next(spare, None) for columns in own]

    def _unnamed_players(self, header: Header) -> list[int | None]:
        """The columns whose headings are unknown, if they are just enough or lead the table."""
        known = {column for columns in header.columns.values() for column in columns}
        free = [at for at, cell in enumerate(header.row.cells) if cell and at not in known]
        if len(free) != self._players.count(None) and (free[:2] != [0, 1] or 2 in free):
            raise InputError(f"line {header.row.line}: no two columns are plainly players. {CURE}")
        return [free.pop(0) if column is None else column for column in self._players]

    def _written(self, row: Row) -> tuple[str, int]:
        """A row's result as one text, and -1 if it is for the other side, as `loser` is."""
        if self._results:
            cells = (cell for cell in map(row.cell, self._results) if plain(cell) not in NO_RESULT)
            return next(cells, "") + self._spill(row), 1
        loser = [None, self._column("loser")]
        pair = next((p for p in (self._scores, self._wins) if p != [None, None]), loser)
        cells = (_FLAGS.get(cell.lower(), cell) for cell in map(row.cell, pair) if cell)
        return " : ".join(cells) + self._spill(row), -1 if pair[0] is None else 1

    def _spill(self, row: Row) -> str:
        """Digits in a cell that no heading explains, as of `0,5` in a file of commas."""
        if len(row.cells) <= (self._table.width or 3):
            return ""
        columns = *self._results, *self._scores, *self._wins, self._draws
        more = row.cell(1 + max(column or 0 for column in columns))
        return f"{',' if self._table.separator == ',' else '|'}{more}" * more.isdigit()

    def _conventions(self) -> tuple[list[str], str]:
        """Those that fit all the numbers among the results, and the usual one if there is one."""
        numbers = {text for text in self._seen if number_in(text) is not None}
        is_winner, is_numbered = "winner" in self._columns, self._heading(0)[-1:] == "1"
        ways = [*_NUMBERS] if is_winner or self._has_game else [_POINTS, _RETURN]
        ways = [way for way in ways if numbers <= _NUMBERS[way].keys()]
        if not ways and not self._has_game:
            known = _NUMBERS[_FROM_1 if is_winner else _POINTS]
            row = min(self._seen[text] for text in numbers - known.keys())
            raise InputError(f"line {row.line}: cannot read {quoted(row.text)}. {CURE}")
        if "-1" in numbers and numbers <= {"1", "0", "-1"} and self._sides[0] != "0":
            if "0" in numbers:
                line = self._seen["-1"].line
                self._file.note(f"line {line}: a result is -1, so 0 is read as a draw.")
            return ways, _RETURN
        if not is_winner:
            return ways, "" if "2" in numbers or {"-1", "0"} <= numbers else _POINTS
        # Seats may count from 0 or from 1. It takes two signs to tell that they count from 1.
        signs = ("2" in numbers) + ("0" not in numbers) + (is_numbered or None in self._players)
        return ways, _FROM_0 if self._sides[0] == "0" else _FROM_1 * (signs > 1)

    def _heading(self, side: int) -> str:
        """That of a player's column, even in a header whose words are unknown."""
        rows = [self._table.header.row] if self._table.header else self._table.titles
        return folded(rows[-1].cell(self._players[side])) if rows else ""

    def _named(self, row: Row, written: str) -> int | None:
        """The lead, if a result is a player's name. A number is one only under `winner`."""
        if not written or ("winner" not in self._columns and number_in(written) is not None):
            return None
        names = (folded(row.cell(column)) for column in self._players)
        return _side_named(folded(written), *names)

    def _leads(self, row: Row, written: str, sign: int) -> tuple[dict[str, int], str]:
        """For the side in the first column, by convention; and the usual convention."""
        text, drawn = plain(written), plain(row.cell(self._draws))
        scores = [n for column in self._scores if (n := number_in(row.cell(column))) is not None]
        if self.has_counts:
            wins, draws, losses = self.counts(row)
            return {"": wins - losses} if wins + draws + losses == 1 else {}, ""
        if _FLAGS.get(drawn, drawn) not in ("0", *NO_RESULT):
            if _FLAGS.get(drawn, drawn) != "1" and score_lead(drawn) != 0:
                raise BrokenRecord(UNREADABLE, "write 1 for a draw, and otherwise 0")
            return {"": 0}, ""
        if not self.is_ordered:
            more = [plain(row.cell(column)) for column in (*self._results[1:], *self._scores)]
            is_drawn = any(cell == "0.5" or score_lead(cell) == 0 for cell in more)
            return {} if self._has_game else {"": int(not is_drawn)}, ""
        is_paired = None not in self._scores and not self._results
        if is_paired and len(scores) == 2 and not self._spill(row):
            is_unplayed = text == "0-0" and "0.5-0.5" in self._seen
            return {} if is_unplayed else {"": lead_of(scores[0] - scores[1])}, ""
        if text in NO_RESULT or (is_paired and "" in map(row.cell, self._scores)):
            return {}, ""
        if (lead := self._named(row, written) or self._in_words(written)) is not None:
            return {"": sign * lead}, ""
        if colour := colour_lead(written):
            return self._by_colour(row, text, colour, sign), ""
        if (lead := score_lead(written)) is not None:
            return {_IN_ORDER: sign * lead, _REVERSED: -sign * lead}, _IN_ORDER
        if number_in(text) is None:
            raise BrokenRecord(UNREADABLE, f"write 1-0, 1/2-1/2 or 0-1 for {quoted(written, 30)}")
        if not self._numberings:
            self._file.note("The results are numbers whose sense is unknown, and are passed over.")
        ways = [way for way in self._numberings if text in _NUMBERS[way]]
        return {way: sign * _NUMBERS[way][text] for way in ways}, self._usual

    def _in_words(self, written: str) -> int | None:
        """The lead, from `win`, or from a player's heading: `model_b`, `b` or `player 2 wins`."""
        if not any(map(str.isalpha, text := plain(written))) or number_in(text) is not None:
            return None
        headings = self._heading(0), self._heading(1)
        letters = [re.sub(r"^(h)ome.*|^(a)way.*|.*[ _](.)$", r"\1\2\3", name) for name in headings]
        if lead := _side_named(folded(written), *headings) or _side_named(text, *letters):
            return lead
        named = {role.partition(" ")[2] for role in self._table.roles(written)} if text[1:] else ()
        sides = (lead for side, lead in zip(self._sides, (1, -1), strict=True) if side in named)
        is_win = text == "w" and "l" in self._seen and "b" not in self._seen
        return 1 if is_win else _WORDS.get(text) or next(sides, None)

    def _by_colour(self, row: Row, text: str, colour: int, sign: int) -> dict[str, int]:
        """`colour` is 1 if Black is named, and -1 if White is. A lone `W` may also be a win."""
        own = colour_lead(self._sides[0]) or colour_lead(row.cell(self.colours)) or self._has_game
        leads = {"the letters are colours": sign * own * colour} if own else {}
        either = {"Black moves first": sign * colour, "White moves first": -sign * colour}
        if text != "w" or "b" in self._seen or "winner" in self._columns or None in self._players:
            return leads or either
        return leads | {"W is a win": sign}


def _side_named(text: str, first: str, second: str) -> int | None:
    """The lead, if a text is one of two names, perhaps with `wins` or `won`."""
    leads = {second: -1, first: 1}
    return leads.get(text) or leads.get(text.removesuffix(" wins").removesuffix(" won"))


def is_comment(row: Row) -> bool:
    """`#3` may be a player."""
    return "#" in row.text and bool(re.match(r'[ \t"]*#(?!\d|[\t;,])', row.text))
