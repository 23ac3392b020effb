"""The one wrapper that turns a figure function into a panel."""

import base64
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from pvsdm_lab._display import as_html
from pvsdm_lab._errors import InputError, InputWarning
from pvsdm_lab.views._style import Still, show


def _look() -> dict[str, Any]:
    return {"style": {"description_width": "150px"}, "layout": {"width": "410px"}}


def slider(label: str, low: float, high: float, value: float, step: float) -> Any:
    """Return a slider; of whole numbers if `step` is an int."""
    kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
    digits = (
        {}
        if isinstance(step, int)
        else {"readout_format": f".{max(0, -int(np.floor(np.log10(step))))}f"}
    )
    return kind(description=label, min=low, max=high, value=value, step=step, **digits, **_look())


def log_slider(label: str, low: float, high: float, value: float) -> Any:
    """Return a slider that moves by factors."""
    ends = {"min": np.log10(low), "max": np.log10(high)}
    return widgets.FloatLogSlider(
        description=label, value=value, step=0.02, readout_format=".3g", **ends, **_look()
    )


def choice(label: str, options: Any, value: Any = None) -> Any:
    """Return a dropdown of texts, or of a dict's keys that stand for its values."""
    items = list(options.items() if isinstance(options, Mapping) else options)
    return widgets.Dropdown(
        description=label, options=items, **({} if value is None else {"value": value}), **_look()
    )


def field(label: str, value: str = "", placeholder: str = "") -> Any:
    """Return a text field that reports on Enter or on leaving it."""
    return widgets.Text(
        description=label, value=value, placeholder=placeholder, continuous_update=False, **_look()
    )


def wrapped(children: Sequence[Any]) -> Any:
    """Return a row of widgets that wraps to the page's width."""
    return widgets.HBox(list(children), layout={"flex_flow": "row wrap"})


def notice(text: object, level: str = "error") -> str:
    """Return a message as HTML in the theme's colour for "error", "warn" or "success"."""
    edge = f"4px solid var(--jp-{level}-color1, #d55e00)"
    role = "alert" if level == "error" else "status"
    return (
        f'<div role="{role}" style="border-left:{edge};padding:2px '
        f'8px;line-height:1.4">{as_html(text)}</div>'
    )


class Messages:
    """A place under some controls where errors and warnings show as text."""

    def __init__(self) -> None:
        self.widget = widgets.HTML()
        self.error: Exception | None = None

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show what goes wrong inside, where a widget's callback would otherwise lose it."""
        self.error, shown = None, ""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                yield
            except Exception as error:
                self.error = error
                shown = notice(error if isinstance(error, InputError) else repr(error))
        texts = dict.fromkeys(
            str(w.message) for w in caught if issubclass(w.category, InputWarning | RuntimeWarning)
        )
        self.widget.value = shown + "".join(notice(text, "warn") for text in texts)


class Panel:
    """Controls above a picture that `draw` makes from their values.

    Each keyword is a widget, and its value goes to the argument of that name. An error shows
    under the controls, and dims the last good picture. In a saved notebook a still picture of the
    first frame stands in for the panel.

    >>> from pvsdm_lab.views import axes, slider
    >>> def line(slope):
    ...     figure, ax = axes(("x", "y"), alt="A straight line.")
    ...     ax.plot([0, 1], [0, slope])
    ...     return figure
    >>> Panel(line, slope=slider("Slope", 0, 2, 1, 0.1))
    A straight line.
    """

    def __init__(self, draw: Callable[..., Figure], **controls: Any) -> None:
        self.controls, self._draw = controls, draw
        self._messages, self._paused = Messages(), False
        self._image = widgets.Image(format="png", layout={"max_width": "900px", "width": "100%"})
        self._still = Still(b"", "")
        self.figure: Figure | None = None
        self.tasks: list[Task] = []
        self.widget = widgets.VBox(
            [wrapped(list(controls.values())), self._messages.widget, self._image]
        )
        self.widget.add_class("pvsdm-panel")
        for control in controls.values():
            control.observe(self.redraw, "value")
        self.redraw()
        if self.error and not isinstance(self.error, InputError):
            raise self.error

    @property
    def error(self) -> Exception | None:
        """What went wrong in the last redraw, if anything."""
        return self._messages.error

    def redraw(self, _change: Any = None) -> None:
        """Draw again from the controls' values."""
        if self._paused:
            return
        with self._messages.catching():
            self.figure = self._draw(**{name: c.value for name, c in self.controls.items()})
            self._still = show(self.figure)
            self._image.value = self._still.picture
        self._messages.widget.value += "<style>.pvsdm-stale {opacity: 0.3}</style>" * bool(
            self.error
        )
        (self._image.add_class if self.error else self._image.remove_class)("pvsdm-stale")

    @contextmanager
    def _together(self) -> Iterator[None]:
        """Change several controls, and draw once."""
        self._paused = True
        try:
            yield
        finally:
            self._paused = False
        self.redraw()

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, metadata = self._still._repr_mimebundle_() if self._still.picture else ({}, {})
        return self.widget._repr_mimebundle_(**options) | data, metadata

    def __repr__(self) -> str:
        return self._still.alt


def download_link(name: str, content: bytes) -> str:
    """Return a link that saves `content` from the browser, wherever the kernel runs."""
    address = "data:application/octet-stream;base64," + base64.b64encode(content).decode()
    style = "color:var(--jp-content-link-color);text-decoration:underline;margin-right:1.5em"
    return f'<a download="{as_html(name)}" href="{address}" style="{style}">{as_html(name)}</a>'


class Task:
    """A button for work too long for a slider, with a progress bar and a place for its result.

    `work` gets a function to report its progress from 0 to 1, and may return HTML.
    """

    def __init__(self, label: str, work: Callable[[Callable[[float], None]], str | None]) -> None:
        self._work, self.messages, self.result = work, Messages(), widgets.HTML()
        self.button = widgets.Button(description=label, layout={"width": "auto"})
        self._bar = widgets.FloatProgress(max=1, layout={"display": "none"})
        self.button.on_click(self.run)
        self.widget = widgets.VBox(
            [wrapped([self.button, self._bar, self.result]), self.messages.widget]
        )

    def run(self, _event: Any = None) -> None:
        """Do the work now."""
        self.button.disabled, self._bar.value, self._bar.layout.display = True, 0.05, None
        self.result.value = ""
        with self.messages.catching():
            self.result.value = self._work(lambda done: setattr(self._bar, "value", done)) or ""
        self.button.disabled, self._bar.layout.display = False, "none"
