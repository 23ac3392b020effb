"""Panels on virtual sensing, and the workbench: lessons 12 and 13."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pvsdm_lab.fitting import calibrate, sense
from pvsdm_lab.io import datasets
from pvsdm_lab.views._controls import choice, slider
from pvsdm_lab.views._fluid_panel import FluidPanel
from pvsdm_lab.views._messages import Progress, Task
from pvsdm_lab.views._panel import Panel
from pvsdm_lab.views._workbench import Workbench
from pvsdm_lab.views.figures import sensed_series
from pvsdm_lab.views.figures.internal import sandia
from pvsdm_lab.views.figures.internal import sensing_window as draw_sensing_window

_BRIGHT = 400  # W/m²; dimmer curves are not used for calibration
_CALIBRATION_CURVES = 20  # at most
_WINDOW = 0.9  # the share of Pmp above which points are used
_WHOLE_CURVE = 0  # the share that keeps every point
_SANDIAS_CLOUDY_DAY = slice(2950, None)  # the last rows of the record
_NISTS_AFTERNOON = slice(720, 1080)  # minutes from midnight
# The same for every view, so that a change of model shows as a move of the dots.
_LIMITS = ((0, 1400), (10, 70), (0, 1))  # W/m², °C, Ω


def sensing_window() -> Panel:
    """Narrow the window of points around the MPP, and watch the estimates loosen: lesson 12.

    The curve is simulated, with 10 mA of noise. The left plot shows the points that are used. The
    right plot shows the temperature and Rs that `sense` finds from them, the true values, and the
    ellipse that would hold 95 % of such estimates.

    **Share of Pmp** sets the window: the points with at least this share of the largest power.
    At 0 it is the whole curve.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.sensing_window()
    >>> panel.controls["power_share"].value
    0.9
    """
    return FluidPanel(
        draw_sensing_window, power_share=slider("Share of Pmp", 0, 0.96, value=0.9, step=0.02)
    )


@dataclass(frozen=True)
class _SensedDay:
    """A day's own readings, and what `sense` finds for each model and share of Pmp."""

    name: str
    recorded: pd.DataFrame
    found: dict[tuple[str, float], pd.DataFrame]


def _sense_day(name: str, site: datasets.Measurements, shown: slice) -> _SensedDay:
    """Calibrate on the first half of a record, with its thermometer, and sense the rows `shown`."""
    bright = np.flatnonzero(site.table.effective_irradiance > _BRIGHT)
    first_half = bright[bright < len(site.table) // 2]
    stride = len(first_half) // _CALIBRATION_CURVES + 1
    chosen = first_half[::stride]
    thermometer = site.table.temp_cell.iloc[chosen]
    calibrated = calibrate(site.curves[chosen], site.sheet, temp_cell=thermometer)

    curves = site.curves[shown]
    found = {}
    for share in (_WHOLE_CURVE, _WINDOW):
        window = None if share == _WHOLE_CURVE else share
        found["datasheet", share] = sense(curves, site.sheet, power_share=window)
        found["calibrated", share] = sense(curves, calibrated, power_share=window)
    return _SensedDay(name, site.table.iloc[shown], found)


def sensed_day() -> Panel:
    """Sense irradiance, temperature and Rs along a day of measured curves: lesson 12.

    It opens on a cloudy day of Sandia's. The dots are what `sense` finds from each curve, and the
    grey lines are the recorded values. The title gives the median size of the temperature's error.

    - **Model** chooses the datasheet's model, or one calibrated on bright curves from the first
      half of the record.
    - **Points** chooses a window around the MPP, or the whole curve.
    - **Load NIST's day** downloads a second record, and shows its afternoon.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.sensed_day()
    >>> panel.controls["model"].options
    ('calibrated', 'datasheet')
    """
    day = _sense_day("Sandia's cloudy day", sandia(), _SANDIAS_CLOUDY_DAY)

    def draw(model: str, share: float) -> Figure:
        found = day.found[model, share]
        error = found.temp_cell - day.recorded.temp_cell
        typical = error[found.flag == ""].abs().median()
        title = f"{day.name}: typical error of temperature {typical:.1f} K"
        figure = sensed_series(found, day.recorded, title=title, truth_label="recorded")
        for ax, limits in zip(figure.axes, _LIMITS, strict=True):
            ax.set_ylim(limits)
        return figure

    def load_nist(progress: Progress) -> None:
        nonlocal day
        site = datasets.nist()
        progress(0.5)
        day = _sense_day("NIST's afternoon", site, _NISTS_AFTERNOON)
        panel.redraw()

    panel = Panel(
        draw,
        model=choice("Model", ["calibrated", "datasheet"]),
        share=choice("Points", {"above 90 % of Pmp": _WINDOW, "whole curve": _WHOLE_CURVE}),
    )
    loading = Task("Load NIST's day (2 MB)", load_nist)
    panel.tasks = [loading]
    panel.widget.children = (loading.widget, *panel.widget.children)
    return panel


def workbench() -> Panel:
    """Model your own module, and fit, sense and correct your own curves: lessons 13 and 15.

    The panel has three parts, and opens on an example datasheet.

    1. The datasheet: type it, paste it, upload it, or find it in the CEC list.
    2. Measured curves: upload them, or type a path. An upload is kept in the folder "uploads"
       beside the notebook.
    3. The results. **Show** chooses the task, and only the controls that it reads are shown.
       **My curve** picks one of your curves. **Extraction** and **Recipe** are the methods of
       `extract` and `translate`. **Irradiance** and **Cell temperature** are the conditions of the
       model, or of the measurement. **Prepare downloads** offers the results as files.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell. Its attribute `code` is the Python
        that reproduces what it shows.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.workbench()
    >>> panel.controls["view"].value
    'model at the sliders'
    """
    return Workbench()
