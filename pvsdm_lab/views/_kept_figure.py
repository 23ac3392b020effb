"""A figure that serves many frames, and a watch on what a figure function does to it.

Data can be taken out of a plot again, but a scale or a tick that was set stays. So a kept figure
is as good as a new one only while every frame makes the same settings. To know that, we note each
call that the function makes on the figure's frame: its plots, their axes, spines and labels.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from inspect import ismethod

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Methods that only add data or only read, so that a frame may call them as it likes.
_FREE = {
    *("plot", "step", "scatter", "errorbar", "bar", "barh", "bar_label", "hist", "stairs"),
    *("fill", "fill_between", "fill_betweenx", "stackplot", "pcolormesh", "legend"),
    *("axhline", "axvline", "axhspan", "axvspan", "hlines", "vlines", "text", "annotate"),
    *("add_artist", "add_line", "add_patch", "add_collection"),
    *("get_xlim", "get_ylim", "get_xaxis_transform", "get_yaxis_transform"),
}
# Methods that do nothing more when they are repeated, beside those whose names start with "set".
_REPEATABLE = {"axis", "margins", "tick_params", "locator_params"}

# The kept figure, while a figure function runs. `axes` asks it for the figure to draw in.
KEPT: ContextVar[KeptFigure | None] = ContextVar("kept_figure", default=None)


@contextmanager
def unwatched() -> Iterator[None]:
    """Leave out of the notes what is done inside."""
    token = KEPT.set(None)
    try:
        yield
    finally:
        KEPT.reset(token)


def comparable(value: object) -> object:
    """Return a value with lists in place of its arrays, so that == gives one answer."""
    if isinstance(value, dict):
        return {key: comparable(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [comparable(entry) for entry in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def data_of(ax: Axes) -> list[Artist]:
    """Return what has been drawn into a plot, in the order of drawing, without its axes."""
    kinds = (ax.lines, ax.patches, ax.collections, ax.texts, ax.images, ax.tables, ax.artists)
    drawn = {ax.get_legend()}.union(*kinds)
    return [artist for artist in ax.get_children() if artist in drawn]


def _empty(ax: Axes) -> None:
    """Take the data out of a plot, and let its limits follow the next data."""
    for artist in data_of(ax):
        artist.remove()
    ax.containers.clear()  # bars are listed here too, for the legend
    ax.relim()
    ax.viewLim.set_points(np.array([[0.0, 0.0], [1.0, 1.0]]))
    ax.set_autoscale_on(True)


def _frame_of(figure: Figure) -> list[Artist]:
    """Return the parts of an empty figure that a figure function can reach by name."""
    parts: list[Artist] = [figure, figure.patch]
    for ax in figure.axes:
        parts += [ax, ax.patch, ax.title, *ax.spines.values()]
        parts += [ax.xaxis, ax.xaxis.label, ax.yaxis, ax.yaxis.label]
    return parts


@cache
def _watched(kind: type) -> type:
    """Return a subclass whose public methods go through the kept figure's notes."""

    def get(part: Artist, name: str) -> object:
        value = object.__getattribute__(part, name)
        kept = KEPT.get()
        if kept is None or name[0] == "_" or not ismethod(value):
            return value
        return partial(kept.note_and_call, part, name, value)

    return type(kind.__name__, (kind,), {"__getattribute__": get})


class KeptFigure:
    """One figure for `axes` to hand out in frame after frame.

    After `run`, `settings` lists the calls that the function made on the figure's frame, and
    `reusable` is false if one of them cannot be undone or repeated, such as `twinx`.
    """

    def __init__(self) -> None:
        self.figure: Figure | None = None
        self.settings: list[object] = []
        self.reusable = True
        self._shape: object = None
        self._classes: dict[Artist, type] = {}  # the own class of each part, while it is watched

    def run(self, draw: Callable[[], Figure]) -> Figure:
        """Return `draw()`, and note what it does."""
        self.settings = []
        token = KEPT.set(self)
        try:
            return draw()
        finally:
            KEPT.reset(token)
            for part, kind in self._classes.items():
                part.__class__ = kind
            self._classes = {}

    def hand_out(self, shape: object, make: Callable[[], Figure]) -> Figure:
        """Return the kept figure, emptied; or a new one, if it is in use or of another shape."""
        if self.figure is None:
            self.figure, self._shape = make(), shape
        elif self._classes or shape != self._shape:
            self.reusable = False
            return make()
        else:
            self.figure.texts.clear()
            for ax in self.figure.axes:
                _empty(ax)
        for part in _frame_of(self.figure):
            kind: type = type(part)
            self._classes[part] = kind
            part.__class__ = _watched(kind)
        return self.figure

    def note_and_call(
        self,
        part: Artist,
        name: str,
        method: Callable[..., object],
        /,
        *arguments: object,
        **keywords: object,
    ) -> object:
        """Note a call of a part's method, and make it."""
        is_setting = name.startswith("set") or name in _REPEATABLE
        if part is self.figure:
            self.reusable = False
        elif is_setting or (name == "grid" and arguments):  # a bare grid() switches to and fro
            self.settings.append((part, name, comparable(arguments), comparable(keywords)))
        elif name not in _FREE:
            self.reusable = False
        with unwatched():  # the calls that Matplotlib makes in turn are part of this one
            return method(*arguments, **keywords)
