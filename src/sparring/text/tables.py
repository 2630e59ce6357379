"""The one reader of tables: it finds the separator, the titles and the header, and cuts the cells.

A caller describes its kind of table in a `Schema`, and gives the cells their meaning.
"""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache
from itertools import islice, takewhile, tee
from statistics import mode
from typing import NamedTuple

from sparring.base.errors import InputError, quoted
from sparring.text.files import numbered_lines

TOP = 200
"""The layout is worked out from this many rows. A quoted cell may span as many lines."""

SEPARATORS = "\t;|, "
"""The earlier one wins a tie. A space stands for any run of white space."""

DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2013\u2014\u2212", "-"))
"""What word processors and spreadsheets make of a minus sign."""

_NO_ROW = re.compile(r"""[\s,;|"]*|[-=|:+ ]{3,}|```.*|"?sep=.?"?[\s,;]*""")
"""An empty row, Markdown's rule or fence, or Excel's hint."""

_SHEET_ERROR = re.compile(r"#(?:[A-Z][A-Z\d/_]+[!?]|N/[AD]|NV)(?![^\s,;\"'])|###+(?=[\t;,].*\w)")
"""`#DIV/0!`, `#N/A` and the like, or a cell too narrow to show its number."""

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,' ])\d{3}((?P=mark)\d{3})*([.,]\d+)?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Row(NamedTuple):
    line: int
    text: str

    cells: list[str]
    """Without the empty ones at the end. There are none if a quotation mark is never closed."""

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def is_remark(self) -> bool:
        """Whether it gives the columns' totals, or their units with a dash for none."""
        is_total = re.fullmatch(r"(?i)(grand )?(totals?|sum|mean|average):?", self.cell(0))
        return bool(is_total) or (self.cell(0) in ("", "-") and {*self.cells[1:]} == {"-"})

    def narrowed(self, width: int, column: int) -> "Row":
        """With the cells beyond `width` counted to a column whose text may hold the separator."""
        cells, end = self.cells, column + 1 + max(len(self.cells) - width, 0)
        return self._replace(cells=[*cells[:column], " ".join(cells[column:end]), *cells[end:]])


class Header(NamedTuple):
    row: Row
    separator: str

    columns: dict[str, list[int]]
    """The columns of each role that the row names."""


class Schema(NamedTuple):
    """What tells one kind of table."""

    fit: Callable[[list[str]], int]
    """How much a row's cells look like data: above 0 if they do."""

    is_title: Callable[[Row], bool] = lambda _: False
    """Whether a row before the first data is words about the table."""

    headings: Mapping[str, str] = {}
    """For each role of a column, a pattern for its heading in lower-case letters and digits."""

    is_header: Callable[[Header], bool] = lambda _: False
    """Whether a row that names some roles is the header."""

    has_names: bool = False
    """Whether cells hold free text, in which `#` begins no comment and `'` is no quote."""


