"""A student's folder: first copies, updates, and never a typed word lost."""

import json
import re
import shutil
from pathlib import Path

import nbformat
import pytest

from pvsdm_lab.cli import main
from pvsdm_lab.course import _handing_out
from pvsdm_lab.course._editions import STAMP, examine, fingerprint
from tests.released.records import each_release, lessons
from tools.refresh_notebooks import EVERY_NOTEBOOK

LESSON, NEW = "01_iv_curve.ipynb", "01_iv_curve.new.ipynb"


@pytest.fixture
def lab(tmp_path, capsys):
    """Return a function that runs `pvsdm lab` on the folder, and returns what it said."""

    def run(*options):
        assert main(["lab", str(tmp_path), "--copy-only", *options]) == 0
        return capsys.readouterr().out

    return run


@pytest.fixture
def release_a_change(tmp_path_factory, monkeypatch):
    """Return a function that changes lesson 01 and the glossary in the installed course."""
    for name in ("NOTEBOOKS", "DOCS"):
        copy = tmp_path_factory.mktemp("course") / name
        monkeypatch.setattr(_handing_out, name, shutil.copytree(getattr(_handing_out, name), copy))

    def change(words):
        type_into(_handing_out.NOTEBOOKS / LESSON, words)
        with (_handing_out.DOCS / "glossary.md").open("a") as glossary:
            glossary.write(words)

    return change


def type_into(path, words):
    notebook = nbformat.read(path, 4)
    notebook.cells[0].source += words
    nbformat.write(notebook, path)


