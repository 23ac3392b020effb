"""From a datasheet file of any layout to pairs of label and text, a list for each module."""

import re
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from pvsdm_lab._errors import InputError
from pvsdm_lab.extraction._datasheet import COEFFICIENTS, POINTS
from pvsdm_lab.io._datasheet_labels import CONDITION, UNIT, field_of, topics, under
from pvsdm_lab.io._source import Text
from pvsdm_lab.io._sweeps import SUMMARY
from pvsdm_lab.io._table import Table, cell_at, parse, text_at, tidy, with_units

_DELIMITERS = ("\t", ";", "|", "=", ":", ",", " ")
_VALUE = re.compile(r"[-+]?\s*\(?[-+]?[.,]?\d")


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


def _segments(table: Table) -> Iterator[tuple[list[str], list[str]]]:
    """Yield each label's cells, tidy and as written; two lists may stand side by side."""
    for row in table.rows:
        written = [cell.strip() for cell in row if tidy(cell)]
        cells = [tidy(cell) for cell in written]
        if table.delimiter == " ":  # the label is all before the first number
            at = next((k for k, cell in enumerate(cells) if _VALUE.match(cell)), 1)
            values = re.split(r"\s+(?=[-+]?\.?\d)", rest := " ".join(cells[at:]))
            named = field_of(label := " ".join(cells[:at]))[0] not in (*POINTS, "")
            yield (cells := [label, *([rest] if named else values)]), cells
            continue
        starts = [
            k
            for k in range(2, len(cells) - 1)
            if _is_label(cells[k])
            and not _VALUE.match(cells[k])
            and _VALUE.match(cells[k + 1])
            and any(map(_VALUE.match, cells[1:k]))
        ]
        for start, stop in pairwise([0, *starts, len(cells)]):
            yield cells[start:stop], written[start:stop]


def _is_label(cell: str) -> bool:
    return bool(field_of(cell)[0]) and not UNIT.fullmatch(cell)


def _entries(table: Table) -> tuple[list[tuple[str, list[str]]], list[str]]:
    """Return each known label with its values, and the titles of the columns of values."""
    entries, titles, section = list[tuple[str, list[str]]](), list[str](), ""
    shared: list[str] = []
    for cells, written in _segments(table):
        if cells[0].startswith("#"):
            continue
        at = next(
            (
                k
                for k, c in enumerate(cells)
                if _is_label(c) and (not k or "." not in field_of(c)[0])
            ),
            0,
        )
        label = under(section, cells[at])
        rest = [re.sub(r"\s+#.*", "", cell) for cell in cells[at + 1 :] or cells[:at]]
        field, kinds = field_of(label)[0], topics(" ".join(cells))
        valued = any(map(_VALUE.match, rest)) and not kinds[1:]
        if field in ("name", "technology"):
            entries.append((label, [w.strip('"“”') for w in written if tidy(w) in rest] or rest))
        elif m := re.fullmatch(r"\[([\w ]+)\]", cells[0]):
            section = "".join(topics(m[1].replace("_", " "))[:1])
        elif "stc" in kinds and kinds[1:] and "coefficient" not in kinds:
            titles = kinds
        elif kinds and not valued and (table.delimiter == " " or not rest):
            section, shared = kinds[0], re.findall(r"%\s*/\s*°?[CK]", " ".join(cells))
        elif field:
            bare = [cell.strip("()[]") for cell in rest]
            units = [cell for cell in bare if UNIT.fullmatch(cell) and cell != "1"]
            values = [c for c in rest if _VALUE.match(c) and (c == "1" or c not in units)]
            if field in COEFFICIENTS and not field_of(label)[1]:
                units += shared  # stated once, in the section's title
            label += f" ({units[0]})" if units else ""
            entries.append((label, values or [c for c in rest if c not in units][:1]))
        elif CONDITION.fullmatch(label):
            entries.append((label, [cell for cell in rest if _VALUE.match(cell)]))
        elif not any(field_of(k)[0] in POINTS for k, _ in entries) and not (valued and titles[1:]):
            filler = "units?|symbol|values?"
            titles = [c for c in cells if not re.fullmatch(filler, c, re.IGNORECASE)]
    return entries, titles


def _by_columns(table: Table) -> list[list[tuple[str, str]]]:
    """Read labels down the left, with values, and perhaps units, to their right."""
    entries, titles = _entries(table)
    rated = [values for label, values in entries if field_of(label)[0] in POINTS and values]
    if len(counts := set(map(len, rated))) > 1:
        raise InputError(
            f"In {table.name} the rated values have different numbers of entries. If it has "
            "decimal commas, separate the columns with semicolons."
        )
    count = max(counts, default=1)
    if count > 1 and table.delimiter == "," and all(v.isdigit() for vs in rated for v in vs):
        raise InputError(
            f"{table.name} seems to use commas both between columns and as decimal marks. Separate "
            "the columns with semicolons."
        )
    titles = titles[-count:] if count <= len(titles) <= count + 1 and count > 1 else [""] * count
    kinds = ["".join(topics(title)[:1]) for title in titles]
    if any(kind in ("noct", "low light") for kind in kinds):
        # A module's columns, such as STC and NOCT, end where the first of them comes again.
        starts, names = [k for k, kind in enumerate(kinds) if kind == kinds[0]], [""] * count
    else:
        starts, names, kinds = list(range(count)), titles, [""] * count
    named = any(field_of(label)[0] == "name" for label, _ in entries)
    records = []
    for module, (start, stop) in enumerate(pairwise([*starts, count])):
        record = [] if named else [("name", names[start])]
        for label, values in entries:
            if len(values) == count:
                record += [(under(kinds[k], label), values[k]) for k in range(start, stop)]
            elif values:
                record.append((label, values[module if len(values) == len(starts) else 0]))
        records.append(record)
    return records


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
        "GRef": "",
        "TRef": "",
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
