"""What the numbers in a column say where its heading is missing, misplaced or no help."""

from itertools import permutations

import numpy as np

from pvsdm_lab._arrays import Array
from pvsdm_lab._errors import InputError
from pvsdm_lab.io._headings import Heading, columns_of, heading, names_voltage
from pvsdm_lab.io._table import (
    FEWEST_ROWS,
    cell_at,
    is_number,
    number,
    split_heading,
    tidy,
    two_numbers,
)


def rough(rows: list[list[str]], column: int) -> Array:
    """Return a column's numbers, good enough to judge its shape; NaN for text."""
    cells = (cell_at(row, column) for row in rows)
    return np.array([number(cell, "," if "," in cell else ".") for cell in cells], dtype=float)


def constant(x: Array) -> bool:
    """Say whether a column's numbers stay within a tenth of their size."""
    x = x[np.isfinite(x)]
    return bool(x.size and np.ptp(x) <= 0.1 * np.abs(x).max())


def aligned(header: list[str], rows: list[list[str]]) -> list[str]:
    """Return a heading with one cell over each column of the rows below it.

    NumPy may write it with another delimiter than the rows; pandas and R leave out the cell over
    the index.
    """
    if len(rows) < FEWEST_ROWS or not two_numbers(rows[0]):
        return header
    width = len(rows[0])
    if len(header) == 1:
        return split_heading(header[0], width, ",;")
    rows = [row for row in rows if len(row) == width]
    if len(header) != width - 1 or not tidy(header[0]) or not is_number(rows[0][-1]):
        return header
    if not all(row[0].strip().isdigit() for row in rows):
        return header
    # Whole volts look like an index too, beside a side column of power or of a steady reading.
    first, second, last = (rough(rows, c) for c in (0, 1, width - 1))
    power = np.allclose(last, first * second, rtol=0.02, atol=0.01 * np.nanmax(np.abs(last)))
    side = power or constant(last) or _like_a_current(first, second) > _like_a_current(second, last)
    return header if side and names_voltage(header[0]) else ["", *header]


def numbers_the_columns(row: list[str], below: list[str]) -> bool:
    """Say whether a row is the heading 0, 1, … that pandas writes, rather than a point."""
    cells = [cell for cell in map(tidy, row) if cell]
    last = rough([below], len(row) - 1)[0]
    return cells == [str(k) for k in range(len(cells))] and abs(last / (len(cells) - 1) - 1) > 0.2


def _like_a_current(v: Array, x: Array) -> bool:
    """Say whether `x` stays level from short circuit and then falls, as a lit curve does."""
    known = np.isfinite(v + x) & (v >= 0)
    x = x[known][np.argsort(v[known])]
    if x.size < FEWEST_ROWS or not x[0]:
        return False
    return bool(
        0.7 < x[x.size // 4] / x[0] < 1.3 and np.median(x / x[0]) > 0.6 and x[-1] / x[0] < 0.5
    )


def with_unnamed_currents(
    headings: list[Heading], rows: list[list[str]], voltage: int
) -> list[Heading]:
    """Mark further columns of current: those under one merged heading, or several that are
    headed only by what sets them apart, such as a cell's name or an irradiance."""
    headings = headings + [heading("")] * (len(rows[0]) - len(headings))
    named = [c for c in columns_of(headings, "current", "density") if headings[c].named]
    v = rough(rows, voltage)
    if named:
        for c in range(1, len(headings)):
            if c - 1 in named and not headings[c].text and _like_a_current(v, rough(rows, c)):
                headings[c] = headings[c - 1]
                named.append(c)
        return headings
    alike = [
        c for c, h in enumerate(headings) if c != voltage and _like_a_current(v, rough(rows, c))
    ]
    for c in alike if len(alike) > 1 else ():
        if headings[c].quantity not in ("current", "density"):
            headings[c] = Heading(headings[c].text, "current", "", None, False)
    return headings


def _unevenness(x: Array) -> float:
    steps = np.abs(np.diff(np.unique(x)))
    return float(steps.std() / steps.mean()) if steps.size > 1 else np.inf


def by_shape(columns: dict[int, Array], name: str) -> tuple[int, int]:
    """Tell V from I with no names: V is swept more evenly, and I stays flat for longer."""
    known = np.isfinite(sum(columns.values()))
    columns = {c: x[known] for c, x in columns.items()}
    for c, x in list(columns.items()):
        counter = np.all(np.diff(x) == 1) and x[0] in (0, 1)
        rest = (y for k, y in columns.items() if k != c)
        power = any(
            np.allclose(x, a * b, rtol=0.01, atol=2e-3 * np.abs(x).max())
            for a, b in permutations(rest, 2)
        )
        if len(columns) > 2 and (counter or power or not np.ptp(x)):
            del columns[c]
    if len(columns) == 2:
        (first, x), (second, y) = columns.items()
        # A curve's two sides look alike, except that Imp/Isc exceeds Vmp/Voc.
        box = np.sign(np.corrcoef(x, y)[0, 1]) * x * y < 0
        even = _unevenness(x) < _unevenness(y)
        if box.sum() >= FEWEST_ROWS:
            x_in, y_in = np.abs(x[box]), np.abs(y[box])
            peak = np.argmax(x_in * y_in)
            if even == (x_in[peak] / x_in.max() < y_in[peak] / y_in.max()):
                return (first, second) if even else (second, first)
        if even and _unevenness(x) < 0.05:
            return first, second
    raise InputError(
        f"{name} has no headings that say which column is the voltage and which the current. "
        "Give their positions, counted from 0, as voltage= and current=."
    )
