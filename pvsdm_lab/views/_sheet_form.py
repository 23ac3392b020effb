"""A datasheet as a form: typed, found in the CEC list, or uploaded."""

import re
import warnings
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any

import ipywidgets as widgets

from pvsdm_lab._errors import InputError, InputWarning
from pvsdm_lab.extraction import Datasheet
from pvsdm_lab.extraction._datasheet import COEFFICIENTS, POINTS, ROWS
from pvsdm_lab.io import datasets, read_datasheet
from pvsdm_lab.views._panel import Messages, choice, field, notice, wrapped

_LABELS = {
    "name": "Name",
    "technology": "Technology",
    "i_sc": "Isc (A)",
    "v_oc": "Voc (V)",
    "i_mp": "Imp (A)",
    "v_mp": "Vmp (V)",
    "cells_in_series": "Cells in series",
    "alpha_sc": "α of Isc, with unit",
    "beta_voc": "β of Voc, with unit",
    "gamma_pmp": "γ of Pmp, with unit",
}
_TEXTS = ("name", "technology")
_NAMED = re.compile("|".join(_LABELS))


class SheetForm:
    """`sheet` is the form's datasheet, or None while a field is wrong; `changed` is told."""

    def __init__(self, first: Datasheet, changed: Callable[[], None]) -> None:
        self.fields = {name: field(label) for name, label in _LABELS.items()}
        self.slips = {name: widgets.HTML(layout={"width": "410px"}) for name in _LABELS}
        self.search, self.found = (
            field("Search the CEC list", placeholder="words of a name, then Enter"),
            choice("Found", []),
        )
        self.upload = widgets.FileUpload(description="Upload a datasheet", layout={"width": "auto"})
        self.messages, self._changed = Messages(), lambda: None
        self._listed: dict[str, Callable[[], Datasheet]] = {}
        self._filling = False
        self.fill(first)
        self._changed = changed
        for entry in self.fields.values():
            entry.observe(self._read, "value")
        self.search.observe(self._searched, "value")
        self.found.observe(self._picked, "value")
        self.upload.observe(self._uploaded, "value")
        pairs = [widgets.VBox([self.fields[name], self.slips[name]]) for name in _LABELS]
        self.widget = widgets.VBox(
            [wrapped([self.search, self.found, self.upload]), self.messages.widget, wrapped(pairs)]
        )

    def fill(self, sheet: Datasheet) -> None:
        """Show a datasheet; what the form has no field for is kept beside it."""
        values = sheet.to_dict()
        self._filling = True
        for name, entry in self.fields.items():
            value = values.get(name, "")
            if name in COEFFICIENTS and name in values:
                rated = values.get(COEFFICIENTS[name][1], 100)
                value = f"{100 * value / rated:.6g} %/K" if value == value else ""
            entry.value = f"{value:.8g}" if isinstance(value, float) else str(value)
        self._kept = {
            name: values[name] for name in ("alpha_imp", "beta_vmp", *ROWS) if name in values
        }
        self._filling = False
        self._read()

    def arguments(self) -> dict[str, Any]:
        """Return what the form passes to `Datasheet`."""
        typed = {name: entry.value.strip() for name, entry in self.fields.items()}
        return {name: text for name, text in typed.items() if text} | self._kept

    def _read(self, change: Any = None) -> None:
        if self._filling:
            return
        if change and all(change["owner"] is not self.fields[name] for name in _TEXTS):
            self._kept = {}  # they belonged to the numbers that were loaded
        self.sheet: Datasheet | None = None
        caught = Messages()
        with caught.catching():
            if empty := [
                name for name in (*POINTS, "cells_in_series") if name not in self.arguments()
            ]:
                raise InputError(f"{empty[0]} is needed.")
            self.sheet = Datasheet(**self.arguments())
        culprit = _NAMED.search(re.sub("<[^>]*>", "", caught.widget.value))
        for name, slip in self.slips.items():
            slip.value = caught.widget.value if name == (culprit[0] if culprit else "name") else ""
            slip.layout.display = None if slip.value else "none"
        caught.widget.close()
        self._changed()

    def _offer(self, listed: dict[str, Callable[[], Datasheet]], total: int) -> None:
        self._listed = listed
        self.found.options = list(listed)
        self.found.value = None
        self.found.value = next(iter(listed), None)
        if total != len(listed) or not total:
            self.messages.widget.value += notice(
                f"{total:,} modules match; {len(listed)} are listed.", "warn"
            )

    def _searched(self, _change: Any) -> None:
        names = datasets.search_cec(self.search.value).index
        self.messages.widget.value = ""
        self._offer({name: partial(datasets.module, name) for name in names[:100]}, len(names))

    def _picked(self, _change: Any) -> None:
        if self.found.value in self._listed:
            with self.messages.catching(), warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)  # the form shows it beside its field
                self.fill(self._listed[self.found.value]())

    def _uploaded(self, _change: Any) -> None:
        if not self.upload.value:
            return
        with self.messages.catching():
            sheet = read_datasheet(self.upload.value[0])
        if not self.messages.error:
            count = sheet.shape[0] if sheet.shape else 1
            each = [sheet[k] for k in range(min(count, 100))] if sheet.shape else [sheet]
            self._offer(
                {f"{k + 1}. {one.name}": partial(copy, one) for k, one in enumerate(each)}, count
            )
