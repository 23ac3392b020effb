"""Sandia's 3,585 curves, beside a loop of SciPy's least_squares on pvlib's i_from_v."""

import numpy as np

import pvsdm_lab as pv
from benchmarks._timing import report, seconds
from tests.reference import scipy_rmse


def main() -> None:
    curves, theirs = pv.datasets.sandia().curves, list[float]()
    peer = seconds(lambda: theirs.extend(map(scipy_rmse, curves)), 1)
    ours, fit = seconds(lambda: pv.fit_curve(curves)), pv.fit_curve(curves)
    print(f"{fit.ok.sum():,} converged in {ours:.2f} s; SciPy took {peer:.1f} s")
    print(
        f"median RMSE {1000 * np.median(fit.rmse):.3f} mA; SciPy {1000 * np.median(theirs):.3f} mA"
    )
    report(
        "worst excess over SciPy's RMSE, %", 100 * np.max(fit.rmse / np.array(theirs) - 1), most=0.1
    )
    report("times faster", peer / ours, least=10)


if __name__ == "__main__":
    main()
