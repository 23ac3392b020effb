"""Checking an answer in place."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pvsdm_lab._display import as_html
from pvsdm_lab._errors import choose
from pvsdm_lab.course._answers import EXERCISES


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the answer was right. It shows its message in a notebook."""

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        edge = "#009E73" if self.right else "#E69F00"
        return (
            f'<div style="border-left:4px solid {edge};padding:2px '
            f'8px">{as_html(self.message)}</div>'
        )


def check(exercise: str, answer: Any) -> Verdict:
    """Check the answer to an exercise, and give a hint if it is wrong. It never raises for that.

    >>> check("03.1", ...)
    Not attempted yet: replace ... with your answer.
    >>> check("03.1", 25)
    ✓ Right.
    """
    task = choose(EXERCISES, exercise, "exercise")()
    if answer is ... or answer is None:
        return Verdict(False, "Not attempted yet: replace ... with your answer.")
    if bool(task.probe) != callable(answer):
        kind = (
            "the function itself, without calling it" if task.probe else "a value, not a function"
        )
        return Verdict(False, f"✗ Pass {kind}.")
    try:
        if task.probe and any(
            x is ... or x is None for x in np.ravel(np.array(task.probe(answer), dtype=object))
        ):
            return Verdict(False, "Not attempted yet: make the function return its result.")
        if task.matches(answer, task.right):
            return Verdict(True, "✓ Right.")
        hint = next(
            (text for text, slip in task.slips.items() if task.matches(answer, slip)), task.hint
        )
    except Exception as error:  # a student's code may fail in any way
        hint = f"Your answer could not be evaluated ({type(error).__name__}: {error}). {task.hint}"
    return Verdict(False, f"✗ Not yet. {hint}")
