"""From a datasheet file of any layout to pairs of label and text, a list for each module."""

import re
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pvsdm_lab._errors import InputError
from pvsdm_lab.extraction._datasheet import POINTS
from pvsdm_lab.io._datasheet_labels import UNIT, field_of
from pvsdm_lab.io._source import Text
from pvsdm_lab.io._sweeps import SUMMARY
from pvsdm_lab.io._table import Table, cell_at, parse, text_at, tidy, with_units

_DELIMITERS = ("\t", ";", "|", "=", ":", ",", " ")


def _recognised(cells: list[str]) -> float:
    """Score a row: several known labels, or one with a value that has stayed whole."""
    known = sum(
        bool(field_of(cell)[0]) for cell in cells[:60] if not re.search(r"[=:;,\t]\s*[-+]?\d", cell)
    )
    valued = any(re.match(r"[-+]?\.?\d", tidy(cell)) for cell in cells[1:4])
    heading = known > 3 and set(POINTS) <= {field_of(cell)[0] for cell in cells[:60]}
    return 1e4 if heading else bool(known and len(cells) > 1) * (1 + valued)


def _by_rows(table: Table) -> list[list[tuple[str, str]]]:
    """Read a table with a heading and a row for each module; empty for any other layout."""
    for k, header in enumerate(table.rows):
        if set(POINTS) <= {field_of(cell)[0] for cell in header}:
            below = [row for row in table.rows[k + 1 :] if row != header]
            rows = [row for row in below if not SUMMARY.fullmatch(cell_at(row, 0))]
            column = next(c for c, cell in enumerate(header) if field_of(cell)[0] == "i_sc")
            if rows and UNIT.fullmatch(cell_at(rows[0], column).strip("()[]")):
                header = with_units(
                    header, ["" if cell == "Units" else cell for cell in rows.pop(0)]
                )
            known = [c for c, cell in enumerate(header) if field_of(cell)[0]]
            rated = [c for c in known if field_of(header[c])[0] in POINTS]
            rows = [
                row
                for row in rows
                if sum(bool(re.match(r"[-+]?\.?\d", cell_at(row, c))) for c in rated) >= 2
            ]
            return [[(header[c], text_at(row, c)) for c in known] for row in rows]
    return []


