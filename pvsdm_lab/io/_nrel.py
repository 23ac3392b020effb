"""Reader for NREL's outdoor files. It streams, so memory follows the numbers, not the text."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
import pandas as pd

from pvsdm_lab._arrays import Array, Index
from pvsdm_lab._errors import InputError, choose, warn
from pvsdm_lab.circuit import CurveSet
from pvsdm_lab.io import _nrel_layout as layout
from pvsdm_lab.io._source import MB, Text, opened
from pvsdm_lab.io._table import cell_at, find_decimal, find_delimiter, number, split, tidy
from pvsdm_lab.io._times import clock_hours, parse_times
from pvsdm_lab.outdoor._record import SITES, OutdoorData, Site

LIMIT = 1000 * MB
_LINES = 1500  # read at a time
_PREAMBLE = 500  # lines searched for the heading


def _known(cells: list[str]) -> int:
    return sum(bool(layout.name_of(tidy(cell)[:200])) for cell in cells[:60])


def _site(above: list[list[str]], name: str, given: Site | str | None) -> Site:
    """Return the site as given, else from the file's first lines, else from its name."""
    city, module, *_ = [*re.split(r"[_. ]", name), ""] if "_" in name else (name.split(".")[0], "")
    in_file = None
    for titles, row in pairwise(above):
        columns = {
            f: c
            for f, words in layout.SITE_FIELDS.items()
            for c, t in enumerate(titles)
            if tidy(t).lower().replace("_", " ").startswith(words.lower())
        }
        if {"latitude", "longitude", "utc_offset", "surface_tilt"} <= set(columns):
            texts = {
                f: cell_at(row, columns.pop(f)) for f in ("module", "name", "state") if f in columns
            }
            numbers: dict[str, Any] = {
                f: number(cell_at(row, c).replace(",", ".")) for f, c in columns.items()
            }
            module = texts.get("module") or module
            if all(x is not None and np.isfinite(x) for x in numbers.values()):
                in_file = Site(name=texts.get("name", ""), **numbers)
    site = given if isinstance(given, Site | None) else choose(SITES, str(given).title(), "site")
    if not (site := site or in_file or SITES.get(city.title())):
        raise InputError(
            f"{name} does not say where it was measured. Give site= a Site, or one of "
            f"{list(SITES)}."
        )
    return replace(site, module=site.module or module)


def _as_numbers(column: pd.Series) -> tuple[Array, Any]:
    """Return a column as floats, and where it holds text that is no number."""
    if column.dtype.kind in "fi":
        return column.to_numpy(float), np.isinf(column.to_numpy(float))
    values = np.array(pd.to_numeric(column.astype(object), errors="coerce"), dtype=float)
    wrong = np.isinf(values)
    for k in np.flatnonzero(np.isnan(values) & column.notna()):
        value = number(str(column.iloc[k]))
        values[k], wrong[k] = (np.nan, True) if value is None else (value, False)
    return values, wrong


