"""A `FluidPanel` of a user's own: quick where it can be, and never wrong."""

import asyncio
import base64
import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from matplotlib.artist import setp
from matplotlib.figure import Figure
from PIL import Image

import pvsdm_lab as pv
from pvsdm_lab.views import FluidPanel, axes, own_code, panels, point_at, show, slider
from pvsdm_lab.views._fluid_panel import _AT_REST
from tests.driving import NAME, shows

X = [1, 2, 3]
# What a user's function may do at the slider's position k. These change only the data.
FLUID = {
    "a line": lambda ax, k: ax.plot(X, [1, k, 2], label=f"to {k}"),
    "a colour in the legend": lambda ax, k: ax.plot(X, X, color=f"C{k}", label="same"),
    "bars": lambda ax, k: ax.bar_label(ax.bar(X, [k, 1, 2], color=f"C{k}", label="bars")),
    "dots and a band": lambda ax, k: (ax.scatter(X, X, s=9 * k), ax.fill_between(X, 1, k)),
    "error bars": lambda ax, k: ax.errorbar(X, X, k / 5, label="spread"),
    "its own legend": lambda ax, k: (ax.plot(X, X, label=str(k)), ax.legend()),
    "a note": lambda ax, k: point_at(ax, (2, k), f"at {k}"),
    "a hidden line": lambda ax, k: ax.plot(X, X, visible=k > 1),
    "fixed ticks and scale": lambda ax, k: (ax.set_xticks(np.array(X)), ax.set_yscale("log")),
    "no axes": lambda ax, k: (ax.plot(X, [1, k, 2]), ax.axis("off")),
}
# These do more.
AFRESH = {
    "a limit": lambda ax, k: ax.set_ylim(1, 5 + k),
    "a scale, sometimes": lambda ax, k: k == 2 and ax.set_yscale("log"),
    "a plot's title": lambda ax, k: ax.set_title(f"k = {k}"),
    "a title, sometimes": lambda ax, k: k == 2 and ax.title.set_text("two"),
    "ticks": lambda ax, k: ax.set_xticks([k], ["here"]),
    "a formatter": lambda ax, k: ax.xaxis.set_major_formatter(lambda x, _: f"{k * x:g}"),
    "a tick's colour": lambda ax, k: k == 2 and ax.get_xticklabels()[1].set_color("red"),
    "a spine": lambda ax, k: ax.spines[:].set_visible(k == 2),
    "a background": lambda ax, k: k == 2 and setp(ax, facecolor="pink"),
    "a switch": lambda ax, k: ax.grid(),
    "an inversion": lambda ax, k: ax.invert_yaxis(),
    "a second axis": lambda ax, k: ax.twinx().plot(X, [1, k, 2]),
    "an inset": lambda ax, k: ax.inset_axes((0.5, 0.5, 0.3, 0.3)).plot([1, k]),
    "an image": lambda ax, k: ax.figure.colorbar(ax.imshow([[1, k]], extent=(0, 4, 1, 5))),
    "a figure's text": lambda ax, k: ax.figure.suptitle("x" * k),
    "a table": lambda ax, k: ax.table([[k]], loc="center"),
    "words on an axis": lambda ax, k: ax.bar([f"a{k}", "b"], [2, 3]),
    "data under the grid": lambda ax, k: ax.axvspan(0, k, zorder=0),
    "a legend, sometimes": lambda ax, k: ax.plot(X, X, label="two" if k == 2 else None),
    "pandas": lambda ax, k: pd.Series([1, k, 2], X).plot(ax=ax, logy=k == 2),
}


def follow(draw):
    """Move a panel's slider to and fro, and say whether it kept one figure all the way."""
    panel = FluidPanel(draw, k=slider("k", 1, 3, 1, 1))
    kept = {panel._sharp._kept}
    for k in (2, 3, 1):
        panel.controls["k"].value = k
        assert not panel.error and shows(panel, draw(k)), k
        kept.add(panel._sharp._kept)
    return len(kept) == 1 and None not in kept


@pytest.mark.parametrize("name", FLUID | AFRESH)
def test_whatever_a_function_does_the_picture_is_that_of_a_new_figure(name):
    def draw(k):
        figure, ax = axes(("x", "y"), alt="Anything.", title=f"{k}", height=2)
        ax.set(xlim=(0, 4), ylim=(1, 5))
        (FLUID | AFRESH)[name](ax, k)
        return figure

    assert follow(draw) == (name in FLUID)


def growing(k):
    figure, ax = axes(("x", "y"), alt="A line, or none.")
    if k > 1:
        ax.plot(X, [0, k, 0])
    ax.set_ylim(bottom=0)
    return figure


