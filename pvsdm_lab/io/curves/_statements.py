"""What a file says about its curves, beside their points: Isc, Voc, area, light, heat and time."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pvsdm_lab._arrays import Array
from pvsdm_lab.io.curves._headings import unit_of
from pvsdm_lab.io.curves._reading import Reading, Stated, Trace
from pvsdm_lab.io.text import area_in, irradiance_in, is_number, number, temperature_in, tidy

# The words of a label, in lower case and with spaces between. The first match counts.
_LABELS = {
    "j_sc": r"\bj ?sc\b|short circuit current density",
    "i_sc": r"\bi ?sc\b|short circuit current|kurzschlussstrom",
    "v_oc": r"\b[vu] ?oc\b|open circuit voltage|leerlaufspannung",
    "p_mp": r"\bp ?(mpp?|max|m)\b|max(imum)? power$",
    "fill_factor": r"\bff\b|fill ?factor|füllfaktor",
    "area": r"\b(area|área|superficie|surface)\b|fläche",
    "effective_irradiance": r"irradi|\birr(ad)?\b|strahlung|éclairement|eclairement|insolation"
    r"|intensity|illumination|\bpoa\b|^(g|e|ee|geff|eeff|gpoa|suns?|light|light level)$",
    "temp_cell": r"temp[eé]rat|\btemp\d?\b|^t ?(c|m|cell|mod|module|pv|dut|back)?$|^modt$",
    "time": r"\b(date|time|datetime|timestamps?|tmst|fecha|hora|datum|zeit|uhrzeit|heure)\b",
}
# A label with one of these words is about something other than this measurement.
_OF_ANOTHER = re.compile(
    r"\b(nominal|stc|rated|rating|nameplate|noct|nmot|corr\w*|target|ref\w*|monitor|coef\w*|tc of"
    r"|range|limit|tolerance|error|std|uncertainty|deviation|change|drift|factor(?<!fill factor)"
    r"|amb\w*|air|room|umgebung\w*|rear|back irr\w*|trasera|ghi|dhi|dni|calibrat\w*|elapsed"
    r"|delay|integration|settling|duration|soak\w*)\b"
)
_OF_THE_CELL = re.compile(r"cell|mod|zell|sample|device|dut|active|aperture|mask|\bt ?[cm]\b")
_NUMBER = r"[+-]?(?:\d[\d.,']*\d|\d|[.,]\d+)(?:[eE][+-]?\d+)?"
_UNIT = (
    r"(?:\s*(?:%|°\s?[CF]|deg\s?[CF]|[sS]uns?|[mμukc]?[AVWm]p?(?:\s?[/.·]?\s?[cm]?m)?(?:\^?-?2)?"
    r"|o?[CFK]|m?s|lu?x|eV)(?![\w=:]|\s*[=:]))?"
)
# A label, then a number that is no part of a word, of a unit or of the label's own brackets.
_PAIR = re.compile(
    rf"(?P<label>(?:\([^)]*\)|\[[^\]]*\]|[^\d=:;|(\[]|(?<=[a-zA-Z^_])\d|(?<=m-)\d)+?)"
    rf"(?:\s*[=:]\s*|\s+)(?P<value>{_NUMBER})(?P<unit>{_UNIT})"
)
_DATE_OR_CLOCK = re.compile(
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d\d? [A-Za-z]{3,9},? \d{4}"
    r"|[A-Za-z]{3,9} \d\d?,? \d{4}|(?<![\d:])(?=\d\d?:\d\d))"
    r"(?:[T, ]*\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M|Z|[+-]\d\d:?\d\d)?(?![\d:]))?"
)
_MOST_ROWS = 3000  # beyond this, the rows beside the curves are no header


class Meaning(NamedTuple):
    """A label's quantity, and how its numbers become W/m², °C, cm², A, V or W.

    `unit` is None where the label has none. A label that names the cell itself is `preferred`.
    """

    name: str
    unit: float | None = None
    offset: float = 0.0
    preferred: bool = False


def _electrical_unit(name: str, text: str) -> float | None:
    quantity = {"i_sc": "current", "j_sc": "density", "v_oc": "voltage"}[name]
    for word in re.findall(r"[a-zμ]+(?:\s?[/.·]\s?[cm]?m\^?-?2)?", text.lower())[::-1]:
        if (unit := unit_of(word)) and unit.quantity == quantity:
            return unit.size
    return None


@lru_cache(maxsize=4096)
def meaning(label: str, unit_text: str = "") -> Meaning | None:
    """Return what a label states, or None. Its unit is in the label, or in `unit_text`."""
    label = tidy(label)[-100:]
    bare = re.sub(r"\([^)]*\)|\[[^\]]*\]|\sin\s.*|\s?/.*|[_\s]°?[CFK]$", " ", label)
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", bare).lower()))
    words = re.sub(r" (k?w ?m ?2|w|deg c)$", "", words)
    name = next((name for name, pattern in _LABELS.items() if re.search(pattern, words)), "")
    if not name or _OF_ANOTHER.search(words) or re.search(r"\bSTC\b", label):
        return None
    text, preferred = f"{label} {tidy(unit_text)}", bool(_OF_THE_CELL.search(words))
    foreign = re.search(r"[(\[]\s*(?:m?[vVAs]|ms|%|lu?x|eV)\s*[)\]]|\sin m?[Vs]$", label)

    if name in ("i_sc", "j_sc", "v_oc"):
        if name == "i_sc" and (density := _electrical_unit("j_sc", text)):
            return Meaning("j_sc", density)
        return Meaning(name, _electrical_unit(name, text))
    if name == "p_mp":
        watts = re.search(r"(?<![a-zA-Z])([mkμ]?)Wp?(?![a-zA-Z])(?!\s?[/.·]?\s?c?m)", text)
        return Meaning(name, {"": 1, "m": 1e-3, "k": 1e3, "μ": 1e-6}[watts[1]]) if watts else None
    if name == "area":
        return Meaning(name, area_in(text), preferred=preferred) if area_in(text) else None
    if name == "effective_irradiance":
        size = irradiance_in(text)
        plain_word = re.search(r"irr|poa|strahlung|^g", words) and not foreign and not unit_text
        return Meaning(name, size) if size or plain_word else None
    if name == "temp_cell":
        scale = temperature_in(re.sub(r"^\W*[tT][_ ]?[cC]\b", "", text))
        if scale is None and (foreign or unit_text or words == "t"):  # a bare t is as often a time
            return None
        return Meaning(name, *(scale or (1.0, 0.0)), preferred)
    return Meaning(name)


def _value(text: str, found: Meaning) -> float:
    """Return a stated number. An irradiance of 1,000 W/m² has a thousands mark, not a decimal."""
    if found.name == "effective_irradiance" and found.unit in (None, 1.0):
        text = re.sub(r"^([12])[.,'](\d{3})(?=$|[.,])", r"\1\2", text)
    value = number(text, "," if text.rfind(",") > text.rfind(".") else ".")
    return np.nan if value is None else value


def _labelled_numbers(rows: list[list[str]], spaced: bool) -> Iterator[tuple[str, str, str]]:
    """Yield each label with its number and unit: in its cell, or to its right, below or left."""
    for row, below in pairwise([*rows, []]):
        cells = [tidy(cell)[:300] for cell in row[:60]]
        has_numbers = any(map(is_number, cells))
        inline = [" ".join(cells)] if spaced else cells
        pairs = [pair for text in inline if not is_number(text) for pair in _PAIR.finditer(text)]
        yield from ((pair["label"], pair["value"], pair["unit"].strip()) for pair in pairs)
        for k, cell in enumerate(cells):
            if not cell or is_number(cell) or (spaced and has_numbers) or _PAIR.search(cell):
                continue
            right = [text for text in cells[k + 1 : k + 4] if text not in ("", ":", "=")]
            if right[1:] and re.fullmatch(_UNIT, right[0].strip("()[]")) and not meaning(right[0]):
                right = [right[1], right[0]]  # the unit has a column of its own, before the value
            value = re.fullmatch(f"({_NUMBER})({_UNIT})", right[0]) if right else None
            if value:
                next_cell = right[1].strip("()[]") if right[1:] else ""
                is_unit = re.fullmatch(_UNIT, next_cell) and not any(map(is_number, right[2:]))
                yield cell, value[1], value[2].strip() or (next_cell if is_unit else "")
            elif not has_numbers and k < len(below) and is_number(below[k]):
                yield cell, tidy(below[k]), ""
            elif k and is_number(cells[k - 1]) and not any(cells[: k - 1]):
                yield cell, cells[k - 1], ""


def _times_in(rows: list[list[str]]) -> list[str]:
    """Return each date that a label announces, with the time of day that follows it."""
    times: list[str] = []
    for above, row in pairwise([[], *rows]):
        for k, cell in enumerate(row[:60]):
            written = next((m for m in _DATE_OR_CLOCK.finditer(tidy(cell)[:300]) if m[0]), None)
            if not written:
                continue
            beside = [tidy(cell)[: written.start()], *row[max(k - 1, 0) : k + 2], *above[k : k + 1]]
            labels = [found.name for text in beside if (found := meaning(text))]
            if "time" not in labels:
                continue
            if not re.match(r"\d\d?:", written[0]):
                times.append(written[0])
            elif times and ":" not in times[-1]:
                times[-1] += f" {written[0]}"
    return times


class Statements(NamedTuple):
    """What one table states, each quantity's values in the table's order."""

    numbers: dict[str, Stated]
    times: list[str]
    units: set[str]


def _gathered(found: Iterable[tuple[Meaning, Array]]) -> dict[str, Stated]:
    """Put the values of each quantity side by side, keeping only the most telling labels."""
    by_name: dict[str, list[tuple[Meaning, Array]]] = defaultdict(list)
    for label, values in found:
        if np.isfinite(values).any():
            by_name[label.name].append((label, values))
    stated = {}
    for name, items in by_name.items():
        best = max((label.unit is not None, label.preferred) for label, _ in items)
        kept = [(m, x) for m, x in items if (m.unit is not None, m.preferred) == best]
        unit = 1.0 if name == "temp_cell" else kept[0][0].unit
        columns = [(x * (m.unit or 1) + m.offset) / (unit or 1) for m, x in kept]
        stated[name] = Stated(np.stack(columns, axis=1), unit)
    return stated


def statements_in(rows: list[list[str]], delimiter: str) -> Statements:
    """Return what the rows beside the curves state."""
    rows, found = rows[:_MOST_ROWS], []
    for label, text, unit in _labelled_numbers(rows, delimiter == " "):
        if (named := meaning(label, unit)) and named.name != "time":
            found.append((named, np.array([_value(text, named)])))
    lines = (tidy(" ".join(row)[:300]).lower() for row in rows)
    about_units = " ".join(line for line in lines if re.search(r"(?<![a-z])units?(?![a-z])", line))
    units = set(re.findall(r"[a-zμ]+(?:/[cm]?m\^?2)?", about_units))
    return Statements(_gathered(found), _times_in(rows), units)


def _in_own_columns(trace: Trace) -> dict[str, Stated]:
    """Return what a trace's further columns, and its own heading, state for each of its curves."""
    columns = dict(trace.side_by_curve)
    starts = np.minimum(trace.offsets[:-1], trace.voltage.size - 1)
    for label, values in trace.side_by_point.items():
        known = np.abs(values) < 9999  # not NaN, and no code for a missing value
        counts = np.add.reduceat(known, starts, dtype=np.int32)
        columns[label] = np.add.reduceat(np.where(known, values, 0), starts) / counts
    found = [(named, x) for label, x in columns.items() if (named := meaning(label))]
    # A column may be headed by its conditions alone, as in "800 W/m2".
    for value, unit in re.findall(f"({_NUMBER})({_UNIT})", trace.current_heading.text):
        named = meaning("irradiance" if irradiance_in(unit) else "temperature", unit)
        if named and (irradiance_in(unit) or "°" in unit):
            found.append((named, np.full(len(trace), _value(value, named))))
    return _gathered(found)


