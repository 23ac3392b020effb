"""The project installs and runs: packaging, old terminals and old Pythons."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pvsdm_lab as pv

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_environment_yml_matches_pyproject():
    listed = re.findall(
        r"^  - (\S+)$",
        (ROOT / "environment.yml").read_text().split("dependencies:")[1],
        re.MULTILINE,
    )
    assert listed == [
        f"python{PROJECT['requires-python']}",
        *PROJECT["dependencies"],
        "pip",
        "pip:",
    ]
    assert f"version: {pv.__version__}" in (ROOT / "CITATION.cff").read_text()


def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    code = (
        "import pvsdm_lab as pv, pvsdm_lab.cli as cli; cli.main(['lab', '--copy-only']);"
        "from pvsdm_lab.course import quiz; quiz('07');"
        "print(len(pv.datasets.sandia().curves), pv.datasets.sandia.__code__.co_filename, "
        "pv._paths.DATA)"
    )
    said = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        text=True,
    )
    assert "3585" in said and said.count(str(tmp_path / "site")) == 2
    assert len(list((tmp_path / "pvsdm-notebooks").glob("*.ipynb"))) == 16
    for name in ("manual/glossary.md", "manual/code/circuit/_solver.md", "deeper"):
        assert (tmp_path / "pvsdm-notebooks" / name).exists()


def test_results_print_on_a_stream_that_lacks_greek_letters():
    code = (
        "import io, pvsdm_lab as pv; from pvsdm_lab.course import check;"
        "sheet = pv.datasets.module('Semeraro'); fit = pv.extract(sheet, 'atay');"
        "failed = pv.extract(sheet, 'ideality', ideality=2);"
        "print(fit, [fit.circuit], fit.condition, failed, failed.reason, check('04.2', 0.87));"
        "print(pv.fit_curve(pv.datasets.rtc_france()), pv.extraction.survey(sheet).to_string());"
        "print(pv.IVCurve(voltage=[0], current=[1], name='\\u5149'), check('05.2', 9))"
    )
    said = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert b" ohm" in said and b"Right" in said
    fit = pv.extract(pv.datasets.module("Semeraro"))
    assert str(fit).encode("cp1252") and "Ω" in repr(fit)


def test_start_py_gets_as_far_as_its_version_message_on_an_old_python():
    tree = ast.parse((ROOT / "start.py").read_text("utf-8"), feature_version=(3, 6))
    for node in ast.walk(tree):  # an annotation such as list[str] is evaluated, and fails there
        for annotation in (getattr(node, "annotation", None), getattr(node, "returns", None)):
            assert not isinstance(annotation, ast.Subscript | ast.BinOp)
