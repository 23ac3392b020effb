"""A program, a command or a lesson written against a release keeps working."""

import inspect

import pytest

from pvsdm_lab.course._check import Verdict
from tests.course.lessons import code_of, execute
from tests.interface import FUNCTIONS, MEMBERS, listed_in_the_manual
from tests.released.records import RELEASES, each_release, lessons, recorded
from tools.record_release import interface
from tools.result_types import result_types

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# The names of docs/api.md that no release has had yet. Recording a release empties this.
NEW = {"pvsdm_lab.course.quiz", "pvsdm_lab.views.FluidPanel", "pvsdm_lab.views.own_code"}


def breaks(released, present):
    """Return the ways in which a call that fitted the released parameters could now go wrong."""
    by_name = {parameter["name"]: parameter for parameter in present}
    found = []
    for place, old in enumerate(released):
        new = by_name.get(old["name"])
        if new is None:
            found.append(f"{old['name']} is gone")
        elif new["kind"] not in (old["kind"], "POSITIONAL_OR_KEYWORD"):
            found.append(f"{old['name']} is passed in another way")
        elif old["kind"] in POSITIONAL and present.index(new) != place:
            found.append(f"{old['name']} has moved")
        elif old["default"] not in (None, new["default"]):
            found.append(f"{old['name']} has another default")
    for name in by_name.keys() - {parameter["name"] for parameter in released}:
        if by_name[name]["default"] is None and not by_name[name]["kind"].startswith("VAR"):
            found.append(f"{name} is new and required")
    return found


@each_release
def test_every_released_name_and_argument_still_exists(release):
    released, present = recorded(release, "names"), interface()["names"]
    assert "pvsdm_lab.extract" in released and not released.keys() - present.keys()
    assert not {name: why for name in released if (why := breaks(released[name], present[name]))}


@each_release
def test_every_released_flag_still_exists(release):
    released, present = recorded(release, "flags"), interface()["flags"]
    assert "pvsdm lab --handout" in released and not released.keys() - present.keys()
    for flag, old in released.items():
        new = present[flag]
        assert (new["default"], new["nargs"]) == (old["default"], old["nargs"]), flag
        assert not new["choices"] or {*new["choices"]} >= {*old["choices"]} != set(), flag


def test_every_name_in_the_manual_is_recorded_or_new():
    released = {name for release in RELEASES for name in recorded(release, "names")}
    assert listed_in_the_manual() - released == NEW


def changed_types(released, present):
    """Return the results that are gone, or are no longer of their released type."""
    return {path: kind for path, kind in released.items() if kind not in present.get(path, ())}


@each_release
def test_released_programs_get_results_and_columns_of_the_same_types(release):
    changed = {}
    for entry in recorded(release, "results").values():
        changed |= changed_types(entry["types"], result_types(entry["program"]))
    assert not changed


def test_the_columns_of_every_released_table_are_recorded():
    columns = [
        path
        for release in RELEASES
        for entry in recorded(release, "results").values()
        for path in entry["types"]
        if path.endswith("]")
    ]
    tables = [
        function.__name__
        for path, function in (FUNCTIONS | MEMBERS).items()
        if "DataFrame" in str(inspect.signature(function).return_annotation) and path not in NEW
    ]
    assert "correct_to_stc" in tables
    assert not [name for name in tables if not any(f"{name}(" in path for path in columns)]


def test_a_changed_column_would_be_noticed():
    present = result_types("import pvsdm_lab as pv; pv.datasets.anani()")
    assert not changed_types({"pv.datasets.anani()[v_oc]": "float"}, present)
    assert changed_types({"pv.datasets.anani()[v_oc]": "text"}, present)
    assert changed_types({"pv.datasets.anani()[voc]": "float"}, present)
    assert changed_types({"pv.datasets.anani()": "Series"}, present)


def test_a_break_would_be_noticed():
    first = {"name": "a", "kind": "POSITIONAL_OR_KEYWORD", "default": None}
    second = {"name": "b", "kind": "POSITIONAL_OR_KEYWORD", "default": "1"}
    assert not breaks([first], [first, second])
    for changed in (
        [first],
        [second, first],
        [first, second | {"default": "2"}],
        [first, second | {"kind": "KEYWORD_ONLY"}],
        [first, second, first | {"name": "c"}],
    ):
        assert breaks([first, second], changed)


# Some released cells pair a fit with the wrong laws, or fit a poor circuit, and are now told so.
@pytest.mark.filterwarnings("ignore:The fit by", "ignore:.* flagged ")
@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in RELEASES for name in lessons(release)],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_released_lesson_still_runs_and_its_solutions_are_still_right(release, name):
    variables = {}
    for cell in lessons(release)[name]:
        if cell["cell_type"] == "code":
            exec(cell["source"], variables)
        elif "solution" in cell["metadata"].get("tags", ()) and (code := code_of(cell["source"])):
            shown = execute(code, variables)
            assert 'check("' not in code or (isinstance(shown, Verdict) and shown), code
