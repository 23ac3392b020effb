"""The panel that keeps up with a slider while it is dragged."""

from __future__ import annotations

import asyncio
import base64
from collections.abc import Callable, Mapping
from functools import partial

import ipywidgets as widgets
from matplotlib.figure import Figure

from pvsdm_lab.views._animation import Animation
from pvsdm_lab.views._kernel import move_quietly
from pvsdm_lab.views._panel import Panel
from pvsdm_lab.views._pictures import SCALE, live_frame

_SLIDERS = (widgets.IntSlider, widgets.FloatSlider, widgets.FloatLogSlider)
_JUST_AFTERWARDS = 0.001  # s; see `FluidPanel._control_changed`
_AT_REST = 0.25  # s without a move, after which a drag is over


class FluidPanel(Panel):
    """A `Panel` that redraws only the data while a slider moves, and so keeps up with the hand.

    It is fluid while `draw` starts from `axes`, and the sliders change only the data, the texts
    and the `title` given to `axes`. So set the limits yourself, wide enough for every setting.
    Whenever `draw` does more, such as moving a limit or adding a colour bar, the panel notices and
    draws that picture afresh, which is slower but just as right.

    Parameters
    ----------
    draw : callable
        A function that takes its arguments by keyword, and returns a Matplotlib figure. It may be
        called more than once for one picture, so it should do nothing but draw.
    **controls : widget
        A control for each of those arguments, such as a `slider` or a `choice`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from pvsdm_lab.views import FluidPanel, axes, slider
    >>> def resistor(resistance: float) -> Figure:
    ...     figure, ax = axes(("Voltage (V)", "Current (A)"), alt=f"The line of {resistance} Ω.")
    ...     ax.plot([0, 10], [0, 10 / resistance])
    ...     ax.set(xlim=(0, 10), ylim=(0, 10))
    ...     return figure
    >>> FluidPanel(resistor, resistance=slider("R (Ω)", 1, 10, value=5, step=1))
    The line of 5 Ω.
    """

    def __init__(self, draw: Callable[..., Figure], **controls: widgets.ValueWidget) -> None:
        self._sharp = Animation(SCALE)
        self._draft = Animation(1)  # a quarter of the pixels, for the middle of a drag
        self._drafting = False
        self._due = False  # true while a redraw is waiting for its turn
        self._rest: asyncio.TimerHandle | None = None  # set until a drag is over
        super().__init__(draw, **controls)
        for control in controls.values():
            if isinstance(control, _SLIDERS):
                move_quietly(control.model_id)

    def _control_changed(self, change: Mapping[str, object]) -> None:
        """Draw at once for a change made in Python, and just afterwards for one by hand.

        The browser holds a slider's next value back until the kernel has dealt with the last. By
        returning first, we let that value travel while we draw, which gives 40 % more frames.
        """
        by_hand = getattr(change["owner"], "_property_lock", None)  # ipywidgets' own mark
        try:
            loop = asyncio.get_running_loop() if by_hand else None
        except RuntimeError:  # not every kernel has a loop
            loop = None
        if loop is None:
            self.redraw()
        elif not self._due:
            self._due = True
            loop.call_later(_JUST_AFTERWARDS, self._follow_the_hand, loop)

    def _follow_the_hand(self, loop: asyncio.AbstractEventLoop) -> None:
        """Draw a single move sharply, and one that closely follows another as a draft."""
        self._due = False
        if self._rest is not None:
            self._rest.cancel()
            self._drafting = True
        self.redraw()
        self._rest = loop.call_later(_AT_REST, self._come_to_rest, self._drafting)
        self._drafting = False

    def _come_to_rest(self, shows_draft: bool) -> None:
        self._rest = None
        if shows_draft:
            self.redraw()

    def _frame(self, values: dict[str, object]) -> bytes:
        animation = self._draft if self._drafting else self._sharp
        picture = live_frame(animation.frame(partial(self._figure_for, values)))
        # The animation's figure is emptied for the next frame, so `figure` must draw its own.
        self._shown = values
        self._figure = None
        return picture

    def _send(self, picture: bytes) -> None:
        # The browser loads a small picture faster from its own address than as a file.
        if self._drafting:
            picture = b"data:image/jpeg;base64," + base64.b64encode(picture)
        with self._image.hold_sync():
            self._image.format = "url" if self._drafting else "jpeg"
            self._image.value = picture
