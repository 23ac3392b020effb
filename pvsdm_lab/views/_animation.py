"""Redrawing only the data while a slider moves.

Most of a figure's cost is in its axes: making them, placing the ticks, and drawing the labels.
So between frames we keep the figure, and a picture of it without its data, the backdrop. Each
frame runs the same figure function as the still picture does, but `axes` hands it the kept figure,
emptied. Then we copy the backdrop and draw the new data on it. Matplotlib calls this blitting.

That is right only if the function changed nothing but the data. If it did, we start afresh.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from pvsdm_lab.views._kept_figure import KeptFigure, data_of
from pvsdm_lab.views._pictures import Pixels, pixels
from pvsdm_lab.views._style import legend, wants_legend


def _moving_parts(figure: Figure) -> list[Artist]:
    """Return what is drawn anew in each frame, from back to front."""
    parts: list[Artist] = []
    for ax in figure.axes:
        # The axes' own lines lie above the data, so they are drawn with it.
        spines = ax.spines.values() if ax.axison and ax.get_frame_on() else ()
        if ax.get_visible():
            parts += sorted([*data_of(ax), *spines], key=Artist.get_zorder)
    return [part for part in [*parts, *figure.texts] if part.get_visible()]


def _has_a_backdrop(figure: Figure) -> bool:
    """Say whether a figure's axes lie under all of its data, and know nothing of it."""
    for ax in figure.axes:
        if ax.xaxis.have_units() or ax.yaxis.have_units():  # words or dates, learned from the data
            return False
        if any(artist.get_zorder() <= ax.xaxis.get_zorder() for artist in data_of(ax)):
            return False
    return True


def _layout(figure: Figure) -> list[object]:
    """Return what the backdrop depends on, beside the settings that the function makes."""
    return [
        (ax.get_xlim(), ax.get_ylim(), ax.get_position().bounds, ax.get_xlabel(), ax.get_ylabel())
        for ax in figure.axes
    ]


class Animation:
    """Draws one figure function again and again, with `scale` pixels for each of the page's."""

    def __init__(self, scale: int) -> None:
        self._scale = scale
        self._kept: KeptFigure | None = None
        self._behind: list[object] = []  # all that the backdrop was drawn from
        self._legends: list[Artist] | None = None
        self._backdrop: object = None
        self._backdrop_with_legend: object = None

    def frame(self, draw: Callable[[], Figure]) -> Pixels:
        """Return the picture of `draw()`. It is valid until the next frame."""
        kept, self._kept = self._kept, None  # after an error, nothing is kept
        if kept is not None:
            with suppress(Exception):  # a true fault of `draw` comes again on a new figure
                figure = kept.run(draw)
                if self._describe(figure, kept) == self._behind:
                    return self._drawn_and_kept(figure, kept)

        kept = KeptFigure()
        figure = kept.run(draw)
        self._behind = self._describe(figure, kept)
        if not self._behind:
            return pixels(figure, self._scale)
        self._draw_backdrop(figure)
        return self._drawn_and_kept(figure, kept)

    def _drawn_and_kept(self, figure: Figure, kept: KeptFigure) -> Pixels:
        """Return the picture, and keep the figure only once it has been drawn without an error."""
        picture = self._over_backdrop(figure)
        self._kept = kept
        return picture

    @staticmethod
    def _describe(figure: Figure, kept: KeptFigure) -> list[object]:
        """Bring the legend up to date, and return all that a backdrop of this figure depends on.

        The list is empty for a figure that cannot be kept.
        """
        if figure is not kept.figure or not kept.reusable or not _has_a_backdrop(figure):
            return []
        if has_legend := wants_legend(figure):
            legend(figure)  # its labels may hold numbers, which have changed
        return [kept.settings, has_legend, _layout(figure)]

    def _draw_backdrop(self, figure: Figure) -> None:
        """Draw the figure without its data and its legend, and keep the picture."""
        figure.set_dpi(self._scale * figure.dpi)
        hidden = [*_moving_parts(figure), *figure.legends]
        for artist in hidden:
            artist.set_visible(False)
        figure.canvas.draw()
        for artist in hidden:
            artist.set_visible(True)
        self._backdrop = _canvas(figure).copy_from_bbox(figure.bbox)
        self._legends = None

    def _over_backdrop(self, figure: Figure) -> Pixels:
        """Draw the data over the backdrop. The legend is drawn again only when it has changed."""
        canvas = _canvas(figure)
        if figure.legends != self._legends:
            self._legends = list(figure.legends)
            canvas.restore_region(self._backdrop)
            for artist in self._legends:
                figure.draw_artist(artist)
            self._backdrop_with_legend = canvas.copy_from_bbox(figure.bbox)

        canvas.restore_region(self._backdrop_with_legend)
        for artist in _moving_parts(figure):
            figure.draw_artist(artist)
        return np.asarray(canvas.buffer_rgba())


def _canvas(figure: Figure) -> FigureCanvasAgg:
    """Return the canvas that `axes` gave to a figure."""
    assert isinstance(figure.canvas, FigureCanvasAgg)
    return figure.canvas
