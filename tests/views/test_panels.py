import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest

import pvsdm_lab as pv
from pvsdm_lab.views import Panel, axes, figures, panels, save_figure, show, slider
from pvsdm_lab.views._workbench import VIEWS
from tests.driving import as_text, settings, upload

NAME = "_<img src=x> $\\frac{$ '\"; 50 %"
# Controls that act only in another view, which the tests of their own panels reach.
IDLE = {"explorer": {"row"}, "workbench": {"curve"}}
CURVES = pv.datasets.sandia().curves


def links(task):
    task.run()
    found = re.findall(r'download="(.*?)" href="data:.*?,(.*?)"', task.result.value)
    return {name: base64.b64decode(content) for name, content in found}


@pytest.mark.parametrize("name", panels.__all__)
def test_every_control_works_at_both_ends_and_in_every_option(name):
    panel = getattr(panels, name)()
    if name == "workbench":
        panel.form.fill(pv.datasets.module("xSi12922", low_light=True))
        upload(panel.upload, a=as_text(CURVES[0]))
        panel.controls["view"].index = 0
    first, effective = panel._still, set()
    assert first.picture.startswith(b"\x89PNG") and len(first.alt) > 20
    for label, control, trait, value in settings(panel):
        setattr(control, trait, value)
        if (name, control.value) == ("workbench", "shunt_only"):
            assert "negative" in str(panel.error)
        elif (name, control.value) == ("workbench", "ishaque"):
            assert "one diode" in str(panel.error)
        else:
            assert not panel._messages.widget.value, (
                label,
                control.value,
                panel._messages.widget.value,
            )
        if panel._still.picture != first.picture:
            effective.add(label)
    assert effective >= set(panel.controls) - IDLE.get(name, set())
    assert panel._still.picture == first.picture


def test_an_error_shows_as_text_and_clears_again():
    def draw(x):
        if x > 1:
            raise pv.InputError("<b>too far</b>")
        return axes(("x", "y"), alt="empty")[0]

    panel = Panel(draw, x=slider("x", 0, 2, 0, 1))
    panel.controls["x"].value = 2
    assert "&lt;b&gt;too far" in panel._messages.widget.value and panel._image.value
    panel.controls["x"].value = 1
    assert panel.error is None and not panel._messages.widget.value


def test_a_users_name_stays_text_in_a_saved_figure(tmp_path):
    circuit = pv.extract(pv.datasets.module("KC200GT")).circuit
    figure = figures.curves({NAME: circuit}, title=NAME)
    show(figure)
    assert len(figure.legends[0].texts) == 1
    for kind in ("png", "svg"):
        save_figure(figure, tmp_path / f"f.{kind}")
    assert ElementTree.parse(tmp_path / "f.svg").getroot().tag.endswith("svg")
    with pytest.raises(pv.InputError, match=r"\.png, \.svg"):
        save_figure(figure, tmp_path / "f.doc")


def test_the_explorer_loads_a_file_steps_through_curves_and_exports(tmp_path):
    panel, data = panels.explorer(), pv.datasets.simulated(every=60)
    panel.path.value = str(tmp_path / "record.csv")
    panel.tasks[0].run()
    assert "does not exist" in panel.tasks[0].messages.widget.value
    pv.io.write_nrel(data, panel.path.value)
    panel.tasks[0].run()
    assert len(panel.data) == len(data) and not panel.tasks[0].messages.error
    panel.controls["view"].value = "one curve"
    first = panel._still.picture
    panel.controls["row"].value = len(data) - 1
    assert panel._still.picture != first and not panel.error
    (tmp_path / "out.csv").write_bytes(links(panel.tasks[-1])["simulated.csv"])
    assert len(pd.read_csv(tmp_path / "out.csv")) == pv.compare(data, panel.sheet).rows["auto"]


def test_the_real_records_load_in_one_click(outside):
    outside("nrel")
    explorer, day = panels.explorer(), panels.sensed_day()
    explorer.tasks[1].run()
    assert explorer.data.site.name == "Golden" and not explorer.error
    for view in ("time series", "error map"):
        explorer.controls["view"].value = view
        assert not explorer.error
    day.tasks[0].run()
    assert not day.tasks[0].messages.error and "NIST" in day.figure.texts[0].get_text()


def test_the_workbench_explains_a_slip_beside_its_field():
    bench = panels.workbench()
    for field, slip, words in [
        ("v_mp", "30", "swapped"),
        ("beta_voc", "-0.34", "%/K"),
        ("cells_in_series", "72", "half-cut"),
        ("i_sc", "", "needed"),
    ]:
        entry = bench.form.fields[field]
        good, entry.value = entry.value, slip
        assert {k for k, box in bench.form.slips.items() if box.value} == {field}
        assert words in bench.form.slips[field].value
        entry.value = good
    assert not bench.error


def test_the_workbench_takes_the_cec_list_and_uploads():
    bench = panels.workbench()
    bench.form.search.value = "kyocera kc200gt"
    assert bench.form.sheet.v_oc == 32.9
    upload(
        bench.form.upload,
        sheet="Isc;7,7\nVoc;21,3\nImp;7,1\nVmp;16,5\nCells;36\nTC Isc;0,07 %/K\nTC Voc;-0,36 %/K\n",
    )
    assert bench.form.sheet.i_sc == 7.7 and not bench.error
    upload(bench.upload, cell=as_text(CURVES[0]).replace("I", "J (mA/cm2)"))
    assert "area=" in bench._read_messages.widget.value
    bench.reading["area"].value = "1000"
    assert bench.curves[0].current.max() == pytest.approx(4.502) and not bench.error


@pytest.mark.parametrize("view", VIEWS)
def test_the_workbenchs_code_reproduces_its_picture(view, tmp_path, monkeypatch):
    bench, files = panels.workbench(), {"a": as_text(CURVES[0]), "b": as_text(CURVES[900])}
    bench.form.fill(replace(pv.datasets.sandia().sheet, name=NAME))
    upload(bench.upload, **files)
    bench.controls["view"].value, bench.controls["curve"].value = view, 1
    assert not bench.error and "<img" not in bench._report.value
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    exec(bench.code, names := {})
    assert show(names["figure"]).picture == bench._still.picture
    saved = links(bench.tasks[0])
    assert {"parameters.csv", "module.lib", "figure.png", "figure.svg"} <= set(saved)
    restored = pv.io.read_parameters(saved["parameters.json"])
    assert getattr(restored, "circuit", restored).to_dict() == pytest.approx(
        names["fit"].circuit.to_dict()
    )
