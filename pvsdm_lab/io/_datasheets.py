"""Reader for datasheets: typed by hand, in tables of many modules, and from SAM and PVsyst."""

import re
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from pvsdm_lab._errors import InputError
from pvsdm_lab.extraction import Datasheet, Rating
from pvsdm_lab.extraction._datasheet import COEFFICIENTS, POINTS, ROWS
from pvsdm_lab.extraction._units import split_quantity
from pvsdm_lab.io._source import MB, Text, opened
from pvsdm_lab.io._sweeps import SUMMARY
from pvsdm_lab.io._table import MISSING, Table, cell_at, number, parse, text_at, tidy, with_units

LIMIT = 50 * MB
_DELIMITERS = ("\t", ";", "|", "=", ":", ",", " ")
_UNIT = re.compile(
    r"(?:[mμuk]?[av]|%|ppm|1)?\s*/\s*(?:°|º|deg\.?\s*)?[ck]|[mμuk]?[av]|%|[°º]?c|w/m\^?2|k?wp?",
    re.IGNORECASE,
)
_SUBJECTS = {
    "i_sc": r"isc|shortcircuit|kurzschluss",
    "v_oc": r"[vu]oc|opencircuit|leerlauf",
    "i_mp": r"i(mpp?|pm(ax)?|max)|"
    r"(max\w*power(point)?|mpp|optoperating|rated|nominal)current|currentat|^im$",
    "v_mp": r"[vu](mpp?|pm(ax)?|max$)|"
    r"(max\w*power(point)?|mpp|optoperating|rated|nominal)voltage|voltageat|^vm$",
}
_OF = {"i_sc": "alpha_sc", "v_oc": "beta_voc", "i_mp": "alpha_imp", "v_mp": "beta_vmp"}
_COEFFICIENT = r"coef|koeff|tempco|^t[ck]|t[ck]$|alpha|beta|gamma|[αβγ]|^d.*dt$|^k[ivp]$"
_BARE = {
    "alpha_imp": r"(alpha|α)mpp?",
    "beta_vmp": r"(beta|β)mpp?",
    "alpha_sc": r"alpha|α|^ki$|current",
    "beta_voc": r"beta|β|^kv$|voltage",
    "gamma_pmp": r"gamma(?!ref)|γ|^kp$|pm|power",
}
_OTHERS = {
    "cells_in_series": r"(n(umber|o|um)?(of)?)?(series)?cells?((in)?series|count|number|permodule)?"
    r"(ns)?|n(cel)?s",
    "name": r"(module|model)?(name)?|product",
    "technology": r"(cell)?(technology|material)|celltype",
    "temp_cell": r"t?|(cell)?temp(erature)?(cell)?|tc(ell)?",
    "effective_irradiance": r"g|(effective)?irradiance",
}


@lru_cache(maxsize=4096)
def _field(label: str) -> tuple[str, str]:
    """Return the field that a label names, as "noct.i_sc" for a further row, and its unit."""
    label, unit = tidy(label)[:200], ""
    for m in re.finditer(r"[(\[]([^)\]]*)[)\]]|(?:\s+in\s+|[\s_,/]+)(?=([^\s_]+)$)", label):
        if (
            _UNIT.fullmatch(text := (m[1] or m[2] or "").strip())
            and m.start()
            and label[: m.start()].lower() != "k"
        ):
            label, unit = label[: m.start()] + (label[m.end() :] if m[1] else ""), text
            break
    key = "".join(filter(str.isalnum, label.lower()))
    if not key:
        return "", ""
    row = (
        "noct."
        if re.search("noct|nmot", key)
        else "low_light."
        if re.search("lowlight|lowirr|200|^lic", key)
        else ""
    )
    key = re.sub(r"(at)?(noct|nmot|lowlight|lowirradiance|200(wm2)?|^lic|stc)|ref$", "", key)
    key = re.sub("^mu(?!lt)|^μ", "coef", key.replace("imum", ""))  # or "ump" would read as Vmp
    subject = next((name for name, pattern in _SUBJECTS.items() if re.search(pattern, key)), "")
    if re.search(_COEFFICIENT, key) and not (row and key == "tc"):
        return _OF.get(subject) or next(
            (k for k, p in _BARE.items() if re.search(p, key)), ""
        ), unit
    if subject:
        return row + subject, unit
    if row and key.startswith("nominal"):
        key = ""
    other = next(
        (k for k, p in _OTHERS.items() if re.fullmatch(p, key) and (key or k == "temp_cell")), ""
    )
    return (
        row + other
        if other and bool(row) == (other in ("temp_cell", "effective_irradiance"))
        else ""
    ), unit


