"""Running a reader's own function inside a figure, whatever state it is in."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeVar

import numpy as np
from matplotlib.axes import Axes

from pvsdm_lab.views._style import ORANGE, literal

_Result = TypeVar("_Result")
_LINE_LENGTH = 46  # characters, which fit into one plot of two
_LONGEST_ERROR = 150  # characters


class Run(Protocol):
    """Calls a function with the arguments that follow it, and returns its result."""

    def __call__(self, function: Callable[..., _Result], /, *arguments: object) -> _Result:
        """Return `function(*arguments)`."""


class _NoResult(Exception):
    """The reader's function gave nothing that could be drawn. The message is for the reader."""


def _run(function: Callable[..., _Result], /, *arguments: object) -> _Result:
    """Return the function's result, unless it is still the exercise's stub, or not a number."""
    name = getattr(function, "__name__", "the function")
    result = function(*arguments)
    parts = result if isinstance(result, tuple | list) else [result]
    if any(part is None or part is ... for part in parts):
        raise _NoResult(f"Your turn: write {name} and run its cell. Then move a control here.")
    if any(isinstance(part, float | np.ndarray) and np.isnan(part).any() for part in parts):
        raise _NoResult(f"Your {name} returned NaN, which is not a number.")
    return result


@contextmanager
def own_code(ax: Axes) -> Iterator[Run]:
    """Let a figure function draw with the reader's own function, which may be unwritten or wrong.

    Draw the right answer first, and the reader's in this block. If their function still returns
    ``...`` or None, or if anything in the block fails, the rest of the block is skipped and a
    note in the plot says why.

    Parameters
    ----------
    ax : Axes
        The plot in which to write the note.

    Returns
    -------
    context manager
        It gives `run`. ``run(function, *arguments)`` returns the function's result.

    Examples
    --------
    >>> from pvsdm_lab.views import axes, own_code
    >>> def my_current(voltage: float) -> object:
    ...     return ...
    >>> figure, ax = axes(("Voltage (V)", "Current (A)"), alt="A resistor's line.")
    >>> lines = ax.plot([0, 10], [0, 2], label="right")
    >>> with own_code(ax) as run:
    ...     current = run(my_current, 10)
    >>> print(ax.texts[0].get_text())
    Your turn: write my_current and run its cell.
    Then move a control here.
    """
    try:
        yield _run
    except Exception as error:  # a reader's code may fail in any way
        note = str(error)
        if not isinstance(error, _NoResult):
            cause = textwrap.shorten(f"{type(error).__name__}: {error}", _LONGEST_ERROR)
            note = f"Your code failed. {cause}"
        lines = "\n".join(literal(line) for line in textwrap.wrap(note, _LINE_LENGTH))
        box = {"facecolor": "white", "edgecolor": ORANGE, "boxstyle": "round,pad=0.4"}
        ax.text(0.5, 0.96, lines, transform=ax.transAxes, ha="center", va="top", size=9, bbox=box)
