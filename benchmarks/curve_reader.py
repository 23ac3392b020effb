"""One long table of simulated curves (id, V, I), beside a bare pandas.read_csv."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pvsdm_lab as pv
from benchmarks._timing import peak_megabytes, report, seconds

POINTS, DISTINCT = 200, 500  # points in a curve, and curves that the file then repeats


def write(path: Path, curves: int, backwards: bool) -> None:
    """Write noisy curves, swept from short circuit or back to it."""
    rng = np.random.default_rng(0)
    light, heat = rng.uniform(100, 1100, DISTINCT), rng.uniform(10, 65, DISTINCT)
    sheet = pv.datasets.module("Semeraro")
    voltage, current = pv.translate(sheet, effective_irradiance=light, temp_cell=heat).curve(POINTS)
    current = current + rng.normal(0, 0.003, current.shape)
    step = -1 if backwards else 1
    bodies = [
        "".join(f"@,{v:.4f},{i:.4f}\n" for v, i in zip(volts[::step], amps[::step], strict=True))
        for volts, amps in zip(voltage.T, current.T, strict=True)
    ]
    with path.open("w") as file:
        file.write("id,V,I\n")
        for k in range(curves):
            file.write(bodies[k % DISTINCT].replace("@", str(k)))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder) / "curves.csv", []
        for curves, backwards in ((4_500, False), (45_000, False), (45_000, True)):
            write(path, curves, backwards)
            size = path.stat().st_size / 1e6
            ours = seconds(partial(pv.read_curves, path))
            peer = seconds(partial(pd.read_csv, path))
            order = "falling" if backwards else "rising"
            print(f"{size:.0f} MB, {order} voltage: {ours:.2f} s; pandas {peer:.2f} s")
            report("  time over pandas'", ours / peer, most=8)
            memory = peak_megabytes(partial(pv.read_curves, path))
            report("  memory over the file's size", memory / size, most=5)
            times.append(ours)
        report("time for ten times the rows", times[1] / times[0], most=12)


if __name__ == "__main__":
    main()
