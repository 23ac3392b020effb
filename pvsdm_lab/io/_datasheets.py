"""Reader for datasheets: typed by hand, in tables of many modules, and from SAM and PVsyst."""

import re
from typing import Any

import numpy as np

from pvsdm_lab._errors import InputError, warn
from pvsdm_lab._physics import G_STC, T_STC
from pvsdm_lab.extraction import Datasheet, Rating
from pvsdm_lab.extraction._datasheet import COEFFICIENTS, POINTS, ROWS
from pvsdm_lab.extraction._units import split_quantity
from pvsdm_lab.io._datasheet_labels import CONDITION, field_of
from pvsdm_lab.io._datasheet_layouts import records_in
from pvsdm_lab.io._source import MB, opened
from pvsdm_lab.io._table import MISSING, number, tidy

LIMIT = 50 * MB


def _cell_count(text: str) -> str:
    """Return the cells in series from "72 cells", "6 x 12" or "144 half-cut"."""
    if not (m := re.fullmatch(r"(\d+)(?:\s*[x×*]\s*(\d+))?\s*([(\[a-z].*)?", tidy(text).lower())):
        return text
    return f"{int(m[1]) * int(m[2] or 1) / (2 if 'half' in (m[3] or '') else 1):g}"


def _without_tolerance(text: str) -> str:
    """Return "-(80±10)mV/K" as "-80mV/K"."""
    return re.sub(r"\(?([-+]?[\d.,]+)\s*(?:±|\+/-)\s*[\d.,]+\)?(?!\s*%\s*$|[\d.,])", r"\1", text)


def _note_conditions(label: str, text: str, name: str) -> None:
    """Warn of a stated irradiance or temperature, which may be the rating's or a footnote's."""
    stc = G_STC if "irrad" in label.lower() else T_STC
    if re.match(r"\d", text) and abs(split_quantity(text, label)[0] / stc - 1) > 0.02:
        warn(
            f"{name} states {label.strip()} = {text}, but its values are read as at STC. If they "
            "are not, use the labels 'Reference irradiance' and 'Reference temperature'."
        )


def _values(
    record: list[tuple[str, str]], fields: dict[str, tuple[str, str]], name: str
) -> dict[str, str]:
    """Return a module's values by field, each as a text with its unit."""
    values: dict[str, str] = {}
    counts = [label.lower() for label, _ in record if fields[label][0] == "cells_in_series"]
    in_series = len(counts) > 1 and re.search("series|reihe", " ".join(counts))
    for label, text in record:
        field, unit = fields[label]
        if not field and CONDITION.fullmatch(label):
            _note_conditions(label, text, name)
        if not field or tidy(text := text.strip()).lower() in MISSING:
            continue
        if field == "cells_in_series":
            if in_series and not re.search("series|reihe", label.lower()):
                continue  # the count of all cells, beside that of those in series
            text = _cell_count(text)
        elif field.endswith(("temp_cell", "effective_irradiance", "_ref")):
            text = str(split_quantity(text, label)[0])
        elif field not in ("name", "technology"):
            text = _without_tolerance(tidy(text).strip("“”\"'"))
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
            records = records_in(text)
            fields = {
                label: field_of(label) for label in {label for r in records for label, _ in r}
            }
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

    defaults = {"name": "", "technology": "", "irrad_ref": G_STC, "temp_ref": T_STC}
    given = {f: column(f, defaults.get(f)) for f in present if "." not in f}
    for row, irradiance, temperature in zip(ROWS, (800, 200), (None, 25), strict=True):
        if any(f"{row}.{point}" in present for point in POINTS):
            lacking = [
                f
                for f in (*POINTS, "temp_cell")
                if f"{row}.{f}" not in present and (f in POINTS or not temperature)
            ]
            if lacking:
                raise InputError(
                    f"In {title} the {row} row lacks {', '.join(lacking)}; give the NOCT itself as "
                    f"in "
                    "'NOCT, 45 °C'."
                )
            given[row] = Rating(
                effective_irradiance=column(f"{row}.effective_irradiance", irradiance),
                temp_cell=column(f"{row}.temp_cell", temperature),
                **{point: column(f"{row}.{point}") for point in POINTS},
            )
    return Datasheet(**given)
