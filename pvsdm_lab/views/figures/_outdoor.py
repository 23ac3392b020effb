"""Sun, glass and outdoor records: lessons 09 and 11."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from pvsdm_lab.outdoor import SITES, angle_of_incidence, effective_irradiance, summarise
from pvsdm_lab.outdoor._irradiance import sun_position
from pvsdm_lab.views._style import (
    BLUE,
    GREY,
    INK,
    IRRADIANCE,
    ORANGE,
    POWER,
    TEMPERATURE,
    axes,
    colour,
    literal,
)

_MOST_DOTS = 4000


def clear_day(*, tilt: float, day: int, dirt: str, aoi_method: str = "pvlib") -> Figure:
    """Draw a simulated clear day at Cocoa: the light in the module's plane, and what gets in."""
    from pvlib import atmosphere, clearsky, irradiance

    site = replace(SITES["Cocoa"], surface_tilt=tilt)
    hours = np.arange(5, 19.6, 1 / 6)
    times = pd.Timestamp("2011-01-01") + pd.to_timedelta(24 * (day - 1) + hours, unit="h")
    sun = sun_position(times, site)
    zenith, azimuth = sun.apparent_zenith.to_numpy(), sun.azimuth.to_numpy()
    with np.errstate(all="ignore"):
        sky = clearsky.ineichen(
            zenith, atmosphere.get_relative_airmass(zenith), linke_turbidity=3.5
        )
    poa = irradiance.get_total_irradiance(tilt, 180, zenith, azimuth, **sky, albedo=0.2)[
        "poa_global"
    ]
    inside = effective_irradiance(
        poa_global=poa,
        dhi=sky["dhi"],
        aoi=angle_of_incidence(times, site, method=aoi_method),
        surface_tilt=tilt,
        dirt=dirt,
    )
    clock = "Local standard time (h)"
    figure, (left, right) = axes(
        (clock, "Irradiance (W/m²)"),
        (clock, "Lost at the glass (%)"),
        alt=(
            "Irradiance in the module's plane and effective irradiance over a clear day; the loss "
            "is largest morning and evening."
        ),
        title=(
            f"Simulated clear sky, Cocoa, {times[0]:%d %B}: {np.sum(poa) / 6000:.2f} kWh/m² "
            f"arrive, {100 * (1 - np.sum(inside) / np.sum(poa)):.1f} % are lost"
        ),
    )
    left.plot(hours, poa, color=ORANGE, label="in the plane")
    left.plot(hours, inside, color=BLUE, label="effective")
    right.plot(hours, 100 * (1 - inside / np.where(poa > 5, poa, np.nan)), color=INK)
    left.set(xlim=(5, 19.5), ylim=(0, 1150))
    right.set(xlim=(5, 19.5), ylim=(0, 60))
    return figure


def _each_method(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    parts = rows.groupby("method", sort=False)
    return [(str(name), part.iloc[:: len(part) // _MOST_DOTS + 1]) for name, part in parts]


def power_series(rows: pd.DataFrame, title: str = "") -> Figure:
    """Draw measured and modelled power over time, from ``compare(..., by="row")``."""
    figure, ax = axes(
        ("Local standard time", POWER), alt="Measured and modelled power over time.", title=title
    )
    parts = _each_method(rows)
    ax.plot(
        parts[0][1].index.tz_localize(None),
        parts[0][1].p_mp,
        "o",
        markersize=4,
        color=GREY,
        label="recorded",
    )
    for name, part in parts:
        ax.plot(
            part.index.tz_localize(None),
            part.p_mp + part.p_mp_difference,
            ".",
            markersize=3,
            color=colour(name),
            label=literal(name),
        )
    ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    return figure


def power_scatter(rows: pd.DataFrame, title: str = "") -> Figure:
    """Draw modelled against measured power, and its error against irradiance."""
    figure, (left, right) = axes(
        ("Recorded power (W)", "Modelled power (W)"),
        (IRRADIANCE, "Error of Pmp (%)"),
        alt="Modelled against measured power, and the error, which spreads in dim light.",
        title=title,
    )
    for name, part in _each_method(rows):
        style: dict[str, Any] = {
            "marker": ".",
            "linestyle": "",
            "markersize": 3,
            "color": colour(name),
            "alpha": 0.6,
        }
        left.plot(part.p_mp, part.p_mp + part.p_mp_difference, label=literal(name), **style)
        right.plot(part.effective_irradiance, part.p_mp_error, **style)
    left.axline((0, 0), slope=1, color=GREY, linewidth=1)
    right.axhline(0, color=GREY, linewidth=1)
    right.set_ylim(-20, 20)
    return figure


def binned_error(rows: pd.DataFrame, title: str = "") -> Figure:
    """Draw the first method's energy error in bins of irradiance and temperature."""
    method = rows["method"].iloc[0]
    grid = summarise(rows[rows["method"] == method], "both").energy_error[method].unstack(0)
    grid = grid.reindex(
        index=np.arange(grid.index.min(), grid.index.max() + 1, 10),
        columns=np.arange(50, grid.columns.max() + 1, 100),
    )
    figure, ax = axes(
        (IRRADIANCE, TEMPERATURE),
        alt="The energy error in bins of irradiance and temperature.",
        title=title,
    )
    edges = (
        np.append(grid.columns - 50, grid.columns[-1] + 50),
        np.append(grid.index - 5, grid.index[-1] + 5),
    )
    mesh = ax.pcolormesh(*edges, grid.to_numpy(), cmap="RdBu_r", vmin=-8, vmax=8)
    figure.colorbar(mesh, ax=ax, label=literal(f"Energy error of {method} (%)"), extend="both")
    ax.set_facecolor("#dddddd")
    ax.grid(False)
    return figure
