"""The time to redraw each panel over all of its settings, and to run each notebook."""

import time
from functools import partial

import nbformat
import numpy as np

from benchmarks._timing import report, seconds
from pvsdm_lab.views import panels
from tests.driving import settings
from tools.refresh_notebooks import NOTEBOOKS, executed


def main() -> None:
    times: dict[str, list[float]] = {}
    for name in panels.__all__:
        panel = getattr(panels, name)()
        for _ in range(3):
            for _, control, trait, value in settings(panel):
                start = time.perf_counter()
                setattr(control, trait, value)
                if not panel.error:  # a message instead of a picture would flatter the result
                    times.setdefault(name, []).append(1000 * (time.perf_counter() - start))
        print(f"{name}: median {np.median(times[name]):.0f} ms, slowest {max(times[name]):.0f} ms")
    report("median redraw, ms", np.median(np.concatenate(list(times.values()))), most=150)
    report("median of the slowest panel, ms", max(map(np.median, times.values())), most=150)
    report("slowest redraw, ms", max(map(max, times.values())), most=1000)
    runs = [seconds(partial(executed, nbformat.read(path, 4)), 1) for path in NOTEBOOKS]
    report("slowest notebook, s", max(runs), most=30)


if __name__ == "__main__":
    main()
