"""Finding the measurements in a table: which rows, and which columns."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from pvsdm_lab._arrays import Array
from pvsdm_lab._errors import InputError
from pvsdm_lab.io._headings import Heading, columns_of, heading, names_voltage, unit_of
from pvsdm_lab.io._shapes import (
    aligned,
    by_shape,
    constant,
    numbers_the_columns,
    rough,
    with_unnamed_currents,
)
from pvsdm_lab.io._table import (
    FEWEST_ROWS,
    MISSING,
    Table,
    cell_at,
    is_number,
    number,
    tidy,
    two_numbers,
    with_units,
)

SUMMARY = re.compile(
    r"(grand )?(totals?|sum(me)?|mean|average|avg|median|max(imum)?|min(imum)?|"
    r"std\.?|mpp|p?max|voc|isc)\W*",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"(.*\d)\s*([a-zA-Zμ].*)")


class NoSweep(InputError):
    """A table holds nothing like a curve, so another worksheet may."""


@dataclass(frozen=True)
class Block:
    """The rows of measurements under one heading, and the columns that may be V and I."""

    headings: list[Heading]
    rows: list[list[str]]
    voltages: list[int]
    currents: list[int]
    others: list[list[str]]
    decimal: str
    notes: list[str]

    def values(self, column: int) -> Array:
        """Return a column as numbers; a cell that carries its own unit is converted."""
        return np.array([_value(cell_at(row, column), self.decimal) for row in self.rows])

    def has_own_units(self, column: int) -> bool:
        """Say whether the cells of a column carry units."""
        return any(number(cell_at(row, column), self.decimal) is None for row in self.rows[:20])


def _value(cell: str, decimal: str) -> float:
    if (value := number(cell, decimal)) is not None:
        return value
    if (m := _WITH_UNIT.fullmatch(cell)) and (unit := unit_of(m[2])) and is_number(m[1]):
        return unit.size * (number(m[1], decimal) or 0.0)
    return np.nan


def _measured(cell: str) -> bool:
    return not np.isnan(_value(cell, ".")) or is_number(cell)


def _chosen(headings: list[Heading], wanted: str | int | None, *quantities: str) -> list[int]:
    if wanted is None:
        return columns_of(headings, *quantities)
    if not isinstance(wanted, str):
        return [wanted]
    texts, wanted = [h.text.lower() for h in headings], tidy(wanted).lower()
    words = [re.findall(r"[^\W_]+", text) or [""] for text in texts]
    exact = [k for k, text in enumerate(texts) if text == wanted]
    return exact or [
        k
        for k, w in enumerate(words)
        if wanted in (w[0], w[-1]) or texts[k].startswith(wanted + " ")
    ]


def _data_rows(
    table: Table, first: int, header: list[str], vs: list[int], cs: list[int]
) -> tuple[list[int], list[str]]:
    """Return the rows of measurements from `first` on, and notes on what interrupts or ends
    them."""
    runs: list[list[int]] = [[]]
    notes, gaps = [], []
    for k in range(first, len(table.rows)):
        row = table.rows[k]
        v, i = ([cell_at(row, c) for c in columns] for columns in (vs, cs))
        if any(map(_measured, v)) and any(map(_measured, i)):
            runs[-1].append(k)
        elif row == header:
            continue
        elif (
            all(cell.lower() not in MISSING and not _measured(cell) for cell in (v[0], i[0]))
            and runs[0]
            and not row[0].startswith("#")
        ):
            if not is_number(cell_at(row, 0)) and not re.search(r"\d", v[0] + i[0]):
                break  # another table's heading
            gaps.append(k)
        else:
            gaps.append(k)
            if v[0].lower() not in MISSING and not _measured(v[0]) and i[0].lower() in MISSING:
                runs.append([])  # a remark, or the title of a summary
    while len(runs) > 1 and len(runs[-1]) < FEWEST_ROWS:
        runs.pop()
    kept = [k for run in runs for k in run]
    if len(kept) >= FEWEST_ROWS:
        typical = table.rows[kept[len(kept) // 2]]

        def is_summary(row: list[str]) -> bool:
            pairs = [
                (cell_at(row, c), cell_at(typical, c)) for c in range(len(row)) if c not in vs + cs
            ]
            labelled = any(SUMMARY.fullmatch(cell) and cell != usual for cell, usual in pairs)
            lead, usual = pairs[0] if pairs and 0 not in vs + cs else ("", "")
            return labelled or bool(
                lead and not re.search(r"\d", lead) and re.search(r"\d|^$", usual)
            )

        while len(kept) > FEWEST_ROWS and is_summary(table.rows[kept[-1]]):
            kept.pop()
        counted = 0 not in vs + cs and is_number(typical[0])
        while counted and len(kept) > FEWEST_ROWS and table.rows[kept[0]][0][:1].isalpha():
            kept.pop(0)  # a labelled setting that happens to stand in these columns
        if inside := [table.lines[k] for k in gaps if kept[0] < k < kept[-1]]:
            notes.append(
                f"left out {len(inside)} lines with no pair of numbers, first line {inside[0]}"
            )
        if below := len(table.rows) - 1 - kept[-1]:
            notes.append(f"left out {below} lines below the measurements")
    return kept, notes


def _block(
    table: Table,
    headings: list[Heading],
    kept: list[int],
    vs: list[int],
    cs: list[int],
    notes: list[str],
    decimal: str | None,
) -> Block:
    rows, inside = [table.rows[k] for k in kept], set(kept)
    mark = table.decimal([cell_at(row, c) for c in vs + cs for row in rows], decimal)
    others = [row for k, row in enumerate(table.rows) if k not in inside]
    others += [["" if c in vs + cs else cell for c, cell in enumerate(row)] for row in rows[:60]]
    span = f"measurements on lines {table.lines[kept[0]]} to {table.lines[kept[-1]]}"
    return Block(headings, rows, vs, cs, others, mark, [table.note(mark), span, *notes])


def _headed(table: Table, voltage: Any, current: Any, decimal: str | None) -> list[Block]:
    blocks, k = [], 0
    while k < len(table.rows) - FEWEST_ROWS:
        header, below = table.rows[k], table.rows[k + 1]
        k += 1
        if two_numbers(header) and not isinstance(voltage, str) and not names_voltage(header[0]):
            continue
        names, first = aligned(header, table.rows[k : k + 200]), k
        if len(names) < 2:
            continue
        if not any(map(_measured, below)) and sum(bool(unit_of(cell)) for cell in below) >= 2:
            names, first = with_units(names, below), k + 1
        headings = [heading(name) for name in names]
        vs = _chosen(headings, voltage, "voltage")
        if vs and any(map(two_numbers, table.rows[first : first + 2])):
            sample = table.rows[first :: (len(table.rows) - first) // 300 + 1]
            if voltage is None:
                vs = [c for c in vs if not constant(rough(sample, c))] or vs
            if current is None and len(vs) == 1:
                headings = with_unnamed_currents(headings, sample, vs[0])
        cs = _chosen(headings, current, "current", "density")
        if (
            vs
            and cs
            and any(_measured(cell_at(row, vs[0])) for row in table.rows[first : first + 2])
        ):
            kept, notes = _data_rows(table, first, header, vs, cs)
            if len(kept) >= FEWEST_ROWS:
                blocks.append(_block(table, headings, kept, vs, cs, notes, decimal))
                k = kept[-1] + 1
    return blocks


def _bare(table: Table, voltage: Any, current: Any, decimal: str | None) -> Block:
    patterns = [tuple(c for c, cell in enumerate(row) if _measured(cell)) for row in table.rows]
    usual = Counter(p for p in patterns if len(p) >= 2).most_common(1)
    if not usual or usual[0][1] < FEWEST_ROWS:
        raise NoSweep(f"{table.name} has no two columns of numbers.")
    columns = list(usual[0][0])
    first = next(
        (
            k
            for k in range(len(patterns))
            if patterns[k : k + FEWEST_ROWS] == [usual[0][0]] * FEWEST_ROWS
        ),
        0,
    )
    if numbers_the_columns(*table.rows[first : first + 2]):
        first += 1
    above = table.rows[first - 1] if first else []
    named = all(cell_at(above, c) and not is_number(above[c]) for c in columns)
    headings = [heading(cell_at(above, c) if named else "") for c in range(columns[-1] + 1)]
    if (
        isinstance(voltage, str)
        or isinstance(current, str)
        or (
            named
            and None in (voltage, current)
            and [h.text.lower() for h in headings] != ["x", "y"]
        )
    ):
        raise NoSweep(
            f"{table.name} has no columns that are known as voltage and current; its headings are "
            f"{[h.text for h in headings][:30]}. Name them with voltage= and current=."
        )
    if (voltage is None) != (current is None) and len(columns) == 2:
        other = next(c for c in columns if c not in (voltage, current))
        voltage, current = (other, current) if voltage is None else (voltage, other)
    kept, notes = _data_rows(table, first, [], columns[:1], columns[1:])
    if len(kept) < FEWEST_ROWS:
        raise NoSweep(f"{table.name} has no two columns of numbers.")
    if None in (voltage, current):
        with np.errstate(all="ignore"):
            block = _block(table, headings, kept, columns, [], [], decimal)
            voltage, current = by_shape({c: block.values(c) for c in columns}, table.name)
        notes.append("found no headings, and told voltage from current by the shape of the curve")
    if not {voltage, current} <= set(columns):
        raise InputError(f"In {table.name} the columns of numbers are {columns}, counted from 0.")
    return _block(table, headings, kept, [voltage], [current], notes, decimal)


def find_blocks(table: Table, voltage: Any, current: Any, decimal: str | None) -> list[Block]:
    """Return the tables of measurements in a file. `voltage` and `current` pick columns."""
    by_position = isinstance(voltage, int) and isinstance(current, int)
    headed = [] if by_position else _headed(table, voltage, current, decimal)
    return headed or [_bare(table, voltage, current, decimal)]
