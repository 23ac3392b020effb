"""The one table reader: finds the delimiter and the decimal mark, and splits lines into cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import mode

from pvsdm_lab._errors import InputError
from pvsdm_lab.io.text._ambiguity import Ambiguous
from pvsdm_lab.io.text._cells import GROUPED, NUMBER, is_number, tidy
from pvsdm_lab.io.text._middle import Middle, abridged
from pvsdm_lab.io.text._source import Source, Text, opened

# In order of preference: a file with decimal commas also splits at commas, but wrongly.
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", " ": "spaces", ",": "commas"}
FEWEST_ROWS = 3
_SPACED = re.compile(r"""(?:"[^"]*"|\([^)]*\)|\[[^\]]*\]|\S)+""")


def split(line: str, delimiter: str) -> list[str]:
    """Split one line into cells."""
    line = line.rstrip("\r\n")
    if delimiter == " ":
        return [cell.strip('"') for cell in _SPACED.findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def two_numbers(cells: Sequence[str]) -> bool:
    """Say whether a row looks like measurements."""
    return sum(is_number(cell.rstrip(" mVA")) for cell in cells[:60]) >= 2


def _is_prose(cells: Sequence[str]) -> bool:
    """Say whether a line split at spaces is a sentence that happens to hold numbers."""
    return 2 * sum(any(map(str.isdigit, cell)) for cell in cells) < len(cells)


def find_delimiter(
    lines: Sequence[str], wanted: Callable[[list[str]], float], choices: Iterable[str] = DELIMITERS
) -> str:
    """Return the delimiter under which the rows score highest by `wanted`."""
    filled = [line for line in lines if line.strip()]
    sample = filled[:: len(filled) // 300 + 1] + filled[-100:]

    def score(line: str, delimiter: str) -> float:
        cells = split(line[:2000], delimiter)
        # Spaces inside a date can look like columns; a comma left inside a cell gives that away.
        rival = delimiter == " " and any("," in cell and not is_number(cell) for cell in cells)
        prose = delimiter == " " and choices is DELIMITERS and _is_prose(cells)
        return wanted(cells) * (0.01 if prose else 0.9 if rival else 1)

    scores = {d: sum(score(line, d) for line in sample) for d in choices}
    if "\t" in scores:  # spaces split wherever tabs do, and the odd line of a preamble too
        scores["\t"] *= 1.1
    return max(scores, key=lambda d: scores[d])


def find_decimal(cells: Sequence[str], delimiter: str, name: str) -> str:
    """Return the decimal mark of these cells, or ask for it where 1,234 could be either."""
    numbers = [cell for cell in map(tidy, cells) if NUMBER.fullmatch(cell)]
    last = [(cell, max(".,", key=cell.rfind)) for cell in numbers if "." in cell or "," in cell]
    certain = [mark for cell, mark in last if not GROUPED[mark].fullmatch(cell)]
    if certain or not last:
        return max(".,", key=certain.count)
    cell, mark = last[0]
    large_integers = any(re.fullmatch(r"[+-]?\d{3}", cell) for cell in numbers)
    if large_integers and (mark == "," or delimiter == ";"):
        raise Ambiguous(
            f"In {name}, {cell!r} may have a decimal mark or a thousands separator.",
            [{"decimal": ","}, {"decimal": "."}],
        )
    return mark


@dataclass(frozen=True)
class Table:
    """The rows of a file or worksheet that are not empty, each with its line number.

    `lines` is the text from which they were split. Of a long file, the table may hold only the
    first and last lines, and `middle` the rest.
    """

    name: str
    sheet: str
    rows: list[list[str]]
    line_numbers: list[int]
    delimiter: str
    stored: str
    lines: list[str]
    middle: Middle | None = None

    def whole(self) -> "Table":
        """Return the table with its middle split into cells too, which is slow."""
        if self.middle is None:
            return self
        between = [line for block in self.middle.blocks for line in io.StringIO(block, newline="")]
        lines = [*self.lines[: self.middle.after], *between, *self.lines[self.middle.after :]]
        rows, line_numbers = _rows(lines, self.delimiter)
        return replace(self, rows=rows, line_numbers=line_numbers, lines=lines, middle=None)

    def decimal(self, cells: Sequence[str], given: str | None) -> str:
        """Return the decimal mark: as given, or else as these cells show it."""
        if given not in (None, ".", ","):
            raise InputError(f"decimal = {given!r} must be '.' or ','.")
        return given or find_decimal(cells[:: len(cells) // 5000 + 1], self.delimiter, self.name)

    def note(self, decimal: str) -> str:
        """Say in words how the file was laid out."""
        if self.stored == "xlsx":
            return f"read the worksheet {self.sheet!r}"
        comma = ", with decimal commas" if decimal == "," else ""
        return f"read {self.stored} text separated by {DELIMITERS[self.delimiter]}{comma}"


def split_heading(line: str, width: int, marks: str = "") -> list[str]:
    """Split a heading into `width` cells if any of `marks`, or spaces, will. A cell may have
    single spaces of its own between wider gaps."""
    line = line.strip().lstrip("#%/* ")
    wide = re.split(r"\s{2,}|\t", line)
    joined = split(re.sub(r"\s+(?=[(\[/])|(?<=/)\s+", "", line), " ")
    ways = (*(line.split(mark) for mark in marks), wide, joined)
    return next((cells for cells in ways if len(cells) == width), wide if wide[1:] else joined)


def _spaced_rows(lines: list[str]) -> list[list[str]]:
    """Split at spaces, keeping a date with its time and a heading with its unit."""
    rows = [split(re.sub(r"(?<=\d\d[-./]\d\d) (?=\d\d?:\d\d)", "T", line), " ") for line in lines]
    widths = (len(row) for row in rows[-200:] if two_numbers(row) and not _is_prose(row))
    width = mode([*widths] or [0])
    for k, row in enumerate(rows):
        if len(row) != width and not two_numbers(row):
            rows[k] = split_heading(lines[k], width)
    return rows


def _rows(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """Return the cells of each line that is not empty, and its number."""
    numbers = list(range(1, len(lines) + 1))
    if delimiter == " ":
        rows = _spaced_rows(lines)
    else:
        try:  # as a whole, so that a quoted cell may span lines
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
            pairs = [(row, reader.line_num) for row in reader]
            rows, numbers = [row for row, _ in pairs], [line for _, line in pairs]
        except csv.Error:  # a stray quote, as in a preamble, then spoils only its own line
            rows = [split(line, delimiter) for line in lines]
    kept = [k for k, row in enumerate(rows) if any(map(tidy, row))]
    return [rows[k] for k in kept], [numbers[k] for k in kept]


def parse(text: Text, lines: list[str], delimiter: str) -> Table:
    """Split the lines of a text into a table."""
    rows, line_numbers = _rows(lines, delimiter)
    return Table(text.name, text.sheet, rows, line_numbers, delimiter, text.stored, lines)


def _table_of_numbers(text: Text) -> Table:
    """Split a text at the delimiter that shows the most numbers; of a long one, only the ends."""
    if text.stored == "xlsx":
        return parse(text, text.lines(), "\t")
    blocks = list(text.blocks)
    if not (ends := abridged(blocks)):
        lines = replace(text, blocks=iter(blocks)).lines()
        return parse(text, lines, find_delimiter(lines, two_numbers))
    lines, middle = ends
    table, skipped = parse(text, lines, find_delimiter(lines, two_numbers)), middle.line_count()
    line_numbers = [k + skipped * (k > middle.after) for k in table.line_numbers]
    return replace(table, line_numbers=line_numbers, middle=middle)


def read_tables(source: Source, *, limit: int, encoding: str | None) -> list[Table]:
    """Return the table of numbers in a file, or one for each worksheet that is not empty."""
    with opened(source, limit=limit, encoding=encoding) as texts:
        tables = [_table_of_numbers(text) for text in texts]
    if not any(table.rows or table.middle for table in tables):
        raise InputError(f"{tables[0].name if tables else 'The workbook'} is empty.")
    return [table for table in tables if table.rows or table.middle]
