"""Models in the forms that pvlib and SPICE take."""

import re
from typing import Any

import numpy as np

from pvsdm_lab._arrays import plain
from pvsdm_lab._errors import InputError, warn
from pvsdm_lab._physics import (
    BAND_GAP,
    BAND_GAP_SLOPE,
    K_OVER_Q,
    KELVIN,
    band_gap_growth,
    thermal_voltage,
)
from pvsdm_lab.circuit import Circuit
from pvsdm_lab.extraction import Extraction
from pvsdm_lab.extraction._datasheet import needed
from pvsdm_lab.io._writing import write_bytes
from pvsdm_lab.translation import RECIPES, Recipe, translate
from pvsdm_lab.translation._plausibility import check_pair
from pvsdm_lab.translation._recipe import as_recipe
from pvsdm_lab.translation._reference import reference_model

_SPICE_TEMPERATURE = 27  # °C
_LEAST_SPICE_CURRENT = 1e-20  # A; ngspice raises any IS below 1e-28 to that, without a word


def to_pvlib(fit: Extraction, method: str | Recipe | None = None) -> dict[str, Any]:
    """Return the keyword arguments of ``pvlib.pvsystem.calcparams_desoto``.

    `method` is the recipe to stand in for: by default "desoto" for a fit by that method, and
    "auto" for others. pvlib has no equivalent of any but De Soto's, so for those this warns, and
    sets EgRef to give the recipe's own fall of Voc with temperature.

    >>> import pvsdm_lab as pv
    >>> to_pvlib(pv.extract(pv.datasets.module("Semeraro"), method="desoto"))["EgRef"]
    1.121
    """
    fit = reference_model(fit, as_recipe(method or "auto"))
    recipe = as_recipe(method or ("desoto" if fit.method == "desoto" else "auto"))
    sheet, c, band_gap, desoto = fit.sheet, fit.circuit, BAND_GAP, RECIPES["desoto"]
    alpha = plain(needed(sheet, "alpha_sc", "pvlib's De Soto model"))
    if any(getattr(recipe, name) != getattr(desoto, name) for name in c.to_dict()):
        cool = sheet.temp_ref + KELVIN
        warm = translate(
            fit, effective_irradiance=sheet.irrad_ref, temp_cell=sheet.temp_ref + 25, method=recipe
        )
        v_oc = warm.voltage(0.0)
        isat = (c.photocurrent + 25 * alpha - v_oc / c.resistance_shunt) / np.expm1(
            v_oc / c.nNsVth * cool / (cool + 25)
        )
        each_volt = (1 / cool - (1 + 25 * BAND_GAP_SLOPE) / (cool + 25)) / K_OVER_Q
        band_gap = plain(
            np.log(isat / c.saturation_current / band_gap_growth(cool + 25, cool, 0)) / each_volt
        )
        warn(
            f'pvlib has no equivalent of the recipe "{recipe.name}". These parameters give the '
            f"same "
            "circuit at the reference conditions and the same Voc 25 K above them; elsewhere, and "
            "most in dim light, De Soto's laws give other results."
        )
    else:
        check_pair(fit, recipe, light=False)
    return {
        "alpha_sc": alpha,
        "a_ref": c.nNsVth,
        "I_L_ref": c.photocurrent,
        "I_o_ref": c.saturation_current,
        "R_sh_ref": c.resistance_shunt,
        "R_s": c.resistance_series,
        "EgRef": band_gap,
        "dEgdT": BAND_GAP_SLOPE,
        "irrad_ref": sheet.irrad_ref,
        "temp_ref": sheet.temp_ref,
    }


def _comment(text: str) -> str:
    """Return a SPICE comment that stays one line, whatever the text holds."""
    return "* " + "".join(c if c.isprintable() and c != "\\" else " " for c in text)


def to_spice(model: Any, *, name: str | None = None, note: str = "") -> str:
    """Return a circuit, or a fit's, as a SPICE subcircuit with the pins plus and minus.

    It holds one irradiance and temperature, whatever the simulator's temperature: `translate`
    first. The subcircuit is called ``PV_`` and the name's letters and digits. `note` becomes a
    comment in it, which is the place to state those conditions.

    >>> import pvsdm_lab as pv
    >>> print(to_spice(pv.extract(pv.datasets.module("KC200GT"))).splitlines()[1])
    .subckt PV_KC200GT plus minus
    """
    circuit = getattr(model, "circuit", model)
    if not isinstance(circuit, Circuit) or circuit.shape or np.isnan(circuit.photocurrent):
        raise InputError("SPICE takes one physical circuit; pick one from an array with [k].")
    name = (model.sheet.name if isinstance(model, Extraction) else "") if name is None else name
    p, t = circuit.to_dict(), _SPICE_TEMPERATURE
    label = "PV_" + ("_".join(re.findall("[A-Za-z0-9]+", name))[:60] or "module")
    node = "junction" if p["resistance_series"] else "plus"
    lines = [
        _comment(f"Module: {name}"),
        f".subckt {label} plus minus",
        *([_comment(f"Holds {note}")] if note else []),
        f"Iph minus {node} DC {p['photocurrent']:.12g}",
    ]
    for k in ("", "_2", "_3"):
        if p.get(f"saturation_current{k}"):
            anode = node
            if k and (own := p.get(f"resistance_series{k}")):
                anode = f"inner{k}"
                lines.append(f"Rs{k} {node} {anode} {own:.12g}")
            emission = p[f"nNsVth{k}"] / thermal_voltage(t)
            isat = p[f"saturation_current{k}"]
            if isat < _LEAST_SPICE_CURRENT:
                # Isat·exp(V/a) is the same as a larger IS behind a voltage of a·ln(IS/Isat).
                offset = p[f"nNsVth{k}"] * np.log(_LEAST_SPICE_CURRENT / isat)
                lines.append(_comment(f"Voffset{k} and IS stand for Isat = {isat:.6g} A"))
                lines.append(f"Voffset{k} {anode} offset{k} DC {offset:.12g}")
                anode, isat = f"offset{k}", _LEAST_SPICE_CURRENT
            lines.append(f"Dj{k} {anode} minus cells{k} temp={t}")
            lines.append(f".model cells{k} D(IS={isat:.12g} N={emission:.12g} TNOM={t})")
    if np.isfinite(p["resistance_shunt"]):
        lines.append(f"Rsh {node} minus {p['resistance_shunt']:.12g}")
    if p["resistance_series"]:
        lines.append(f"Rs junction plus {p['resistance_series']:.12g}")
    return "\n".join([*lines, f".ends {label}", ""])


def write_spice(model: Any, path: Any, *, name: str | None = None, note: str = "") -> None:
    """Write `to_spice` to a file."""
    write_bytes(to_spice(model, name=name, note=note).encode(), path)
