"""Readers for one measured curve, and for many."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pvsdm_lab._arrays import Array, Index
from pvsdm_lab._errors import InputError, warn
from pvsdm_lab.circuit import CurveSet, IVCurve
from pvsdm_lab.io._headings import names_voltage, unit_of
from pvsdm_lab.io._scaling import Units, in_si, signs, tidy_curve
from pvsdm_lab.io._source import MB, kind_of
from pvsdm_lab.io._sweeps import Block, NoSweep, find_blocks
from pvsdm_lab.io._table import (
    FEWEST_ROWS,
    Table,
    cell_at,
    is_number,
    number,
    read_tables,
    text_at,
    tidy,
    two_numbers,
)

ONE_LIMIT, MANY_LIMIT = 20 * MB, 200 * MB
_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".iv", ".asc", ".xlsx", ".gz"}
_LABEL = re.compile(
    r"(?<![a-z])(id|curve|sweep|trace|scan|name|sample|label|run|tmst|datetime|timestamps?|time|date)(?![a-z])"
    r"|^(module|cell|device|pixel|string)$"
)
_PACKED = re.compile(r"v\*i#", re.IGNORECASE)


def _blocks(
    tables: list[Table], voltage: Any, current: Any, decimal: str | None
) -> list[tuple[Table, Block]]:
    found, failures = [], []
    for table in tables:
        try:
            found += [(table, block) for block in find_blocks(table, voltage, current, decimal)]
        except NoSweep as error:
            failures.append(str(error))
    if not found:
        raise InputError(failures[0])
    return found


def _plain_currents(block: Block) -> list[int]:
    """Drop a row counter called i, and a current density that only repeats a current."""
    values = {c: block.values(c) for c in block.currents}
    real = [c for c, x in values.items() if not np.all(np.diff(x) == 1)] or block.currents
    amperes = [c for c in real if block.headings[c].quantity != "density"]

    def repeats(c: int) -> bool:
        pairs = (pd.DataFrame({"a": values[c], "b": values[k]}) for k in amperes)
        return c not in amperes and any(abs(pair.corr().iloc[0, 1]) > 0.99999 for pair in pairs)

    return [c for c in real if not repeats(c)]


def _sweep_starts(v: Array) -> Index:
    """Return where the voltage jumps back across most of its range."""
    steps = np.diff(v)
    back = steps * np.sign(np.nanmedian(steps)) < -0.6 * (np.nanmax(v) - np.nanmin(v))
    starts = np.flatnonzero(back) + 1
    return starts if np.diff([0, *starts, v.size]).min() >= FEWEST_ROWS else starts[:0]


def _groups(block: Block, v: Array, by: str | None, used: list[int]) -> dict[Any, Index]:
    """Return the rows of each curve in a long table, by its label."""
    names = {c: h.text for c, h in enumerate(block.headings) if c not in used}
    if by is not None:
        if not (keys := [c for c, text in names.items() if text.lower() == tidy(by).lower()]):
            raise InputError(f"by = {by!r} is not among the other columns: {list(names.values())}.")
    else:
        keys = [c for c, text in names.items() if _LABEL.search(text.lower())]
    # A label written only on a curve's first row holds for the rows below it.
    columns = {
        c: pd.Series([text_at(row, c) or None for row in block.rows]).ffill().fillna("")
        for c in keys
    }
    kept = [x for x in columns.values() if by or 1 < x.nunique() <= len(x) / FEWEST_ROWS]
    if kept:
        labels = pd.Series([" ".join(parts) for parts in zip(*kept, strict=True)])
        groups = dict(labels.groupby(labels, sort=False).indices)
        spans = [np.ptp(np.nan_to_num(v[rows])) for rows in groups.values()]
        if by or np.median(spans) > 0.5 * np.ptp(np.nan_to_num(v)):  # not a clock within one sweep
            return groups
    return dict(enumerate(np.split(np.arange(v.size), _sweep_starts(v))))


def _differ(v: Array, i: Array, groups: dict[Any, Index]) -> bool:
    """Say whether the sweeps are different curves, rather than repeats of one."""
    first, *rest = (tidy_curve(v[rows], i[rows], (1, 1), "", []) for rows in groups.values())
    gaps = (np.abs(np.interp(c.voltage, first.voltage, first.current) - c.current) for c in rest)
    return any(np.median(gap) > 0.02 * np.abs(first.current).max() for gap in gaps)


def _apart(v: Array, i: Array, groups: dict[Any, Index]) -> dict[Any, Index]:
    """Number the sweeps of a label that holds different curves, so that they are not merged."""
    found: dict[Any, Index] = {}
    for label, rows in groups.items():
        starts = _sweep_starts(v[rows]) if rows.size >= 2 * FEWEST_ROWS else rows[:0]
        parts = {f"{label} #{k}": part for k, part in enumerate(np.split(rows, starts), 1)}
        found |= parts if len(parts) > 1 and _differ(v, i, parts) else {label: rows}
    return found


def read_curve(
    source: Any,
    *,
    voltage: str | int | None = None,
    current: str | int | None = None,
    voltage_unit: str | None = None,
    current_unit: str | None = None,
    area: float | str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> IVCurve:
    r"""Read one curve from a tracer's or a spreadsheet's file, of up to 20 MB.

    The result is in V and A, by rising voltage, with generated current positive. Its `notes` say
    what was detected and converted. The options are needed only when an error asks for them.

    Parameters
    ----------
    source
        A path, pasted text, bytes, an open file, or an upload from ipywidgets.
    voltage, current
        The columns, by heading or by position counted from 0.
    voltage_unit, current_unit
        Such as "mV", "mA" or "mA/cm2".
    area
        For a current density: in cm², or a text with its unit.
    decimal, sheet, encoding
        The decimal mark, the worksheet's name, and the text's encoding.

    Examples
    --------
    >>> read_curve("U [mV];I [mA]\n600;0\n500;-30,5\n0;-35\n").current
    array([0.035 , 0.0305, 0.    ])
    """
    tables = read_tables(source, limit=ONE_LIMIT, sheet=sheet, encoding=encoding)
    if _voltage_row(tables[0]) is not None:
        raise InputError(f"{tables[0].name} has a curve on each row. Use read_curves.")
    found = _blocks(tables, voltage, current, decimal)
    table, block = found[0]
    if len(found) > 1:
        sheets = list(dict.fromkeys(t.sheet for t, _ in found))
        choice = f", or choose one of {sheets} with sheet=" if len(sheets) > 1 else ""
        raise InputError(
            f"{table.name} holds {len(found)} tables of curves. Use read_curves{choice}."
        )
    currents = _plain_currents(block)
    for argument, columns in (("current", currents), ("voltage", block.voltages)):
        if len(columns) > 1:
            names = [block.headings[c].text for c in columns]
            raise InputError(
                f"{table.name} has {len(names)} {argument} columns, {names}. Choose one with "
                f"{argument}={names[0]!r}, or use read_curves for all."
            )
    v, i, notes = in_si(
        block, block.voltages[0], currents[0], Units(voltage_unit, current_unit, area)
    )
    groups = _groups(block, v, None, block.voltages + block.currents)
    if len(groups) > 1:
        if _differ(v, i, groups):
            raise InputError(f"{table.name} holds {len(groups)} different curves. Use read_curves.")
        notes.append(f"joined {len(groups)} sweeps that agree")
    return tidy_curve(v, i, signs(v, i), table.name, notes)


def _voltage_row(table: Table) -> tuple[int, list[int]] | None:
    """Find the heading of a table with a row for each curve: labels, and rising voltages. Return
    its row, and the columns of those voltages."""
    for k, row in enumerate(table.rows[:-1]):
        if len(row) < 9 or is_number(row[0]):
            continue
        columns = [c for c, cell in enumerate(row) if is_number(cell)]
        if len(columns) >= 8 and not any(
            map(tidy, set(row[columns[0] : columns[-1]]) - {row[c] for c in columns})
        ):
            steps = np.diff([number(tidy(row[c]).replace(",", ".")) or 0.0 for c in columns])
            by_column = names_voltage(row[0]) and is_number(table.rows[k + 1][0])
            ordered = (steps > 0).all() or (steps < 0).all()
            return (k, columns) if ordered and not by_column else None
    return None


def _scale(given: str | None, argument: str) -> float:
    unit = unit_of(given or argument[0].replace("c", "a"))
    if not unit or unit.quantity != argument.removesuffix("_unit"):
        raise InputError(f"{argument} = {given!r} does not fit this layout; use V, mV, A or mA.")
    return unit.size


def _row_sweeps(
    table: Table, units: Units, decimal: str | None
) -> list[tuple[Any, Array, Array, list[str]]]:
    """Read a table with a curve on each row; an empty list for any other layout."""
    volt, ampere = _scale(units.voltage, "voltage_unit"), _scale(units.current, "current_unit")
    if layout := _voltage_row(table):
        head, columns = layout
        header, rows = (
            table.rows[head],
            [r for r in table.rows[head + 1 :] if r != table.rows[head]],
        )
        mark = table.decimal([cell_at(row, c) for row in (header, *rows) for c in columns], decimal)
        grid = np.array(
            [[number(cell_at(row, c), mark) for c in columns] for row in (header, *rows)],
            float,
        )
        notes = [table.note(mark), "a curve on each row, with the voltages as headings"]
        return [
            (text_at(row, 0), volt * grid[0, ~np.isnan(i)], ampere * i[~np.isnan(i)], notes)
            for row, i in zip(rows, grid[1:], strict=True)
        ]
    packed = next(
        (
            (k, c)
            for k, row in enumerate(table.rows[:200])
            for c, cell in enumerate(row)
            if _PACKED.match(cell)
        ),
        None,
    )
    found, notes = [], [table.note("."), "a curve on each row, packed as V*I#"]
    for row in table.rows[packed[0] :] if packed else ():
        pairs = [
            p.partition("*")[::2]
            for p in cell_at(row, packed[1] if packed else 0).split("#")[1:]
            if p
        ]
        v, i = np.array([[number(x) for x in pair] for pair in pairs], float).reshape(-1, 2).T
        found.append((text_at(row, 0), volt * v, ampere * i, notes))
    return found


def _column_sweeps(
    table: Table, block: Block, units: Units, by: str | None
) -> Iterator[tuple[Any, Array, Array, list[str]]]:
    currents = _plain_currents(block)
    if len(block.voltages) not in (1, len(currents)):
        raise InputError(
            f"In {table.name} the voltage and current columns do not pair up. Choose with voltage= "
            f"and current=."
        )
    for vc, ic in zip(block.voltages * len(currents), currents, strict=False):
        v, i, notes = in_si(block, vc, ic, units)
        groups = _apart(v, i, _groups(block, v, by, block.voltages + block.currents))
        if short := [label for label, rows in groups.items() if len(rows) < FEWEST_ROWS]:
            warn(f"In {table.name}, {short[:5]} label only a row or two: a slip of the pen?")
        for label, rows in groups.items():
            parts = [table.sheet, block.headings[ic].text if len(currents) > 1 else ""]
            yield (
                (*filter(None, parts), str(label) if len(groups) > 1 or by else ""),
                v[rows],
                i[rows],
                notes,
            )


def _labels(texts: list[Any]) -> pd.Index:
    """Return labels as integers or times where all plainly are, and else as the texts they are."""
    if isinstance(texts[0], tuple):  # keep only the parts that tell the curves apart
        varying = [k for k in range(-min(map(len, texts)), 0) if len({t[k] for t in texts}) > 1]
        texts = [" ".join(t[k] for k in varying).strip() or str(n) for n, t in enumerate(texts)]
    if all(re.fullmatch(r"0|[1-9]\d{0,15}", text) for text in texts):
        return pd.Index([int(text) for text in texts])
    try:
        dated = all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts)
        return pd.to_datetime(texts, format="ISO8601") if dated else pd.Index(texts)
    except ValueError:
        return pd.Index(texts)


def _from_files(paths: list[Any], options: dict[str, Any]) -> CurveSet:
    curves, skipped = [], []
    for path in paths:
        try:
            curves.append(read_curve(path, **options))
        except InputError as error:
            skipped.append(
                f"skipped {Path(path).name if isinstance(path, str | os.PathLike) else 'a file'}: "
                f"{error}"
            )
    if not curves:
        raise InputError("No file holds a curve" + (f"; {skipped[0]}" if skipped else "."))
    if skipped:
        warn(
            f"{len(skipped)} of {len(paths)} files were not read; see .notes. The first: "
            f"{skipped[0]}"
        )
    notes = (*skipped, *(f"{curve.name}: {'; '.join(curve.notes)}" for curve in curves))
    return replace(CurveSet.of(curves, labels=[curve.name for curve in curves]), notes=notes)


def read_curves(source: Any, *, by: str | None = None, **options: Any) -> CurveSet:
    r"""Read many curves: a folder or a list of files, or one file of up to 200 MB.

    One file may be a long table with a column of ids or times (`by` names it if need be), a
    column or pair of columns for each curve, a worksheet for each, or a row for each under a
    heading of voltages. The other options are those of `read_curve`. A file in a folder that
    cannot be read is skipped with a warning, and listed in `notes`.

    >>> read_curves("id,V,I\na,0,5\na,15,4\na,20,0\nb,0,3\nb,15,2\nb,19,0\n").labels.tolist()
    ['a', 'b']
    """
    known = set(read_curve.__kwdefaults__ or ())
    if unknown := set(options) - known:
        raise InputError(
            f"read_curves has no option {unknown.pop()!r}, only by and {sorted(known)}."
        )
    if isinstance(source, str | os.PathLike) and kind_of(source) == "folder":
        folder = Path(source).expanduser()
        paths = [
            p for p in folder.iterdir() if p.suffix.lower() in _SUFFIXES and p.name[0] not in ".~"
        ]
        source = sorted(paths, key=lambda p: re.sub(r"\d+", lambda m: m[0].zfill(20), p.name))
    if isinstance(source, list | tuple):
        return _from_files(list(source), options)
    get = options.get
    units = Units(get("voltage_unit"), get("current_unit"), get("area"))

    def wanted(cells: list[str]) -> bool:
        return two_numbers(cells) or any(map(_PACKED.match, cells[1:]))

    tables = read_tables(
        source, limit=MANY_LIMIT, wanted=wanted, sheet=get("sheet"), encoding=get("encoding")
    )
    by_row = get("voltage") is None and "/" not in (units.current or "")
    sweeps = (
        [s for table in tables for s in _row_sweeps(table, units, get("decimal"))] if by_row else []
    )
    if not sweeps:
        blocks = _blocks(tables, get("voltage"), get("current"), get("decimal"))
        sweeps = [s for table, block in blocks for s in _column_sweeps(table, block, units, by)]
    # One sign convention holds for a whole file; a night's curve, being noise, has no vote.
    votes = [
        np.multiply(signs(v, i), np.nanmedian(np.abs(i)))
        for _, v, i, _ in sweeps
        if np.isfinite(i).any()
    ]
    flip_v, flip_i = np.where(np.sum(votes or [[1, 1]], axis=0) < 0, -1, 1)
    curves = [tidy_curve(v, i, (flip_v, flip_i), "", notes) for _, v, i, notes in sweeps]
    notes = dict.fromkeys(
        re.sub(r"^left out \d+ (?=exact|points)", "left out ", n)
        for c in curves
        for n in c.notes
        if "dark" not in n
    )
    return replace(CurveSet.of(curves, labels=_labels([s[0] for s in sweeps])), notes=tuple(notes))
