"""A module under shadows, with its curves: lesson 14."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pvsdm_lab._errors import choose
from pvsdm_lab._types import Array, Mask
from pvsdm_lab.circuit import CellNetwork, SingleDiode
from pvsdm_lab.views._style import BLUE, CURRENT, GREY, INK, ORANGE, PINK, POWER, RED, VOLTAGE, axes

Corners = list[tuple[float, float]]

# The lesson's invented cell.
CELL = SingleDiode(
    photocurrent=9,
    saturation_current=1e-9,
    resistance_series=0.005,
    resistance_shunt=20,
    nNsVth=0.028,
)
BREAKDOWN_VOLTAGE = -15.0  # V

COLUMNS = 6  # of whole cells
ROWS = 10
SUBSTRINGS = 3  # each is two neighbouring columns, and has one bypass diode
TILES = 4  # along a cell's side; a shadow covers whole tiles
_SUBSTRING_WIDTH = COLUMNS // SUBSTRINGS
_GAP = 0.025  # of a cell's width, left blank at each of its edges
_HOT = 5.0  # W; a cell that takes more electrical power than this is marked
_LIT = np.array(to_rgb("#cfe6f7"))  # red, green and blue of a cell in full light
_DARK = np.array(to_rgb("#16202b"))


class Wiring(NamedTuple):
    """How the cells are connected. The fields are arguments of `CellNetwork`."""

    half_cut: bool
    bypass_voltage: float


WIRINGS = {
    "three bypass diodes": Wiring(half_cut=False, bypass_voltage=0.5),
    "no bypass diodes": Wiring(half_cut=False, bypass_voltage=np.inf),
    "half-cut, three bypass diodes": Wiring(half_cut=True, bypass_voltage=0.5),
}


class Shadow(NamedTuple):
    """A rectangle, in widths of a whole cell, and the `light` that it lets through, from 0 to 1."""

    left: float
    bottom: float
    width: float
    height: float
    light: float


class _Shape(NamedTuple):
    """A part of the drawing that has four corners."""

    corners: Corners
    fill: str = "none"
    edge: str = INK
    width: float = 1


def _light_on_cells(shadows: Sequence[Shadow], rows: int) -> Array:
    """Return each cell's mean light, by row from the bottom and by column from the left."""
    x = (np.arange(COLUMNS * TILES) + 0.5) / TILES  # the middles of the tiles
    y = (np.arange(ROWS * TILES) + 0.5) / TILES
    tiles = np.ones((y.size, x.size))
    for shadow in shadows:
        across = (shadow.left < x) & (x < shadow.left + shadow.width)
        up = (shadow.bottom < y) & (y < shadow.bottom + shadow.height)
        covered = np.outer(up, across)
        tiles[covered] = np.minimum(tiles[covered], shadow.light)  # the deeper shadow counts
    # The four axes: the cell's row, the tile's row in it, the cell's column, the tile's column.
    by_cell = tiles.reshape(rows, -1, COLUMNS, TILES)
    return by_cell.mean(axis=(1, 3))


def _by_substring(grid: Array) -> Array:
    """Turn rows and columns into a row for each substring, with its lower half first."""
    return np.array([pair.ravel() for pair in np.hsplit(grid, SUBSTRINGS)])


def _as_grid(substrings: Array) -> Array:
    """Undo `_by_substring`."""
    return np.hstack([row.reshape(-1, _SUBSTRING_WIDTH) for row in substrings])


def _rectangle(left: float, bottom: float, right: float, top: float) -> Corners:
    """Return a rectangle's corners, anticlockwise from its lower left."""
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


@cache
def _cell_corners(rows: int) -> Array:
    """Return the corners of every cell, row after row."""
    height = ROWS / rows
    cells = []
    for y in height * np.arange(rows):
        for x in range(COLUMNS):
            cells.append(_rectangle(x + _GAP, y + _GAP, x + 1 - _GAP, y + height - _GAP))
    return np.array(cells)


@cache
def _unshaded() -> tuple[Array, Array, float]:
    """Return the voltages, the currents and the Pmp of the module in full light."""
    module = CELL.scaled(series=COLUMNS * ROWS)
    voltage, current = module.curve(100)
    return voltage, current, float(module.key_points().p_mp)


def _branch_borders(half_cut: bool) -> list[_Shape]:
    """Return a frame around each run of cells in series."""
    heights = (0, ROWS / 2, ROWS) if half_cut else (0, ROWS)
    borders = []
    for left in range(0, COLUMNS, _SUBSTRING_WIDTH):
        for bottom, top in pairwise(heights):
            borders.append(_Shape(_rectangle(left, bottom, left + _SUBSTRING_WIDTH, top)))
    return borders


def _diodes(conducting: Mask) -> list[_Shape]:
    """Return a bypass diode and its wire above each substring. One that conducts is filled."""
    shapes = []
    y = ROWS + 0.7
    for substring, conducts in enumerate(conducting):
        x = (substring + 0.5) * _SUBSTRING_WIDTH
        tip = (x + 0.2, y)
        # The tip counts twice, so that the triangle has four corners like every other shape.
        triangle = [(x - 0.25, y - 0.27), tip, tip, (x - 0.25, y + 0.27)]
        wire = _rectangle(x - 0.6, ROWS, x + 0.6, y)
        bar = _rectangle(x + 0.2, y - 0.27, x + 0.22, y + 0.27)
        shapes += [_Shape(wire), _Shape(triangle, fill=RED if conducts else "white"), _Shape(bar)]
    return shapes


