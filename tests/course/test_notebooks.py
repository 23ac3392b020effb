"""The notebooks as stored, and their solutions. nbval runs them and compares their outputs."""

import ast
import itertools
import re

import ipywidgets as widgets
import nbformat
import numpy as np
import pytest

from pvsdm_lab.course import check
from pvsdm_lab.course._answers import EXERCISES
from pvsdm_lab.course._editions import is_solution
from pvsdm_lab.course._exercise import Number
from pvsdm_lab.course._source_pages import SOURCE_LINK
from pvsdm_lab.views import panels
from tests.course.lessons import Lesson, code_of, run
from tests.course.pictures import pictures, stale
from tests.driving import shows
from tests.released.records import RELEASES
from tools.refresh_notebooks import (
    EVERY_NOTEBOOK,
    FALLBACK,
    FOLDER,
    NOTEBOOKS,
    WIDGET,
    downloads,
    fell_back,
    with_current_lines,
)

each_notebook = pytest.mark.parametrize("path", EVERY_NOTEBOOK, ids=lambda path: path.stem)


def beside_its_claims(path):
    """Send a notebook's test to the process that tests its claims, which has run it already."""
    number = path.name[:2]
    group = "NREL's records" if number in ("10", "11") else f"lesson {number}"
    return pytest.param(path, marks=pytest.mark.xdist_group(group), id=path.stem)


def test_the_course_is_whole_and_shows_every_panel():
    assert [path.name[:2] for path in NOTEBOOKS] == [f"{k:02}" for k in range(16)]
    pages = [*EVERY_NOTEBOOK, FOLDER.parent / "docs/laws.md"]
    shown = re.findall(r"panels\.(\w+)\(\)", "".join(path.read_text("utf-8") for path in pages))
    assert sorted(shown) == sorted(panels.__all__)


@each_notebook
def test_a_stored_notebook_reads_well_without_a_kernel(path):
    text, notebook = path.read_text("utf-8"), nbformat.read(path, 4)
    assert path.stat().st_size < 1.5e6 and WIDGET not in text and "widgets" not in notebook.metadata
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert not fell_back(notebook) and '"output_type": "error"' not in text
    assert "data:image/png" not in text  # each picture is stored once
    stills = pictures(output for cell in notebook.cells for output in cell.get("outputs", ()))
    assert stills and all(len(output.metadata["image/png"]["alt"]) > 20 for output in stills)


@each_notebook
def test_a_cell_that_shows_a_figure_has_its_picture(path):
    """`show` draws nothing unless it is the last line of its cell."""
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            calls = re.findall(r"^show\(", cell.source, re.MULTILINE)
            assert len(pictures(cell.outputs)) >= len(calls), cell.id


@each_notebook
def test_a_lesson_has_the_courses_furniture(path):
    number, cells = int(path.name[:2]), nbformat.read(path, 4).cells
    distance = 1 if path in NOTEBOOKS else 0  # a deeper notebook leads back to its own lesson
    neighbours = [other.name for k, other in enumerate(NOTEBOOKS) if abs(k - number) == distance]
    for needed in (*neighbours, "docs/glossary.md", "docs/index.md", "How to run this lesson"):
        assert needed in cells[0].source
    assert not [cell.source for cell in cells if re.search(r"\bassert\b", cell.source)]

    (minutes,) = re.findall(r"about \*\*(\d+) minutes", cells[0].source)
    for listing in [FOLDER.parent / "README.md", *NOTEBOOKS[:1] * (path in NOTEBOOKS[1:])]:
        assert re.search(rf"{path.name}\) \|.* {minutes} \|", listing.read_text("utf-8"))


@each_notebook
def test_a_lesson_links_the_source_of_its_physics_at_the_right_line(path):
    text = path.read_text("utf-8")
    files = [link["file"] for link in SOURCE_LINK.finditer(text)]
    assert "Read the source" in text and len(files) == text.count("../pvsdm_lab/") > 0
    assert not [file for file in files if file.startswith("views/")]
    assert with_current_lines(text) == text, "run `python start.py refresh`"


def names_in(node, kind):
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, kind)}


@each_notebook
def test_an_answer_that_fails_cannot_stop_the_rest(path):
    """JupyterLab goes on after a cell with this tag. No other cell may need what it defines."""
    cells = nbformat.read(path, 4).cells
    only_in_answers, defined = set(), set()
    for cell, following in itertools.pairwise(cells):
        if cell.cell_type != "code":
            continue
        is_answer = is_solution(following) or 'check("' in cell.source
        assert ("raises-exception" in cell.metadata.get("tags", ())) == is_answer, cell.source
        tree = ast.parse(cell.source)
        made = names_in(tree, ast.Store)
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef | ast.alias):
                made.add(getattr(node, "asname", None) or node.name)
            elif isinstance(node, ast.arg):
                made.add(node.arg)
            elif isinstance(node, ast.With) and "own_code" in ast.unparse(node.items[0]):
                node.body = []  # which is there to catch this
        if is_answer:
            only_in_answers |= made - defined
        else:
            defined |= made
            assert not names_in(tree, ast.Load) & (only_in_answers - defined), cell.source


