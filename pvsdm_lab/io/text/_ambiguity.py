"""A file that can be read in more than one way, and advice that has been tried on it."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pvsdm_lab._errors import InputError

_MOST_TRIED, _MOST_SHOWN = 12, 4


class Blank(NamedTuple):
    """A value that only the user knows. `trial` stands in for it while the advice is tried."""

    trial: float
    hint: str


#: Arguments of a reader that would settle an ambiguity.
Cure: TypeAlias = Mapping[str, str | int | bool | Blank]


def _as_arguments(cure: Cure) -> str:
    return ", ".join(
        f"{name}= ({value.hint})" if isinstance(value, Blank) else f"{name}={value!r}"
        for name, value in cure.items()
    )


def _advice(cures: Sequence[Cure]) -> str:
    return f" Give {'; or '.join(map(_as_arguments, cures[:_MOST_SHOWN]))}." if cures else ""


class Ambiguous(InputError):
    """The file needs the user's word. `cures` may settle it, the likeliest first."""

    def __init__(self, cause: str, cures: Sequence[Cure] = ()) -> None:
        super().__init__(cause + _advice(cures))
        self.cause, self.cures = cause, cures


Attempt: TypeAlias = Callable[[Mapping[str, object]], list[str]]


def _completed(cure: Cure, attempt: Attempt, depth: int) -> tuple[Cure, list[str]]:
    """Return a cure with whatever else the file then asks for, and the doubts that it leaves."""
    trial = {name: x.trial if isinstance(x, Blank) else x for name, x in cure.items()}
    try:
        return cure, attempt(trial)
    except Ambiguous as further:
        fresh = [more for more in further.cures if not more.keys() & cure.keys()]
        if not depth or not fresh:
            raise
        return _completed({**cure, **fresh[0]}, attempt, depth - 1)


def with_tried_advice(ambiguity: Ambiguous, attempt: Attempt) -> InputError:
    """Return the error for the user, with only those cures after which the file can be read.

    Parameters
    ----------
    attempt
        Reads the file with further arguments. It returns its doubts, or raises `InputError`.
    """
    clean, doubtful, failure = list[Cure](), list[Cure](), ""
    for cure in ambiguity.cures[:_MOST_TRIED]:
        try:
            whole, doubts = _completed(cure, attempt, depth=3)
        except InputError as error:
            failure = failure or f" That alone would not do: {getattr(error, 'cause', error)}"
        else:
            (doubtful if doubts else clean).append(whole)
    return InputError(ambiguity.cause + (_advice(clean or doubtful) or failure))
