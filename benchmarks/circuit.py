"""Key points and currents of a million circuits, beside pvlib."""

from functools import partial

import numpy as np
from pvlib import pvsystem

import pvsdm_lab as pv
from benchmarks._timing import peak_megabytes, report, seconds


def main() -> None:
    rng = np.random.default_rng(0)
    irradiance, temperature = rng.uniform(20, 1200, 10**6), rng.uniform(-10, 70, 10**6)
    five = pvsystem.calcparams_desoto(irradiance, temperature, 0.004, 1.6, 9, 2e-10, 350, 0.32)

    def key_points() -> object:
        return pv.SingleDiode.from_pvlib(five).key_points()

    ours = seconds(key_points, 7)
    peers = {
        method: seconds(partial(pvsystem.singlediode, *five, method=method), 2)
        for method in ("lambertw", "newton", "chandrupatla")  # "brentq" is a Python loop
    }
    print(f"key points: {ours:.3f} s; pvlib", {k: round(v, 2) for k, v in peers.items()})
    report("times faster than pvlib's fastest", min(peers.values()) / ours, least=12)
    report("memory above the inputs, MB", peak_megabytes(key_points), most=300)

    voltage = rng.uniform(0, 35, 10**6)
    ours = seconds(lambda: pv.SingleDiode.from_pvlib(five).current(voltage), 5)
    peer = seconds(lambda: pvsystem.i_from_v(voltage, *five), 5)
    report("current, times faster than i_from_v", peer / ours, least=1)


if __name__ == "__main__":
    main()
