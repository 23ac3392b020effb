"""One look for every figure: colours, axes, labels and the legend."""

from __future__ import annotations

import math
import zlib
from functools import partial
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.typing import NDArray

from pvsdm_lab._errors import InputError
from pvsdm_lab.views._kept_figure import KEPT, comparable, unwatched

AxisLabels: TypeAlias = tuple[str, str]  # of one plot's x axis and y axis
AxesArray: TypeAlias = NDArray[np.object_]  # a flat array of Matplotlib's `Axes`
Point: TypeAlias = tuple[float, float]  # x and y

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PINK = "#CC79A7"
SKY = "#56B4E9"
# Three more, from Tol's set for the same purpose.
INDIGO = "#332288"
OLIVE = "#999933"
WINE = "#882255"

INK = "#222222"
GREY = "#999999"
CYCLE = (BLUE, ORANGE, GREEN, RED, PINK, SKY, INDIGO, OLIVE, WINE)

# The colour of each method. There are more methods than colours, so some share one.
NAMED = {
    "auto": BLUE,
    "desoto": RED,
    # Methods of extraction
    "atay": INDIGO,
    "spr": GREEN,
    "khezzar": OLIVE,
    "accarino": PINK,
    "batzelis": ORANGE,
    "cubas": SKY,
    "villalva": WINE,
    # Recipes of translation
    "cpm": ORANGE,
    "apm": GREEN,
    "apm_irradiance": WINE,
    "mixed": SKY,
    "dipiazza_a": OLIVE,
    "dipiazza_a_printed": ORANGE,
    "dipiazza_b": SKY,
    "lappalainen": PINK,
    "pvsyst_shunt": ORANGE,
    "constant shunt": GREEN,
    # What they are compared with
    "pvlib_desoto": RED,
    "pvlib_cec": PINK,
    "pvlib_pvwatts": INDIGO,
    "measured": INK,
    "calibrated": PINK,
}

# Axis labels
VOLTAGE = "Voltage (V)"
CURRENT = "Current (A)"
POWER = "Power (W)"
IRRADIANCE = "Effective irradiance (W/m²)"
TEMPERATURE = "Cell temperature (°C)"
CLOCK = "Local standard time (h)"

# Keywords of Matplotlib's `plot`, for measured points.
DOTS: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 3.5, "color": INK}
SMALL_DOTS: dict[str, Any] = DOTS | {"markersize": 2.5}

# The layout. Heights are in inches, so that a taller figure has the same room for its text.
_FIGURE_WIDTH = 9  # inches
_LEFT_EDGE = 0.09  # of the plots, as a share of the width
_RIGHT_EDGE = 0.98
_TOP_MARGIN = 0.36
_TITLE_FROM_TOP = 0.22
_BOTTOM_MARGIN = 0.85  # until there is a legend; then it follows from the next two
_X_LABEL_HEIGHT = 0.65
_LEGEND_ROW_HEIGHT = 0.2

# The properties of a line, a patch or a collection that its entry in the legend shows.
_LOOKS = (
    *("color", "facecolor", "edgecolor", "alpha", "hatch", "linestyle", "linewidth"),
    *("marker", "markersize", "markerfacecolor", "markeredgecolor", "sizes"),
)


def colour(method: str) -> str:
    """Return the colour that a method has in every figure.

    Parameters
    ----------
    method : str
        The name of a method or recipe, such as "apm". Any other name also gets one of the course's
        nine colours, and always the same one.

    Returns
    -------
    str
        The colour as "#RRGGBB", for Matplotlib's argument `color`.

    Examples
    --------
    >>> from pvsdm_lab.views import colour
    >>> colour("apm")
    '#009E73'
    """
    if method in NAMED:
        return NAMED[method]
    # Unlike Python's `hash`, a checksum is the same in every run.
    checksum = zlib.crc32(method.encode())
    return CYCLE[checksum % len(CYCLE)]