def attached(reading: Reading, own: Statements, elsewhere: list[Statements]) -> Reading:
    """Return the reading with what the file states of each trace.

    A quantity that is stated once for each curve goes to the curves in order. Otherwise all of
    its values go to all of them. Worksheets without curves, `elsewhere`, may speak for this one.
    """
    # A curve that the tracer has corrected to STC no longer has the measurement's conditions.
    measured = [
        not re.search("stc|corr", trace.current_heading.text.lower()) for trace in reading.traces
    ]
    total = sum(len(trace) for trace, raw in zip(reading.traces, measured, strict=True) if raw)
    numbers, times = dict(own.numbers), own.times
    for sheet in elsewhere:
        fitting = {k: x for k, x in sheet.numbers.items() if x.values.size in (1, total)}
        numbers = fitting | numbers
        times = times or (sheet.times if len(sheet.times) in (1, total) else [])

    traces, first = [], 0
    for trace, raw in zip(reading.traces, measured, strict=True):
        if not raw:
            traces.append(replace(trace, stated={k: numbers[k] for k in numbers.keys() & {"area"}}))
            continue
        mine, first = slice(first, first + len(trace)), first + len(trace)
        stated = {
            name: Stated(values.T[mine] if values.size == total else values, unit)
            for name, (values, unit) in numbers.items()
        }
        own_times = trace.time_at(trace.offsets[:-1]) if trace.time_at else []
        if not any(re.search(r"\d[-/. ]\w+[-/.,] ?\d|^\d{10}", text) for text in own_times[:50]):
            own_times = times[mine] if len(times) == total else times[:1] * len(trace)
        traces.append(replace(trace, stated=stated | _in_own_columns(trace), times=own_times))
    return replace(reading, traces=traces)
