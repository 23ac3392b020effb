"""What makes an answer right, and which slip a wrong one shows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Exercise:
    """`right` is a word, a number or a function; `slips` maps hints to the usual wrong answers.

    For a function, `probe` calls it on some cases and returns the numbers to compare.
    """

    right: Any
    hint: str
    slips: Mapping[str, Any] = field(default_factory=dict)
    probe: Callable[[Any], Any] | None = None
    tolerance: float = 0.01

    def matches(self, answer: Any, expected: Any) -> bool:
        """Say whether `answer` is the same as `expected`."""
        if isinstance(expected, str):
            return str(answer).strip().lower() == expected.lower()
        with np.errstate(all="ignore"):
            found, wanted = (
                np.asarray(self.probe(x) if self.probe else x, dtype=float)
                for x in (answer, expected)
            )
        same_shape = found.squeeze().shape == wanted.squeeze().shape
        return same_shape and np.allclose(
            found, wanted, rtol=self.tolerance, atol=0, equal_nan=True
        )
