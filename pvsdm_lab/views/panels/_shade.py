"""The panel on shade: lesson 14."""

from __future__ import annotations

import ipywidgets as widgets

from pvsdm_lab.views._controls import choice, slider, wrapped
from pvsdm_lab.views._fluid_panel import FluidPanel
from pvsdm_lab.views._panel import Panel
from pvsdm_lab.views.figures.internal import COLUMNS, ROWS, TILES, WIRINGS, Shadow
from pvsdm_lab.views.figures.internal import shaded_module as draw_shaded_module

_TILE = 1 / TILES  # of a cell's width


def _length(label: str, low: float, high: float, value: float) -> widgets.FloatSlider:
    """Return a slider that moves a tile at a time."""
    control = slider(label, low, high, value, _TILE)
    control.readout_format = ".2f"
    return control


class _ShadePanel(FluidPanel):
    """The sliders move one shadow. A button leaves a copy behind, so that any pattern can form."""

    def __init__(self) -> None:
        self._kept: tuple[Shadow, ...] = ()
        super().__init__(
            draw_shaded_module,
            left=_length("Left edge (cells)", 0, COLUMNS - _TILE, value=0),
            bottom=_length("Bottom edge (cells)", 0, ROWS - _TILE, value=0),
            width=_length("Width (cells)", _TILE, COLUMNS, value=1),
            height=_length("Height (cells)", _TILE, ROWS, value=1),
            light=slider("Light in the shadow", 0, 1, value=0.3, step=0.01),
            wiring=choice("Module", list(WIRINGS)),
        )
        self.keep = widgets.Button(description="Keep this shadow", layout={"width": "180px"})
        self.clear = widgets.Button(description="Clear kept shadows", layout={"width": "180px"})
        self.keep.on_click(self._keep_shadow)
        self.clear.on_click(self._clear_shadows)
        controls, *rest = self.widget.children
        self.widget.children = [controls, wrapped([self.keep, self.clear]), *rest]

    def _keep_shadow(self, _button: widgets.Button) -> None:
        sliders = {name: self.controls[name].value for name in Shadow._fields}
        self._kept = (*self._kept, Shadow(**sliders))
        self.redraw()

    def _clear_shadows(self, _button: widgets.Button) -> None:
        self._kept = ()
        self.redraw()

    def _frame(self, values: dict[str, object]) -> bytes:
        return super()._frame(values | {"kept": self._kept})


def shaded_module() -> Panel:
    """Lay shadows on a module's cells, and watch its curve: lesson 14.

    The module is simulated, and has 60 cells. Its drawing marks the bypass diodes that conduct,
    and the cells that take in more than 5 W, at the MPP. The plots show its curves beside those
    with no shade.

    - **Left edge**, **Bottom edge**, **Width** and **Height** place a rectangular shadow.
    - **Light in the shadow** is the share of the full light that is left there.
    - **Module** chooses the wiring: with bypass diodes, without them, or with half-cut cells.
    - **Keep this shadow** leaves a copy behind, so that you can add another, and
      **Clear kept shadows** removes the copies.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.shaded_module()
    >>> panel.controls["width"].value = 6  # shade the whole bottom row
    """
    return _ShadePanel()
