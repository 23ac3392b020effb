"""A module's outdoor record, and the place where it was measured."""

from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from typing import Any, Self

import numpy as np
import pandas as pd

from pvsdm_lab._display import Row, Tabular
from pvsdm_lab._errors import InputError
from pvsdm_lab.circuit import CurveSet


@dataclass(frozen=True, kw_only=True, repr=False)
class Site(Tabular):
    """Where a module stands: degrees north and east, hours ahead of UTC in standard time,
    altitude in m, and the module's tilt and its azimuth from north, in degrees."""

    latitude: float
    longitude: float
    utc_offset: float
    surface_tilt: float
    surface_azimuth: float = 180.0
    altitude: float = 0.0
    name: str = ""
    module: str = ""

    def __post_init__(self) -> None:
        limits = {
            "latitude": 90,
            "longitude": 180,
            "utc_offset": 14,
            "surface_tilt": 180,
            "surface_azimuth": 360,
        }
        for field, limit in limits.items():
            if not abs(value := getattr(self, field)) <= limit:
                raise InputError(f"{field} = {value:g} must lie within ±{limit}.")

    @property
    def timezone(self) -> tzinfo:
        """Local standard time."""
        return timezone(timedelta(hours=self.utc_offset))

    def _rows(self) -> list[Row]:
        units = {"name": "", "module": "", "utc_offset": "h", "altitude": "m"}
        return [(name, value, units.get(name, "°")) for name, value in vars(self).items()]


#: The sites of NREL's files that are known by name.
SITES = {
    "Cocoa": Site(name="Cocoa", latitude=28.39, longitude=-80.46, utc_offset=-5, surface_tilt=28.5),
    "Golden": Site(
        name="Golden",
        latitude=39.74,
        longitude=-105.18,
        utc_offset=-7,
        surface_tilt=40,
        altitude=1798,
    ),
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OutdoorData(Tabular):
    """An outdoor record. Indexing with a mask or a slice picks rows together with their curves.

    Attributes
    ----------
    site : Site
    table : DataFrame
        A row for each moment, indexed by time with its zone, in pvlib's names and units. A column
        ``x_uncertainty`` is in K for a temperature, and otherwise in per cent.
    curves : CurveSet or None
        One for each row, if the file has curves.
    skipped : dict
        Why each damaged line was left out, by its line number.
    simulated : bool
    """

    site: Site
    table: pd.DataFrame
    curves: CurveSet | None = None
    skipped: Any = None
    simulated: bool = False

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: Any) -> Self:
        rows = np.atleast_1d(
            np.arange(len(self))[rows if isinstance(rows, slice) else np.asarray(rows)]
        )
        curves = None if self.curves is None else self.curves[rows]
        return replace(self, table=self.table.iloc[rows], curves=curves)

    def _rows(self) -> list[Row]:
        times = self.table.index
        return [
            ("origin", "simulated" if self.simulated else "measured", ""),
            ("site", self.site.name, ""),
            ("module", self.site.module, ""),
            ("rows", len(self), ""),
            ("dates", f"{times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}" if len(self) else "", ""),
            ("curves", "none" if self.curves is None else len(self.curves), ""),
            ("damaged lines", len(self.skipped or ()), ""),
        ]
