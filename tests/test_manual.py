"""The manual keeps up: its examples run, and it names all that the package has and cites."""

import calendar
import re

import pandas as pd
import pytest

import pvsdm_lab as pv
from pvsdm_lab.translation import LAWS, RECIPES
from tests.interface import PUBLIC, ROOT, listed_in_the_manual

# "Semeraro (2020)", "De Soto et al. 2006", "Lee and Panchula's (2016)"
NAME = r"(?:D[ei] )?[A-Z][a-zğ]+"
CITATION = re.compile(
    rf"({NAME}(?: and {NAME}| et al\.)?)(?:'s)? \(?((?:19|20)\d\d)\b(?![-,]\d| W)"
)
MONTHS = set(calendar.month_name)


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def code_of(text):
    return "".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))


def test_the_manual_names_every_method_law_and_recipe():
    names = {*pv.extraction.METHODS, *RECIPES, *(law for table in LAWS.values() for law in table)}
    assert not {name for name in names if f"`{name}`" not in page("methods")}


def test_the_manual_points_at_tests_that_exist():
    paths = [*(ROOT / "docs").glob("*.md"), *(ROOT / "pvsdm_lab").rglob("*.py")]
    text = "".join(path.read_text("utf-8") for path in paths)
    suite = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("*.py"))
    named = re.findall(r"\b(test_\w+)\b(?!\.py)", text)
    assert named and not [name for name in named if f"def {name}(" not in suite]


def test_the_api_page_has_a_line_for_each_public_name_and_no_other():
    assert listed_in_the_manual() == PUBLIC.keys()


def test_every_cited_work_is_in_the_bibliography():
    works = set(re.findall(r"^- \*\*(.+) \((\d{4})\)\.\*\*", page("bibliography"), re.MULTILINE))
    paths = [*(ROOT / "pvsdm_lab").rglob("*.py"), *(ROOT / "docs").glob("*.md")]
    cited = set()
    for path in paths:
        if path.stem != "bibliography":
            text = " ".join(path.read_text("utf-8").replace("#", "").split())
            cited |= {work for work in CITATION.findall(text) if work[0] not in MONTHS}
    assert ("Villalva et al.", "2009") in cited
    assert not cited - works, "cited, but not listed"
    assert not works - cited, "listed, but not cited"


def test_the_readmes_example_runs():
    code = code_of((ROOT / "README.md").read_text("utf-8"))
    exec(code, names := {})
    stated = float(re.search(r"# ([\d.]+) W", code)[1])
    assert names["hot"].key_points().p_mp == pytest.approx(stated, abs=0.05)


def test_the_example_of_a_panel_runs():
    exec(code_of(page("contributing")), names := {})
    assert "Your turn" in names["resistor"](5).axes[0].texts[0].get_text()


def write_the_users_files():
    """Write a datasheet and Sandia's curves of that module, and a simulated record."""
    sandia = pv.datasets.sandia()
    sheet = sandia.sheet
    pd.Series(
        {
            "Isc": f"{sheet.i_sc} A",
            "Voc": f"{sheet.v_oc} V",
            "Impp": f"{sheet.i_mp} A",
            "Vmpp": f"{sheet.v_mp} V",
            "Cells": sheet.cells_in_series,
            "TC Isc": f"{sheet.alpha_sc} A/K",
            "TC Voc": f"{sheet.beta_voc} V/K",
            "TC Pmax": "-0.45 %/K",
            "Technology": "multi-Si",
        }
    ).to_csv("module.csv", header=False)
    bright = sandia.table[sandia.table.effective_irradiance > 400].sample(40, random_state=1)
    tables = []
    for row, readings in bright.iterrows():
        curve = sandia.curves[row]
        columns = {"id": row, "V": curve.voltage, "I": curve.current}
        columns["Irradiance (W/m2)"] = readings.effective_irradiance
        columns["Temperature (C)"] = readings.temp_cell
        tables.append(pd.DataFrame(columns))
    pd.concat(tables).to_csv("curves.csv", index=False)
    pv.io.write_nrel(pv.datasets.simulated(every=20), "record.csv")
    return bright


def test_the_how_tos_run_and_do_what_they_say(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    readings = write_the_users_files()
    with pytest.warns(pv.InputWarning, match="derived from gamma_pmp"):  # by "apm"
        exec(code_of(page("how-to")), names := {})

    assert len(pd.read_csv("fits.csv")) == len(readings)
    temperature_errors = names["sensed"].temp_cell.to_numpy() - readings.temp_cell[20:].to_numpy()
    assert abs(temperature_errors).mean() < 1
    assert names["at_stc"].p_mp.median() == pytest.approx(names["sheet"].p_mp, rel=0.01)
    dim = pv.translate(names["fit"], effective_irradiance=250, temp_cell=25, method=names["mine"])
    assert dim.resistance_shunt == pytest.approx(2 * names["fit"].circuit.resistance_shunt)
    assert names["again"].circuit.to_dict() == names["calibrated"].circuit.to_dict()
