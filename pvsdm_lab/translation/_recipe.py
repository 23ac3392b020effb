"""Recipes, the table of named ones, and `translate`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvsdm_lab._arrays import common_shape, plain
from pvsdm_lab._display import Row, Tabular
from pvsdm_lab._errors import InputError, choose, warn
from pvsdm_lab._physics import conditions
from pvsdm_lab.circuit import SingleDiode
from pvsdm_lab.circuit._single import PARAMETERS
from pvsdm_lab.extraction import Datasheet, Extraction, extract
from pvsdm_lab.translation._state import DARK, State
from pvsdm_lab.translation.laws import LAWS

Law = str | Callable[[State], Any]
_NEAR_DARK = 0.25  # suns; above this a law that breaks down is an error, not a limit of its range


@dataclass(frozen=True, kw_only=True, repr=False)
class Recipe(Tabular):
    """One law for each quantity: a name in `LAWS`, or your own function of a `State`.

    The defaults are De Soto's. The laws for the three points matter only where a parameter's law
    reads them. Set a law's constants with ``functools.partial``.

    `name` labels the recipe in tables. `extraction` names the method that `compare` uses to make
    a reference model when it is given a datasheet; `translate` uses the model that it is given.

    >>> import pvsdm_lab as pv
    >>> mine = Recipe(resistance_shunt=lambda s: s.ref.resistance_shunt / s.suns**0.5)
    >>> fit = pv.extract(pv.datasets.module("Semeraro"), method="ideality", ideality=1.14)
    >>> round(translate(fit, effective_irradiance=250, temp_cell=25, method=mine).resistance_shunt)
    354
    """

    photocurrent: Law = "linear"
    saturation_current: Law = "desoto"
    resistance_series: Law = "constant"
    resistance_shunt: Law = "inverse"
    nNsVth: Law = "constant_n"
    i_sc: Law = "linear"
    v_oc: Law = "logarithmic"
    i_mp: Law = "linear"
    v_mp: Law = "logarithmic"
    name: str = "custom"
    extraction: str = "auto"

    def __post_init__(self) -> None:
        self._functions()

    def _functions(self) -> dict[str, Callable[..., Any]]:
        return {name: choose(table, getattr(self, name), name) for name, table in LAWS.items()}

    def _rows(self) -> list[Row]:
        laws = [
            (name, getattr(self, name))
            for name in ("name", *PARAMETERS, "i_sc", "v_oc", "i_mp", "v_mp")
        ]
        return [
            (k, v if isinstance(v, str) else getattr(v, "__name__", "own"), "") for k, v in laws
        ]


def _all(law: str, *quantities: str) -> dict[str, Any]:
    return dict.fromkeys(quantities, law)


_CONSTANT: dict[str, Any] = {"photocurrent": "relative", "resistance_shunt": "constant"}
_FULL_LIGHT = _all("temperature_only", "i_sc", "v_oc", "i_mp", "v_mp")

RECIPES: dict[str, Recipe] = {
    recipe.name: recipe
    for recipe in (
        Recipe(name="auto", **_all("auto", *PARAMETERS[:4])),
        Recipe(name="desoto", extraction="desoto"),
        Recipe(name="pvsyst_shunt", resistance_shunt="pvsyst", extraction="desoto"),
        Recipe(
            name="lappalainen",
            saturation_current="lappalainen",
            resistance_shunt="constant",
            extraction="accarino",
        ),
        Recipe(name="cpm", saturation_current="band_gap", **_CONSTANT),
        Recipe(
            name="apm",
            photocurrent="adaptive_scaled",
            **_all("adaptive", *PARAMETERS[1:]),
            **_FULL_LIGHT,
        ),
        Recipe(name="apm_irradiance", **_all("adaptive", *PARAMETERS)),
        Recipe(
            name="mixed",
            saturation_current="band_gap",
            **_all("mixed", "resistance_series", "nNsVth"),
            **_CONSTANT,
            **_FULL_LIGHT,
        ),
        Recipe(
            name="dipiazza_a", saturation_current="band_gap_no_n", extraction="spr", **_CONSTANT
        ),
        Recipe(
            name="dipiazza_a_printed", saturation_current="band_gap", extraction="spr", **_CONSTANT
        ),
        Recipe(
            name="dipiazza_b",
            saturation_current="open_circuit",
            v_oc="dipiazza",
            extraction="spr",
            **_CONSTANT,
        ),
    )
}


def as_recipe(method: Any) -> Recipe:
    """Return the recipe that `method` is or names."""
    return method if isinstance(method, Recipe) else choose(RECIPES, str(method), "method")


def reference_model(fit: Any) -> Extraction:
    """Return `fit` if it can be translated, extracting first if it is a datasheet."""
    if isinstance(fit, Datasheet):
        fit = extract(fit)
    if not isinstance(fit, Extraction):
        raise InputError(f"fit is a {type(fit).__name__}; pass what extract or calibrate returns.")
    if not isinstance(fit.circuit, SingleDiode):
        raise InputError(f'The laws are for one diode, and the method "{fit.method}" gave two.')
    if np.size(fit.ok) and not np.any(fit.ok):
        raise InputError(f'The method "{fit.method}" found no circuit. {np.ravel(fit.reason)[0]}')
    return fit


def _state(
    fit: Any, irradiance: ArrayLike, temp_cell: ArrayLike, recipe: Recipe
) -> tuple[State, Any]:
    fit = reference_model(fit)
    g, t = conditions(irradiance, temp_cell)
    common_shape(conditions=g, fit=fit.circuit.photocurrent)
    return State(fit, recipe._functions(), g, t), g


def translate(
    fit: Extraction | Datasheet,
    *,
    effective_irradiance: ArrayLike,
    temp_cell: ArrayLike,
    method: str | Recipe | Callable[..., SingleDiode] = "auto",
) -> SingleDiode:
    """Return the circuit at another irradiance and temperature.

    Parameters
    ----------
    fit
        What `extract`, `calibrate` or `fit_matrix` returned. A datasheet is extracted first.
    effective_irradiance
        In W/m². Zero and the slightly negative readings of the night give a dark circuit.
    temp_cell
        In °C.
    method
        A name in `pvsdm_lab.translation.RECIPES`, a `Recipe`, or your own function with the
        first three arguments of this one.

    Examples
    --------
    >>> import pvsdm_lab as pv
    >>> fit = pv.extract(pv.datasets.module("Semeraro"))
    >>> translate(fit, effective_irradiance=[0, 1000], temp_cell=50).key_points().p_mp.round(1)
    array([ 0. , 74.3])
    """
    if callable(method):
        return method(fit, effective_irradiance=effective_irradiance, temp_cell=temp_cell)
    recipe = as_recipe(method)
    s, g = _state(fit, effective_irradiance, temp_cell, recipe)
    with np.errstate(all="ignore"):
        values = dict(
            zip(
                PARAMETERS,
                np.broadcast_arrays(*(getattr(s, k) for k in PARAMETERS), s.suns + s.ref.nNsVth),
                strict=False,
            )
        )
        # A law that reads Isat off Voc breaks down where the shunt alone would take all the
        # photocurrent. The diode is then idle, and keeps its value in full light.
        isat = values["saturation_current"]
        if np.any(idle := (s.suns < _NEAR_DARK) & ((isat <= 0) | np.isinf(isat))):
            full = s.at(s.sheet.irrad_ref, s.temp_cell).saturation_current
            values["saturation_current"] = np.where(idle, full, isat)
    values["photocurrent"] = np.where(g <= DARK * s.sheet.irrad_ref, 0.0, values["photocurrent"])
    lost = np.isnan(sum(values.values())) & ~np.isnan(g + s.temp_cell + s.ref.nNsVth)
    if np.any(lost):
        warn(
            f'The recipe "{recipe.name}" has no circuit for {np.sum(lost)} of {lost.size} '
            "conditions; they are NaN. A coefficient may be missing."
        )
    return SingleDiode(**values)


def adjust(
    fit: Extraction | Datasheet,
    quantity: str,
    *,
    law: Law,
    effective_irradiance: ArrayLike,
    temp_cell: ArrayLike,
    method: str | Recipe = "desoto",
) -> Any:
    """Return one quantity by one law; whatever else the law reads follows `method`.

    >>> import pvsdm_lab as pv
    >>> fit = pv.extract(pv.datasets.module("Shell SQ150"), method="atay")
    >>> round(adjust(fit, "v_oc", law="logarithmic", effective_irradiance=200, temp_cell=25), 2)
    39.11
    """
    choose(LAWS, quantity, "quantity")
    changes: dict[str, Any] = {quantity: law}
    s, _ = _state(fit, effective_irradiance, temp_cell, replace(as_recipe(method), **changes))
    with np.errstate(all="ignore"):
        return plain(getattr(s, quantity) + 0 * s.suns)