def more_plots(k):
    return axes(*[("x", f"y{k}")] * k, alt="Some plots.")[0]


def two_figures(k):
    first, ax = axes(("x", "y"), alt="The first.")
    ax.plot([0, 1], [0, k])
    second, _ = axes(("x", "y"), alt="The second.")
    return second if k == 2 else first


def plain_matplotlib(k):
    figure = Figure(figsize=(4, 3))
    figure.add_subplot().plot([0, k])
    return figure


@pytest.mark.parametrize("draw", [growing, more_plots, two_figures, plain_matplotlib])
def test_a_function_may_make_its_figure_in_any_way(draw):
    assert not follow(draw)


def test_a_failed_frame_leaves_nothing_behind_and_earlier_figures_stay():
    def draw(k):
        figure, ax = axes(("x", "y"), alt="A line.")
        ax.plot(X, [1, k, 1])
        ax.set(ylim=(1, 5))
        if k == 2:
            ax.set_facecolor("pink")
            raise pv.InputError("not two")
        return figure

    panel = FluidPanel(draw, k=slider("k", 1, 3, 1, 1))
    earlier = panel.figure
    panel.controls["k"].value = 2
    assert "not two" in panel._messages.widget.value
    panel.controls["k"].value = 3
    assert shows(panel, draw(3)) and earlier.axes[0].lines[0].get_ydata()[1] == 1


def test_a_figure_that_fails_only_when_it_is_drawn_is_not_kept():
    def draw(k):
        figure, ax = axes(("x", "y"), alt="A text.")
        ax.text(0.5, 0.5, r"$\frac{$" if k == 2 else "sound")
        ax.set(xlim=(0, 1), ylim=(0, 1))
        return figure

    panel = FluidPanel(draw, k=slider("k", 1, 3, 1, 1))
    panel.controls["k"].value = 2
    assert panel.error and panel._sharp._kept is None
    panel.controls["k"].value = 3
    assert shows(panel, draw(3))


def test_a_function_that_returns_no_figure_is_told_so():
    for draw in (lambda k: None, lambda k: show(growing(k))):
        with pytest.raises(TypeError, match="return figure"):
            FluidPanel(draw, k=slider("k", 1, 3, 1, 1))


def test_a_drag_draws_only_the_last_value_as_a_draft_and_sharply_at_rest():
    async def drag():
        panel = panels.five_parameters()
        move, before = panel.controls["photocurrent"].set_state, panel._image.value
        for value in (4.0, 3.0):
            move({"value": value})
        assert panel._image.value == before
        await asyncio.sleep(0.01)
        assert shows(panel, panel._draw(**panel._shown)) and panel._shown["photocurrent"] == 3

        panel._rest.cancel()  # however slow this machine is, the next move follows closely
        move({"value": 2.0})
        await asyncio.sleep(0.01)
        draft = base64.b64decode(bytes(panel._image.value).removeprefix(b"data:image/jpeg;base64,"))
        assert panel._image.format == "url" and Image.open(io.BytesIO(draft)).width == 900
        await asyncio.sleep(_AT_REST + 0.01)
        assert panel._image.format == "jpeg" and shows(panel, panel.figure)
        assert "Isc 1.98 A" in panel.figure.texts[0].get_text()

    with ThreadPoolExecutor() as thread:  # Playwright may hold this thread's loop
        thread.submit(asyncio.run, drag()).result()


def fail(x):
    raise ValueError(NAME)


@pytest.mark.parametrize(
    ("mine", "note"),
    [
        (lambda x: ..., "Your turn: write <lambda>"),
        (lambda x: None, "Your turn"),
        (lambda x: (x, ...), "Your turn"),
        (lambda x: x * np.nan, "returned NaN"),
        (lambda x: x[:2], "ValueError: x and y must have same"),
        (lambda: 0, "TypeError"),
        (fail, r"_<img src=x> \$\frac{\$"),
        (lambda x: 2 * x, None),
    ],
)
def test_a_panel_runs_on_the_readers_function_or_says_why_not(mine, note):
    def draw(k):
        figure, ax = axes(("x", "y"), alt="Two lines.")
        ax.plot(X, X, label="right")
        with own_code(ax) as run:
            ax.plot(X, run(mine, k * np.array(X)), label="yours")
        return figure

    panel = FluidPanel(draw, k=slider("k", 1, 3, 1, 1))
    (ax,) = panel.figure.axes
    said = [" ".join(text.get_text().split()) for text in ax.texts]
    assert not panel.error and len(ax.lines) == (1 if note else 2)
    assert note in said[0] if note else not said
