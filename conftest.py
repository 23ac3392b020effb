"""Settings for nbval, which runs the notebooks and so does not see tests/conftest.py."""

import os

import pytest

from tests.course.pictures import comparable, stale
from tools.refresh_notebooks import downloads

os.environ["PVSDM_OFFLINE"] = "1"  # no test downloads from anywhere but its own server


def pytest_collection_modifyitems(items):
    """Without the outside data, run the lessons that use it but do not compare their output."""
    if os.environ.get("PVSDM_DATA"):
        return
    for item in items:
        if item.path.suffix == ".ipynb" and downloads(item.path):
            item.options["check"] = False


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """After nbval has run a cell and compared its text, compare its pictures."""
    yield
    if item.path.suffix != ".ipynb":
        return
    outputs = item.test_outputs
    assert not [output for output in outputs if output.get("name") == "stderr"]
    # An exercise's cell is tagged so that a reader may fail in it. As it is stored, it may not.
    assert not [output for output in outputs if output.get("output_type") == "error"]
    if item.options["check"] and comparable(item.parent.nb):
        assert not stale(item.cell, outputs), "a picture is stale: run `python start.py refresh`"
