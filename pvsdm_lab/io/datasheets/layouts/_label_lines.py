"""Labels down the left, with their values to the right: typed, or pasted from a PDF."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from pvsdm_lab._errors import InputError
from pvsdm_lab.extraction._datasheet import COEFFICIENTS, POINTS
from pvsdm_lab.io.datasheets._labels import CONDITION, TEXTS, UNIT, field_of, topics, under
from pvsdm_lab.io.datasheets._lines import segments
from pvsdm_lab.io.datasheets.layouts._page import Page, Record
from pvsdm_lab.io.text import irradiance_in, parse, tidy

_VALUE = re.compile(r"[-+≥≤<>~]?\s*\(?[-+]?[.,]?\d")
_MOST_LINES = 2000  # a longer file is a table with a row for each module
_FURTHER_ROWS = ("noct", "low light")


def _is_label(cell: str) -> bool:
    return bool(field_of(cell).name) and not UNIT.fullmatch(cell) and not _VALUE.match(cell)


def _is_of_light(label: str) -> bool:
    """Say whether a label's own value is an irradiance. After any other, that is a condition."""
    return "irrad" in field_of(label).name or bool(CONDITION.fullmatch(label))


@dataclass
class _Listing:
    """The known labels of a page with their values, gathered line by line.

    `titles` names the columns of values, and `section` is the topic of the last title line.
    """

    plain_text: bool
    entries: list[tuple[str, list[str]]] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    section: str = ""
    section_unit: list[str] = field(default_factory=list)
    set_aside: list[str] = field(default_factory=list)

    def add(self, written: list[str]) -> None:
        """Take one label with what follows it."""
        cells = [tidy(cell) for cell in written]
        if cells[0].startswith("#"):
            return
        if (
            _VALUE.match(cells[0])
            and self.entries
            and not self.entries[-1][1]
            and not any(map(_is_label, cells))
        ):
            label, _ = self.entries.pop()  # a PDF may put the values on the line below their label
            self._add_values(label, cells)
            return
        place = next(
            (
                k
                for k, c in enumerate(cells)
                if _is_label(c) and (not k or "." not in field_of(c).name)
            ),
            0,
        )
        label = under(self.section, cells[place])
        rest = [re.sub(r"\s+#.*", "", cell) for cell in cells[place + 1 :] or cells[:place]]
        name, kinds = field_of(label).name, topics(" ".join(cells))
        values = [cell for cell in rest if _VALUE.match(cell)]
        names_conditions = bool(values and irradiance_in(values[0])) and not _is_of_light(label)
        has_values = bool(values) and not names_conditions and (bool(name) or not kinds[1:])

        if name in TEXTS:
            self.entries.append(
                (label, [w.strip().strip('"“”') for w in written if tidy(w) in rest] or rest)
            )
        elif bracketed := re.fullmatch(r"\[([^\]]+)\]", cells[0]):
            self.section = "".join(topics(bracketed[1].replace("_", " "))[:1])
        elif (
            "stc" in kinds
            and set(kinds) & {*_FURTHER_ROWS, "bifacial"}
            and not (name and has_values)
        ):
            if len(" ".join(cells)) < 150 and not (self._has_ratings() and self.titles):
                self.titles, self.section = [kind for kind in kinds if kind != "coefficient"], ""
        elif kinds and not has_values and (self.plain_text or not rest or names_conditions):
            if name in COEFFICIENTS:
                self.entries.append((label, []))
            else:
                self.section = kinds[0]
                self.section_unit = re.findall(r"%\s*/\s*°?[CK]", " ".join(cells))
        elif self.section == "bifacial" and name in (*POINTS, "p_mp"):
            self.set_aside.append(cells[place])
        elif name and not names_conditions:
            self._add_values(label, rest)
        elif CONDITION.fullmatch(label):
            self.entries.append((label, values))
        elif (
            not self._has_ratings()
            and not (values and self.titles[1:])
            and not topics(" ".join(self.titles))
        ):
            self.titles = [
                c for c in cells if not re.fullmatch("units?|symbol|values?", c, re.IGNORECASE)
            ]

    def _has_ratings(self) -> bool:
        return any(field_of(label).name in POINTS for label, _ in self.entries)

    def _add_values(self, label: str, cells: list[str]) -> None:
        bare = [cell.strip("()[]") for cell in cells]
        units = [cell for cell in bare if UNIT.fullmatch(cell) and cell != "1"]
        values = [c for c in cells if _VALUE.match(c) and (c == "1" or c not in units)]
        if field_of(label).name.rpartition(".")[2] in (
            *POINTS,
            "p_mp",
        ):  # "9.8 / 7.9", for STC / NOCT
            values = [part.strip() for value in values for part in re.split(r"/(?=\s*\d)", value)]
        if field_of(label).name in COEFFICIENTS and not field_of(label).unit:
            units += self.section_unit  # stated once, in the section's title
        label += f" ({units[0]})" if units else ""
        words = (
            []
            if self.plain_text
            else [cell for cell in cells if cell.strip("()[]") not in units][:1]
        )
        self.entries.append((label, values or words))


