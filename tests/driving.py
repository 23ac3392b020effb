"""Working a panel's controls with no browser; tests and the redraw benchmark share it."""

import base64
import re
from datetime import UTC, datetime

import ipywidgets as widgets

from pvsdm_lab.views._pictures import live_frame, pixels

NAME = "_<img src=x> $\\frac{$ '\"; 50 %"  # what a user might type


def settings(panel):
    """Yield each control with both of its ends, or with every one of its options."""
    for name, control in panel.controls.items():
        if isinstance(control, widgets.SelectionRangeSlider):
            last = len(control.options) - 1
            trait, values = "index", [(0, 0), (last, last)]
        elif isinstance(control, widgets.SelectionSlider):
            trait, values = "index", [0, len(control.options) - 1]
        elif isinstance(control, widgets.Dropdown):
            trait, values = "index", range(len(control.options))
        elif isinstance(control, widgets.FloatLogSlider):
            trait, values = "value", [10**control.min, 10**control.max]
        else:
            trait, values = "value", [control.min, control.max]
        start = getattr(control, trait)
        yield from ((name, control, trait, value) for value in values if value != start)
        setattr(control, trait, start)


def shows(panel, figure):
    """Say whether a panel's live picture is exactly that of a figure drawn afresh."""
    return panel._image.value == live_frame(pixels(figure))


def upload(control, **files):
    """Hand files to an upload button, as a browser does."""
    control.value = tuple(
        {
            "name": f"{name}.csv",
            "type": "",
            "size": len(text),
            "content": memoryview(text.encode()),
            "last_modified": datetime.now(UTC),
        }
        for name, text in files.items()
    )


def as_text(curve):
    """Return a curve as the text of a CSV file."""
    return "V,I\n" + "".join(
        f"{v},{i}\n" for v, i in zip(curve.voltage, curve.current, strict=True)
    )


def as_text_with_conditions(curve):
    """Return a curve as a tracer writes it: under the irradiance and temperature that it knows."""
    labels = {"effective_irradiance": "Irradiance (W/m2)", "temp_cell": "Cell temperature (C)"}
    known = {label: getattr(curve, name) for name, label in labels.items()}
    head = "".join(f"{label},{value}\n" for label, value in known.items() if value is not None)
    return head + as_text(curve)


def links(task):
    """Press a button, and return the files that it offers, by name."""
    task.run()
    found = re.findall(r'download="(.*?)" href="data:.*?,(.*?)"', task.result.value)
    return {name: base64.b64decode(content) for name, content in found}
