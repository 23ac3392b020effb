"""The panel of lesson 13. It runs the very lines of Python that it shows."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pvsdm_lab as pv
from pvsdm_lab._display import as_html
from pvsdm_lab.extraction._methods import quick_methods
from pvsdm_lab.io._parameters import parameters_csv, parameters_json
from pvsdm_lab.io._writing import table_csv
from pvsdm_lab.translation import RECIPES
from pvsdm_lab.views import figures
from pvsdm_lab.views._panel import (
    Messages,
    Panel,
    Task,
    choice,
    download_link,
    field,
    notice,
    slider,
    wrapped,
)
from pvsdm_lab.views._sheet_form import SheetForm
from pvsdm_lab.views._style import export

MODEL, METHODS, FIT, COMPARE, SENSE = VIEWS = (
    "model at the sliders",
    "all extraction methods",
    "fit to my curve",
    "model against my curve",
    "sense from my curves",
)
_READING = {
    "voltage": "heading or position",
    "current": "heading or position",
    "voltage_unit": "V or mV",
    "current_unit": "A, mA or mA/cm2",
    "area": "in cm²",
    "decimal": ". or ,",
    "sheet": "worksheet",
}
_AGREES = 3.0  # per cent of Pmp: about a rating's tolerance


def _literal(value: Any) -> str:
    """Return Python source for a typed value."""
    if isinstance(value, pv.Rating):
        return f"pv.Rating({_keywords(vars(value))})"
    try:
        number = float(value)
    except ValueError:
        return repr(value)
    return f"{number:.12g}" if np.isfinite(number) else "None"


def _keywords(values: dict[str, Any]) -> str:
    texts = ("name", "technology", "sheet")
    return ", ".join(
        f"{k}={v!r}" if k in texts else f"{k}={_literal(v)}" for k, v in values.items()
    )


def _table_html(table: pd.DataFrame) -> str:
    """Return the first rows of a table, with every text escaped."""

    def cell(value: Any) -> str:
        return as_html(
            ("" if np.isnan(value) else f"{value:.4g}") if isinstance(value, float) else value
        )

    flat = table.head(20).reset_index()
    rows = [[name.replace("_", " ") for name in flat.columns], *flat.itertuples(index=False)]
    body = "".join("<tr>" + "".join(f"<td>{cell(x)}</td>" for x in row) + "</tr>" for row in rows)
    return f"<table>{body}</table>"


class Workbench(Panel):
    """A datasheet and measured curves in; a model, a verdict, a figure and files out."""

    def __init__(self) -> None:
        self.form = SheetForm(pv.datasets.module("Semeraro"), self.redraw)
        self.upload = widgets.FileUpload(
            description="Upload curves", multiple=True, layout={"width": "auto"}
        )
        self.reading = {
            name: field(f"{name}=", placeholder=hint) for name, hint in _READING.items()
        }
        self.curves: pv.CurveSet | None = None
        self.code, self._source, self._results = "", "", dict[str, Any]()
        self._read_messages, self._notes, self._report = Messages(), widgets.HTML(), widgets.HTML()
        self._downloads = Task("Prepare downloads", self._links)
        super().__init__(
            self._picture,
            view=choice("Show", VIEWS),
            method=choice("Extraction", quick_methods()),
            effective_irradiance=slider("Irradiance (W/m²)", 0, 1500, 800, 10),
            temp_cell=slider("Cell temperature (°C)", -40, 90, 45, 1),
            recipe=choice("Recipe", list(RECIPES)),
            curve=slider("My curve", 0, 0, 0, 1),
        )
        self.tasks = [self._downloads]
        for control in (self.upload, *self.reading.values()):
            control.observe(self._read, "value")
        options = widgets.Accordion(
            [wrapped(list(self.reading.values()))],
            titles=["Reading options, for when a message asks for one"],
        )
        self.widget.children = (
            widgets.HTML("<b>1. The module</b>"),
            self.form.widget,
            widgets.HTML("<b>2. Measured curves, if you have any</b>"),
            *(wrapped([self.upload]), self._read_messages.widget, self._notes, options),
            widgets.HTML("<b>3. Results</b>"),
            *self.widget.children,
            *(self._report, self._downloads.widget),
        )

    def _read(self, _change: Any) -> None:
        if not (files := list(self.upload.value)):
            return
        options: dict[str, Any] = {
            k: text for k, entry in self.reading.items() if (text := entry.value.strip())
        }
        options |= {
            k: int(options[k]) for k in ("voltage", "current") if options.get(k, "").isdigit()
        }
        self.curves, self._notes.value = None, ""
        with self._read_messages.catching():
            self.curves = pv.read_curves(files if len(files) > 1 else files[0], **options)
            names = [file["name"] for file in files]
            self._source = ", ".join(
                filter(None, [repr(names if len(names) > 1 else names[0]), _keywords(options)])
            )
            self._notes.value = notice(
                f"Read {len(self.curves)} curve(s): " + "; ".join(self.curves.notes[:8]), "success"
            )
        with self._together():
            self.controls["curve"].max = len(self.curves or [0]) - 1
            if self.curves and self.controls["view"].value in (MODEL, METHODS):
                self.controls["view"].value = FIT

    def _lines(
        self, view: str, method: str, recipe: str, curve: int, **conditions: Any
    ) -> list[str]:
        """Return the code for a view. It starts from `sheet` and `curves`, and makes `figure`."""
        fit, where = f"fit = pv.extract(sheet, method={method!r})", _keywords(conditions)
        circuit = f"circuit = pv.translate(fit, {where}, method={recipe!r})"
        title = (
            f"f'{{sheet.name}} at {conditions['effective_irradiance']} W/m², "
            f"{conditions['temp_cell']} °C'"
        )
        return {
            MODEL: [
                fit,
                circuit,
                "limits = (1.3 * sheet.v_oc, 1.6 * sheet.i_sc, 1.8 * sheet.p_mp)",
                f"figure = figures.curves({{'rated': fit.circuit, 'at the sliders': circuit}}, "
                f"limits=limits, title={title})",
            ],
            METHODS: [
                fit,
                "table = pv.extraction.survey(sheet)",
                "figure = figures.methods_on_the_family(sheet)",
            ],
            FIT: [
                f"fit = pv.fit_curve(curves[{curve}], cells_in_series=sheet.cells_in_series, "
                f"temp_cell={conditions['temp_cell']})",
                f"figure = figures.fitted_curve(curves[{curve}], fit)",
            ],
            COMPARE: [
                fit,
                circuit,
                f"table = pv.outdoor.point_errors(circuit.key_points(), "
                f"pv.fitting.measured_key_points(curves[{curve}])).filter(like='error')",
                f"figure = figures.curves({{'model': circuit}}, curves[{curve}], title={title})",
            ],
            SENSE: [
                fit,
                "table = pv.sense(curves, fit)",
                "figure = figures.sensed_series(table, title=sheet.name)",
            ],
        }[view]

    def _verdict(self, view: str) -> str:
        fit, table = self._results["fit"], self._results.get("table", pd.DataFrame())
        if view == FIT:
            loose = ", ".join(fit.undetermined)
            return fit.reason or (
                f"The curve does not determine {loose}."
                if loose
                else "The curve determines all five parameters."
            )
        if view == SENSE:
            return f"{(table.flag != '').sum()} of {len(table)} curves are flagged."
        if view == COMPARE:
            error = table.p_mp_error.item()
            if np.isnan(error):
                return "The sweep does not pass through the MPP."
            verdict = (
                "they agree"
                if abs(error) <= _AGREES
                else "check the sliders first, then the module"
            )
            return f"The model's power is {error:+.1f} % from the measured: {verdict}."
        return f"Chosen by {fit.condition}." if fit.ok else fit.reason

    def _picture(self, *, view: str, **values: Any) -> Figure:
        self._report.value = self._downloads.result.value = ""
        self._results = {}
        if self.form.sheet is None:
            raise pv.InputError("Mend the datasheet above; the message is beside the field.")
        head = [
            "import pvsdm_lab as pv",
            "from pvsdm_lab.views import figures, show",
            "",
            f"sheet = pv.Datasheet({_keywords(self.form.arguments())})",
        ]
        if view not in (MODEL, METHODS):
            if not self.curves:
                raise pv.InputError("Upload a measured curve first.")
            head.append(f"curves = pv.read_curves({self._source})")
        lines = self._lines(view, **values)
        self.code = "\n".join([*head, *lines, "show(figure)"])
        # Only `lines` runs: it is built from the controls, and no typed or uploaded text is in it.
        results = {"pv": pv, "figures": figures, "sheet": self.form.sheet, "curves": self.curves}
        exec("\n".join(lines), results)
        self._results = found = dict[str, Any](results)
        shown = (
            [found["circuit"], found["circuit"].key_points()] if view == MODEL else [found["fit"]]
        )
        tables = (
            _table_html(found["table"])
            if "table" in found
            else "".join(x._repr_html_() for x in shown)
        )
        self._report.value = (
            f'{notice(self._verdict(view), "info")}<div class="jp-RenderedHTMLCommon" '
            f'style="display:flex;line-height:1.3;overflow-x:auto">{tables}</div><b>The same in '
            f"Python</b><pre "
            f'style="white-space:pre-wrap;line-height:1.4">{as_html(self.code)}</pre>'
        )
        return found["figure"]

    def _links(self, progress: Callable[[float], None]) -> str:
        if not (found := self._results):
            raise pv.InputError("There is no result to download yet.")
        files = {
            "parameters.json": parameters_json(found["fit"]),
            "parameters.csv": parameters_csv(found["fit"]),
        }
        if found["fit"].ok:
            files["module.lib"] = pv.io.to_spice(
                found.get("circuit", found["fit"]), name=found["sheet"].name
            ).encode()
        if "table" in found:
            files["table.csv"] = table_csv(found["table"])
        progress(0.4)
        files |= {f"figure.{kind}": export(found["figure"], kind) for kind in ("png", "svg")}
        return "".join(download_link(name, content) for name, content in files.items())
