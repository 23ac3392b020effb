"""Panels on models outdoors: lessons 10 and 11."""

from __future__ import annotations

import ipywidgets as widgets

from pvsdm_lab.outdoor import DIRT
from pvsdm_lab.views._controls import choice, slider
from pvsdm_lab.views._explorer import Explorer
from pvsdm_lab.views._fluid_panel import FluidPanel
from pvsdm_lab.views._panel import Panel
from pvsdm_lab.views.figures.internal import apm_and_cpm as draw_apm_and_cpm
from pvsdm_lab.views.figures.internal import nearest_curve, reference, sandia, sandia_name


def apm_and_cpm() -> Panel:
    """Set the adaptive and the constant parameter model against a measured curve: lesson 10.

    The left plot shows both models over one of Sandia's measured curves, and the right plot each
    model less the measurement. The title gives each model's NRMSD and its error of Pmp.

    - **Regime** jumps to a curve of that kind, and **Curve** reaches all of them.
    - **Dirt** dims the light that the models are given.
    - **n of CPM** and **n of APM** choose the member of the family from which each model starts.
    - **Irradiance error** and **Temperature error** are added to the sensors' readings.
    - **Axis of the errors** only zooms the right plot.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    References
    ----------
    Semeraro (2020), for the two models.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panels.apm_and_cpm()
    CPM and APM over a measured curve, and the error of each along it.
    """
    regimes = {
        "bright and hot": nearest_curve(irradiance=1070, temp_cell=56),
        "medium": nearest_curve(irradiance=620, temp_cell=36),
        "dim and cool": nearest_curve(irradiance=240, temp_cell=20),
        "dim and hot": nearest_curve(irradiance=150, temp_cell=45),
    }
    regime = choice("Regime", regimes)
    curve = slider("Curve", 0, len(sandia().curves) - 1, value=regime.value, step=1)
    widgets.dlink((regime, "value"), (curve, "value"))  # the menu moves the slider

    scale = choice("Axis of the errors", {"±4 %": 4, "±10 %": 10, "±25 %": 25})
    # The errors are five times as large in dim light, so each regime opens on an axis to suit.
    widgets.dlink((regime, "label"), (scale, "value"), lambda name: 25 if "dim" in name else 4)

    default_fit = reference(sandia_name())
    own_ideality = round(float(default_fit.ideality), 2)
    panel = FluidPanel(
        draw_apm_and_cpm,
        curve=curve,
        dirt=choice("Dirt", list(DIRT)),
        ideality_cpm=slider("n of CPM", 0.9, 1.28, value=own_ideality, step=0.01),
        ideality_apm=slider("n of APM", 0.9, 1.28, value=own_ideality, step=0.01),
        irradiance_error=slider("Irradiance error (%)", -5, 5, value=0, step=0.5),
        temperature_error=slider("Temperature error (K)", -2, 2, value=0, step=0.1),
        scale=scale,
    )
    # The regime is no argument of the figure, so it is put above the panel's own controls.
    panel.widget.children = (regime, *panel.widget.children)
    return panel


def explorer() -> Panel:
    """Explore an outdoor record in NREL's layout, and the models' errors on it: lesson 11.

    It opens on NREL's measured record of the module xSi12922 at Cocoa, which is downloaded the
    first time. If that fails, it opens on a simulated record, and says so.

    - The fields and buttons at the top load another of NREL's records, a whole site, a file of
      your own, or the simulated sample.
    - **View** chooses the figure. **Dates**, **Day** or **Curve** chooses the part of the record.
    - **Model**, **Leave out**, **Irradiance**, **Rows without DHI** and **Dirt** set the arguments
      of `compare`.
    - **Export the table** offers the compared rows as a CSV file.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell. Its attribute `data` is the record in
        view, and `sheet` is that record's datasheet.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.explorer()  # doctest: +SKIP
    >>> panel.controls["view"].value = "daily energy"  # doctest: +SKIP
    """
    return Explorer()