def literal(text: object) -> str:
    """Return a user's text so that Matplotlib shows it as it is, dollars and all."""
    shown = "".join(sign if sign.isprintable() else " " for sign in str(text))
    shown = shown.replace("$", r"\$")  # a pair of them would enclose a formula
    if shown.startswith("_"):  # a legend would hide such a label
        return " " + shown
    return shown


def title_of(figure: Figure) -> Text:
    """Return the title of a figure from `axes`, which is the first of its texts."""
    return figure.texts[0]


def _new_figure(plots: int, height: float, rows: int) -> Figure:
    """Return a figure with rows of empty plots."""
    figure = Figure(figsize=(_FIGURE_WIDTH, height), dpi=100, facecolor="white")
    FigureCanvasAgg(figure)  # attaches itself; it draws into memory, and needs no screen
    columns = plots // rows
    grid = {
        "left": _LEFT_EDGE,
        "right": _RIGHT_EDGE,
        "bottom": _BOTTOM_MARGIN / height,
        "top": 1 - _TOP_MARGIN / height,
        # The gaps are shares of one plot's size, so narrower plots need a larger share.
        "wspace": 0.13 * columns / rows,
        "hspace": 0.35,
    }
    figure.subplots(rows, columns, gridspec_kw=grid)
    for ax in figure.axes:
        ax.set_axisbelow(True)
        ax.grid(color="#e8e8e8")
        ax.locator_params(nbins=5)
        ax.spines[["top", "right"]].set_visible(False)
    return figure


# For a type checker: one pair of labels gives one plot, and more give an array of plots.
@overload
def axes(
    labels: AxisLabels, /, *, alt: str, title: str = "", height: float = 3.8, rows: int = 1
) -> tuple[Figure, Axes]: ...


@overload
def axes(
    first: AxisLabels,
    second: AxisLabels,
    /,
    *others: AxisLabels,
    alt: str,
    title: str = "",
    height: float = 3.8,
    rows: int = 1,
) -> tuple[Figure, AxesArray]: ...


def axes(
    *labels: AxisLabels, alt: str, title: str = "", height: float = 3.8, rows: int = 1
) -> tuple[Figure, Axes | AxesArray]:
    """Return an empty figure in the course's style, with a plot for each pair of axis labels.

    The margins are fixed. That is faster than one of Matplotlib's layout engines, and it keeps
    the axes still while a slider moves.

    Parameters
    ----------
    *labels : (str, str)
        For each plot, the label of its x axis and that of its y axis. Put the units in them.
    alt : str
        A description of the picture, for readers who cannot see it.
    title : str, default ""
        A line of text above the plots. It is shown as it is, and never read as a formula.
    height : float, default 3.8
        The figure's height, in inches. Its width is always 9 inches.
    rows : int, default 1
        The number of rows, among which the plots are shared out equally.

    Returns
    -------
    figure : Figure
        The whole picture, for `show` or `save_figure`.
    ax : Axes or ndarray of Axes
        The plot to draw in. Several plots come as one flat array, row after row.

    Raises
    ------
    InputError
        If the plots cannot be shared out equally among the rows.

    Examples
    --------
    >>> from pvsdm_lab.views import axes
    >>> figure, (left, right) = axes(
    ...     ("Voltage (V)", "Current (A)"),
    ...     ("Voltage (V)", "Power (W)"),
    ...     alt="The current and the power of a module at its three key points.",
    ... )
    >>> lines = left.plot([0, 17.6, 22.1], [5.1, 4.7, 0], "o")
    >>> lines = right.plot([0, 17.6, 22.1], [0, 82.7, 0], "o")
    """
    if rows < 1 or len(labels) % rows:
        raise InputError(f"{len(labels)} plots cannot be shared out equally among {rows} rows.")
    shape = (len(labels), height, rows)
    make = partial(_new_figure, *shape)
    kept = KEPT.get()  # a `FluidPanel` draws frame after frame in one figure
    with unwatched():
        figure = make() if kept is None else kept.hand_out(shape, make)
        figure.set_label(alt)
        figure.text(_LEFT_EDGE, 1 - _TITLE_FROM_TOP / height, literal(title), fontsize=10.5)
        for ax, (x_label, y_label) in zip(figure.axes, labels, strict=True):
            ax.set_xlabel(x_label)
            ax.set_ylabel(y_label)
            ax.set_prop_cycle(color=CYCLE)
    if len(labels) == 1:
        return figure, figure.axes[0]
    return figure, np.array(figure.axes)


