"""Functions that return a Matplotlib figure. Pass one to `show` or to `save_figure`.

Each function first computes what it shows, then gets empty plots from `axes`, and draws in them.
The functions behind the lessons' panels are here too; `five_parameters` in `_circuits.py` is a
good one to read first.

- `_cell.py`: a slice through a cell, and a curve's key points (lesson 01).
- `_circuits.py`: circuits over measured curves, and the second diode (lessons 00 to 02).
- `_schematic.py`: the circuit diagrams (lesson 02).
- `_solving.py`: root finders at work (lesson 03).
- `_extraction.py`: the family of exact solutions, and the explicit methods (lessons 04 and 05);
  the valley of a fit's error (lesson 06).
- `_curves.py`: any circuits, or a fit, beside a measured curve.
- `_laws.py`: single laws against measurements (lesson 07).
- `_translation.py`, `_band.py`: a recipe's errors (lesson 08), and the 90 % band.
- `_sun.py`: the sun's angles, and a clear day (lesson 09).
- `_adaptive.py`: APM and CPM over a measured curve (lesson 10).
- `_record.py`: where and when a model misses an outdoor record (lesson 11).
- `_outdoor.py`: that record's power and energy, and several records side by side (lesson 11).
- `_sensing.py`: virtual sensing (lesson 12).
- `_shade.py`: a module under shadows (lesson 14).
- `_common.py`, `_rows.py`: what several of these files share.
- `internal.py`: what the panels and the exercises may use, beside the public names.
"""

from pvsdm_lab.views.figures._band import efficiency_band
from pvsdm_lab.views.figures._cell import junction, marked_curve
from pvsdm_lab.views.figures._circuits import branch_currents
from pvsdm_lab.views.figures._curves import curves, fitted_curve
from pvsdm_lab.views.figures._extraction import loop_residuals, methods_on_the_family
from pvsdm_lab.views.figures._outdoor import daily_energy, power_scatter, power_series, side_by_side
from pvsdm_lab.views.figures._record import binned_error, one_day, residual_drivers, residual_map
from pvsdm_lab.views.figures._schematic import schematic
from pvsdm_lab.views.figures._sensing import sensed_series
from pvsdm_lab.views.figures._sun import sun_angles
from pvsdm_lab.views.figures._translation import error_map

__all__ = [
    "binned_error",
    "branch_currents",
    "curves",
    "daily_energy",
    "efficiency_band",
    "error_map",
    "fitted_curve",
    "junction",
    "loop_residuals",
    "marked_curve",
    "methods_on_the_family",
    "one_day",
    "power_scatter",
    "power_series",
    "residual_drivers",
    "residual_map",
    "schematic",
    "sensed_series",
    "side_by_side",
    "sun_angles",
]