def _recognised(cells: list[str]) -> float:
    """Score a row: several known labels, or one with a value that has stayed whole."""
    known = sum(
        bool(_field(cell)[0]) for cell in cells[:60] if not re.search(r"[=:;,\t]\s*[-+]?\d", cell)
    )
    valued = any(re.match(r"[-+]?\.?\d", tidy(cell)) for cell in cells[1:4])
    heading = known > 3 and set(POINTS) <= {_field(cell)[0] for cell in cells[:60]}
    return 1e4 if heading else bool(known and len(cells) > 1) * (1 + valued)


def _by_rows(table: Table) -> list[list[tuple[str, str]]]:
    """Read a table with a heading and a row for each module; empty for any other layout."""
    for k, header in enumerate(table.rows):
        if set(POINTS) <= {_field(cell)[0] for cell in header}:
            below = [row for row in table.rows[k + 1 :] if row != header]
            rows = [row for row in below if not SUMMARY.fullmatch(cell_at(row, 0))]
            column = next(c for c, cell in enumerate(header) if _field(cell)[0] == "i_sc")
            if rows and _UNIT.fullmatch(cell_at(rows[0], column).strip("()[]")):
                header = with_units(
                    header, ["" if cell == "Units" else cell for cell in rows.pop(0)]
                )
            known = [c for c, cell in enumerate(header) if _field(cell)[0]]
            rated = [c for c in known if _field(header[c])[0] in POINTS]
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
            section = m[1] if _field(m[1] + " isc")[0] != "i_sc" else ""
            continue
        if table.delimiter == " ":  # the label is all before the first number
            at = next((k for k, cell in enumerate(cells) if re.match(r"[-+]?\.?\d", cell)), 1)
            cells = [" ".join(cells[:at]), " ".join(cells[at:])]
        labels = [
            k for k, cell in enumerate(cells) if _field(cell)[0] and not _UNIT.fullmatch(cell)
        ]
        at = next((k for k in labels if not k or "." not in _field(cells[k])[0]), 0)
        label = cells[at]
        rest = [re.sub(r"\s+#.*", "", cell) for cell in cells[at + 1 :] or cells[:at]]
        field = _field(f"{section} {label}")[0]
        if field in ("name", "technology"):
            written = [cell.strip().strip('"“”') for cell in row if tidy(cell) in rest]
            entries.append((label, rest if table.delimiter == " " else written or rest))
        elif field:
            units = [
                cell.strip("()[]")
                for cell in rest
                if _UNIT.fullmatch(cell.strip("()[]")) and cell != "1"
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
        elif not any(_field(label)[0] in POINTS for label, _ in entries):
            titles = [
                cell
                for cell in (rest if tidy(row[0]) else cells)
                if not re.fullmatch("units?|symbol|values?", cell, re.IGNORECASE)
            ]
    counts = {len(values) for label, values in entries if _field(label)[0] in POINTS} - {0}
    if len(counts) > 1:
        raise InputError(
            f"In {table.name} the rated values have different numbers of entries. If it has "
            f"decimal commas, separate the columns with semicolons."
        )
    count = max(counts, default=1)
    if (
        count > 1
        and table.delimiter == ","
        and all(v.isdigit() for k, vs in entries if _field(k)[0] in POINTS for v in vs)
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
    if any(_field(f"{title} isc")[0] != "i_sc" for title in titles):  # columns for STC, NOCT, …
        return [
            [
                (f"{t} {k}" if _field(k)[0] in POINTS else k, v)
                for t, r in zip(titles, records, strict=True)
                for k, v in r
            ]
        ]
    named = any(_field(label)[0] == "name" for label, _ in entries)
    return [r + [("name", t)] * (not named) for t, r in zip(titles, records, strict=True)]


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(
                value,
                key
                if _field(f"{key} isc")[0] != "i_sc" and "." in _field(f"{key} isc")[0]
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
        if isinstance(v, dict) and not _field(k)[0] and "i_sc" in {_field(x)[0] for x in v}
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


def _records(text: Text) -> list[list[tuple[str, str]]]:
    lines = text.lines()
    whole = "".join(lines)
    if whole.lstrip().startswith("PVObject_"):
        return _pan(whole, text.name)
    if found := _toml(whole.replace("\r\n", "\n").replace("\r", "\n")):
        return found
    table = parse(text, lines, _recognised, _DELIMITERS)
    return _by_rows(table) or _by_columns(table)


def _values(
    record: list[tuple[str, str]], fields: dict[str, tuple[str, str]], name: str
) -> dict[str, str]:
    """Return a module's values by field, each as a text with its unit."""
    values: dict[str, str] = {}
    for label, text in record:
        field, unit = fields[label]
        if not field or tidy(text := text.strip()).lower() in MISSING:
            continue
        if field == "cells_in_series":
            text = re.sub(r"(?<=\d)\s*(\(.*|\[.*|cells|pcs)$", "", text)
        elif field.endswith(("temp_cell", "effective_irradiance")):
            text = str(split_quantity(text, label)[0])
        elif field not in ("name", "technology"):
            text = tidy(text).strip("“”\"'")
            if text.endswith("%") and field in COEFFICIENTS:
                text += "/K"
            elif number(text, "," if "," in text else ".") is not None:
                text += f" {unit}/K" if unit == "%" else f" {unit}"
        if values.setdefault(field, text) != text and field not in ("name", "technology"):
            raise InputError(
                f"{name} gives {field} twice, as {values[field]!r} and {text!r}. Label a further "
                f"row, as in 'NOCT Isc'."
            )
    return values


def read_datasheet(
    source: Any, *, name: str | None = None, encoding: str | None = None
) -> Datasheet:
    r"""Read a datasheet from CSV, text, TOML, xlsx, SAM's CEC library or a PVsyst PAN file.

    Labels go down the left or along the top, in the usual spellings, with units in the label, the
    value or a column of their own; what has no unit is read as `Datasheet` reads a plain number.
    A file of several modules gives an array of datasheets, unless `name` picks one. `source` is a
    path, pasted text, bytes, an open file or an upload, of up to 50 MB.

    >>> text = "Isc;5,127 A\nVoc;22,06\nImpp;4,724\nVmpp;17,58\nCells;36\nTC Voc;−0,34 %/°C\n"
    >>> round(read_datasheet(text).beta_voc, 3)
    -0.075
    """
    with opened(source, limit=LIMIT, encoding=encoding) as texts:
        title, modules = texts[0].name, []
        for text in texts:
            records = _records(text)
            fields = {label: _field(label) for label in {label for r in records for label, _ in r}}
            modules += [
                v for r in records if (v := _values(r, fields, title)).keys() & POINTS.keys()
            ]
    if name is not None:
        known = [m.get("name", "") for m in modules]
        if not (modules := [m for m in modules if m.get("name", "").lower() == name.lower()]):
            raise InputError(f"{title} has no module {name!r}. It starts with: {known[:5]}.")
    present = {field for module in modules for field in module}
    if missing := [field for field in (*POINTS, "cells_in_series") if field not in present]:
        raise InputError(
            f"{title} does not give {', '.join(missing)}. Label the values Isc, Voc, Imp, Vmp and "
            f"Cells in series."
        )

    def column(field: str, default: Any = None) -> Any:
        values = [module.get(field, default) for module in modules]
        return values[0] if len(values) == 1 else np.array(values, dtype=object)

    given = {
        f: column(f, "" if f in ("name", "technology") else None) for f in present if "." not in f
    }
    for row, irradiance, temperature in zip(ROWS, (800, 200), (None, 25), strict=True):
        if any(f"{row}.{point}" in present for point in POINTS):
            lacking = [
                f
                for f in (*POINTS, "temp_cell")
                if f"{row}.{f}" not in present and (f in POINTS or not temperature)
            ]
            if lacking:
                raise InputError(
                    f"In {title} the {row} row lacks {', '.join(lacking)}; the NOCT itself is its "
                    f"temp_cell."
                )
            given[row] = Rating(
                effective_irradiance=column(f"{row}.effective_irradiance", irradiance),
                temp_cell=column(f"{row}.temp_cell", temperature),
                **{point: column(f"{row}.{point}") for point in POINTS},
            )
    return Datasheet(**given)