def point_at(ax: Axes, point: Point, text: str, offset: Point = (15, 15)) -> None:
    """Ring a point of a plot, and write a label beside it.

    Parameters
    ----------
    ax : Axes
        The plot, as `axes` returns it.
    point : (float, float)
        Its x and y, in the units of the plot's axes.
    text : str
        The label. It is shown as it is, and may have several lines.
    offset : (float, float), default (15, 15)
        From the point to the start of the label, rightwards and upwards, in 1/72 inch.

    Examples
    --------
    >>> from pvsdm_lab.views import axes, point_at
    >>> figure, ax = axes(("Voltage (V)", "Power (W)"), alt="The peak of the power.")
    >>> point_at(ax, (17.6, 83.0), "maximum power")
    """
    ax.plot(*point, "o", color=INK, markersize=9, fillstyle="none", clip_on=False, zorder=5)
    ax.annotate(
        "\n".join(literal(line) for line in text.splitlines()),
        xy=point,
        xytext=offset,
        textcoords="offset points",
        arrowprops={"arrowstyle": "-", "color": GREY, "shrinkB": 5},
    )


def _plain_number(value: float, _position: float) -> str:
    """Return a tick's label. A lambda would be a new setting in each frame of a `FluidPanel`."""
    return f"{value:g}"


def log_scale(ax: Axes, which: Literal["x", "y"] = "y") -> None:
    """Make an axis logarithmic, with plain labels: typeset powers are slow to draw."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_formatter(_plain_number)
    axis.set_ticks([], minor=True)


def move_margins(figure: Figure, **margins: float) -> None:
    """Change some margins of a figure from `axes`, and move its plots to suit.

    The keywords are those of Matplotlib's `GridSpec`, such as `left` and `bottom`.
    """
    grid = figure.axes[0].get_gridspec()
    grid.update(**margins)  # type: ignore[union-attr]  # a plot from `axes` is in a GridSpec
    for ax in figure.axes:
        place = ax.get_subplotspec()
        if place:
            ax.set_position(place.get_position(figure))


def _legend_entries(figure: Figure) -> dict[str, Artist]:
    """Return what is labelled in any of the axes, once for each label."""
    entries: dict[str, Artist] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    return entries


def _look_of(handle: Artist | Container) -> list[object]:
    """Return all that a legend shows of a line, a patch or a group of bars."""
    artists = handle.get_children() if isinstance(handle, Container) else [handle]
    getters = [getattr(artist, f"get_{name}", None) for artist in artists for name in _LOOKS]
    return [comparable(getter()) for getter in getters if getter]


@unwatched()
def legend(figure: Figure, columns: int = 6) -> None:
    """Put one legend for all the axes under them, where it hides no data.

    A legend that is there already is kept if it would look the same, and replaced if not.
    """
    entries = _legend_entries(figure)
    looks = repr([(label, _look_of(handle)) for label, handle in entries.items()])
    for present in list(figure.legends):
        if present.get_label() == looks:
            return
        present.remove()
    rows = math.ceil(len(entries) / columns)
    bottom_margin = _X_LABEL_HEIGHT + _LEGEND_ROW_HEIGHT * rows
    move_margins(figure, bottom=bottom_margin / figure.get_figheight())
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        borderaxespad=0.1,
        columnspacing=1.4,
    ).set_label(looks)


def wants_legend(figure: Figure) -> bool:
    """Say whether anything in a figure has a label, and no plot has a legend of its own."""
    return bool(_legend_entries(figure)) and not any(ax.get_legend() for ax in figure.axes)


def add_missing_legend(figure: Figure) -> None:
    """Give a figure a legend, if it wants one and has none yet."""
    if not figure.legends and wants_legend(figure):
        legend(figure)
