"""The package's source as Markdown pages, for the lessons' links under "Read the source".

In the project such a link is [name](../pvsdm_lab/FILE.py#L12), which GitHub opens at that line. A
line number would go stale in a student's copy, so there and on the site the link leads to a page
of the same file, with a heading above each function.
"""

import ast
import re
from itertools import pairwise

from pvsdm_lab._paths import PACKAGE

SOURCE_LINK = re.compile(
    r"\[(?P<name>\w+)\]\((?P<up>(?:\.\./)+)pvsdm_lab/(?P<file>[\w/]+)\.py#L(?P<line>\d+)\)"
)


def _text(file: str) -> str:
    return (PACKAGE / f"{file}.py").read_text("utf-8")


def first_lines(file: str) -> dict[str, int]:
    """Return the line at which each function or class of a file starts, counted from 1."""
    found = {}
    for node in ast.parse(_text(file)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            # Of a function's overloads the last one counts, which has the body.
            found[node.name] = min(part.lineno for part in [node, *node.decorator_list])
    return found


def source_page(file: str) -> str:
    """Return a whole file, such as "circuit/_solver", as Markdown."""
    lines = _text(file).splitlines()
    headings = {line - 1: f"## {name}" for name, line in first_lines(file).items()}
    headings[0] = f"# pvsdm_lab/{file}.py".replace("_", r"\_")
    parts = []
    for start, end in pairwise([*sorted(headings), len(lines)]):
        code = "\n".join(lines[start:end]).rstrip()
        parts.append(f"{headings[start]}\n\n```python\n{code}\n```\n")
    return "\n".join(parts)
