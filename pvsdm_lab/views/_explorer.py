"""The panel of lesson 11: any record in NREL's layout against the models."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pvsdm_lab._display import as_html
from pvsdm_lab._errors import InputError
from pvsdm_lab.circuit import Circuit
from pvsdm_lab.io import datasets, read_datasheet, read_nrel
from pvsdm_lab.io._writing import table_csv
from pvsdm_lab.outdoor import DIRT, FILTERS, OutdoorData, compare, summarise
from pvsdm_lab.outdoor._compare import predict
from pvsdm_lab.outdoor._peers import PEERS
from pvsdm_lab.translation import RECIPES
from pvsdm_lab.views import figures
from pvsdm_lab.views._panel import Panel, Task, choice, download_link, field, slider, wrapped

_VIEWS = {
    "scatter": figures.power_scatter,
    "time series": figures.power_series,
    "error map": figures.binned_error,
}
_FILTER_SETS = {
    "night, unsteady, maintenance": tuple(FILTERS)[:3],
    "those, and snow or shade": tuple(FILTERS),
    "night only": ("night",),
    "none": (),
}
Progress = Callable[[float], None]


class Explorer(Panel):
    """Load a record, choose dates, filters and a model, look, and export."""

    def __init__(self) -> None:
        self.path = field("File or zip", placeholder="path to a file in NREL's layout")
        self.member = field("Member of the zip", placeholder="such as Cocoa_xSi12922")
        self.sheet_path = field(
            "Datasheet file", placeholder="only for a module that is not NREL's"
        )
        self._summary, self._export = widgets.HTML(), Task("Export the table", self._table_link)
        self._take(datasets.simulated())
        dates = widgets.SelectionRangeSlider(
            options=self._days,
            index=(0, len(self._days) - 1),
            description="Dates",
            continuous_update=False,
            readout=False,
            style={"description_width": "150px"},
            layout={"width": "824px"},
        )
        super().__init__(
            self._picture,
            view=choice("View", [*_VIEWS, "one curve"]),
            method=choice("Model", [name for name in (*RECIPES, *PEERS) if name != "dipiazza_b"]),
            filters=choice("Leave out", _FILTER_SETS),
            irradiance=choice(
                "Irradiance",
                {"effective": "effective", "as the sensor reads": "poa", "from Isc": "isc"},
            ),
            dirt=choice("Dirt", list(DIRT)),
            row=slider("Curve", 0, len(self.data) - 1, 0, 1),
            dates=dates,
        )
        loaders = [
            Task("Load this file", self._own),
            Task("Load the real Golden year (3 MB)", lambda _: self._load(datasets.golden())),
            Task("Back to the simulated sample", lambda _: self._load(datasets.simulated())),
        ]
        self.tasks = [*loaders, self._export]
        sources = [
            wrapped([self.path, self.member, self.sheet_path]),
            wrapped([task.widget for task in loaders]),
        ]
        self.widget.children = (*sources, *self.widget.children, self._summary, self._export.widget)

    def _take(self, data: OutdoorData) -> None:
        own = self.sheet_path.value.strip()
        self.sheet, self.data = (
            read_datasheet(own) if own else datasets.module(data.site.module),
            data,
        )
        self._dates = np.asarray(data.table.index.strftime("%Y-%m-%d"), dtype=str)
        self._days = np.unique(self._dates).tolist()
        self._rows = lru_cache(maxsize=8)(self._compared)

    def _load(self, data: OutdoorData) -> None:
        self._take(data)
        with self._together():
            self.controls["dates"].options = self._days
            self.controls["dates"].index = (0, len(self._days) - 1)
            self.controls["row"].max = len(data) - 1

    def _own(self, progress: Progress) -> None:
        if not (path := self.path.value.strip().strip('"')):
            raise InputError("Type the path of a file, or of NREL's zip, in the first field.")
        data = read_nrel(path, member=self.member.value.strip() or None)
        progress(0.8)
        self._load(data)

    def _between(self, dates: tuple[str, str]) -> Any:
        return np.flatnonzero((self._dates >= dates[0]) & (self._dates <= dates[1]))

    def _compared(self, method: str, dates: tuple[str, str], **options: Any) -> pd.DataFrame:
        points_only = OutdoorData(
            site=self.data.site, table=self.data.table.iloc[self._between(dates)]
        )
        return compare(points_only, self.sheet, methods=[method], by="row", **options)

    def _picture(
        self, *, view: str, method: str, row: int, dates: tuple[str, str], **options: Any
    ) -> Figure:
        self._export.result.value = self._summary.value = ""
        rows = self._rows(method, dates, **options)
        totals, site = summarise(rows).iloc[0], self.data.site
        removed = ", ".join(f"{name} {count:,}" for name, count in rows.attrs["removed"].items())
        self._summary.value = as_html(
            f"{dates[0]} to {dates[1]}: {len(rows):,} rows kept. Left out: {removed}. Damaged "
            f"lines: {len(self.data.skipped or ())}."
        )
        if view in _VIEWS:
            name = site.name if self.data.simulated else f"{site.name}, {site.module}"
            return _VIEWS[view](
                rows,
                f"{name}: power error {totals.power_error:.2f} %, energy error "
                f"{totals.energy_error:+.2f} %",
            )
        if self.data.curves is None:
            raise InputError("This file has no curve points. NREL's original files do.")
        moment = self.data.table.index[row]
        here = compare(
            self.data[[row]], self.sheet, methods=[method], by="row", **options | {"filters": ()}
        ).iloc[0]
        circuit = predict(self.sheet, method, here.effective_irradiance, here.temp_cell)
        return figures.curves(
            {method: circuit} if isinstance(circuit, Circuit) else {},
            self.data.curves[row],
            title=(
                f"{site.name}, {moment:%Y-%m-%d %H:%M}: {here.effective_irradiance:.0f} W/m², "
                f"{here.temp_cell:.1f} °C"
            ),
            limits=(1.2 * self.sheet.v_oc, 1.35 * self.sheet.i_sc, 1.35 * self.sheet.p_mp),
            measured_label="simulated" if self.data.simulated else "measured",
        )

    def _table_link(self, progress: Progress) -> str:
        values = {name: control.value for name, control in self.controls.items()}
        options = {name: values[name] for name in ("filters", "irradiance", "dirt")}
        rows = compare(
            self.data[self._between(values["dates"])],
            self.sheet,
            methods=[values["method"]],
            by="row",
            **options,
        )
        progress(0.6)
        return download_link(
            "simulated.csv" if self.data.simulated else "comparison.csv", table_csv(rows.round(5))
        )
