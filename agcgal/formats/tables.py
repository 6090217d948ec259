"""Delimited text as people save it: finds the delimiter, the header and the rows."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ..errors import FormatError
from .files import notice
from .numerals import Numerals, is_number
from .options import METRES

__all__ = [
    "TOWER_WORDS",
    "Row",
    "Table",
    "X",
    "Y",
    "as_csv",
    "as_text",
    "heading",
    "names_coordinates",
    "parse_table",
]

MOST_ROWS = 5_000_000
TOWER_WORDS = ("tower", "beacon", "anchor")
_AXIS = (
    "broadcast{}",
    *(word + "{}" for word in TOWER_WORDS),
    "{}",
    "{}coord",
    "{}coordinate",
    "coord{}",
    "{}pos",
    "{}position",
    "pos{}",
    "position{}",
    "point{}",
)
X = (*(name.format("x") for name in _AXIS), "easting", "east")
Y = (*(name.format("y") for name in _AXIS), "northing", "north")
_LON, _LAT = ("lon", "long", "lng", "longitude"), ("lat", "latitude")

_DELIMITERS = ("\t", ";", "|", ",", " ")  # a space stands for any run of white space
_SAMPLE = 200  # rows in which to look for the header
_INVISIBLE = " \t\n\xa0\u200b\u202f\u3000"
_UNIT = re.compile(rf"(.+?)(?: ?[(\[]([^()\[\]]*)[)\]]|(?: in |[ _/])({'|'.join(METRES)}))")
_UNIT_WORDS = {"millimet": "mm", "centimet": "cm", "met": "m", "inch": "in", "feet": "ft", "foot": "ft"}


class Row(NamedTuple):
    line: int
    cells: list[str]
    after_blank: bool = False

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def heading(cell: str) -> tuple[str, float | None]:
    """A column's name without case, punctuation or unit, and that unit in metres.

    >>> heading(" Tower_X (mm)")
    ('towerx', 0.001)
    """
    name, unit = unicodedata.normalize("NFKC", cell[:200]).casefold().strip(), ""
    if match := _UNIT.fullmatch(name):
        name, unit = match[1], (match[2] or match[3] or "").strip()
        unit = next((short for word, short in _UNIT_WORDS.items() if unit.startswith(word)), unit)
    return re.sub(r"[\W_]", "", name), METRES.get(unit)


def names_coordinates(names: list[str]) -> bool:
    """Whether a header has both x and y, or both longitude and latitude."""
    return any(
        set(names) & set(first) and set(names) & set(second) for first, second in ((X, Y), (_LON, _LAT))
    )


@dataclass
class Table:
    """`header` is None where the file has none that the caller knows."""

    name: str
    header: Row | None
    rows: list[Row]
    delimiter: str
    decimal_mark: str | None

    def __post_init__(self) -> None:
        self.headings = [heading(cell) for cell in self.header.cells] if self.header else []
        self.width = len((self.header or self.rows[0]).cells)
        self.numerals = Numerals((), self.delimiter, self.decimal_mark)

    def error(self, row: Row, cause: str) -> FormatError:
        return FormatError(f"{self.name}, line {row.line}: {cause}")

    def column(self, names: Sequence[str]) -> int | None:
        """The column with the first of these names that occurs."""
        for name in names:
            found = [index for index, (own, _) in enumerate(self.headings) if own == name]
            if self.header and any(row.cell(i) != row.cell(found[0]) for i in found[1:] for row in self.rows):
                raise self.error(self.header, f"columns {found[0] + 1} and {found[1] + 1} are both {name!r}")
            if found:
                return found[0]
        return None

    def coordinates(self) -> tuple[int, int, bool]:
        """The columns of x and y, or else of longitude and latitude, and whether it is the latter."""
        for first, second in ((X, Y), (_LON, _LAT)):
            x, y = self.column(first), self.column(second)
            if x is not None and y is not None:
                if self.header and self.unit(x) and self.unit(y) and self.unit(x) != self.unit(y):
                    raise self.error(self.header, "x and y are in different units")
                return x, y, first is _LON
        raise self.error(self.header or self.rows[0], "expected columns named x and y")

    def length(self, row: Row, column: int | None, unit: float | None) -> float | None:
        """The cell in `unit`, or in metres, if its column names a unit of its own. None if it is empty."""
        if column is None or not row.cell(column):
            return None
        value, own = self.number(row, column), self.unit(column)
        return value if own in (None, unit) else value / ((unit or 1) / (own or 1))

    def unit(self, column: int | None) -> float | None:
        return self.headings[column][1] if self.headings and column is not None else None

    def expect_numbers(self, columns: Iterable[int | None]) -> None:
        """Learn from these columns how the table writes its numbers."""
        used = [column for column in columns if column is not None]
        cells = (row.cell(column) for row in self.rows for column in used)
        self.numerals = Numerals(cells, self.delimiter, self.decimal_mark)

    def check_width(self, row: Row) -> None:
        if len(row.cells) > self.width and not row.cells[self.width].startswith("#"):
            hint = (
                "; decimal commas need quotes, or semicolons between cells" if self.delimiter == "," else ""
            )
            model = "the header" if self.header else f"line {self.rows[0].line}"
            raise self.error(row, f"{len(row.cells)} cells where {model} has {self.width}{hint}")

    def number(self, row: Row, column: int) -> float:
        self.check_width(row)
        try:
            return self.numerals.read(row.cell(column))
        except ValueError as error:
            label = f"{self.header.cell(column)!r:.40}" if self.header else column + 1
            raise self.error(row, f"column {label}: {error}") from None

    def unnamed_columns(self, wanted: str, count: int) -> tuple[int | None, list[int]]:
        """Without a header: the column of labels, if any, and the `count` or more columns of numbers."""
        first = self.rows[0]
        numeric = [i for i, cell in enumerate(first.cells) if is_number(cell)]
        label = next((i for i, cell in enumerate(first.cells) if cell and i not in numeric), None)
        if len(numeric) > count and len(self.rows) > 2:
            leading = [row.cell(numeric[0]) for row in self.rows]
            if any(leading == [str(i + start) for i in range(len(leading))] for start in (0, 1)):
                label = numeric.pop(0)
                notice(
                    f"{self.name}: column {label + 1} counts the rows, so {wanted} were taken to follow it"
                )
        if len(numeric) < count:
            raise self.error(first, f"expected {wanted}, or a header that names them")
        return label, numeric


def _split(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """The rows that hold anything, without their empty cells at the end."""
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (" ".join(line.split()).replace(" (", "(").replace(" [", "[") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, blank = 1, False
    try:
        for raw in reader:
            cells = [cell.strip(_INVISIBLE) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if reader.line_num > line and any(cell.count(delimiter) > 1 for cell in raw if "\n" in cell):
                _refuse_runaway_quote(raw, delimiter, name, line)
            if cells:
                yield Row(line, cells, blank)
            line, blank = reader.line_num + 1, not cells
    except csv.Error:
        raise FormatError(f"{name}, line {line}: a cell is too long; is a quote left open?") from None


def _refuse_runaway_quote(cells: list[str], delimiter: str, name: str, line: int) -> None:
    """A quote left open would swallow the rows after it."""
    for cell in cells:
        if any(sum(map(is_number, inner.split(delimiter))) > 1 for inner in cell.split("\n")[1:]):
            raise FormatError(f"{name}, line {line}: a quote is left open")


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return first.startswith(("#", "//", "%")) and not re.fullmatch(r"#(\d+|[A-Z/0]+[!?]?|#{2,})", first)


def _numeric_share(rows: list[Row]) -> float:
    filled = ([cell for cell in row.cells if cell] for row in rows if not _is_comment(row))
    return sum(count / len(cells) for cells in filled if (count := sum(map(is_number, cells))) > 1)


def _is_title(row: Row) -> bool:
    """Whether a row above the first full one is prose, and not a point with a slip in it."""
    words = [cell for cell in row.cells if not is_number(cell)]
    if not words:
        return len(row.cells) == 1 and row.cells[0].isdecimal()  # a count of the rows
    return len(words) == len(row.cells) or any(re.search(r"(?!nan|inf)[^\W\d]{4}", w, re.I) for w in words)


def parse_table(
    text: str, name: str, is_header: Callable[[list[str]], bool], decimal_mark: str | None = None
) -> Table:
    """The table in `text`. Its header is the first row whose names, as `heading` gives them, pass."""
    if text.count("\n") > 2 * MOST_ROWS or len(re.findall(r"\n(?=.)", text)) > MOST_ROWS:
        raise FormatError(f"{name} has more than the limit of {MOST_ROWS:,} rows")
    delimiters: Sequence[str] = _DELIMITERS
    if hint := re.match(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', text, re.I):  # Excel's first line
        delimiters, text = [hint[1]], text[hint.end() :]
    samples, faults = {}, []
    for delimiter in delimiters:
        try:
            samples[delimiter] = list(islice(_split(text[:1_000_000], delimiter, name), _SAMPLE))
        except FormatError as error:
            faults.append(error)
    headers = [
        (
            not row.line < min((r.line for r in rows if _numeric_share([r]) > 0.5), default=row.line + 1),
            row,
            d,
        )
        for d, rows in samples.items()
        for row in rows
        if is_header([heading(cell)[0] for cell in row.cells])
    ]
    if headers:
        # A title may mention x and y too: prefer a real delimiter to spaces.
        _, header, delimiter = min(headers, key=lambda h: (h[0], h[2] == " ", _is_comment(h[1]), h[1].line))
        rows = [
            row
            for row in _split(text, delimiter, name)
            if row.line > header.line and row.cells != header.cells and not _is_comment(row)
        ]
        if not rows:
            raise FormatError(f"{name} has no rows below its header on line {header.line}")
        if (
            delimiter == " "
            and header.cells[0] in ("#", "%", "//")
            and len(header.cells) > len(rows[0].cells)
        ):
            header = Row(header.line, header.cells[1:])  # as numpy.savetxt writes it
        return Table(name, header, rows, delimiter, decimal_mark)
    delimiter = max(samples, key=lambda d: _numeric_share(samples[d]), default="")
    if not delimiter or not _numeric_share(samples[delimiter]):
        raise faults[0] if faults else FormatError(f"{name} has no known header and no rows of numbers")
    rows = [row for row in _split(text, delimiter, name) if not _is_comment(row)]
    start = next(i for i, row in enumerate(rows) if _numeric_share([row]) and not _is_prose(row, rows))
    for row in rows[:start]:
        if not _is_title(row):
            raise FormatError(f"{name}, line {row.line}: {delimiter.join(row.cells)!r:.60} is not a full row")
    if start and len(rows[start - 1].cells) == len(rows[start].cells):
        unknown = ", ".join(rows[start - 1].cells)
        notice(f"{name}: the column names ({unknown:.60}) are not known, so the columns were taken in order")
    return Table(name, None, rows[start:], delimiter, decimal_mark)


def _is_prose(row: Row, rows: list[Row]) -> bool:
    """Whether a row with numbers in it is a title such as "Floor 2 of 3": unlike the last row, and wordy."""
    shape = [is_number(cell) for cell in row.cells]
    last = next(other for other in reversed(rows) if _numeric_share([other]))
    return shape != [is_number(cell) for cell in last.cells] and not shape[0] and _is_title(row)


def as_text(cell: str) -> str:
    """A user's text, marked so that a spreadsheet does not run it as a formula."""
    formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if formula and not is_number(cell) else cell


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(rows)
    return output.getvalue()
