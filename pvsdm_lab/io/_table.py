"""The one table reader: finds the delimiter and the decimal mark, and splits lines into cells."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import mode
from typing import Any

import numpy as np

from pvsdm_lab._errors import InputError
from pvsdm_lab.extraction._units import DASHES
from pvsdm_lab.io._source import Text, opened

# In order of preference: a file with decimal commas also splits at commas, but wrongly.
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", " ": "spaces", ",": "commas"}
FEWEST_ROWS = 3
MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "."}
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,' ]*\d|\d|[.,]\d+)\.?(?:[ed][+-]?\d+)?", re.IGNORECASE)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}' ]\d{{3}})+(?:[{other}]\d*)?")
    for mark, other in (",.", ".,")
}
_SPACED = re.compile(r"""(?:"[^"]*"|\([^)]*\)|\[[^\]]*\]|\S)+""")


def tidy(cell: str) -> str:
    """Return a cell without padding, and with plain forms of dashes, spaces and superscripts."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(DASHES))
        cell = cell.replace("’", "'").replace("\ufeff", "").replace("\u200b", "")
    return cell.strip(" \t\r\n\0\x1a")


def number(cell: str, decimal: str = ".") -> float | None:
    """Return the number in a cell, NaN if the cell marks a missing one, and None for text."""
    if decimal == "." and "_" not in cell:
        try:
            return value if math.isfinite(value := float(cell)) else np.nan
        except ValueError:
            pass
    cell = tidy(cell).lstrip("'")
    if cell.lower() in MISSING:
        return np.nan
    if not _NUMBER.fullmatch(cell):
        return None
    thousands = "," if decimal == "." else "."
    if _GROUPED[thousands].fullmatch(cell):
        cell = re.sub(f"[{thousands}' ]", "", cell)
    try:
        return float(cell.lower().replace(",", ".").replace("d", "e"))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    """Say whether a cell holds a number, with either decimal mark."""
    value = number(cell)
    value = number(cell, ",") if value is None else value
    return value is not None and not np.isnan(value)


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
    lines: Sequence[str], wanted: Callable[[list[str]], Any], choices: Any = DELIMITERS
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
    return max(scores, key=lambda d: scores[d])


def find_decimal(cells: Sequence[str], delimiter: str, name: str) -> str:
    """Return the decimal mark of these cells, or ask for it where 1,234 could be either."""
    numbers = [cell for cell in map(tidy, cells) if _NUMBER.fullmatch(cell)]
    last = [(cell, max(".,", key=cell.rfind)) for cell in numbers if "." in cell or "," in cell]
    certain = [mark for cell, mark in last if not _GROUPED[mark].fullmatch(cell)]
    if certain or not last:
        return max(".,", key=certain.count)
    cell, mark = last[0]
    large_integers = any(re.fullmatch(r"[+-]?\d{3}", cell) for cell in numbers)
    if large_integers and (mark == "," or delimiter == ";"):
        raise InputError(
            f"In {name}, {cell!r} may have a decimal mark or a thousands separator. "
            "Say which mark is the decimal one, with decimal=',' or decimal='.'."
        )
    return mark


@dataclass(frozen=True)
class Table:
    """The rows of a file or worksheet that are not empty, each with its line number."""

    name: str
    sheet: str
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    stored: str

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


def cell_at(row: Sequence[str], column: int) -> str:
    """Return a tidy cell, empty if the row is shorter."""
    return tidy(row[column]) if column < len(row) else ""


def text_at(row: Sequence[str], column: int) -> str:
    """Return a name or label as it was written, but for padding."""
    return row[column].strip().strip("\0\x1a\ufeff") if column < len(row) else ""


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


def parse(
    text: Text, lines: list[str], wanted: Callable[[list[str]], Any], choices: Any = DELIMITERS
) -> Table:
    """Split the lines of a text into a table."""
    delimiter = "\t" if text.stored == "xlsx" else find_delimiter(lines, wanted, choices)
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
    return Table(
        text.name,
        text.sheet,
        [rows[k] for k in kept],
        [numbers[k] for k in kept],
        delimiter,
        text.stored,
    )


def read_tables(
    source: Any,
    *,
    limit: int,
    wanted: Callable[[list[str]], Any] = two_numbers,
    sheet: str | None = None,
    **opening: Any,
) -> list[Table]:
    """Return the table in a file, or one for each worksheet that is not empty."""
    with opened(source, limit=limit, **opening) as texts:
        chosen = [text for text in texts if sheet in (None, text.sheet)]
        if not chosen:
            raise InputError(f"There is no sheet {sheet!r}, only {[text.sheet for text in texts]}.")
        tables = [parse(text, text.lines(), wanted) for text in chosen]
    if not any(table.rows for table in tables):
        raise InputError(f"{tables[0].name} is empty.")
    return [table for table in tables if table.rows]


def with_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    """Join a row of names and the row of units under it."""
    pairs = zip_longest(map(tidy, names), map(tidy, units), fillvalue="")
    return [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
