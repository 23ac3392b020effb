"""Panels on circuits and their parameters: lessons 00 to 06."""

from __future__ import annotations

from pvsdm_lab.views._controls import choice, log_slider, set_shown, slider
from pvsdm_lab.views._fluid_panel import FluidPanel
from pvsdm_lab.views._panel import Panel
from pvsdm_lab.views.figures import schematic
from pvsdm_lab.views.figures.internal import (
    CIRCUITS,
    EXPLICIT,
    along_the_family,
    explicit_error,
    nearest_curve,
)
from pvsdm_lab.views.figures.internal import fitting_valley as draw_fitting_valley
from pvsdm_lab.views.figures.internal import five_parameters as draw_five_parameters
from pvsdm_lab.views.figures.internal import match_conditions as draw_match_conditions
from pvsdm_lab.views.figures.internal import root_finding as draw_root_finding
from pvsdm_lab.views.figures.internal import second_diode as draw_second_diode

_MODULES = [
    "Semeraro",
    "LDK 240D-20",
    "Sanyo HIT-H250",
    "NAPS NP190GKg",
    "KC175GT",
    "Shell ST40",
    "CdTe75638",
]


def match_conditions() -> Panel:
    """Move irradiance and temperature until the model meets a measured curve: lesson 00.

    The dots are one of Sandia's measured curves, and the line is the model from that module's
    datasheet. The title gives the RMSE between the two.

    - **Irradiance** and **Cell temperature** set the model's conditions. The first mainly moves
      the current, and the second mainly the voltage.
    - **Measured curve** chooses one of three curves, whose conditions are for you to find.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.match_conditions()
    >>> list(panel.controls)
    ['effective_irradiance', 'temp_cell', 'curve']
    """
    curves = {
        "A": nearest_curve(irradiance=700, temp_cell=45),
        "B": nearest_curve(irradiance=1100, temp_cell=60),
        "C": nearest_curve(irradiance=250, temp_cell=30),
    }
    return FluidPanel(
        draw_match_conditions,
        effective_irradiance=slider("Irradiance (W/m²)", 0, 1300, value=1000, step=10),
        temp_cell=slider("Cell temperature (°C)", 0, 80, value=25, step=1),
        curve=choice("Measured curve", curves),
    )


def five_parameters() -> Panel:
    """Move the five parameters of a circuit until it meets a measured curve: lesson 01.

    The dots are Sandia's first measured curve, of a module with 36 cells. The title gives the
    circuit's key points, and its RMSE from the dots.

    - **Iph**, the photocurrent, sets the height of the flat top.
    - **Isat**, the saturation current, and **n**, the ideality factor, set Voc.
    - **Rs**, the series resistance, tilts the steep side.
    - **Rsh**, the shunt resistance, tilts the flat top.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.five_parameters()
    >>> panel.controls["resistance_series"].value = 0.3  # as if you had moved the slider
    """
    return FluidPanel(
        draw_five_parameters,
        photocurrent=slider("Iph (A)", 0, 6, value=5, step=0.02),
        saturation_current=log_slider("Isat (A)", 1e-10, 1e-5, value=3e-8),
        ideality=slider("n", 0.9, 1.6, value=1.2, step=0.01),
        resistance_series=slider("Rs (Ω)", 0, 2, value=0.6, step=0.01),
        resistance_shunt=log_slider("Rsh (Ω)", 10, 1e4, value=50),
    )


def circuits() -> Panel:
    """Show the diagram of any of the seven equivalent circuits: lesson 02.

    **Circuit** chooses it, from the ideal one with a single diode to that with three diodes.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panels.circuits()
    Circuit diagram: a current source in parallel with D, Rsh, then the series resistance Rs.
    """
    return Panel(
        schematic,
        circuit=choice("Circuit", list(CIRCUITS), "complete"),
    )


def second_diode() -> Panel:
    """See at which irradiance a second diode matters: lesson 02.

    The module is simulated. Against irradiance, the left plot shows the share of Pmp that a second
    diode with n = 2 costs, and the right plot the single n that the slope of Voc suggests.

    - **Isat2** is the second diode's saturation current.
    - **Rs2** is a resistance in series with that diode alone.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.second_diode()
    >>> list(panel.controls)
    ['saturation_current_2', 'resistance_series_2']
    """
    return FluidPanel(
        draw_second_diode,
        saturation_current_2=log_slider("Isat2 (A)", 1e-8, 1e-4, value=1e-5),
        resistance_series_2=slider("Rs2 (Ω)", 0, 50, value=0, step=1),
    )


def root_finding() -> Panel:
    """Step through Newton's method and bisection on the single-diode equation: lesson 03.

    The plots show the equation's residual near its root, the guess at each step, and the error of
    that guess. They are computed for an example circuit, with no measured data.

    - **Voltage** is the terminal voltage at which the current is sought.
    - **Newton's start** is the first guess of the current. Bisection hides this slider, since it
      always starts from the bracket −10 to 10 A.
    - **Steps shown** is the number of steps that get a dot.
    - **Method** chooses the root finder.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.root_finding()
    >>> panel.controls["method"].options
    ('Newton', 'bisection')
    """
    panel = FluidPanel(
        draw_root_finding,
        voltage=slider("Voltage (V)", 0, 25, value=21, step=0.5),
        start=slider("Newton's start (A)", -10, 100, value=9, step=1),
        steps=slider("Steps shown", 0, 44, value=4, step=1),
        method=choice("Method", ["Newton", "bisection"]),
    )
    start = panel.controls["start"]
    method = panel.controls["method"]
    method.observe(lambda change: set_shown(start, change.new == "Newton"), "value")
    return panel


def family() -> Panel:
    """Slide along the family of circuits that all meet one datasheet exactly: lesson 04.

    The left plot shows one member's curve through the datasheet's three points. The other two show
    Rs and 1/Rsh along the family, with a mark for each method of extraction.

    - **Along the family** chooses the member: 1 is the largest n that the datasheet allows, and 0
      is a third of that n.
    - **Module** chooses the datasheet.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.family()
    >>> list(panel.controls)
    ['position', 'name']
    """
    return FluidPanel(
        along_the_family,
        position=slider("Along the family", 0, 1, value=0.3, step=0.01),
        name=choice("Module", _MODULES),
    )


def explicit_methods() -> Panel:
    """Set an explicit formula against the exact solution that has the same n: lesson 05.

    The left plot shows both curves, and the right plot their difference in per cent of Isc. Both
    are computed from a datasheet.

    - **Method** chooses the explicit method of extraction.
    - **Module** chooses the datasheet.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.explicit_methods()
    >>> panel.controls["method"].options
    ('spr', 'khezzar', 'accarino', 'batzelis', 'cubas')
    """
    return Panel(
        explicit_error,
        method=choice("Method", EXPLICIT, "batzelis"),
        name=choice("Module", _MODULES, "LDK 240D-20"),
    )


def fitting_valley() -> Panel:
    """Hold n, and fit the other four parameters to a measured curve: lesson 06.

    The left plot shows the fit to the RTC France cell. The right plot shows its RMSE against n,
    which is a shallow valley because the other parameters make up for a wrong n.

    - **n, held** is the ideality factor, which the fit may not change.
    - **Objective** chooses what the fit makes small, as in `fit_curve`: the errors of the current,
      or the residuals of the implicit equation.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.fitting_valley()
    >>> list(panel.controls)
    ['ideality', 'objective']
    """
    return FluidPanel(
        draw_fitting_valley,
        ideality=slider("n, held", 1.2, 1.8, value=1.35, step=0.01),
        objective=choice("Objective", ["current", "implicit"]),
    )