def _diamond(x: float, y: float) -> _Shape:
    """Return the mark of a hot cell."""
    return _Shape([(x - 0.2, y), (x, y - 0.2), (x + 0.2, y), (x, y + 0.2)], RED, edge="white")


def _outline(shadow: Shadow, colour: str) -> _Shape:
    """Return the edge of the part of a shadow that lies on the module."""
    right = min(shadow.left + shadow.width, COLUMNS)
    top = min(shadow.bottom + shadow.height, ROWS)
    return _Shape(_rectangle(shadow.left, shadow.bottom, right, top), edge=colour, width=2)


def _draw_module(ax: Axes, light: Array, shapes: Sequence[_Shape]) -> None:
    """Draw the cells, each as dark as its shade, and some shapes on top of them."""
    ax.set_position((0.02, 0.03, 0.25, 0.87))  # of the figure, so that whole cells are square
    ax.set_xlim(-1, 7)
    ax.set_ylim(-0.3, 11.45)
    ax.set_axis_off()

    # Two collections draw much faster than an artist for each part.
    colours = _DARK + light.reshape(-1, 1) * (_LIT - _DARK)
    # Matplotlib is quickest with one array of corners, although its annotations ask for a list.
    cell_corners = cast(Sequence[Array], _cell_corners(len(light)))
    cells = PolyCollection(cell_corners, facecolors=colours, linewidths=0, snap=False)
    corners, fills, edges, widths = zip(*shapes, strict=True)
    marks = PolyCollection(corners, facecolors=fills, edgecolors=edges, linewidths=widths)
    ax.add_collection(cells, autolim=False)
    ax.add_collection(marks, autolim=False)


def _draw_curves(
    ax: Axes, unshaded: tuple[Array, Array], shaded: tuple[Array, Array], mpp: int
) -> None:
    """Draw one quantity against voltage, with a dot on the point whose position is `mpp`."""
    ax.add_artist(Line2D(*unshaded, color=GREY, linewidth=1))
    ax.add_artist(Line2D(*shaded, color=BLUE, marker="o", markevery=[mpp]))


def shaded_module(
    *,
    left: float,
    bottom: float,
    width: float,
    height: float,
    light: float,
    wiring: str,
    kept: Sequence[Shadow] = (),
) -> Figure:
    """Draw a simulated module of 60 cells under rectangular shadows, and its two curves.

    Parameters
    ----------
    left, bottom, width, height : float
        The shadow that moves, in widths of a whole cell, from the module's lower left corner.
    light : float
        The share of the full light that is left in that shadow, from 0 to 1.
    wiring : str
        A name in `WIRINGS`.
    kept : sequence of Shadow, default ()
        Further shadows.

    Returns
    -------
    Figure
        The module as it is at its MPP, then current and power against voltage.
    """
    half_cut, bypass_voltage = choose(WIRINGS, wiring, "wiring")
    shadow = Shadow(left, bottom, width, height, light)
    grid = _light_on_cells([*kept, shadow], rows=2 * ROWS if half_cut else ROWS)
    network = CellNetwork(
        CELL,
        light=_by_substring(grid),
        half_cut=half_cut,
        bypass_voltage=bypass_voltage,
        breakdown_voltage=BREAKDOWN_VOLTAGE,
    )
    voltage, current = network.curve(300)
    power = voltage * current
    peak = network.key_points()
    cell_voltage, cell_current = network.cells_at(float(peak.v_mp))
    # A cell that is driven to a negative voltage takes in power, and turns it into heat.
    heat = _as_grid(-cell_voltage * cell_current)  # W
    full_voltage, full_current, full_power = _unshaded()

    shapes = _branch_borders(half_cut)
    if np.isfinite(bypass_voltage):
        # A diode conducts when it holds its substring at −bypass_voltage. The two halves of a
        # half-cut substring are in parallel, so the cells of the first give its voltage.
        cells_in_series = _SUBSTRING_WIDTH * ROWS
        substring_voltage = cell_voltage[:, :cells_in_series].sum(axis=1)
        conducting = np.isclose(substring_voltage, -bypass_voltage, atol=0.001)
        shapes += _diodes(conducting)
    shapes.append(_outline(shadow, ORANGE))
    shapes += [_outline(other, PINK) for other in kept]  # on top, so that keeping one shows at once
    middles = _cell_corners(len(grid)).mean(axis=1)
    shapes += [_diamond(x, y) for x, y in middles[heat.ravel() > _HOT]]

    figure, (drawing, iv_plot, pv_plot) = axes(
        ("", ""),
        (VOLTAGE, CURRENT),
        (VOLTAGE, POWER),
        alt=(
            "A module of six columns and ten rows of cells with a shadow on it, and its current "
            "and power against voltage, beside those of the same module with no shade."
        ),
        title=(
            f"Simulated: {peak.p_mp:.0f} W of {full_power:.0f} W; heat {max(0, heat.max()):.0f} W"
        ),
    )
    _draw_module(drawing, grid, shapes)
    mpp = int(np.argmin(np.abs(voltage - peak.v_mp)))
    _draw_curves(iv_plot, (full_voltage, full_current), (voltage, current), mpp)
    _draw_curves(pv_plot, (full_voltage, full_voltage * full_current), (voltage, power), mpp)
    for ax, top in ((iv_plot, 10), (pv_plot, 280)):
        ax.set_xlim(0, 40)
        ax.set_ylim(0, top)
    return figure
