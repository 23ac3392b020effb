"""Panels on sun and glass: lesson 09."""

from __future__ import annotations

from pvsdm_lab.outdoor import DIRT
from pvsdm_lab.views._controls import choice, slider
from pvsdm_lab.views._fluid_panel import FluidPanel
from pvsdm_lab.views._panel import Panel
from pvsdm_lab.views.figures.internal import clear_day as draw_clear_day


def clear_day() -> Panel:
    """Follow a clear day's light through a module's glass: lesson 09.

    The day is simulated, at Cocoa, for a module that faces south. The left plot shows the
    irradiance in the module's plane and the effective irradiance. The right plot shows the share
    that is lost between the two.

    - **Tilt** and **Day of the year** set the geometry.
    - **Dirt** and **Diffuse light** are the arguments `dirt` and `diffuse` of
      `effective_irradiance`.
    - **Sun's position** is the argument `method` of `angle_of_incidence`.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.clear_day()
    >>> panel.controls["tilt"].value = 90  # a wall
    """
    return FluidPanel(
        draw_clear_day,
        tilt=slider("Tilt (°)", 0, 90, value=28.5, step=0.5),
        day=slider("Day of the year", 1, 365, value=39, step=1),
        dirt=choice("Dirt", list(DIRT)),
        aoi_method=choice("Sun's position", ["pvlib", "thesis"]),
        diffuse=choice("Diffuse light", ["thesis", "martin_ruiz"]),
    )
