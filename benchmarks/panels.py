"""The time to redraw each panel over all of its settings, and to run each notebook."""

import time
from functools import partial

import nbformat
import numpy as np

from benchmarks._timing import report, seconds
from pvsdm_lab.views import Panel, panels
from tests.driving import settings
from tools.refresh_notebooks import EVERY_NOTEBOOK, executed

_ROUNDS = 3  # through every setting of each panel


def _redraw_times(panel: Panel) -> list[float]:
    """Return the time of each redraw in ms, as the controls go through all their settings."""
    times = []
    for _ in range(_ROUNDS):
        for _name, control, trait, value in settings(panel):
            start = time.perf_counter()
            setattr(control, trait, value)
            if not panel.error:  # a message instead of a picture would flatter the result
                times.append(1000 * (time.perf_counter() - start))
    return times


def main() -> None:
    all_times = []
    medians = []
    for name in panels.__all__:
        times = _redraw_times(getattr(panels, name)())
        print(f"{name}: median {np.median(times):.0f} ms, slowest {max(times):.0f} ms")
        all_times += times
        medians.append(np.median(times))
    report("median redraw, ms", np.median(all_times), most=150)
    report("median of the slowest panel, ms", max(medians), most=150)
    report("slowest redraw, ms", max(all_times), most=1000)
    runs = [seconds(partial(executed, nbformat.read(path, 4)), 1) for path in EVERY_NOTEBOOK]
    report("slowest notebook, s", max(runs), most=30)


if __name__ == "__main__":
    main()
