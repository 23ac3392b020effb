"""From two columns of numbers to volts and amperes, with generated current positive."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pvsdm_lab._arrays import Array
from pvsdm_lab._errors import InputError, warn
from pvsdm_lab.circuit import IVCurve
from pvsdm_lab.circuit._curve import is_dark
from pvsdm_lab.extraction._units import split_quantity
from pvsdm_lab.io._headings import AREAS, Unit, unit_of
from pvsdm_lab.io._sweeps import Block
from pvsdm_lab.io._table import is_number, number, tidy

_AREA = re.compile(r"(?<![a-z])([cm]?m)\^?2")
_VALUE = re.compile(r"(?<![\w^.,-])[+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?")


@dataclass(frozen=True)
class Units:
    """What the user said about units; `area` is in cm² or carries its unit."""

    voltage: str | None = None
    current: str | None = None
    area: Any = None


def _stated(block: Block, label: str) -> list[tuple[float, str]]:
    """Return each number that the file labels so, beside or above the sweep, with its text."""
    found = []
    for row in block.others:
        cells = [tidy(cell).lower() for cell in row]
        for k, cell in enumerate(cells):
            if re.search(label, cell):
                near = [*cells[k + 1 : k + 3], *cells[max(k - 1, 0) : k]]
                text = " ".join([cell, *(c for c in cells[k + 1 : k + 3] if len(c) < 20)])
                if inline := _VALUE.search(cell):
                    found.append((float(inline[0].replace(",", ".")), text))
                elif beside := [c for c in near if is_number(c)]:
                    found.append((number(beside[0], block.decimal) or 0.0, text))
                elif inline := _VALUE.search(text):
                    found.append((float(inline[0].replace(",", ".")), text))
    return found


def _stated_unit(block: Block, label: str, size: float) -> Unit | None:
    """Return the unit in which a column's `size` agrees with the Isc or Voc that the file
    states."""
    for value, text in _stated(block, rf"\b{label}\b"):
        for unit in filter(None, map(unit_of, re.findall(r"[a-zμ]+(?:/[cm]?m\^?2)?", text))):
            for factor in (1, 1e-3, 1e3) if value else (1,):
                if not value or 0.5 < size * factor / abs(value) < 2:
                    return Unit(unit.quantity, unit.size * factor)
    return None


def _area(block: Block, given: Any) -> float | None:
    """Return the area in cm²: as given, or as the file states it with a unit."""
    if given is not None:
        value, unit = split_quantity(str(given), "area")
        if not value > 0 or not (m := _AREA.fullmatch(unit or "cm2")):
            raise InputError(f"area = {given!r} must be positive, in cm² or with mm², cm² or m².")
        return value * AREAS[m[1]]
    stated = {
        x * AREAS[m[1]]
        for x, text in _stated(block, r"\barea\b")
        if x > 0 and (m := _AREA.search(text))
    }
    return stated.pop() if len(stated) == 1 else None


def _declared(block: Block, column: int, given: str | None, argument: str) -> Unit | None:
    """Return the unit that the user, the cells, the heading or a line about units give."""
    head, wanted = block.headings[column], argument == "voltage_unit"
    if given is not None:
        if not (unit := unit_of(given)) or (unit.quantity == "voltage") != wanted:
            raise InputError(f"{argument} = {given!r} is not known; use V, mV, A, mA or mA/cm2.")
        return unit
    if block.has_own_units(column):
        return Unit(
            "voltage" if wanted else "density" if head.quantity == "density" else "current", 1.0
        )
    if head.unit and (head.unit.quantity == "voltage") == wanted:
        return head.unit
    if head.unit_text:
        raise InputError(f"The unit of the column {head.text!r} is not known. Give {argument}=.")
    lines = (tidy(" ".join(row)).lower() for row in block.others)
    stated = {
        unit
        for line in lines
        if re.search(r"(?<![a-z])units?(?![a-z])", line)
        for unit in map(unit_of, re.findall(r"[a-zμ]+(?:/[cm]?m\^?2)?", line))
        if unit and unit.quantity == ("voltage" if wanted else head.quantity or "current")
    }
    return stated.pop() if len(stated) == 1 else None


def _at_short_circuit(v: Array, i: Array) -> float:
    return float(abs(i[np.nanargmin(np.abs(v + 0 * i))]))


def _voltage(block: Block, column: int, units: Units, notes: list[str]) -> Array:
    v, name = block.values(column), block.headings[column].text or column
    top = np.nanmax(np.abs(v))
    if np.nanmin(v) == np.nanmax(v):
        raise InputError(f"The column {name!r} is no sweep: it never changes. Give voltage=.")
    unit = _declared(block, column, units.voltage, "voltage_unit")
    if not (unit := unit or (_stated_unit(block, "[vu]_?oc", top) if top > 100 else None)):
        if top > 2000:
            raise InputError(
                f"The voltage has no unit and reaches {top:g}. Give voltage_unit='mV' or 'V'."
            )
        if top > 300:
            warn(
                f"The voltage has no unit and reaches {top:g}: read as V. For a cell, give "
                f"voltage_unit='mV'."
            )
        notes.append(f"voltage from column {name!r}, which has no unit: taken as V")
        return v
    notes.append(
        f"voltage from column {name!r}" + (f", times {unit.size:g} for V" if unit.size != 1 else "")
    )
    return v * unit.size


def _current(block: Block, column: int, v: Array, units: Units, notes: list[str]) -> Array:
    i, head = block.values(column), block.headings[column]
    size, name = _at_short_circuit(v, i), head.text or column
    unit, how = _declared(block, column, units.current, "current_unit"), ""
    if not unit and (
        unit := _stated_unit(block, "j_?sc" if head.quantity == "density" else "i_?sc", size)
    ):
        how = " (the unit follows from the short-circuit value that the file states)"
    densities = [k for k, h in enumerate(block.headings) if h.quantity == "density" and k != column]
    if not unit and densities and head.quantity != "density":
        # Beside a current density, a bare I is as often mA as A.
        try:
            return _current(block, densities[0], v, units, notes)
        except InputError:
            raise InputError(
                f"The column {name!r} has no unit. Give current_unit='A' or 'mA'."
            ) from None
    if not unit and head.quantity == "density":
        if not 3 < size < 60:
            raise InputError(
                f"The current density {name!r} has no unit. Give current_unit='mA/cm2'."
            )
        unit, how = (
            Unit("density", 1e-3),
            " (it has no unit: taken as mA/cm², as its size suggests)",
        )
    if not unit:
        if size > 100:
            raise InputError(
                f"The current has no unit and reaches {size:g}. Give current_unit='mA' or 'A'."
            )
        if size > 22:
            warn(
                f"The current has no unit and reaches {size:g}: read as A. If not, give "
                f"current_unit=."
            )
        unit, how = Unit("current", 1.0), ", which has no unit: taken as A"
    factor = unit.size
    if unit.quantity == "density":
        if (area := _area(block, units.area)) is None:
            raise InputError(
                f"The column {name!r} is a current density. Give the area in cm²: area=."
            )
        factor, how = factor * area, f"{how}, for an area of {area:g} cm²"
    notes.append(
        f"current from column {name!r}{how}" + (f", times {factor:g} for A" if factor != 1 else "")
    )
    return i * factor


def in_si(block: Block, voltage: int, current: int, units: Units) -> tuple[Array, Array, list[str]]:
    """Return two columns in V and A, with notes on the conversion."""
    notes = list(block.notes)
    if not np.isfinite(block.values(voltage) + block.values(current)).any():
        raise InputError(f"The columns {voltage} and {current} hold no pair of numbers.")
    v = _voltage(block, voltage, units, notes)
    return v, _current(block, current, v, units, notes), notes


def signs(v: Array, i: Array) -> tuple[int, int]:
    """Return the signs that make voltage and generated current positive."""
    known = np.isfinite(v + i)
    order = np.argsort(v[known], kind="stable")
    v, i = v[known][order], i[known][order]
    if v.size < 3 or not np.ptp(v):
        return 1, 1
    quarter = max(v.size // 4, 1)
    fall = np.median(i[:quarter]) - np.median(i[-quarter:])
    level = np.median(i)
    # Current falls with voltage. On a nearly flat piece noise decides that, so use its level.
    sign = -1 if (fall if abs(fall) > 0.05 * abs(level) else level) < 0 else 1
    convex = np.trapezoid(sign * (i - np.interp(v, v[[0, -1]], i[[0, -1]])), v) < 0
    return (-1, -sign) if convex and v[-1] < -0.5 * v[0] else (1, sign)


def tidy_curve(v: Array, i: Array, flips: tuple[int, int], name: str, notes: list[str]) -> IVCurve:
    """Return the curve by rising voltage, with each point once."""
    notes = notes + [
        f"changed the sign of the {q}"
        for q, s in zip(("voltage", "current"), flips, strict=True)
        if s < 0
    ]
    known = IVCurve(voltage=v, current=i, notes=tuple(notes))
    curve = replace(known, voltage=flips[0] * known.voltage + 0.0, current=flips[1] * known.current)
    points, notes = np.unique(np.c_[curve.voltage, -curve.current], axis=0), list(curve.notes)
    if np.any(np.diff(curve.voltage) < 0):
        notes.append("sorted the points by rising voltage")
    if len(points) < len(curve):
        notes.append(f"left out {len(curve) - len(points)} exact repeats")
    if len(points) and is_dark(curve.voltage, curve.current):
        notes.append("this is a dark curve: it generates no power")
    return IVCurve(voltage=points[:, 0], current=0.0 - points[:, 1], name=name, notes=tuple(notes))