@dataclass
class _Reader:
    """Turns one chunk of lines after another into rows and curve points."""

    names: list[str]
    delimiter: str
    decimal: str
    with_curves: bool
    skipped: dict[int, str] = field(default_factory=dict)
    tables: list[pd.DataFrame] = field(default_factory=list)
    voltages: list[Array] = field(default_factory=list)
    currents: list[Array] = field(default_factory=list)

    def _parse(self, text: str, **options: Any) -> pd.DataFrame:
        options |= {
            "header": None,
            "quoting": csv.QUOTE_NONE,
            "skip_blank_lines": False,
            "low_memory": False,
        }
        text = text.replace("\0", "?") + "\n"
        return pd.read_csv(io.BytesIO(text.encode()), sep=self.delimiter, **options)

    def _plain(self, text: str) -> str:
        """Return numbers with a decimal point and no thousands separator."""
        if self.decimal == ",":
            return text.replace(".", "").replace(",", ".")
        return text.replace(",", "")

    def _cut(self, lines: list[tuple[int, str]]) -> tuple[list[int], list[str], list[str]]:
        """Split each line into its named columns and the curve points after them."""
        numbers, heads, tails, d, width = [], [], [], self.delimiter, len(self.names)
        for k, line in lines:
            if '"' in line:
                stamp, *cells = split(line, d)
                line = d.join([stamp.replace(d, " "), *map(self._plain, cells)])
            elif self.decimal == "," and d != ",":
                stamp, _, rest = line.partition(d)
                line = stamp + d + self._plain(rest)
            cells = line.split(d, width)
            if len(cells) >= width and cells[0].strip():
                numbers.append(k)
                tails.append(cells.pop().rstrip(d + " \r\n") if len(cells) > width else "")
                heads.append(d.join(cells).rstrip("\r\n"))
            elif line.strip(d + " \r\n\0\x1a"):
                self.skipped[k] = (
                    f"it has {len(cells)} of {width} columns"
                    if len(cells) < width
                    else "its first column is empty"
                )
        return numbers, heads, tails

    def add(self, lines: list[tuple[int, str]]) -> None:
        """Read a chunk of numbered lines."""
        numbers, heads, tails = self._cut(lines)
        if not numbers:
            return
        texts = ("time", *layout.CLOCKS)
        raw = self._parse(
            "\n".join(heads),
            names=range(len(self.names)),
            dtype={c: str for c, n in enumerate(self.names) if n in texts},
        )
        columns: dict[str, Any] = {
            "line": numbers,
            "damage": np.full(len(numbers), "", dtype=object),
        }
        for c, name in enumerate(self.names):
            if name in texts:
                columns[name] = raw[c]
            elif name:
                values, wrong = _as_numbers(raw[c])
                columns[name] = np.where(
                    values == layout.NO_VALUE, np.nan, values
                ) * layout.TO_PVLIB.get(name, 1)
                columns["damage"][wrong] = f"its {name} is no number"
        if self.with_curves:
            columns["size"], columns["broken"] = self._points(tails, columns)
        self.tables.append(pd.DataFrame(columns))

    def _points(self, tails: list[str], columns: dict[str, Any]) -> tuple[Index, Any]:
        """Keep each row's curve; return how many points it has, and whether it is broken."""
        d = self.delimiter
        counts = np.array([tail.count(d) + 1 if tail else 0 for tail in tails])
        stated = np.nan_to_num(columns.get("points", counts // 2))
        broken = counts != 2 * stated
        sizes = np.where(broken, 0, counts // 2)
        if not (rows := np.flatnonzero(sizes)).size:
            return sizes, broken
        text = "\n".join([tails[k] for k in rows]).replace(d, "\n")
        values, wrong = _as_numbers(self._parse(text, names=[0])[0])
        n = sizes[rows]
        starts = 2 * (np.cumsum(n) - n)
        broken[rows] = np.logical_or.reduceat(wrong | np.isnan(values), starts)
        first, second = (
            np.fmax.reduceat(values, np.c_[starts, starts + n].ravel())[k::2] for k in (0, 1)
        )
        # The block whose peak is nearer Voc than Isc holds the voltages; without those two
        # columns, the larger one does.
        i_sc, v_oc = (
            np.asarray(columns.get(k, np.full(len(tails), np.nan)))[rows] for k in ("i_sc", "v_oc")
        )
        as_is, swapped = (
            abs(first - i_sc) + abs(second - v_oc),
            abs(second - i_sc) + abs(first - v_oc),
        )
        current_first = np.where(np.isnan(as_is), first < second, as_is <= swapped)
        v_start, i_start = starts + n * current_first, starts + n * ~current_first
        falling = values[v_start] > values[v_start + n - 1]
        owner = np.repeat(np.arange(rows.size), n)
        step = np.arange(owner.size) - (starts // 2)[owner]
        step = np.where(falling[owner], n[owner] - 1 - step, step)
        v, i = values[v_start[owner] + step], values[i_start[owner] + step]
        keep = ~broken[rows][owner] & (v != layout.NO_VALUE) & (i != layout.NO_VALUE)
        sizes[rows] = np.bincount(owner[keep], minlength=rows.size)
        self.voltages.append(v[keep])
        self.currents.append(i[keep])
        return sizes, broken

    def curves(self, sizes: Index, keep: Any) -> CurveSet:
        """Join the points of the rows to keep, letting go of the pieces on the way."""
        joined, wanted = [], np.repeat(keep, sizes)
        for pieces in (self.voltages, self.currents):
            points = np.concatenate(pieces)
            pieces.clear()
            joined.append(points if keep.all() else points[wanted])
        offsets = np.concatenate([[0], np.cumsum(sizes[keep])])
        return CurveSet(
            voltage=joined[0], current=joined[1], offsets=offsets, labels=pd.RangeIndex(keep.sum())
        )


def _start(
    text: Text, curves: bool
) -> tuple[_Reader, list[list[str]], Iterator[tuple[int, str]]] | None:
    """Find the heading; return a reader for what follows, the rows above, and the lines below."""
    top = list(islice(text.lines, _PREAMBLE))
    for k, line in enumerate(top):
        if "time" not in line[:4000].lower():
            continue
        delimiter = find_delimiter([line], _known, ",;\t|")
        cells = [tidy(cell) for cell in split(line, delimiter)]
        names = [layout.name_of(cell) for cell in cells]
        if "time" in names and len(set(names) - {""}) >= 2:
            while not cells[len(names) - 1]:
                names.pop()
            names = names[: names.index("points") + 1] if "points" in names else names
            sample = [cell for row in top[k + 1 : k + 40] for cell in split(row, delimiter)[:60]]
            reader = _Reader(names, delimiter, find_decimal(sample, delimiter, text.name), curves)
            above = [split(row, delimiter) for row in top[:k] if row.strip(delimiter + " \r\n")]
            return reader, above, enumerate(chain(top[k + 1 :], text.lines), k + 2)
    return None


def read_nrel(
    source: Any,
    *,
    member: str | None = None,
    site: Site | str | None = None,
    curves: bool = True,
    dayfirst: bool | None = None,
) -> OutdoorData:
    """Read a file of NREL's "Data for Validating Models for PV Module Performance", up to 1 GB.

    A damaged row is skipped with a warning, and listed by line number in `skipped`.

    Parameters
    ----------
    source
        A path, bytes or an open file: an original, one with columns or curves removed, one
        re-saved by a spreadsheet, or NREL's zip.
    member
        The file to read inside a zip, such as "Cocoa_xSi12922".
    site
        Needed only if neither the file's first lines nor its name tell the site.
    curves
        False skips the curve points unread and unchecked, which is much faster.
    dayfirst
        Settles dates such as 01/02/2012 where the file does not.
    """
    with opened(source, limit=LIMIT, member=member) as texts:
        name = texts[0].name
        if not (started := next(filter(None, (_start(text, curves) for text in texts)), None)):
            raise InputError(
                f"{name} is not in NREL's layout: no line has headings such as 'Time Stamp' and "
                "'POA irradiance'."
            )
        reader, above, lines = started
        place = _site(above, name, site)
        while chunk := list(islice(lines, _LINES if curves else 4 * _LINES)):
            reader.add(chunk)
    table = (
        pd.concat(reader.tables, ignore_index=True)
        if reader.tables
        else pd.DataFrame({"time": [], "line": [], "damage": []})
    )
    times = parse_times(table.pop("time"), name, dayfirst)
    damage, line = (
        table.pop("damage").mask(times.isna(), "its time stamp is no time"),
        table.pop("line"),
    )
    sizes, broken = (
        table.pop(k).to_numpy() if k in table else np.zeros(0, int) for k in ("size", "broken")
    )
    if sizes.any():
        damage = damage.mask(broken & (damage == ""), "its curve is cut short or holds text")
    keep = (damage == "").to_numpy()
    skipped = dict(
        sorted(
            (reader.skipped | dict(zip(line[~keep].tolist(), damage[~keep], strict=True))).items()
        )
    )
    first = next((f"line {k}: {why}" for k, why in skipped.items()), "it has only headings")
    if not keep.any():
        raise InputError(f"{name} has no usable row; {first}.")
    if skipped:
        warn(
            f"{name}: skipped {len(skipped)} damaged rows, listed in .skipped. The first is "
            f"{first}."
        )
    table = table.assign(**{k: clock_hours(table[k]) for k in layout.CLOCKS if k in table})[keep]
    table.index = pd.DatetimeIndex(times[keep], name="time").tz_localize(place.timezone)
    found = replace(reader.curves(sizes, keep), labels=table.index) if sizes.any() else None
    return OutdoorData(
        site=place,
        table=table,
        curves=found,
        skipped=skipped,
        simulated="simulated" in place.name.lower(),
    )
