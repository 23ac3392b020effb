"""Telling which edition of a lesson a student's copy is, and whether it has been edited."""

import hashlib
import json
from dataclasses import dataclass

# A copy records the fingerprint that it was handed out with, under this key of its metadata.
STAMP = "pvsdm_lab_edition"

# Version 0.1.0 first handed out its copies with no stamp. These are their fingerprints, for each
# lesson with its solutions and then without them.
_UNSTAMPED = {
    *("f8ebccf6bd61e59a", "f8ebccf6bd61e59a"),  # 00
    *("6626d2aeb69dd057", "1e9125d093035802"),  # 01
    *("9a1fcc47bf42b619", "d0cbc43a7949063c"),  # 02
    *("6e7b2ae06d8f9ef0", "ea6008a5f59568f6"),  # 03
    *("43f0302556955a22", "514c563448f99242"),  # 04
    *("cb0b50c6526cee01", "2f9556d52b91d236"),  # 05
    *("ad95a38e843aff9a", "634c2b76e3f37da7"),  # 06
    *("4ffd761944051273", "404b959f9e95530e"),  # 07
    *("91d40a84ed613624", "7a9a6ac544d74291"),  # 08
    *("198f94e9f2032ca3", "28489b7b96296e66"),  # 09
    *("8c7b76424a662a5f", "147b73730d4e1a7c"),  # 10
    *("d85921460bc8aaef", "2c0015e78ab640ff"),  # 11
    *("2bd3fab4acda0347", "617ff230db1f6d23"),  # 12
    *("9b3588ddd6546d57", "9b3588ddd6546d57"),  # 13
}


@dataclass(frozen=True)
class Copy:
    """What is known of a file in the student's folder."""

    edition: str  # the fingerprint that it had when it was handed out, or "" if that is unknown
    edited: bool  # whether its fingerprint is another now
    has_solutions: bool = False
    lacks_solutions: bool = False  # it has exercises, but no solution: a sign of a hand-out


def fingerprint(cells: list[dict[str, object]]) -> str:
    """Return a short hash of what a reader can type into a notebook.

    Running a lesson is not editing it. So outputs do not count, and neither do empty cells,
    which JupyterLab adds when the last cell is run.
    """
    typed = []
    for cell in cells:
        source = cell["source"]  # the format allows one text, or a list of lines
        text = "".join(source) if isinstance(source, list) else str(source)
        if text.strip():
            typed.append([cell["cell_type"], text])
    return hashlib.sha256(json.dumps(typed).encode()).hexdigest()[:16]


def is_solution(cell: dict[str, object]) -> bool:
    """Say whether a cell is tagged as the solution of an exercise."""
    metadata = cell["metadata"]
    return isinstance(metadata, dict) and "solution" in metadata.get("tags", ())


def examine(content: bytes) -> Copy:
    """Return the state of a copy. Anything that is not a notebook counts as the student's work."""
    try:
        notebook = json.loads(content)
        present = fingerprint(notebook["cells"])
        # A copy from before the stamp is known by its content alone, if that is unedited.
        edition = present if present in _UNSTAMPED else str(notebook["metadata"].get(STAMP, ""))
        has_solutions = any(is_solution(cell) for cell in notebook["cells"])
        has_exercises = any('check("' in "".join(cell["source"]) for cell in notebook["cells"])
    except (ValueError, LookupError, TypeError, AttributeError):
        return Copy(edition="", edited=True)
    return Copy(edition, present != edition, has_solutions, has_exercises and not has_solutions)
