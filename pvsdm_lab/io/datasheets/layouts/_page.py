"""What a layout is given, and what it returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from pvsdm_lab.io.text import Text

#: One module's labels, each with its text.
Record: TypeAlias = list[tuple[str, str]]


@dataclass(frozen=True)
class Page:
    """The lines of one file, or of one worksheet."""

    text: Text
    lines: list[str]

    @property
    def name(self) -> str:
        """What a message calls the file."""
        return self.text.name

    @cached_property
    def whole(self) -> str:
        """All the lines, each ended by a line feed."""
        return "".join(line.rstrip("\r\n") + "\n" for line in self.lines)

    @property
    def is_pan(self) -> bool:
        """Whether PVsyst wrote this."""
        return any(line.lstrip("\ufeff \t").startswith("PVObject_") for line in self.lines[:5])
