"""The equivalent circuits, drawn."""

from typing import Any

from matplotlib.figure import Figure

from pvsdm_lab._errors import choose
from pvsdm_lab.views._style import axes

# Each circuit's parallel branches, and whether it has a series resistance.
CIRCUITS = {
    "ideal": (("D",), False),
    "with Rs only": (("D",), True),
    "with Rsh only": (("D", "Rsh"), False),
    "complete": (("D", "Rsh"), True),
    "double diode": (("D1", "D2", "Rsh"), True),
    "modified double diode": (("D1", "D2+Rs2", "Rsh"), True),
    "three diodes": (("D1", "D2", "D3", "Rsh"), True),
}


def schematic(circuit: str = "complete") -> Figure:
    """Draw one of the seven circuits, by its name in lesson 02."""
    import schemdraw
    from schemdraw import elements

    branches, series = choose(CIRCUITS, circuit, "circuit")
    parts = ", ".join(branches) + (", then the series resistance Rs" if series else "")
    figure, ax = axes(
        ("", ""),
        alt=f"Circuit diagram: a current source in parallel with {parts}.",
        title=f"Circuit: {circuit}",
        height=2.6,
    )
    ax.set_position((0.02, 0.02, 0.96, 0.84))
    drawing, top, end = (
        schemdraw.Drawing(canvas=ax, show=False, fontsize=11, lw=1.5),
        3.2,
        2.4 * len(branches),
    )

    def add(
        kind: Any,
        start: tuple[float, float],
        stop: tuple[float, float],
        label: str = "",
        side: str = "bottom",
    ) -> None:
        element = kind().endpoints(start, stop)
        drawing.add(element.label(label, loc=side) if label else element)

    add(elements.SourceI, (0, 0), (0, top), "Iph", "top")
    for k, branch in enumerate(branches, 1):
        names, x = branch.split("+"), 2.4 * k
        for j, name in enumerate(names):
            kind = elements.Diode if name[0] == "D" else elements.ResistorIEC
            add(kind, (x, top * (1 - j / len(names))), (x, top * (1 - (j + 1) / len(names))), name)
        for y in (0, top):
            drawing.add(elements.Dot().at((x, y)))
    add(elements.Line, (0, top), (end, top))
    add(
        elements.ResistorIEC if series else elements.Line,
        (end, top),
        (end + 3, top),
        "Rs" * series,
        "top",
    )
    add(elements.Arrow, (end + 3, top), (end + 3.7, top), "I", "top")
    for x, y, sign in ((end + 3, top, "+"), (0, 0, "−")):
        add(elements.Line, (x, y), (end + 4.4, y))
        drawing.add(elements.Dot(open=True).at((end + 4.4, y)).label(sign, loc="right"))
    drawing.draw(show=False)
    ax.text(end + 4.4, top / 2, "V", ha="center", va="center", fontsize=11)
    ax.set(xlim=(-2, 15.5), ylim=(-0.4, 4.2), aspect="equal")
    ax.set_axis_off()
    return figure
