"""Putting the lessons and the manual in a student's folder, and keeping them up to date."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from pvsdm_lab._errors import InputError
from pvsdm_lab._paths import DOCS, NOTEBOOKS
from pvsdm_lab.course._editions import STAMP, examine, fingerprint, is_solution
from pvsdm_lab.course._links import MANUAL, relinked
from pvsdm_lab.course._source_pages import SOURCE_LINK, source_page
from pvsdm_lab.io.export import write_bytes

_RECORD = f"{MANUAL}/.written.json"  # the hash of each file of the manual, as it was written
_HAND_OUT_MARK = ".handout"
_MARK_TEXT = b"This folder is a hand-out: `pvsdm lab` writes no solutions into it.\n"


@dataclass
class Report:
    """What happened in a student's folder. `beside` maps an edited lesson to its new edition."""

    copied: list[Path] = field(default_factory=list)
    updated: list[Path] = field(default_factory=list)
    current: list[Path] = field(default_factory=list)
    beside: dict[Path, Path] = field(default_factory=dict)
    edited_manual: list[Path] = field(default_factory=list)

    def __str__(self) -> str:
        lines = [
            f"{len(self.copied)} notebooks copied, {len(self.updated)} brought up to date, "
            f"{len(self.current) + len(self.beside)} already there and left as they are."
        ]
        for own, new in self.beside.items():
            lines.append(f"You have edited {own.name}, so its new edition is beside it: {new.name}")
        for page in self.edited_manual:
            lines.append(f"You have edited {page.as_posix()}; delete it to get the current one.")
        return "\n".join(lines)


def lessons() -> list[str]:
    """Return the path of every notebook within notebooks/: the lessons, then the subfolders'."""
    paths = [*sorted(NOTEBOOKS.glob("*.ipynb")), *sorted(NOTEBOOKS.glob("[a-z]*/*.ipynb"))]
    return [path.relative_to(NOTEBOOKS).as_posix() for path in paths]


def _edition(name: str, solutions: bool) -> bytes:
    """Return a lesson as a student gets it, stamped with its fingerprint."""
    notebook = json.loads((NOTEBOOKS / name).read_bytes())
    notebook["cells"] = [cell for cell in notebook["cells"] if solutions or not is_solution(cell)]
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = [relinked(line, f"notebooks/{name}") for line in cell["source"]]
    notebook["metadata"][STAMP] = fingerprint(notebook["cells"])
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _read(path: Path) -> bytes:
    """Return a file's content, or nothing if it cannot be read."""
    try:
        return path.read_bytes()
    except OSError:
        return b""


def _write(content: bytes, path: Path) -> None:
    """Write a file, and make its folder if need be."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"The folder {error.filename} cannot be made: {error.strerror}."
        raise InputError(message) from error
    write_bytes(content, path)


def _is_hand_out(folder: Path) -> bool:
    """Say whether a folder was handed out without solutions.

    Earlier releases left no mark, and a mark can be lost in copying, so the lessons are asked too.
    One that lacks its solutions proves it if it is unedited, or if no other has any. Otherwise a
    student may just have deleted them.
    """
    copies = [examine(_read(path)) for path in folder.glob("[0-9][0-9]_*.ipynb")]
    bare = [copy for copy in copies if copy.lacks_solutions]
    as_handed_out = any(not copy.edited for copy in bare)
    all_bare = bool(bare) and not any(copy.has_solutions for copy in copies)
    return (folder / _HAND_OUT_MARK).exists() or as_handed_out or all_bare


def _places_for(own: Path) -> Iterator[Path]:
    """Yield the places where a lesson may go, without end: NAME, NAME.new, NAME.new2, …"""
    yield own
    yield own.with_stem(f"{own.stem}.new")
    for number in count(2):
        yield own.with_stem(f"{own.stem}.new{number}")


def _hand_out_lesson(name: str, folder: Path, solutions: bool, report: Report) -> None:
    """Put one lesson in the first of its places that holds no work on an older edition."""
    own = folder / name
    if not own.exists():
        _write(_edition(name, solutions), own)
        report.copied.append(own)
        return

    # A copy that was handed out with no solutions is updated with none.
    content = _edition(name, solutions and not examine(_read(own)).lacks_solutions)
    latest = examine(content).edition
    for target in _places_for(own):
        copy = examine(_read(target))
        is_latest = copy.edition == latest
        holds_work = target.exists() and copy.edited
        if is_latest or not holds_work:
            break

    if not is_latest:
        _write(content, target)
    if target != own:
        report.beside[own] = target
    elif is_latest:
        report.current.append(own)
    else:
        report.updated.append(own)


def _hand_out_manual(folder: Path, report: Report) -> None:
    """Write the manual and the linked source, but not over a file that the student has changed."""
    pages = {page.name: page.read_text("utf-8") for page in DOCS.glob("*.md")}
    files = {name: relinked(text, f"docs/{name}").encode() for name, text in pages.items()}
    texts = [*pages.values(), *((NOTEBOOKS / name).read_text("utf-8") for name in lessons())]
    linked = {link["file"] for text in texts for link in SOURCE_LINK.finditer(text)}
    files |= {f"code/{file}.md": source_page(file).encode() for file in sorted(linked)}
    try:
        written = dict(json.loads(_read(folder / _RECORD)))
    except (ValueError, TypeError):  # there is no record yet, or it is damaged
        written = {}
    before = dict(written)

    for name, content in files.items():
        target = folder / MANUAL / name
        present = _read(target)
        if present != content:
            if target.exists() and hashlib.sha256(present).hexdigest() != written.get(name):
                report.edited_manual.append(target.relative_to(folder))
                continue
            _write(content, target)
        written[name] = hashlib.sha256(content).hexdigest()
    if written != before:
        _write(json.dumps(written, indent=1).encode(), folder / _RECORD)


def hand_out(folder: Path, *, solutions: bool = True) -> Report:
    """Give a folder the current lessons and manual, without losing anything that was typed there.

    Parameters
    ----------
    folder : Path
        The student's folder, which is made if need be.
    solutions : bool, default True
        False writes a hand-out with no solutions. A hand-out stays one when it is updated.

    Returns
    -------
    Report
        Which lessons were copied, updated, left alone, or given a new edition beside them.
    """
    report = Report()
    names = lessons()
    if not solutions and any((folder / name).exists() for name in names):
        raise InputError(f"The notebooks in {folder} may hold solutions. Use an empty folder.")
    if folder.resolve() == NOTEBOOKS.resolve():  # an author works on the originals
        report.current = [folder / name for name in names]
        return report
    solutions = solutions and not _is_hand_out(folder)
    if not solutions and not (folder / _HAND_OUT_MARK).exists():
        _write(_MARK_TEXT, folder / _HAND_OUT_MARK)
    for name in names:
        _hand_out_lesson(name, folder, solutions, report)
    _hand_out_manual(folder, report)
    return report