def _column_kinds(titles: list[str], count: int) -> list[str]:
    """Return the topic of each column of values, if some columns are further rows; else none."""
    kinds = [
        "".join(topics(title)[:1]) or ("bifacial" if title == "bifacial" else "")
        for title in titles
    ]
    if count < 2 or not set(kinds) & {*_FURTHER_ROWS, "bifacial"}:
        return []
    if count <= len(kinds) <= count + 1:
        return kinds[-count:]
    return kinds * (count // len(kinds)) if count % len(kinds) == 0 else []


def _records(listing: _Listing, name: str, doubts: list[str]) -> list[Record]:
    """Deal a listing's values out to its modules."""
    entries = [(label, values) for label, values in listing.entries if values]
    counts = {len(values) for label, values in entries if field_of(label).name in POINTS}
    if not counts:
        return [[(label, values[0]) for label, values in entries]]
    if len(counts) > 1:
        raise InputError(
            f"In {name} the rated values have different numbers of entries, {sorted(counts)}. If "
            "it has decimal commas, separate the columns with semicolons."
        )
    (count,) = counts
    kinds = _column_kinds(listing.titles, count) or [""] * count
    # A module's columns, such as STC and NOCT, end where the first of them comes again.
    starts = [k for k, kind in enumerate(kinds) if kind == kinds[0]]
    titled = not any(kinds) and count > 1 and count <= len(listing.titles) <= count + 1
    if listing.set_aside or "bifacial" in kinds:
        doubts.append(f"In {name}, the ratings with light on the rear side are not read.")

    records: list[Record] = [[] for _ in starts]
    for label, values in entries:
        if (
            listing.plain_text
            and field_of(label).name == "name"
            and len(values[0].split()) == len(starts)
        ):
            values = values[0].split()
        for module, (start, stop) in enumerate(pairwise([*starts, count])):
            if len(values) == count:
                own = [k for k in range(start, stop) if kinds[k] != "bifacial"]
                records[module] += [(under(kinds[k], label), values[k]) for k in own]
            else:
                records[module].append((label, values[module if len(values) == len(starts) else 0]))
        unmatched = len(values) not in (1, count, len(starts)) and len(set(values)) > 1
        if unmatched and len(starts) > 1 and field_of(label).name not in (*TEXTS, ""):
            doubts.append(
                f"In {name}, {label!r} has {len(values)} values for {len(starts)} modules: "
                "all get the first."
            )
    for record, title in zip(records, listing.titles[-count:] if titled else [], strict=False):
        record.append(("name", title))
    return records


def _side_by_side(row: list[str]) -> Iterator[list[str]]:
    """Yield each label of a row with its cells; two lists may stand side by side."""
    written = [cell.strip() for cell in row if tidy(cell)]
    cells = [tidy(cell) for cell in written]
    starts = [0]
    for k in range(2, len(cells) - 1):
        follows_a_value = any(map(_VALUE.match, cells[starts[-1] + 1 : k]))
        if _is_label(cells[k]) and follows_a_value and any(map(_VALUE.match, cells[k + 1 : k + 4])):
            starts.append(k)
    for start, stop in pairwise([*starts, len(cells)]):
        yield written[start:stop]


def _parts_of(line: str) -> list[list[str]]:
    """Return each label in a line of plain text with its values; a title stays whole."""
    parts = [cells for part in segments(line) if (cells := list(filter(None, part)))]

    def gives_a_value(label: str, value: str = "", *_more: str) -> bool:
        name = field_of(label).name
        is_rated_light = not irradiance_in(value) or _is_of_light(label)
        return bool(name) and is_rated_light and (bool(value) or name in COEFFICIENTS)

    if topics(line) and parts and not any(gives_a_value(*part) for part in parts[:1]):
        stated_too = [
            p
            for p in parts
            if p[1:]
            and field_of(p[0]).name in (*COEFFICIENTS, "noct.temp_cell")
            and gives_a_value(*p)
        ]
        return [[tidy(line)], *stated_too] if len(line) < 150 else stated_too
    return parts


def labels_in_a_table(page: Page, doubts: list[str], *, delimiter: str) -> list[Record]:
    """Read lines whose label and values are separated by `delimiter`."""
    if page.is_pan or len(page.lines) > _MOST_LINES or delimiter not in page.whole:
        return []
    if page.text.stored == "xlsx" and delimiter != "\t":
        return []
    listing = _Listing(plain_text=False)
    for row in parse(page.text, page.lines, delimiter).rows:
        if re.search(r"[^\W\d][)\]]?\s*[=:;,\t]\s*[-+−]?\d+$", row[0]):
            continue  # the line has another delimiter, and this one is its decimal comma
        # A line added to the table by hand may have spaces for its delimiter.
        typed = len(row) == 1 or not any(map(tidy, row[1:]))
        for written in _parts_of(row[0]) if typed else _side_by_side(row):
            listing.add(written)
    rated = [values for label, values in listing.entries if field_of(label).name in POINTS]
    if (
        delimiter == ","
        and rated
        and all(values[1:] and "".join(values).isdigit() for values in rated)
    ):
        raise InputError(
            f"{page.name} seems to use commas both between columns and as decimal marks. Separate "
            "the columns with semicolons."
        )
    return _records(listing, page.name, doubts)


def labels_in_text(page: Page, doubts: list[str]) -> list[Record]:
    """Read lines in which only spaces separate labels and values, as when pasted from a PDF."""
    if page.is_pan or len(page.lines) > _MOST_LINES:
        return []
    listing = _Listing(plain_text=True)
    for line in page.lines:
        for written in _parts_of(line):
            listing.add(written)
    return _records(listing, page.name, doubts)
