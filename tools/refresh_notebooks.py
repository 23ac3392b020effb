"""Run notebooks and store their outputs, with a still picture in place of each panel.

python -m tools.refresh_notebooks [NOTEBOOK ...]
"""

import base64
import io
import re
import sys
from pathlib import Path

import matplotlib
import nbformat
from nbclient import NotebookClient
from PIL import Image

from pvsdm_lab.course._handing_out import lessons
from pvsdm_lab.course._source_pages import SOURCE_LINK, first_lines

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))  # the numbered course
EVERY_NOTEBOOK = [FOLDER / name for name in lessons()]  # and those of its subfolders
WIDGET = "application/vnd.jupyter.widget-view+json"
# A panel's second picture serves only beside a widget. nbval wants the output itself to remain.
EMPTY_STAND_IN = '<div class="pvsdm-stand-in" hidden></div>'
# What a lesson prints when it cannot get a measured record, and goes on with a simulated one.
FALLBACK = "goes on with simulated data"


def downloads(path: Path) -> bool:
    """Say whether a lesson's stored results come from data that the project does not hold."""
    return FALLBACK in path.read_text("utf-8")


def fell_back(notebook: nbformat.NotebookNode) -> bool:
    """Say whether a notebook that has been run had to do without its measured data."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    return any(FALLBACK in output.get("text", "") for output in outputs)


def executed(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Run a notebook in a fresh kernel of this environment."""
    return NotebookClient(
        notebook, timeout=300, record_timing=False, store_widget_state=False
    ).execute()


def picture(output: nbformat.NotebookNode) -> Image.Image:
    """Return the picture in a cell's output."""
    return Image.open(io.BytesIO(base64.b64decode(output.data["image/png"])))


def with_current_lines(text: str) -> str:
    """Return a text with each link to the source pointing at the line where its function starts."""

    def current(link: re.Match[str]) -> str:
        line = first_lines(link["file"])[link["name"]]
        return link.group().replace(f"#L{link['line']}", f"#L{line}")

    return SOURCE_LINK.sub(current, text)


def refresh(path: Path) -> None:
    """Replace a notebook's outputs, and the line numbers in its links to the source."""
    notebook = executed(nbformat.reads(with_current_lines(path.read_text("utf-8")), 4))
    if fell_back(notebook):
        sys.exit(f"{path.name} is left as it was: its measured data is not here (docs/data.md).")
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            data.pop(WIDGET, None)
            if "pvsdm-stand-in" in data.get("text/html", ""):
                data["text/html"] = EMPTY_STAND_IN
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        "pvsdm_lab": {"matplotlib": matplotlib.__version__},
    }
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for name in sys.argv[1:] or EVERY_NOTEBOOK:
        refresh(Path(name))
        print("refreshed", Path(name).name, flush=True)