def _by_columns(table: Table) -> list[list[tuple[str, str]]]:
    """Read labels down the left, with values, and perhaps units, to their right."""
    entries, titles, section = [], list[str](), ""
    for row in table.rows:
        cells = [cell for cell in map(tidy, row) if cell]
        if cells[0].startswith("#"):
            continue
        if m := re.fullmatch(r"\[(\w+)\]", cells[0]):
            section = m[1] if field_of(m[1] + " isc")[0] != "i_sc" else ""
            continue
        if table.delimiter == " ":  # the label is all before the first number
            at = next((k for k, cell in enumerate(cells) if re.match(r"[-+]?\.?\d", cell)), 1)
            cells = [" ".join(cells[:at]), " ".join(cells[at:])]
        labels = [
            k for k, cell in enumerate(cells) if field_of(cell)[0] and not UNIT.fullmatch(cell)
        ]
        at = next((k for k in labels if not k or "." not in field_of(cells[k])[0]), 0)
        label = cells[at]
        rest = [re.sub(r"\s+#.*", "", cell) for cell in cells[at + 1 :] or cells[:at]]
        field = field_of(f"{section} {label}")[0]
        if field in ("name", "technology"):
            written = [cell.strip().strip('"“”') for cell in row if tidy(cell) in rest]
            entries.append((label, rest if table.delimiter == " " else written or rest))
        elif field:
            units = [
                cell.strip("()[]")
                for cell in rest
                if UNIT.fullmatch(cell.strip("()[]")) and cell != "1"
            ]
            values = [
                cell
                for cell in rest
                if re.match(r"[-+]?\s*[.,]?\d", cell) and (cell == "1" or cell not in units)
            ]
            entries.append(
                (
                    f"{section} {label}" + (f" ({units[0]})" if units else ""),
                    values or [c for c in rest if c not in units][:1],
                )
            )
        elif not any(field_of(label)[0] in POINTS for label, _ in entries):
            titles = [
                cell
                for cell in (rest if tidy(row[0]) else cells)
                if not re.fullmatch("units?|symbol|values?", cell, re.IGNORECASE)
            ]
    counts = {len(values) for label, values in entries if field_of(label)[0] in POINTS} - {0}
    if len(counts) > 1:
        raise InputError(
            f"In {table.name} the rated values have different numbers of entries. If it has "
            f"decimal commas, separate the columns with semicolons."
        )
    count = max(counts, default=1)
    if (
        count > 1
        and table.delimiter == ","
        and all(v.isdigit() for k, vs in entries if field_of(k)[0] in POINTS for v in vs)
    ):
        raise InputError(
            f"{table.name} seems to use commas both between columns and as decimal marks. Separate "
            f"the columns with semicolons."
        )
    titles = titles if len(titles) == count > 1 else [""] * count
    records = [
        [(label, values[k if len(values) == count else 0]) for label, values in entries if values]
        for k in range(count)
    ]
    if any(field_of(f"{title} isc")[0] != "i_sc" for title in titles):  # columns for STC, NOCT, …
        return [
            [
                (f"{t} {k}" if field_of(k)[0] in POINTS else k, v)
                for t, r in zip(titles, records, strict=True)
                for k, v in r
            ]
        ]
    named = any(field_of(label)[0] == "name" for label, _ in entries)
    return [r + [("name", t)] * (not named) for t, r in zip(titles, records, strict=True)]


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(
                value,
                key
                if field_of(f"{key} isc")[0] != "i_sc" and "." in field_of(f"{key} isc")[0]
                else prefix,
            )
        else:
            yield f"{prefix} {key}", str(value)


def _toml(text: str) -> list[list[tuple[str, str]]]:
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return []  # such as a unit without quotes: read it as lines of label = value
    listed = next(
        (v for v in content.values() if isinstance(v, list) and v and isinstance(v[0], dict)), None
    )
    tables = {
        k: v
        for k, v in content.items()
        if isinstance(v, dict) and not field_of(k)[0] and "i_sc" in {field_of(x)[0] for x in v}
    }
    if not listed and len(tables) > 1:
        listed = [{"name": name} | table for name, table in tables.items()]
    return [list(_flat(table)) for table in listed or [content] if table]


def _pan(text: str, name: str) -> list[list[tuple[str, str]]]:
    from pvlib.iotools import read_panond

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "module.PAN"
        path.write_text("\n".join(text.strip().splitlines()), encoding="utf-8")
        try:
            pan = read_panond(str(path), encoding="utf-8")["PVObject_"]
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise InputError(f"{name} is a damaged PAN file ({error!r}).") from error
    maker = pan.get("PVObject_Commercial", {})
    units = {
        "Isc": "",
        "Voc": "",
        "Imp": "",
        "Vmp": "",
        "NCelS": "",
        "muISC": "mA/K",
        "muVocSpec": "mV/K",
        "muPmpReq": "%/K",
    }
    values = {
        key: ",".join(map(str, x)) if isinstance(x := pan.get(key), list) else x for key in units
    }
    pairs = [(key, f"{x} {units[key]}") for key, x in values.items() if x]  # 0 is "not given"
    title = f"{maker.get('Manufacturer', '')} {maker.get('Model', '')}".strip()
    return [
        [*pairs, ("name", title), ("technology", str(pan.get("Technol", "")).removeprefix("mt"))]
    ]


def records_in(text: Text) -> list[list[tuple[str, str]]]:
    """Return the modules in one text or worksheet."""
    lines = text.lines()
    whole = "".join(lines)
    if whole.lstrip().startswith("PVObject_"):
        return _pan(whole, text.name)
    if found := _toml(whole.replace("\r\n", "\n").replace("\r", "\n")):
        return found
    table = parse(text, lines, _recognised, _DELIMITERS)
    return _by_rows(table) or _by_columns(table)
