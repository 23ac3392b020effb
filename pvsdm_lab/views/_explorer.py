"""The panel of lesson 11: any record in NREL's layout against the models."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pvsdm_lab._display import as_html
from pvsdm_lab._errors import InputError
from pvsdm_lab.circuit import Circuit
from pvsdm_lab.io import datasets, read_datasheet, read_nrel
from pvsdm_lab.io.export import table_csv
from pvsdm_lab.outdoor import DIRT, FILTERS, OutdoorData, compare, summarise
from pvsdm_lab.outdoor._compare import predict
from pvsdm_lab.outdoor._peers import PEERS
from pvsdm_lab.translation import RECIPES
from pvsdm_lab.views import figures
from pvsdm_lab.views._controls import choice, field, set_shown, slider, wrapped
from pvsdm_lab.views._messages import Task, download_link
from pvsdm_lab.views._panel import Panel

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
_SAMPLE = "the simulated sample"
Progress = Callable[[float], None]


class Explorer(Panel):
    """Load a record, choose dates, filters and a model, look, and export."""

    _stale_style = "display: none"  # the last picture may be of another record

    def __init__(self) -> None:
        self.path = field("File or zip", placeholder="path to a file in NREL's layout")
        self.member = field("Member of the zip", placeholder="such as Cocoa_xSi12922")
        self.sheet_path = field(
            "Datasheet file", placeholder="only for a module that is not NREL's"
        )
        self._summary, self._export = widgets.HTML(), Task("Export the table", self._table_link)
        self._take(datasets.simulated(), _SAMPLE)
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
        self._loaders = loaders = [
            Task("Load this file", self._own),
            Task("Load the real Golden year (3 MB)", self._golden),
            Task(
                "Back to the simulated sample", lambda _: self._load(datasets.simulated(), _SAMPLE)
            ),
        ]
        for entry in (self.path, self.member, self.sheet_path):
            entry.observe(self._forget_loading, "value")
        self.tasks = [*loaders, self._export]
        sources = [
            wrapped([self.path, self.member, self.sheet_path]),
            wrapped([task.trigger for task in loaders]),
            *(task.messages.widget for task in loaders),
        ]
        self.widget.children = (*sources, *self.widget.children, self._summary, self._export.widget)

    def _take(self, data: OutdoorData, origin: str) -> None:
        """Make `data` the record in view; `origin` names the file that it came from."""
        sheet_path = self.sheet_path.value.strip().strip('"')
        self.sheet = read_datasheet(sheet_path) if sheet_path else datasets.module(data.site.module)
        self.data, self._origin = data, origin
        self._rated_by = Path(sheet_path).name if sheet_path else self.sheet.name
        self._dates = np.asarray(data.table.index.strftime("%Y-%m-%d"), dtype=str)
        self._days = np.unique(self._dates).tolist()
        self._rows = lru_cache(maxsize=8)(self._compared)

    def _forget_loading(self, _change: object = None) -> None:
        """Take away the messages of earlier attempts to load a record."""
        for task in self._loaders:
            task.clear()

    def _golden(self, _progress: Progress) -> None:
        self._load(datasets.golden(), "Golden_mSi0251.csv")

    def _load(self, data: OutdoorData, origin: str) -> None:
        self._take(data, origin)
        self._forget_loading()
        with self._together():
            self.controls["dates"].options = self._days
            self.controls["dates"].index = (0, len(self._days) - 1)
            self.controls["row"].max = len(data) - 1

    def _own(self, progress: Progress) -> None:
        if not (path := self.path.value.strip().strip('"')):
            raise InputError("Type the path of a file, or of NREL's zip, in the first field.")
        member = self.member.value.strip()
        data = read_nrel(path, member=member or None)
        progress(0.8)
        origin = f"{member} in {Path(path).name}" if member else Path(path).name
        self._load(data, origin)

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
        self._export.clear()
        self._summary.value = ""
        over_time = view in _VIEWS
        set_shown(self.controls["row"], not over_time)
        for widget in (self.controls["dates"], self.controls["filters"], self._export.widget):
            set_shown(widget, over_time)
        source = f"From {self._origin}, with the datasheet “{self._rated_by}”."
        if not over_time:
            figure = self._one_curve(method, row, options)
            self._summary.value = as_html(source)
            return figure

        rows = self._rows(method, dates, **options)
        totals, site = summarise(rows).iloc[0], self.data.site
        removed = ", ".join(f"{name} {count:,}" for name, count in rows.attrs["removed"].items())
        self._summary.value = as_html(
            f"{source} {dates[0]} to {dates[1]}: {len(rows):,} rows kept. Left out: {removed}. "
            f"Damaged lines: {len(self.data.skipped or ())}."
        )
        name = site.name if self.data.simulated else f"{site.name}, {site.module}"
        return _VIEWS[view](
            rows,
            f"{name}: power error {totals.power_error:.2f} %, energy error "
            f"{totals.energy_error:+.2f} %",
        )

    def _one_curve(self, method: str, row: int, options: dict[str, Any]) -> Figure:
        site = self.data.site
        if self.data.curves is None:
            raise InputError(f"{self._origin} has no curve points. NREL's original files do.")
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
        name = "simulated.csv" if self.data.simulated else "comparison.csv"
        table = rows.round(5).assign(source=self._origin)
        return download_link(name, table_csv(table)) + as_html(f"From {self._origin}")
