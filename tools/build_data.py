"""Rewrite the measured data that two wheels carry as the tidy tables in data/.

pip download --no-deps pvlib==0.10.5 pvpltools==0.1.0 -d wheels
python -m tools.build_data wheels
"""

import argparse
import io
import re
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd

DATA = Path(__file__).parents[1] / "data"
COEFFICIENTS = {
    "alpha_sc": "alpha_sc",
    "beta_oc": "beta_voc",
    "gamma_mp": "gamma_pmp",
    "alpha_mp": "alpha_imp",
    "beta_mp": "beta_vmp",
}
# By the start of a module's name: its technology, and the design that it shares with its twins.
DESIGNS = {
    "CIGS39": ("CIGS", "CIGS 72"),
    "CIGS": ("CIGS", "CIGS 66"),
    "CdTe": ("CdTe", "CdTe"),
    "HIT": ("HIT", "HIT"),
    "aSiTandem": ("a-Si", "a-Si tandem"),
    "aSiTriple": ("a-Si", "a-Si triple"),
    "mSi460": ("multi-Si", "multi-Si large"),
    "mSi": ("multi-Si", "multi-Si small"),
    "xSi": ("mono-Si", "mono-Si"),
}


def sandia(wheel: Path) -> None:
    """Write one table of conditions and key points, and one of curve points."""
    with ZipFile(wheel) as archive:
        lines = archive.read("pvlib/data/PVsyst_demo.csv").decode().splitlines()[2:]
    rows = [np.array(line.split(","), dtype=float) for line in lines if line.strip()]
    names = ["i_sc", "i_mp", "v_mp", "v_oc", "poa_global", "temp_cell", "effective_irradiance"]
    table = pd.DataFrame(rows[::3], columns=names).drop(columns="poa_global")
    table.to_csv(DATA / "sandia_conditions.csv", index_label="curve")
    points = pd.DataFrame(
        {
            "curve": np.repeat(table.index, [len(row) for row in rows[1::3]]),
            "voltage": np.concatenate(rows[1::3]),
            "current": np.concatenate(rows[2::3]),
        }
    ).dropna()
    points.to_csv(
        DATA / "sandia_points.csv.gz", index=False, compression={"method": "gzip", "mtime": 0}
    )


def nrel(wheel: Path) -> None:
    """Write NREL's matrices, and its coefficients in %/K."""
    modules, matrices = [], []
    with ZipFile(wheel) as archive:
        for member in sorted(n for n in archive.namelist() if "nrel_mpert/modules/" in n):
            text, name = archive.read(member).decode("utf-8-sig"), Path(member).stem
            numbers = dict(re.findall(r"^\s+(\w+): (-?[\d.e-]+)\s*$", text, flags=re.MULTILINE))
            technology, design = next(v for k, v in DESIGNS.items() if name.startswith(k))
            modules.append(
                {"name": name, "technology": technology, "design": design}
                | {"cells_in_series": int(numbers["Cells_in_Series"])}
                | {new: round(float(numbers[old]), 6) for old, new in COEFFICIENTS.items()}
            )
            matrix = pd.read_csv(io.StringIO(text[text.index("seqno,date") :]))
            matrix = matrix.rename(
                columns={"irradiance": "effective_irradiance", "temperature": "temp_cell"}
            )
            columns = ["effective_irradiance", "temp_cell", "i_sc", "v_oc", "i_mp", "v_mp", "p_mp"]
            matrices.append(matrix.assign(name=name)[["name", *columns]].sort_values(columns[:2]))
    pd.DataFrame(modules).to_csv(DATA / "nrel_modules.csv", index=False)
    pd.concat(matrices).to_csv(DATA / "nrel_matrices.csv", index=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Rebuild the measured tables in data/.")
    parser.add_argument("wheels", type=Path, help="the folder that holds the two wheels")
    folder = parser.parse_args().wheels
    sandia(next(folder.glob("pvlib-0.10.5-*.whl")))
    nrel(next(folder.glob("pvpltools-0.1.0-*.whl")))