def hidden_points(figure):
    """Return the labels of the curves that leave their plot at its top or bottom."""
    found = []
    for ax in figure.axes:
        (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
        for line in ax.lines:
            x, y = line.get_xydata().T
            y = y[(left <= x) & (x <= right)]
            if len(x) > 2 and np.any((y < bottom - 1e-6) | (y > top)):  # a ruler's line may leave
                found.append(line.get_label())
    return found


@pytest.mark.parametrize(
    "path", [beside_its_claims(p) for p in EVERY_NOTEBOOK if "FluidPanel(" in p.read_text("utf-8")]
)
def test_a_notebooks_own_panels_work_at_every_corner_of_their_controls(path):
    """The whole lesson has run, with its solutions, as for a reader who scrolls back up."""
    own = [panel for panel in run(path).panel_of.values() if panel._draw.__module__ is None]
    assert len(own) == path.read_text("utf-8").count("FluidPanel(")
    for panel in own:
        controls = list(panel.controls.values())
        start = [control.value for control in controls]
        is_menu = [isinstance(control, widgets.Dropdown) for control in controls]
        ends = [
            control._options_values if menu else (control.min, control.max)
            for control, menu in zip(controls, is_menu, strict=True)
        ]
        assert len(controls) <= 3
        seen = set()
        for corner in [*itertools.product(*ends), start]:
            for control, menu, value in zip(controls, is_menu, corner, strict=True):
                kept, control.value = panel._sharp._kept, value
                assert menu or panel._sharp._kept is kept is not None, "a slider moves the axes"
            panel.redraw()
            figure = panel.figure
            notes = [text.get_text() for ax in figure.axes for text in ax.texts]
            assert not panel._messages.widget.value and "Your " not in " ".join(notes), corner
            assert not hidden_points(figure), (panel._draw.__name__, corner)
            seen.add(bytes(panel._image.value))
        assert len(seen) >= np.prod([len(values) for values in ends]) and shows(panel, figure)


def test_equations_are_numbered_in_order_and_cited_by_numbers_that_exist():
    known, cited = [], set()
    for number, path in enumerate(NOTEBOOKS):
        cells = nbformat.read(path, 4).cells
        prose = "".join(cell.source for cell in cells if not is_solution(cell))
        equations = re.findall(r"\$\$(.*?)\$\$", prose, re.DOTALL)
        tags = [tag for text in equations for tag in re.findall(r"\\tag\{(.*?)\}", text)]
        assert tags == [f"{number}.{k + 1}" for k in range(len(equations))]
        known += tags
        cited |= set(re.findall(r" \((\d+\.\d+)\)", "".join(cell.source for cell in cells)))
    assert len(cited) > 40 and not cited - set(known)


def test_every_exercise_is_asked_in_this_edition_or_a_released_one():
    text = "".join(path.read_text("utf-8") for path in EVERY_NOTEBOOK)
    text += "".join((release / "lessons.json").read_text("utf-8") for release in RELEASES)
    assert set(re.findall(r'check\(\\"(.*?)\\"', text)) == set(EXERCISES)


@each_notebook
def test_the_figure_that_a_solution_quotes_is_accepted(path):
    for cell in filter(is_solution, nbformat.read(path, 4).cells):
        for name in re.findall(r'check\("(.*?)"', cell.source):
            if isinstance(EXERCISES[name](), Number):
                assert check(name, re.search(r"\*\*(.*?)\*\*", cell.source)[1]), name


@pytest.mark.parametrize("path", [*map(beside_its_claims, EVERY_NOTEBOOK)])
def test_each_solution_is_right_or_draws_a_picture(path):
    cells = nbformat.read(path, 4).cells
    blocks = [code for c in cells if is_solution(c) and (code := code_of(c.source))]
    asked = re.findall(r'check\("(.*?)"', "".join(c.source for c in cells if c.cell_type == "code"))
    assert asked == re.findall(r'check\("(.*?)"', "".join(blocks))

    shown = run(path).shown_by_solutions
    assert list(shown) == blocks and len(blocks) >= (3 if path in NOTEBOOKS else 1)
    for code, value in shown.items():
        if "check(" in code:
            assert repr(value) == "✓ Right.", code
        else:
            assert "image/png" in value._repr_mimebundle_()[0], code


@pytest.mark.parametrize("path", [*filter(downloads, EVERY_NOTEBOOK)], ids=lambda path: path.stem)
def test_without_its_data_a_lesson_says_so_and_runs_to_its_end(path, no_outside_data, capsys):
    Lesson(path)
    assert FALLBACK in capsys.readouterr().out


def test_a_stale_picture_would_be_noticed():
    panel = panels.five_parameters()
    before = nbformat.from_dict({"data": panel._still._repr_mimebundle_()[0]})
    panel.controls["resistance_series"].value += 0.1
    after = nbformat.from_dict({"data": panel._still._repr_mimebundle_()[0]})
    cell = nbformat.from_dict({"metadata": {}, "outputs": [before]})
    assert stale(cell, [after]) and not stale(cell, [before])
