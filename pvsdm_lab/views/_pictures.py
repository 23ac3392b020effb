"""Figures as pictures: in a notebook, in a live panel, and in a file."""

from __future__ import annotations

import base64
import io
from dataclasses import dataclass
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from pvsdm_lab._errors import choose
from pvsdm_lab._types import FilePath
from pvsdm_lab.io.export import write_bytes
from pvsdm_lab.views._style import INK, add_missing_legend

Pixels = NDArray[np.uint8]  # rows, columns, and red, green, blue and opacity
Bundle = tuple[dict[str, object], dict[str, object]]  # Jupyter's data and metadata, by MIME type

SCALE = 2  # pixels drawn for each pixel of the page, so that dense screens show sharp lines
_CAPTION_HEIGHT = 28  # pixels of the page
_CAPTION_FONT_SIZE = 13  # pixels of the page
_PRINT_RESOLUTION = 200  # dots per inch


def pixels(figure: Figure, scale: int = SCALE) -> Pixels:
    """Draw a figure for the screen, with its legend."""
    add_missing_legend(figure)
    dpi = figure.dpi
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(scale * dpi)
    try:
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())
    finally:
        figure.set_dpi(dpi)


def live_frame(image: Pixels) -> bytes:
    """Return a JPEG for a live panel. It takes a fifth of the time of a PNG.

    At this quality, and with colour kept for every pixel, the eye cannot tell the two apart.
    """
    height, width, _ = image.shape
    opaque = Image.frombuffer("RGBX", (width, height), image, "raw", "RGBX", 0, 1)  # no copy
    file = io.BytesIO()
    opaque.save(file, "jpeg", quality=92, subsampling=0)
    return file.getvalue()


def _small_png(image: Image.Image) -> bytes:
    """Return a PNG to be stored in a notebook. A palette of 256 colours halves its size."""
    file = io.BytesIO()
    image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(file, "png")
    return file.getvalue()


@dataclass(frozen=True)
class Still:
    """A picture with its alt text, as a notebook shows it. `width` is in pixels of the page."""

    picture: bytes
    alt: str
    width: int

    def _repr_mimebundle_(self, **_: object) -> Bundle:
        """Return the picture in the form in which Jupyter asks an object to show itself."""
        encoded = base64.b64encode(self.picture).decode()
        metadata = {"alt": self.alt, "width": self.width}
        return {"image/png": encoded, "text/plain": self.alt}, {"image/png": metadata}

    def __repr__(self) -> str:
        return self.alt


def still(figure: Figure, caption: str = "") -> Still:
    """Return a figure as a picture to be stored, under a grey band with `caption` if given."""
    image = Image.fromarray(pixels(figure))
    if caption:
        band = SCALE * _CAPTION_HEIGHT
        framed = Image.new("RGB", (image.width, image.height + band), "#eeeeee")
        framed.paste(image, (0, band))
        font = ImageFont.truetype(str(findfont("DejaVu Sans")), SCALE * _CAPTION_FONT_SIZE)
        ImageDraw.Draw(framed).text((band / 2, band / 2), caption, INK, font, anchor="lm")
        image = framed
    return Still(_small_png(image), str(figure.get_label()), image.width // SCALE)


def image_tag(figure: Figure) -> str:
    """Return a figure as an HTML image that holds its own pixels, and so needs no file."""
    image = still(figure)
    source = "data:image/png;base64," + base64.b64encode(image.picture).decode()
    return f'<img src="{source}" width="{image.width}" alt="{escape(image.alt)}">'


def show(figure: Figure) -> Still:
    """Return a figure ready to show in a notebook, with a legend if anything has a label.

    Parameters
    ----------
    figure : Figure
        From `axes`, or from a function in `figures`.

    Returns
    -------
    Still
        A picture that shows itself when it is the last line of a cell. Where no picture can be
        shown, as in a terminal, it gives the figure's alt text.

    Examples
    --------
    >>> from pvsdm_lab.views import axes, show
    >>> figure, ax = axes(("Voltage (V)", "Current (A)"), alt="A resistor's straight line.")
    >>> lines = ax.plot([0, 10], [0, 2], label="5 Ω")
    >>> show(figure)
    A resistor's straight line.
    """
    return still(figure)


def export(figure: Figure, kind: str) -> bytes:
    """Return the figure, with its legend, as "png" at print resolution, or as "svg"."""
    add_missing_legend(figure)
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=_PRINT_RESOLUTION)
    return file.getvalue()


def save_figure(figure: Figure, path: FilePath) -> None:
    """Write a figure to a file, as `show` shows it.

    The file is written whole or not at all, so a failure never leaves half a picture.

    Parameters
    ----------
    figure : Figure
        From `axes`, or from a function in `figures`.
    path : str or path
        The file's name. It ends in .png, for 200 dots per inch, or in .svg, for a drawing that is
        sharp at any size.

    Raises
    ------
    InputError
        If the name has another ending.

    Examples
    --------
    >>> import tempfile
    >>> from pvsdm_lab.views import axes, save_figure
    >>> figure, ax = axes(("Voltage (V)", "Current (A)"), alt="A resistor's straight line.")
    >>> lines = ax.plot([0, 10], [0, 2])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_figure(figure, f"{folder}/resistor.svg")
    """
    kind = choose({".png": "png", ".svg": "svg"}, Path(path).suffix.lower(), "The file's ending")
    write_bytes(export(figure, kind), path)
