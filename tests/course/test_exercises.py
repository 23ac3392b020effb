import pytest

from pvsdm_lab.course import check
from pvsdm_lab.course._answers import EXERCISES


@pytest.mark.parametrize("name", EXERCISES)
def test_a_check_rejects_each_usual_slip_with_its_own_hint(name):
    task = EXERCISES[name]()
    assert check(name, task.right) and task.slips
    for hint, slip in task.slips.items():
        verdict = check(name, slip)
        assert not verdict and hint in verdict.message


@pytest.mark.parametrize("name", EXERCISES)
def test_a_check_rejects_nonsense_without_raising(name):
    for answer in (
        ...,
        "banana",
        12345.6,
        float("nan"),
        [1, 2],
        lambda *_: 1 / 0,
        lambda *_: 0.0,
        lambda *_: ...,
    ):
        assert not check(name, answer)