class Table:
    """A text cut into rows. Its errors begin with the line: see `naming` for the file."""

    def __init__(self, text: str, schema: Schema) -> None:
        self._text, self._schema, self.roles = text, schema, cache(self._roles)
        tops = {mark: [*islice(self._rows(mark), TOP)] for mark in SEPARATORS}
        headers = {mark: [*self._headers(tops[mark], mark)] for mark in SEPARATORS}

        def merit(mark: str) -> tuple[bool, int, bool]:
            occurs = any(mark in row.text for row in tops[mark][len(tops[mark]) // 2 :])
            fit = sum(schema.fit(row.cells) for row in tops[mark])
            return occurs and mark != " " and bool(headers[mark]), fit, occurs

        self.separator = max(SEPARATORS, key=merit)
        top = tops[self.separator]
        usual = mode([len(row.cells) for row in reversed(top)] or [0])
        candidates = headers[self.separator] or [  # It may be typed with another separator.
            header
            for mark in SEPARATORS
            for header in headers[mark]
            if len(header.columns) > 1 and max(map(min, header.columns.values())) < usual
        ]
        self.header = max(
            candidates, key=lambda h: (len(h.columns), len(h.row.cells) == usual), default=None
        )
        self.columns = self.header.columns if self.header else {}
        self.width = len(self.header.row.cells) if self.header else 0
        data = [row for row in top if schema.fit(row.cells) > 0 and not schema.is_title(row)]
        self._margin = 0 if self.header else min((_margin(row) for row in data), default=0)
        if self.header:  # Sorting a sheet may have put data above its header.
            above = (row for row in top if row.line < self.header.row.line)
            self.titles = [row for row in above if row not in data or len(row.cells) != self.width]
        else:
            self.titles = [*takewhile(schema.is_title, map(self._trimmed, top[:-1]))]

    def rows(self, *, strict: bool = True, wide: str = "") -> Iterator[Row]:
        """All but titles and header. Unless `strict`, one with an open quotation mark too.

        The column of the role `wide` may hold the separator, with no quotes around it.
        """
        header = self.header.row if self.header else Row(0, "", [""])
        titles = {row.line for row in (*self.titles, header)}
        for row in self._rows(self.separator):
            if row.line in titles or row.cells == header.cells:
                continue
            if strict and not row.cells:
                raise InputError(f"line {row.line}: a quotation mark is out of place. Correct it.")
            yield row.narrowed(self.width, self.columns[wide][0]) if wide else self._trimmed(row)

    def _rows(self, separator: str) -> Iterator[Row]:
        has_names, mark = self._schema.has_names, re.escape(separator)
        opens = re.compile(rf'(?:^|{mark}) *+"(?:[^"]|"")*+$')
        closes = re.compile(rf'(?:[^"]|"")*+" *(?:{mark}|$)')
        lines = numbered_lines(self._text) if has_names else table_lines(self._text)
        while line := next(lines, None):
            number, text = line
            if text.count('"') % 2 and opens.search(text) and not _NO_ROW.fullmatch(text):
                lines, ahead = tee(lines)
                following = enumerate((more for _, more in islice(ahead, TOP)), 1)
                count, last = next(((n, t) for n, t in following if t.count('"') % 2), (0, ""))
                if not closes.match(last):
                    yield Row(number, text, [])
                    continue
                text = " ".join([text, *(more for _, more in islice(lines, count))])
            if not _NO_ROW.fullmatch(text):
                yield Row(number, text, _cells(text, separator, "" if has_names else "'"))

    def _headers(self, rows: list[Row], separator: str) -> Iterator[Header]:
        for row in rows:
            header = Header(row, separator, {})
            for column, cell in enumerate(row.cells[:TOP]):
                for role in self.roles(cell):
                    header.columns.setdefault(role, []).append(column)
            if header.columns and len(row.cells) > 1 and self._schema.is_header(header):
                yield header

    def _roles(self, heading: str) -> list[str]:
        """What a heading names: with its words in brackets or, failing that, without them."""
        for noise in (r"[\W_]", r"\(.*\)|[\W_]"):
            name = re.sub(noise, "", heading[:100].casefold())
            if roles := [r for r, p in self._schema.headings.items() if re.fullmatch(p, name)]:
                break
        return roles

    def _trimmed(self, row: Row) -> Row:
        """Without the empty columns to the left of the table."""
        is_inside = self._margin and _margin(row) >= self._margin
        return row._replace(cells=row.cells[self._margin :]) if is_inside else row


def table_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold something besides a `#` comment, without that."""
    for number, line in numbered_lines(text):
        if "#" in line and not (number == 1 and re.match(r'"?#"?[;,]"?[^\W\d]', line)):
            if error := _SHEET_ERROR.match(line, line.index("#")):
                raise InputError(
                    f"line {number}: {quoted(error[0])} is a spreadsheet's error, in place of a "
                    "value. Correct it or remove the line. In a comment, put a space after the #."
                )
            line = line.partition("#")[0]
            line += '"' * (line.count('"') % 2)
        if line.strip(' \t,;"'):
            yield number, line


@lru_cache(maxsize=2**10)
def number_in(cell: str) -> float | None:
    """A number with a decimal point or comma, and perhaps thousands or a percent sign."""
    if len(cell) > 400:
        return None
    if _PLAIN.fullmatch(cell):
        return float(cell)
    text = unicodedata.normalize("NFKC", cell).translate(DASHES).removesuffix("%").rstrip()
    if (grouped := _GROUPED.fullmatch(text)) and not re.fullmatch(r"[+-]?\d+[.,]\d+", text):
        text = text.replace(grouped["mark"], "")
    if not _PLAIN.fullmatch(text := text.replace(",", ".")):
        return None
    return float(text) / (100 if cell.endswith("%") else 1)


def two_way_number(cells: Iterable[str]) -> str | None:
    """The first that may be thousands: `1.234` among decimal commas, and `1,234` elsewhere."""
    marked = [cell for cell in cells if "," in cell or "." in cell]
    unclear = [cell for cell in marked if _TWO_WAYS.fullmatch(cell)]
    has_commas = any(re.fullmatch(r"[^,]*,[^.,]+", cell) for cell in {*marked} - {*unclear})
    return next((cell for cell in unclear if ("." if has_commas else ",") in cell), None)


def _cells(text: str, separator: str, quote: str) -> list[str]:
    text = " ".join(text.split()) if separator == " " else text
    cells = text.split(separator)
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return []
        cells = [re.sub(r'^="(.*)"$', r"\1", cell) for cell in cells]  # Digits kept as text.
    cells = [cell.strip().strip(quote) for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _margin(row: Row) -> int:
    return next((column for column, cell in enumerate(row.cells) if cell), 0)
