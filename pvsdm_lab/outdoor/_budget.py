"""Where an outdoor error comes from."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvsdm_lab._errors import InputError
from pvsdm_lab.extraction import Datasheet, Extraction
from pvsdm_lab.outdoor._compare import compare, sheet_of, summarise
from pvsdm_lab.outdoor._inputs import Inputs
from pvsdm_lab.outdoor._record import OutdoorData

_STEPS: dict[str, dict[str, Any]] = {
    "sensors as they read": {"irradiance": "poa", "delta_t": 0},
    "+ cell temperature": {"delta_t": 3},
    "+ angular loss, thesis": {"irradiance": "effective"},
    "+ diffuse loss, Martin-Ruiz": {"diffuse": "martin_ruiz"},
    "+ spectrum": {"spectrum": True},
    "+ soiling": {"soiling": True},
    "irradiance from Isc": {"irradiance": "isc"},
}


def _rerated(rows: pd.DataFrame) -> float:
    """The error once the rating is scaled to fit the even weeks, scored on the odd, and back."""
    model, odd = rows.p_mp + rows.p_mp_difference, rows.index.day_of_year // 7 % 2 == 1
    if odd.all() or not odd.any():
        return np.nan
    scale = np.where(odd, *(rows.p_mp[other].sum() / model[other].sum() for other in (~odd, odd)))
    return 100 * (model * scale - rows.p_mp).abs().sum() / rows.p_mp.sum()


def error_budget(
    data: OutdoorData, sheet: Datasheet | Extraction, *, methods: Any = ("auto", "pvlib_desoto")
) -> pd.DataFrame:
    """Add one correction after another, and return the errors of each method after each.

    All steps use the same rows, and a step is left out if the record lacks its columns. The
    columns are power_error and energy_error as in `compare`, and rerated_error: the power error
    that is left when the rating is scaled to the record, learned and scored on alternate weeks.
    """
    methods = list(methods) if isinstance(methods, Iterator) else methods  # each step runs them all
    steps, options, usable = {}, dict[str, Any](), np.ones(len(data), dtype=bool)
    for step, change in _STEPS.items():
        try:
            g, t = Inputs(**options | change).conditions(data.table, data.site, sheet_of(sheet))
        except InputError:
            continue
        steps[step] = options = options | change
        usable &= np.isfinite(g + t)
    data, tables = replace(data, curves=None)[usable], {}
    for step, options in steps.items():
        rows = compare(data, sheet, methods=methods, by="row", **options)
        tables[step] = summarise(rows)[["rows", "power_error", "energy_error"]].assign(
            rerated_error=pd.Series({name: _rerated(part) for name, part in rows.groupby("method")})
        )
    return pd.concat(tables, names=["step"])
