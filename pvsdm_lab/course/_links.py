"""Changing the links of a lesson or a page of the manual to suit a student's folder.

In the project, notebooks/, docs/ and the source are siblings. JupyterLab cannot follow a link out
of the folder that it serves, so there the manual and the source go inside it.
"""

import posixpath
import re

from pvsdm_lab._paths import DOCS
from pvsdm_lab.course._source_pages import SOURCE_LINK

MANUAL = "manual"
_PLACES = {"notebooks": ".", "docs": MANUAL, "pvsdm_lab": f"{MANUAL}/code"}
_LINK = re.compile(r"\]\((?P<file>[\w./]+\.(?:md|ipynb))?(?P<anchor>#[\w-]+)?\)")


def _in_folder(path: str) -> str:
    """Return where a file of the project goes in the student's folder."""
    top, _, rest = path.partition("/")
    return posixpath.join(_PLACES.get(top, top), rest)


def _jupyter_anchor(page: str, anchor: str) -> str:
    """Return JupyterLab's name for a heading. It keeps the capitals, which GitHub drops."""
    for heading in re.findall(r"^#+ (.*)$", (DOCS / page).read_text("utf-8"), re.MULTILINE):
        name = "#" + heading.replace(" ", "-")
        if name.lower() == anchor:
            return name
    return anchor


def relinked(text: str, own_path: str) -> str:
    """Return Markdown with its links changed. `own_path` is its place in the project."""

    def moved(link: re.Match[str]) -> str:
        file, anchor = link["file"] or "", link["anchor"] or ""
        target = posixpath.normpath(f"{posixpath.dirname(own_path)}/{file}") if file else own_path
        if anchor and target.startswith("docs/"):
            anchor = _jupyter_anchor(target.removeprefix("docs/"), anchor)
        if file:
            file = posixpath.relpath(_in_folder(target), posixpath.dirname(_in_folder(own_path)))
        return f"]({file}{anchor})"

    text = SOURCE_LINK.sub(r"[\g<name>](\g<up>pvsdm_lab/\g<file>.md#\g<name>)", text)
    return _LINK.sub(moved, text)
