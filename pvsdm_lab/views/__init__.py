"""Figures, which need only Matplotlib, and the panels that put controls on them.

To draw a figure of your own, start with `axes`, plot with Matplotlib, and pass the figure to
`show` or `save_figure`. To give it controls, wrap its function in a `FluidPanel`, with a
`slider`, `log_slider` or `choice` for each argument. The course's own are in its notebooks, and
in `figures` and `panels`.

To read the source, start with `_style.py`, and then any file of `figures`.

- `figures/`: the functions that draw. They know nothing of widgets.
- `panels/`: the lessons' panels, each of which puts controls on a figure function.
- `_style.py`: the colours, axes and legend that all figures share.
- `_pictures.py`: a figure as a picture, for a notebook, a panel or a file.
- `_controls.py`: sliders, menus and text fields.
- `_panel.py`: `Panel`, which draws again whenever a control changes.
- `_fluid_panel.py`: `FluidPanel`, which keeps up with a slider.
- `_animation.py`, `_kept_figure.py`: drawing only the data again, and knowing when that is safe.
- `_kernel.py`: keeping the kernel quiet during a drag, and saying when it is gone.
- `_own_code.py`: drawing with a reader's function, which may be unwritten or wrong.
- `_messages.py`: a panel's errors, warnings, progress bars and download links.
- `_explorer/`, `_workbench/`: the two large panels, of lessons 11 and 13.
- `_report.py`: the HTML page of `pvsdm compare --report`.
- `internal.py`: what the other subpackages may use, beside the public names.
"""

from pvsdm_lab.views import figures, panels
from pvsdm_lab.views._controls import choice, log_slider, slider
from pvsdm_lab.views._fluid_panel import FluidPanel
from pvsdm_lab.views._own_code import own_code
from pvsdm_lab.views._panel import Panel
from pvsdm_lab.views._pictures import save_figure, show
from pvsdm_lab.views._style import axes, colour, point_at

__all__ = [
    "FluidPanel",
    "Panel",
    "axes",
    "choice",
    "colour",
    "figures",
    "log_slider",
    "own_code",
    "panels",
    "point_at",
    "save_figure",
    "show",
    "slider",
]
