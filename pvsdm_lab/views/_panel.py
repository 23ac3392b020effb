"""The wrapper that turns a figure function into a panel, live and in a saved notebook."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache

import ipywidgets as widgets
from IPython.display import publish_display_data
from matplotlib.figure import Figure

from pvsdm_lab._errors import InputError
from pvsdm_lab.views._controls import wrapped
from pvsdm_lab.views._kernel import KERNEL_WATCH
from pvsdm_lab.views._messages import Messages, Task, notice
from pvsdm_lab.views._pictures import Bundle, Still, image_tag, live_frame, pixels, still

WAKE_UP = "This is a still picture. To get its controls, choose Run ▸ Run All Cells in JupyterLab."

# A notebook that was saved with a live panel refers to a widget that dies with the kernel, and
# JupyterLab then shows an error in its place. So a hidden picture follows each panel. This style
# swaps the two wherever the widget's place holds no panel.
_DEAD = ".jp-OutputArea-child:has(+ * .pvsdm-stand-in):not(:has(.pvsdm-panel))"
_STAND_IN_STYLE = f"{_DEAD} {{display: none}} {_DEAD} + * .pvsdm-stand-in {{display: block}}"


@cache
def _shorten_collector_pauses() -> None:
    """Once, exempt what is in memory from Python's search for garbage.

    That is mostly the libraries, which stay to the end anyway. Searching them stops a panel for
    0.15 s every few figures. An exempt object is still freed when nothing refers to it.
    """
    gc.collect()
    gc.freeze()


class Panel:
    """Controls above a picture that `draw` makes from their values.

    A panel shows itself when it is the last line of a notebook's cell. Whenever a control changes,
    it calls `draw` again. An error shows under the controls, and dims the last good picture. In a
    saved notebook, a still picture of the first frame stands in for the panel, and says how to
    bring it to life. A panel whose kernel has stopped says so. For sliders, `FluidPanel` is faster.

    Parameters
    ----------
    draw : callable
        A function that takes its arguments by keyword, and returns a Matplotlib figure.
    **controls : widget
        A control for each of those arguments, such as a `slider` or a `choice`.

    Attributes
    ----------
    controls : dict
        The controls by their keywords. Set a control's `value` to move it from Python.
    widget : ipywidgets.VBox
        The controls, the messages and the picture, one above the other.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from pvsdm_lab.views import Panel, axes, slider
    >>> def resistor(resistance: float) -> Figure:
    ...     figure, ax = axes(("Voltage (V)", "Current (A)"), alt=f"The line of {resistance} Ω.")
    ...     ax.plot([0, 10], [0, 10 / resistance])
    ...     ax.set_ylim(0, 10)  # so that the line moves, and not the axis
    ...     return figure
    >>> panel = Panel(resistor, resistance=slider("R (Ω)", 1, 10, value=5, step=1))
    >>> panel.controls["resistance"].value = 2
    >>> panel
    The line of 2 Ω.
    """

    _stale_style = "opacity: 0.3"  # for the last good picture, while there is an error

    def __init__(self, draw: Callable[..., Figure], **controls: widgets.ValueWidget) -> None:
        self.controls = controls
        self._draw = draw
        self._messages = Messages()
        self._paused = False  # true while several controls change together
        self._image = widgets.Image(format="jpeg", layout={"max_width": "900px", "width": "100%"})
        self._figure: Figure | None = None
        self._shown: dict[str, object] | None = None  # the arguments of a FluidPanel's picture
        self.tasks: list[Task] = []
        self.widget = widgets.VBox(
            [wrapped(list(controls.values())), self._messages.widget, self._image]
        )
        self.widget.add_class("pvsdm-panel")
        for control in controls.values():
            control.observe(self._control_changed, "value")
        self.redraw()
        # A fault in `draw` itself is raised, so that its author gets a traceback.
        if self.error and not isinstance(self.error, InputError):
            raise self.error

    @property
    def error(self) -> Exception | None:
        """What went wrong in the last redraw, if anything."""
        return self._messages.error

    @property
    def figure(self) -> Figure | None:
        """The figure of the last good picture, to pass to `save_figure`. No control changes it."""
        if self._figure is None and self._shown is not None:  # a FluidPanel makes it on demand
            self._figure = self._figure_for(self._shown)
        return self._figure

    @figure.setter
    def figure(self, figure: Figure | None) -> None:
        self._figure = figure

    def _control_changed(self, change: Mapping[str, object]) -> None:
        self.redraw(change)

    def redraw(self, _change: object = None) -> None:
        """Draw again from the controls' values.

        A change of a control does this by itself. Call it when something else has changed that
        `draw` depends on.
        """
        if self._paused:
            return
        with self._messages.catching():
            values = {name: control.value for name, control in self.controls.items()}
            self._send(self._frame(values))
        if self.error:
            # The style is part of the message, so the picture recovers when the message goes.
            stale = f"pvsdm-stale-{self._image.model_id}"
            self._messages.widget.value += f"<style>.{stale} {{{self._stale_style}}}</style>"
            self._image.add_class(stale)

    def _frame(self, values: dict[str, object]) -> bytes:
        """Return the picture for these values of the controls."""
        self._figure = self._figure_for(values)
        return live_frame(pixels(self._figure))

    def _figure_for(self, values: dict[str, object]) -> Figure:
        figure = self._draw(**values)
        if not isinstance(figure, Figure):
            raise TypeError(f"A panel's function must end with `return figure`, not {figure!r}.")
        return figure

    def _send(self, picture: bytes) -> None:
        self._image.value = picture

    @contextmanager
    def _together(self) -> Iterator[None]:
        """Change several controls, and draw once."""
        self._paused = True
        try:
            yield
        finally:
            self._paused = False
        self.redraw()

    @property
    def _still(self) -> Still | None:
        """The present picture, under a caption that says how to get the controls."""
        figure = self.figure
        return None if figure is None else still(figure, WAKE_UP)

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        """Return the widget, and a picture for viewers that show no widgets."""
        picture = self._still
        data, metadata = picture._repr_mimebundle_() if picture else ({}, {})
        return self.widget._repr_mimebundle_(**options) | data, metadata

    def _stand_in(self) -> str:
        """Return the HTML that JupyterLab shows once the widget is dead."""
        content = notice(WAKE_UP, "info")
        figure = self.figure
        if figure is not None:
            content += image_tag(figure)
        return f'<style>{_STAND_IN_STYLE}</style><div class="pvsdm-stand-in" hidden>{content}</div>'

    def _ipython_display_(self) -> None:
        """Show the panel, and then its hidden stand-in. Jupyter calls this."""
        _shorten_collector_pauses()
        publish_display_data(*self._repr_mimebundle_())
        publish_display_data({"text/html": KERNEL_WATCH + self._stand_in()})

    def __repr__(self) -> str:
        figure = self.figure
        return "" if figure is None else str(figure.get_label())
