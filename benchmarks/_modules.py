"""The measured modules on which the default model and its band are scored."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import pvsdm_lab as pv

POINTS = ["i_sc", "v_oc", "i_mp", "v_mp"]
WHERE = ["effective_irradiance", "temp_cell"]


@dataclass(frozen=True)
class Case:
    """A datasheet, and the matrix that was measured for its module. Twins share a `design`."""

    group: str
    design: str
    sheet: pv.Datasheet
    matrix: pd.DataFrame

    def row(self, irradiance: float) -> pd.Series:
        """Return the measurement at this irradiance and 25 °C."""
        return self.matrix.set_index(WHERE, drop=False).loc[irradiance, 25]

    def scaled_power(self) -> pd.Series:
        """Return the measured power, scaled so that at STC it is the datasheet's."""
        return self.matrix.p_mp * self.sheet.p_mp / self.row(1000).p_mp


def nrel() -> list[Case]:
    """Return NREL's 20 modules, each rated by its own row at STC."""
    cases = []
    for name, about in pv.datasets.modules().query("design != ''").iterrows():
        group = "NREL thin film" if about.technology in ("CIGS", "CdTe", "a-Si") else "NREL silicon"
        cases.append(Case(group, about.design, pv.datasets.module(name), pv.datasets.matrix(name)))
    return cases


def modern(folder: Path | None = None) -> list[Case]:
    """Return Sandia's four modules of 2019, each rated as measured and as printed."""
    folder = folder or Path(os.environ["PVSDM_DATA"]) / "modern"
    matrices, cases = pd.read_csv(folder / "matrices.csv"), []
    for _, about in pd.read_csv(folder / "modules.csv").iterrows():
        matrix = matrices[matrices.module == about.module].drop(columns="module")
        printed = Case("2019, printed", about.module, pv.datasets.module(about.cec), matrix)
        measured = pv.Datasheet(**printed.row(1000)[POINTS], **about.drop(["module", "cec"]))
        cases += [Case("2019, measured", about.module, measured, matrix), printed]
    return cases
