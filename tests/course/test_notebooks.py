"""The notebooks as stored, and as they run with their solutions. nbval compares their text."""

import re

import matplotlib
import nbformat
import numpy as np
import pytest
from PIL import ImageFilter

from pvsdm_lab.course._answers import EXERCISES
from pvsdm_lab.views import panels
from tools.refresh_notebooks import NOTEBOOKS, WIDGET, executed, picture

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(cell):
    return cell.get("outputs", [])


def pictures(cell):
    return [output for output in outputs(cell) if "image/png" in output.get("data", ())]


def differ(first, second):
    """Say whether two pictures differ by more than the rendering of their edges."""
    if first.size != second.size:
        return True
    a, b = (
        np.asarray(p.convert("RGB").filter(ImageFilter.BoxBlur(2)), int) for p in (first, second)
    )
    return np.count_nonzero(np.abs(a - b).max(axis=2) > 48) > 40


def test_the_course_is_whole_and_shows_every_panel():
    assert [path.name[:2] for path in NOTEBOOKS] == [f"{k:02}" for k in range(14)]
    shown = re.findall(r"panels\.(\w+)\(\)", "".join(path.read_text("utf-8") for path in NOTEBOOKS))
    assert sorted(shown) == sorted(panels.__all__)


@each_notebook
def test_a_stored_notebook_reads_well_without_a_kernel(path):
    text, notebook = path.read_text("utf-8"), nbformat.read(path, 4)
    assert path.stat().st_size < 1.5e6 and WIDGET not in text and "widgets" not in notebook.metadata
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    stills = [output for cell in notebook.cells for output in pictures(cell)]
    assert stills and all(len(output.metadata["image/png"]["alt"]) > 20 for output in stills)
    assert all((path.parent / link).exists() for link in re.findall(r"\]\((\w+\.ipynb)\)", text))


@each_notebook
def test_a_notebook_runs_cleanly_with_fresh_pictures_and_right_solutions(path):
    stored, notebook = nbformat.read(path, 4), nbformat.read(path, 4)
    solutions = [c.source for c in notebook.cells if "solution" in c.metadata.get("tags", ())]
    blocks = re.findall(r"```python\n(.*?)```", "".join(solutions), re.DOTALL)
    asked = re.findall(
        r'check\("(.*?)"', "".join(c.source for c in notebook.cells if c.cell_type == "code")
    )
    assert asked == [name for name in sorted(EXERCISES) if name[:2] == path.name[:2]]
    assert asked == re.findall(r'check\("(.*?)"', "".join(blocks))
    assert len(asked) >= 3 or path.name[:2] in ("00", "13")

    notebook.cells += map(nbformat.v4.new_code_cell, blocks)
    cells = executed(notebook).cells
    assert not [o for cell in cells for o in outputs(cell) if o.get("name") == "stderr"]
    for cell in cells[len(stored.cells) :]:
        assert cell.outputs[-1].data["text/plain"] == "✓ Right.", cell.source

    if stored.metadata.pvsdm_lab.matplotlib.split(".")[:2] != matplotlib.__version__.split(".")[:2]:
        pytest.skip(
            "all ran, but the stored pictures are another Matplotlib's and cannot be compared"
        )
    for old, new in zip(stored.cells, cells, strict=False):
        if "varies" not in old.metadata.get("tags", ()):  # such a picture shows rounding noise
            for a, b in zip(pictures(old), pictures(new), strict=True):
                assert not differ(picture(a), picture(b)), (
                    f"run `python start.py refresh`:\n{old.source}"
                )


def test_a_stale_picture_would_be_noticed():
    panel = panels.five_parameters()
    before = nbformat.from_dict({"data": panel._still._repr_mimebundle_()[0]})
    panel.controls["resistance_series"].value += 0.1
    after = nbformat.from_dict({"data": panel._still._repr_mimebundle_()[0]})
    assert differ(picture(before), picture(after))