def run_and_save(path):
    """Change a notebook as JupyterLab does when a student only runs it."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=99, metadata={"trusted": True})
    notebook.cells.append(nbformat.v4.new_code_cell(""))
    notebook.metadata.language_info = {"name": "python", "version": "3.13.1"}
    nbformat.write(notebook, path)


def give_released_copies(folder, release, solutions=True):
    for name, cells in lessons(release).items():
        kept = [c for c in cells if solutions or "solution" not in c["metadata"].get("tags", ())]
        notebook = nbformat.v4.new_notebook()
        for cell in kept:
            make = getattr(nbformat.v4, f"new_{cell['cell_type']}_cell")
            notebook.cells.append(make(cell["source"], metadata=cell["metadata"]))
        if release.name != "09920ac":  # which did not stamp its copies
            notebook.metadata[STAMP] = fingerprint(notebook.cells)
        nbformat.write(notebook, folder / name)


def with_solutions(folder):
    return [
        path.name for path in folder.rglob("*.ipynb") if examine(path.read_bytes()).has_solutions
    ]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_second_run_replaces_what_was_deleted_and_changes_nothing_else(tmp_path, lab):
    assert f"{len(EVERY_NOTEBOOK)} notebooks copied" in lab()
    type_into(tmp_path / LESSON, "my note")
    run_and_save(tmp_path / "02_circuit_models.ipynb")
    before = contents(tmp_path)
    (tmp_path / "00_start_here.ipynb").unlink()
    assert f"1 notebooks copied, 0 brought up to date, {len(EVERY_NOTEBOOK) - 1} already" in lab()
    assert contents(tmp_path) == before


@each_release
@pytest.mark.parametrize("solutions", [True, False])
def test_released_copies_are_updated_unless_they_were_edited(tmp_path, lab, release, solutions):
    give_released_copies(tmp_path, release, solutions)
    run_and_save(tmp_path / "02_circuit_models.ipynb")
    type_into(tmp_path / LESSON, "my note")
    mine = (tmp_path / LESSON).read_bytes()
    said = lab()
    assert (
        f"{len(lessons(release)) - 1} brought up to date" in said
        and f"{LESSON}, so its new edition is beside it: {NEW}" in said
    )
    assert (tmp_path / LESSON).read_bytes() == mine
    for name in (NEW, "02_circuit_models.ipynb"):
        nbformat.validate(nbformat.read(tmp_path / name, 4))
        text = (tmp_path / name).read_text("utf-8")
        assert "How to run this lesson" in text and ("<summary>Solution" in text) == solutions
    assert bool(with_solutions(tmp_path)) == solutions
    before = contents(tmp_path)
    assert NEW in lab() and contents(tmp_path) == before


def test_later_editions_follow_the_same_rule(tmp_path, lab, release_a_change):
    lab()
    run_and_save(tmp_path / LESSON)
    release_a_change("second edition")
    assert ", 1 brought up to date" in lab()
    assert (tmp_path / "manual/glossary.md").read_text("utf-8").endswith("second edition")

    type_into(tmp_path / LESSON, "my note")
    (tmp_path / "manual/glossary.md").write_text("my glossary")
    release_a_change("third edition")
    assert "You have edited manual/glossary.md" in lab()
    assert "third edition" in (tmp_path / NEW).read_text("utf-8")

    type_into(tmp_path / NEW, "my second note")
    release_a_change("fourth edition")
    assert "01_iv_curve.new2.ipynb" in lab()
    for name, words in {
        LESSON: "my note",
        NEW: "my second note",
        "01_iv_curve.new2.ipynb": "fourth edition",
        "manual/glossary.md": "my glossary",
    }.items():
        assert words in (tmp_path / name).read_text("utf-8")


@pytest.mark.parametrize("content", [b"my work", b"", b"[]", b'{"cells": [1]}', b"\xff\xfe{"])
def test_a_file_that_is_no_notebook_is_left_alone(tmp_path, lab, content):
    (tmp_path / LESSON).write_bytes(content)
    assert NEW in lab() and (tmp_path / LESSON).read_bytes() == content


def test_a_handout_has_the_exercises_but_no_solutions(tmp_path, lab):
    lab("--handout")
    lab()  # the student's own first start must not bring the solutions in
    for path in sorted(tmp_path.glob("*.ipynb"))[:13]:
        nbformat.validate(nbformat.read(path, 4))
        assert "<summary>Solution" not in path.read_text("utf-8") and "check(" in path.read_text(
            "utf-8"
        )
    assert main(["lab", str(tmp_path), "--handout"]) == 2


@pytest.mark.parametrize("lost", ["03*", "deeper/*", "*.ipynb", "[.0]*", "manual/*.md"])
def test_a_handout_gains_no_solutions_whatever_is_deleted(tmp_path, lab, lost):
    lab("--handout")
    for path in tmp_path.glob(lost):
        path.unlink()
    lab()
    assert len(list(tmp_path.rglob("*.ipynb"))) == len(EVERY_NOTEBOOK)
    assert not with_solutions(tmp_path)


@each_release
def test_a_released_handout_gains_none_even_if_every_lesson_was_edited(tmp_path, lab, release):
    give_released_copies(tmp_path, release, solutions=False)
    for path in tmp_path.glob("*.ipynb"):
        type_into(path, "my note")
    lab()
    assert (tmp_path / "deeper").is_dir() and not with_solutions(tmp_path)


def test_deleting_one_lessons_solutions_does_not_make_a_handout(tmp_path, lab):
    lab()
    notebook = nbformat.read(tmp_path / LESSON, 4)
    notebook.cells = [cell for cell in notebook.cells if "<summary>" not in cell.source]
    nbformat.write(notebook, tmp_path / LESSON)
    (tmp_path / "03_solving_the_equation.ipynb").unlink()
    lab()
    assert len(with_solutions(tmp_path)) == len(EVERY_NOTEBOOK) - 1


def test_a_deeper_notebook_is_updated_as_a_lesson_is(tmp_path, lab, release_a_change):
    lab()
    name = "deeper/07_module_or_fit.ipynb"
    type_into(_handing_out.NOTEBOOKS / name, "second edition")
    assert ", 1 brought up to date" in lab()
    type_into(tmp_path / name, "my note")
    type_into(_handing_out.NOTEBOOKS / name, "third edition")
    assert "07_module_or_fit.new.ipynb" in lab() and "my note" in markdown_of(tmp_path / name)
    assert "third edition" in markdown_of(tmp_path / "deeper/07_module_or_fit.new.ipynb")


def markdown_of(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    cells = json.loads(path.read_bytes())["cells"]
    return "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")


def broken_links(pages, root, anchor_of):
    """Return the links that leave `root`, or that lead to no file or to no heading."""
    broken = []
    for page in pages:
        for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"(?s)```.*?```", "", markdown_of(page))):
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            if not target.is_file() or not target.is_relative_to(root.resolve()):
                broken.append((page.name, link))
            elif anchor and target.suffix != ".py":  # test_notebooks.py checks the lines
                headings = re.findall(r"^#+ (.*)$", markdown_of(target), re.MULTILINE)
                broken += [(page.name, link)] * (anchor not in map(anchor_of, headings))
    return broken


def test_every_link_resolves_on_github():
    root = Path(__file__).parents[2]
    pages = [*EVERY_NOTEBOOK, *root.glob("docs/*.md"), root / "README.md"]
    assert not broken_links(pages, root, lambda heading: heading.lower().replace(" ", "-"))


def test_every_link_resolves_in_the_students_folder(tmp_path, lab):
    lab()
    pages = [*tmp_path.rglob("*.ipynb"), *tmp_path.glob("manual/*.md")]
    assert len(pages) > 20 and "code/circuit/_solver.md#key_points" in markdown_of(
        tmp_path / LESSON
    )
    assert not broken_links(pages, tmp_path, lambda heading: heading.replace(" ", "-"))
    (tmp_path / "manual/glossary.md").write_text("# No terms")
    assert broken_links(pages, tmp_path, lambda heading: heading.replace(" ", "-"))
