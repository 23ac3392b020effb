"""The three kinds of exercise, and what each of them says to a wrong answer.

Each kind has `objection(answer)`, which returns "" for a right answer and otherwise the message.
`slips` maps a hint to the wrong answer that it is meant for.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pvsdm_lab._types import Array, Values
from pvsdm_lab.course._spelling import means, read_quantity

#: A function that answers an exercise, rightly or not. Each exercise has its own arguments.
Solution: TypeAlias = Callable[..., object]

UNFINISHED = "Not attempted yet: make the function return its result."
_CLOSE = "✗ That is close; give more digits, and keep them in the steps on the way."
_NEAR_MISS = 4  # tolerances; rounding in intermediate steps gives misses of about this size
_COARSEST_ROUNDING = 0.15  # of the right value: 0.7 is a rounded 0.73, but 1 is a guess


@dataclass(frozen=True)
class Choice:
    """An exercise whose answer is one of a few words."""

    right: str
    slips: Mapping[str, str]

    def objection(self, answer: object) -> str:
        """Return what is wrong with `answer`, or "" if it is right."""
        if means(str(answer), self.right):
            return ""
        for hint, option in self.slips.items():
            if means(str(answer), option):
                return f'✗ Not "{option}". {hint}'
        options = ", ".join(f'"{option}"' for option in sorted([self.right, *self.slips.values()]))
        return f"✗ {answer!r:.60} is not among the choices, which are {options}."


@dataclass(frozen=True)
class Number:
    """An exercise whose answer is a number in `unit`, right to a relative `tolerance`.

    `hint` is for a wrong answer that matches none of the `slips`.
    `quoted` is the figure that the solution prints, where that is rounded beyond the tolerance.
    A `right` value of type int is a count, which cannot be nearly right.
    """

    right: Values
    hint: str
    slips: Mapping[str, Values] = field(default_factory=dict)
    unit: str = ""
    tolerance: float = 0.01
    quoted: float | None = None

    def objection(self, answer: object) -> str:
        """Return what is wrong with `answer`, or "" if it is right."""
        if callable(answer):
            return "✗ Pass a value, not a function."
        value = self._read(answer)
        if value is None:
            wanted = f"one number, in {self.unit}" if self.unit else "one number, with no unit"
            return f"✗ The answer is {wanted}, and {answer!r:.60} cannot be read as that."
        if self._agrees(value, self.right) or value == self.quoted:
            return ""
        # Rounding comes before the slips, since a rounded value may land on one of them.
        if self._is_rounded(value):
            return _CLOSE
        for hint, slip in self.slips.items():
            if self._agrees(value, slip):
                return f"✗ Not yet. {hint}"
        if not isinstance(self.right, int) and self._agrees(value, self.right, _NEAR_MISS):
            return _CLOSE
        return f"✗ Not yet. {self.hint}"

    def _read(self, answer: object) -> float | None:
        """Return the answer as a number in this exercise's unit, or None if it is not one."""
        if isinstance(answer, str):
            return read_quantity(answer, self.unit)
        try:
            return float(np.asarray(answer, dtype=float).item())
        except (TypeError, ValueError, OverflowError):
            return None

    def _agrees(self, value: float, expected: Values, slack: float = 1) -> bool:
        """Say whether `value` is within `slack` times the tolerance of `expected`."""
        return bool(np.isclose(value, expected, rtol=slack * self.tolerance, atol=0))

    def _is_rounded(self, value: float) -> bool:
        """Say whether `value` is the right one, given to between one and four digits."""
        if isinstance(self.right, int) or np.abs(value / self.right - 1) > _COARSEST_ROUNDING:
            return False
        roundings = [float(f"{self.right:.{digits}g}") for digits in (1, 2, 3, 4)]
        return any(np.isclose(value, rounded) for rounded in roundings)


def _text(value: object) -> str:
    """Return an argument or a result as a message shows it."""
    if callable(value):
        return getattr(value, "__name__", "a function")
    if isinstance(value, np.ndarray | list | tuple) and np.ndim(value):
        return "[" + ", ".join(_text(item) for item in value) + "]"
    if isinstance(value, np.ndarray | float | int):
        return f"{value:.6g}"
    return str(getattr(value, "name", type(value).__name__))


@dataclass(frozen=True)
class Function:
    """An exercise whose answer is a function, which is called with each of the `cases`.

    `numbers` picks the numbers to compare out of a result. `inputs` describes the cases, where
    their arguments are too large to print. With `elementwise`, a function that cannot take
    arrays is called for one element at a time.
    """

    right: Solution
    hint: str
    cases: Sequence[tuple[object, ...]]
    slips: Mapping[str, Solution] = field(default_factory=dict)
    tolerance: float = 0.01
    elementwise: bool = False
    numbers: Callable[..., ArrayLike] = np.asarray
    inputs: Sequence[str] = ()

    def objection(self, answer: object) -> str:
        """Return what is wrong with `answer`, or "" if it is right."""
        if not callable(answer):
            return "✗ Pass the function itself, without calling it."
        for index, case in enumerate(self.cases):
            expected = self._result(self.right, case)
            try:
                found = self._result(answer, case)
            except Exception as error:  # a student's code may fail in any way
                outcome = f"raised {type(error).__name__}: {error}."
            else:
                if found is None:
                    return UNFINISHED
                if self._agree(found, expected):
                    continue
                outcome = f"returned {_text(found)}. {self._hint(answer)}"
            return (
                f"✗ Not yet. For {self._describe(index)} the result should be {_text(expected)}, "
                f"but your function {outcome}"
            )
        return ""

    def _result(self, function: Solution, case: tuple[object, ...]) -> Array | None:
        """Return the numbers that `function` gives for one case, or None if it is a stub."""
        with np.errstate(all="ignore"):
            try:
                result = function(*deepcopy(case))  # a copy, which it is free to overwrite
            except (TypeError, ValueError):
                if not self.elementwise:
                    raise
                result = np.vectorize(function)(*case)
        parts = result if isinstance(result, tuple) else (result,)
        if any(part is None or part is ... for part in parts):
            return None
        return np.asarray(self.numbers(result), dtype=float).squeeze()

    def _agree(self, found: Array | None, expected: Array | None) -> bool:
        """Say whether two results have one shape, and the same numbers within the tolerance."""
        if found is None or expected is None or found.shape != expected.shape:
            return False
        return bool(np.allclose(found, expected, rtol=self.tolerance, atol=0, equal_nan=True))

    def _hint(self, answer: Solution) -> str:
        """Return the hint for the slip that behaves like `answer` in every case."""
        try:
            results = [self._result(answer, case) for case in self.cases]
        except Exception:  # it fails on a later case, so it is none of the known slips
            return self.hint
        for hint, slip in self.slips.items():
            pairs = zip(results, self.cases, strict=True)
            if all(self._agree(found, self._result(slip, case)) for found, case in pairs):
                return hint
        return self.hint

    def _describe(self, index: int) -> str:
        """Return the arguments of one case in words, with the worked answer's names for them."""
        if self.inputs:
            return self.inputs[index]
        names = inspect.signature(self.right).parameters
        pairs = zip(names, self.cases[index], strict=False)  # any further names have defaults
        return ", ".join(f"{name} = {_text(value)}" for name, value in pairs)


Exercise: TypeAlias = Choice | Number | Function
