"""From a record's sensors to the conditions that a model is given, and which rows count."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pvsdm_lab._errors import InputError, by_distinct_names, choose, choose_function, warn
from pvsdm_lab._labels import Labels, following
from pvsdm_lab.extraction import Datasheet
from pvsdm_lab.extraction._datasheet import given, needed
from pvsdm_lab.outdoor import _irradiance
from pvsdm_lab.outdoor._record import Site


def _column(table: pd.DataFrame, name: str, user: str) -> Any:
    if name not in table:
        raise InputError(f"{user} needs the column {name}, which this record lacks.")
    return table[name].to_numpy(float)


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """How `compare` turns sensors into irradiance and cell temperature; its docstring has the
    fields."""

    irradiance: str = "effective"
    dirt: str = "clean"
    diffuse: str = "thesis"
    aoi_method: str = "pvlib"
    missing_dhi: str = "skip"
    spectrum: bool = False
    soiling: bool = False
    delta_t: float = 3.0
    irradiance_shift: float = 0.0
    temperature_shift: float = 0.0

    def __post_init__(self) -> None:
        choose(dict.fromkeys(("effective", "poa", "isc")), self.irradiance, "irradiance")
        choose(dict.fromkeys(("skip", "poa")), self.missing_dhi, "missing_dhi")
        choose(_irradiance.DIRT, self.dirt, "dirt")
        choose_function(dict.fromkeys(("thesis", "martin_ruiz")), self.diffuse, "diffuse")
        choose_function(dict.fromkeys(("pvlib", "thesis")), self.aoi_method, "aoi_method")
        if self.dirt != "clean" and self.irradiance != "effective":
            warn(f'dirt has no effect with irradiance="{self.irradiance}".')
        for name in ("irradiance_shift", "temperature_shift"):
            if not abs(getattr(self, name)) <= 1:
                raise InputError(f"{name} is a share of the stated uncertainty, from -1 to 1.")

    def _shift(self, table: pd.DataFrame, sensor: str, name: str) -> Any:
        share = getattr(self, name)
        return share and share * _column(table, f"{sensor}_uncertainty", name)

    def _through_the_glass(self, table: pd.DataFrame, site: Site, poa: Any) -> Any:
        dhi = _column(table, "dhi", 'irradiance="effective"')
        aoi = _irradiance.angle_of_incidence(table.index, site, method=self.aoi_method)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "dhi is missing")  # `screen` counts those rows
            found = _irradiance.effective_irradiance(
                poa_global=poa,
                dhi=dhi,
                aoi=aoi,
                surface_tilt=site.surface_tilt,
                dirt=self.dirt,
                diffuse=self.diffuse,
            )
        return np.where(np.isnan(dhi), poa if self.missing_dhi == "poa" else np.nan, found)

    def conditions(
        self, table: pd.DataFrame, site: Site | None, sheet: Datasheet
    ) -> tuple[Any, Any]:
        """Return effective irradiance and cell temperature for each row."""
        if site is None:
            corrections = ("dirt", "diffuse", "aoi_method", "spectrum", "soiling", "delta_t")
            if any(getattr(self, name) != getattr(Inputs, name) for name in corrections):
                raise InputError(
                    "This table states its effective irradiance: it takes no corrections."
                )
            g, t = (
                _column(table, name, "compare") for name in ("effective_irradiance", "temp_cell")
            )
            g = g * (1 + self._shift(table, "effective_irradiance", "irradiance_shift") / 100)
            t = t + self._shift(table, "temp_cell", "temperature_shift")
        else:
            g = _column(table, "poa_global", "compare") * (
                1 + self._shift(table, "poa_global", "irradiance_shift") / 100
            )
            back = _column(table, "temp_module", "compare") + self._shift(
                table, "temp_module", "temperature_shift"
            )
            t = _irradiance.cell_temperature(temp_module=back, poa_global=g, delta_t=self.delta_t)
            if self.irradiance == "effective":
                g = self._through_the_glass(table, site, g)
            if self.spectrum:
                for name in ("pressure", "temp_air", "relative_humidity"):
                    _column(table, name, "The spectral correction")
                g = g * _irradiance.spectral_factor(table, site, sheet.technology)
            if self.soiling:
                g = g * _column(table, "soiling_ratio", "soiling")
        if self.irradiance == "isc":
            rated = sheet.i_sc + needed(sheet, "alpha_sc", 'irradiance="isc"') * (
                t - sheet.temp_ref
            )
            g = sheet.irrad_ref * _column(table, "i_sc", 'irradiance="isc"') / rated
        return g, t


def readings(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Return the table with text and codes such as −9999 in these columns made NaN."""
    given = table[[name for name in names if name in table]]
    numbers = given.apply(pd.to_numeric, errors="coerce").astype(float)
    numbers = numbers.where((numbers > -99) & np.isfinite(numbers))
    if (lost := (numbers.isna() & given.notna()).sum()).any():
        warn(f"Text or codes for no reading count as missing: {lost[lost > 0].to_dict()}.")
    return table.assign(**numbers)


def _light(table: pd.DataFrame) -> pd.Series:
    return table["poa_global" if "poa_global" in table else "effective_irradiance"]


def _night(table: pd.DataFrame, sheet: Datasheet) -> Any:
    """100 W/m² or less in the module's plane."""
    return _light(table) <= 100


def _unsteady(table: pd.DataFrame, sheet: Datasheet) -> Any:
    """Either sensor changed by over 1 % during the sweep."""
    changes = table.filter(regex="^poa_change").abs()
    return changes.max(axis=1) > 0.01 * _light(table)


def _maintenance(table: pd.DataFrame, sheet: Datasheet) -> Any:
    """Within the day's maintenance."""
    if "maintenance_start" not in table or "maintenance_end" not in table:
        return False
    clock = table.index.hour + table.index.minute / 60
    return (table.maintenance_start <= clock) & (clock <= table.maintenance_end)


def _snow_or_shade(table: pd.DataFrame, sheet: Datasheet) -> Any:
    """Power is under 60 %, or over 140 %, of what the sensors imply: one of the two is covered."""
    warming = table["temp_module" if "temp_module" in table else "temp_cell"] - sheet.temp_ref
    heat = 1 + np.nan_to_num(given(sheet, "gamma_pmp"), nan=-0.4) / 100 * warming
    return (table.p_mp / (sheet.p_mp * heat * _light(table) / sheet.irrad_ref) - 1).abs() > 0.4


#: The filters by name; each says which rows to leave out.
FILTERS: dict[str, Callable[[pd.DataFrame, Datasheet], Any]] = {
    "night": _night,
    "unsteady": _unsteady,
    "maintenance": _maintenance,
    "snow_or_shade": _snow_or_shade,
}


def screen(
    table: pd.DataFrame, sheet: Datasheet, filters: Iterable[Any], usable: Any
) -> tuple[Any, dict[str, int]]:
    """Return the rows to keep, and how many each filter took from those left by the ones before."""
    keep, counts = np.ones(len(table), dtype=bool), {}
    listed = [filters] if isinstance(filters, str) or callable(filters) else filters
    for label, item in by_distinct_names(listed, taken=["missing"]).items():
        marks = choose_function(FILTERS, item, "A filter")(table, sheet)
        out = np.asarray(following(Labels({-1: table.index}), marks, label), dtype=bool)
        counts[label] = int(np.sum(keep & out))
        keep &= ~out
    counts["missing"] = int(np.sum(keep & ~usable))
    return keep & usable, counts
