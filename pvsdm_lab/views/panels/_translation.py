"""Panels on laws and recipes: lessons 07 and 08."""

from __future__ import annotations

from pvsdm_lab.io import datasets
from pvsdm_lab.translation import LAWS, RECIPES
from pvsdm_lab.views._controls import choice
from pvsdm_lab.views._panel import Panel
from pvsdm_lab.views.figures.internal import (
    IDEALITIES,
    PARAMETER_LAWS,
    POINT_LAWS,
    SYMBOLS,
    composed_recipe,
)
from pvsdm_lab.views.figures.internal import parameter_laws as draw_parameter_laws
from pvsdm_lab.views.figures.internal import point_laws as draw_point_laws

_WHOLE_RECIPES_ONLY = ("adaptive", "mixed")  # laws that extract again, and cannot be used singly


def point_laws() -> Panel:
    """Set the laws for Isc and Voc against measured values: lesson 07.

    The left plot shows the laws over the values that Anani and Ibrahim list as measured, and the
    right plot each law's error in per cent.

    - **Quantity** chooses the key point, and the condition against which it is drawn.
    - **Module** chooses one of the paper's three modules.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    References
    ----------
    Anani and Ibrahim (2020).

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.point_laws()
    >>> panel.controls["name"].options
    ('Shell SQ150', 'KC175GT', 'Shell ST40')
    """
    return Panel(
        draw_point_laws,
        quantity=choice("Quantity", list(POINT_LAWS), "Voc against irradiance"),
        name=choice("Module", ["Shell SQ150", "KC175GT", "Shell ST40"]),
    )


def parameter_laws() -> Panel:
    """Set the laws for a parameter against values fitted to measured curves.

    On the left, each dot is fitted to one of Sandia's measured curves, and the lines are the laws.
    On the right each law is divided by the fitted values, so that a perfect law would lie at 1.

    - **Parameter** chooses Iph, Isat, Rs or Rsh.
    - **n held at** is the ideality factor of every fit, and of the circuit from which the laws
      start.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panel = panels.parameter_laws()
    >>> list(panel.controls)
    ['quantity', 'ideality']
    """
    return Panel(
        draw_parameter_laws,
        quantity=choice("Parameter", list(PARAMETER_LAWS), "saturation_current"),
        ideality=choice("n held at", IDEALITIES),
    )


def compose_recipe() -> Panel:
    """Compose a recipe from single laws, and see its errors on a measured matrix.

    The picture is that of `figures.error_map`. It opens with the laws of the recipe "desoto".

    - **Module** chooses one of NREL's modules.
    - **Extraction** is the method that makes the reference circuit.
    - **Law for Iph**, **Isat**, **Rs** and **Rsh** choose how each parameter follows irradiance and
      temperature.
    - **Error of** chooses the key point whose error is shown.

    Returns
    -------
    Panel
        It shows itself when it is the last line of a cell.

    Examples
    --------
    >>> from pvsdm_lab.views import panels
    >>> panels.compose_recipe()
    A grid of the errors of p_mp for mSi0251, over irradiance and temperature.
    """
    laws = {}
    for parameter, symbol in SYMBOLS.items():
        offered = [law for law in LAWS[parameter] if not law.startswith(_WHOLE_RECIPES_ONLY)]
        de_sotos = getattr(RECIPES["desoto"], parameter)
        laws[parameter] = choice(f"Law for {symbol}", offered, de_sotos)
    return Panel(
        composed_recipe,
        name=choice("Module", list(datasets.matrix()["name"].unique()), "mSi0251"),
        extraction=choice("Extraction", ["desoto", "auto", "atay", "spr"]),
        **laws,
        quantity=choice("Error of", ["p_mp", "v_oc", "v_mp", "i_mp", "i_sc"]),
    )
