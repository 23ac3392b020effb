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


def unpacked(name):
    """Return a data set's curves, their irradiance and temperature, and the datasheet."""
    data = getattr(pv.datasets, name)()
    table = data.table
    return (
        data.curves,
        table.effective_irradiance.to_numpy(),
        table.temp_cell.to_numpy(),
        data.sheet,
    )


def halves(curves, irradiance):
    """Return 20 evenly spread bright curves of the first half, and all of the second."""
    bright = np.flatnonzero((irradiance > 400) & (curves.sizes > 20))
    first = bright[bright < len(curves) // 2]
    return first[np.linspace(0, len(first) - 1, 20).astype(int)], bright[len(first) :]


def scipy_sense(curve, fit, start, bounds):
    """Lappalainen's method, plainly: SciPy's trust region on pvlib's laws and current."""
    iph, isat, _, _, a = fit.circuit.to_dict().values()

    def errors(x):
        five = pvlib.pvsystem.calcparams_desoto(
            x[0], x[1], fit.sheet.alpha_sc, a, iph, isat, 1, 1, dEgdT=-0.000277
        )
        return (
            pvlib.pvsystem.i_from_v(curve.voltage, *five[:2], x[2], x[3], five[4]) - curve.current
        )

    return least_squares(
        errors,
        start,
        bounds=np.transpose(list(bounds.values())),
        x_scale="jac",
        ftol=1e-10,
        xtol=1e-10,
    ).x


def shaded_curves(fit, count):
    """Return noisy simulated curves with one of 2 to 6 substrings shaded by 20 to 95 %."""
    rng, curves = np.random.default_rng(0), []
    for g, t, shade, parts in rng.uniform([300, 10, 0.2, 2], [1100, 60, 0.95, 7], (count, 4)):
        circuit = pv.translate(fit, effective_irradiance=g, temp_cell=t)
        curve = pv.circuit.shaded_curve(
            circuit, light=[1 - shade] + [1] * (int(parts) - 1), points=100
        )
        curves.append(
            pv.IVCurve(voltage=curve.voltage, current=curve.current + rng.normal(0, 0.01, 100))
        )
    return curves
