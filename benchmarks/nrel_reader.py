"""A generated file of 40,000 curves, beside a bare pandas.read_csv."""

import tempfile
from itertools import cycle, islice
from pathlib import Path

import pandas as pd

import pvsdm_lab as pv
from benchmarks._timing import peak_megabytes, report, seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder) / "large.csv", Path(folder) / "small.csv"
        pv.io.write_nrel(pv.datasets.simulated(), small)
        lines = small.read_text().splitlines(keepends=True)
        for path, count in ((large, 40_000), (small, 4_000)):
            path.write_text("".join([*lines[:3], *islice(cycle(lines[3:]), count)]))
        size, width = large.stat().st_size / 1e6, max(line.count(",") for line in lines) + 1

        peer = seconds(lambda: pd.read_csv(large, skiprows=3, names=range(width)))

        def on_one_core() -> None:  # pandas 3.1 reads a path on all cores, an open file on one
            with large.open("rb") as file:
                pd.read_csv(file, skiprows=3, names=range(width))

        ours, bare = (
            seconds(lambda: pv.read_nrel(large)),
            seconds(lambda: pv.read_nrel(large, curves=False)),
        )
        print(f"{size:.0f} MB: {ours:.2f} s, without curves {bare:.2f} s; pandas {peer:.2f} s")
        report("time over pandas'", ours / peer, most=1.5)
        report("time over pandas' on one core", ours / seconds(on_one_core), most=1.5)
        report(
            "memory over the file's size",
            peak_megabytes(lambda: pv.read_nrel(large)) / size,
            most=3,
        )
        report("time for ten times the rows", ours / seconds(lambda: pv.read_nrel(small)), most=12)


if __name__ == "__main__":
    main()
