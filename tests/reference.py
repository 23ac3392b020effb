"""Independent references that tests and benchmarks share."""

import json

import numpy as np
import pandas as pd
import pvlib
from scipy.optimize import least_squares

import pvsdm_lab as pv


def ivcurves_case(outside, case):
    """Return the true circuits, cell count and curve records of one of Sandia's synthetic sets."""
    table = pd.read_csv(outside(f"ivcurves/{case}.csv"))
    records = json.loads(outside(f"ivcurves/{case}.json").read_text())["IV Curves"]
    records.sort(key=lambda record: record["Index"])
    truth = pv.SingleDiode(
        photocurrent=table.photocurrent,
        saturation_current=table.saturation_current,
        resistance_series=table.resistance_series,
        resistance_shunt=table.resistance_shunt,
        nNsVth=table.n * table.cells_in_series * pv.thermal_voltage(25),
    )
    curves = [
        pv.IVCurve(voltage=np.array(r["Voltages"], float), current=np.array(r["Currents"], float))
        for r in records
    ]
    return truth, int(table.cells_in_series[0]), curves, records


def noisy_curves(circuit, count, *, noise, points=100, seed=0):
    """Return simulated sweeps of one circuit with normal noise on the current."""
    voltage, current = circuit.curve(points)
    errors = np.random.default_rng(seed).normal(0, noise, (count, points))
    return [pv.IVCurve(voltage=voltage, current=current + error) for error in errors]


def scipy_rmse(curve):
    """Fit one curve as a careful user would: SciPy's trust region on pvlib's current."""
    v, i = curve.voltage, curve.current

    def errors(x):
        return pvlib.pvsystem.i_from_v(v, x[0], np.exp(x[1]), x[2], 1 / x[3], x[4]) - i

    a = v.max() / 18
    start = [i.max(), np.log(i.max()) - 18, 0.05 * v.max() / i.max(), 0.01 * i.max() / v.max(), a]
    bounds = ([0, -60, 0, 1e-9, a / 5], [np.inf, 0, np.inf, np.inf, 5 * a])
    return np.sqrt(np.mean(least_squares(errors, start, bounds=bounds, x_scale="jac").fun ** 2))
