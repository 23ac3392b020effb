"""The real years at Golden and Cocoa, from PVSDM_DATA: error budgets, and the cost of APM."""

import os
from pathlib import Path

import numpy as np

import pvsdm_lab as pv
from benchmarks._timing import report, seconds

METHODS = ["auto", "cpm", "apm", "pvlib_desoto", "pvlib_cec", "pvlib_pvwatts"]


def main() -> None:
    cocoa = pv.read_nrel(Path(os.environ["PVSDM_DATA"]) / "nrel" / "Cocoa_xSi12922_11col.csv")
    for data, name in ((pv.datasets.golden(), "mSi0251"), (cocoa, "xSi12922"), (cocoa, "Semeraro")):
        budget = pv.outdoor.error_budget(data, pv.datasets.module(name), methods=METHODS)
        print(f"\n{data.site.name}, rating {name}, {budget.rows.iloc[0]:,} rows; power error, %")
        table = budget.power_error.unstack(sort=False)
        print(table.assign(auto_rerated=budget.rerated_error[:, "auto"]).round(2).to_string())

    sheet, table = pv.datasets.module("Semeraro"), cocoa.table
    where = {"effective_irradiance": table.poa_global, "temp_cell": table.temp_module}
    ours = seconds(lambda: pv.translate(sheet, **where, method="apm").key_points()) / len(table)
    heat = table.temp_module.to_numpy()[:: len(table) // 20]
    slopes = {"i_sc": "alpha_sc", "v_oc": "beta_voc", "i_mp": "alpha_imp", "v_mp": "beta_vmp"}
    points = {k: getattr(sheet, k) + getattr(sheet, c) * (heat - 25) for k, c in slopes.items()}
    moved = pv.Datasheet(**points, cells_in_series=36, temp_ref=heat)
    peer = seconds(lambda: pv.extract(moved, "semeraro", ideality_max=1.2), 1) / np.size(heat)
    print(f"\nAPM: {1e6 * ours:.2f} µs a condition; the thesis's loop {1000 * peer:.0f} ms")
    report("times faster", peer / ours, least=2000)


if __name__ == "__main__":
    main()
