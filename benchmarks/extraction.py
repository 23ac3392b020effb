"""The whole CEC list, beside a loop over pvlib's started fit_desoto."""

import contextlib
import warnings
from functools import partial

import numpy as np
from pvlib.ivtools.sdm import fit_desoto, fit_desoto_batzelis

import pvsdm_lab as pv
from benchmarks._timing import report, seconds

START = {"IL_0": "I_L_ref", "Io_0": "I_o_ref", "Rs_0": "R_s", "Rsh_0": "R_sh_ref", "a_0": "a_ref"}


def main() -> None:
    sheets, solved = pv.datasets.cec(), []
    names = ("v_mp", "i_mp", "v_oc", "i_sc", "alpha_sc", "beta_voc", "cells_in_series")

    def loop() -> None:
        for *values, cells in zip(*(getattr(sheets, name) for name in names), strict=True):
            start = fit_desoto_batzelis(*values)
            with contextlib.suppress(RuntimeError):
                found, _ = fit_desoto(
                    *values, cells, init_guess={k: start[v] for k, v in START.items()}
                )
                solved.append(found["R_s"] >= 0 and found["R_sh_ref"] > 0)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = seconds(loop, 1)
    print(f"pvlib: {peer:.1f} s, {np.sum(solved):,} physical")
    for method in ("auto", "desoto"):
        ours = seconds(partial(pv.extract, sheets, method))
        print(f"{method}: {ours:.3f} s, {pv.extract(sheets, method).ok.sum():,} physical")
        report(f"{method}, times faster", peer / ours, least=30)


if __name__ == "__main__":
    main()
