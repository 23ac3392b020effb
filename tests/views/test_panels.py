import io
import re
from xml.etree import ElementTree

import ipywidgets as widgets
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import pvsdm_lab as pv
from pvsdm_lab.views import FluidPanel, Panel, axes, figures, panels, save_figure, show, slider
from pvsdm_lab.views._pictures import pixels
from tests.driving import NAME, as_text, settings, shows, upload

# Controls that act only in another view, which the tests of their own panels reach.
IDLE = {"explorer": {"row", "day", "missing_dhi"}, "workbench": {"curve"}}
# Panels in which the reader may pair any extraction with any law, and is told of a wrong pair.
PAIRING = ("compose_recipe", "workbench")
pytestmark = pytest.mark.usefixtures("in_tmp_path")
CURVES = pv.datasets.sandia().curves


@pytest.mark.parametrize("name", panels.__all__)
def test_every_control_works_at_both_ends_and_in_every_option(name):
    panel = getattr(panels, name)()
    if name == "workbench":
        panel.form.fill(pv.datasets.module("xSi12922", low_light=True))
        upload(panel.upload, a=as_text(CURVES[0]))
        panel.controls["view"].index = 0
    first, effective = panel._image.value, set()
    assert len(first) > 5000 and len(repr(panel)) > 20
    for label, control, trait, value in settings(panel):
        setattr(control, trait, value)
        if (name, control.value) == ("workbench", "shunt_only"):
            assert "negative" in str(panel.error)
        elif (name, control.value) == ("workbench", "pvsyst"):
            assert "PAN file" in str(panel.error)
        elif (name, control.value) == ("workbench", "ishaque"):
            assert "one diode" in str(panel.error)
        elif (name, control.value) == ("explorer", "isc"):
            assert "needs the column i_sc" in str(panel.error) or "i_sc" in panel.data.table
        elif (name, control.value) == ("explorer", "one curve"):
            assert "no curve points" in str(panel.error) or panel.data.curves is not None
        elif name == "explorer" and "filters took" in str(panel.error):
            assert label in ("dates", "day")  # a day with no light
        elif name in PAIRING and re.search("contradict|implausible", panel._messages.widget.value):
            assert panel.error is None
        else:
            assert not panel._messages.widget.value, (
                label,
                control.value,
                panel._messages.widget.value,
            )
        if panel._image.value != first:
            effective.add(label)
    idle = IDLE.get(name, set())
    assert effective >= set(panel.controls) - idle
    assert panel._image.value == first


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
    for kind in ("png", "svg"):
        save_figure(figure, tmp_path / f"f.{kind}")
    assert 'id="legend_1"' in (tmp_path / "f.svg").read_text("utf-8")  # with no `show` before
    show(figure)
    assert len(figure.legends) == len(figure.legends[0].texts) == 1
    assert ElementTree.parse(tmp_path / "f.svg").getroot().tag.endswith("svg")
    with pytest.raises(pv.InputError, match=r"\.png, \.svg"):
        save_figure(figure, tmp_path / "f.doc")


def test_a_users_own_legend_is_not_doubled(tmp_path):
    figure, ax = axes(("x", "y"), alt="A line.")
    ax.plot([0, 1], label="mine")
    ax.legend()
    save_figure(figure, tmp_path / "f.png")
    assert not figure.legends


def test_the_real_day_loads_in_one_click(outside):
    outside("nist")
    day = panels.sensed_day()
    day.tasks[0].run()
    assert not day.tasks[0].messages.error and "NIST" in day.figure.texts[0].get_text()


def test_a_live_frame_loses_nothing_that_the_eye_could_see():
    panel = panels.family()
    sent = np.asarray(Image.open(io.BytesIO(panel._image.value)), float)
    assert np.sqrt(np.mean((sent - pixels(panel.figure)[:, :, :3]) ** 2)) < 2  # of 255


@pytest.mark.parametrize("name", panels.__all__)
def test_a_live_frame_is_the_still_picture_after_any_moves(name):
    panel, rng = getattr(panels, name)(), np.random.default_rng(0)
    controls = list(panel.controls.values()) if isinstance(panel, FluidPanel) else []
    assert shows(panel, panel.figure)
    for control in 2 * controls:
        if isinstance(control, widgets.Dropdown):
            control.index = int(rng.integers(len(control.options)))
        else:
            position = rng.uniform(control.min, control.max)
            control.value = (
                10**position if isinstance(control, widgets.FloatLogSlider) else position
            )
        assert shows(panel, panel.figure), control.description
        assert panel._sharp._kept, "the next frame would be drawn afresh, and slowly"


def test_a_users_panel_may_return_any_matplotlib_figure():
    def draw(logarithmic):
        figure = Figure(figsize=(4, 3))
        ax = figure.add_subplot(yscale="log" if logarithmic else "linear")
        ax.plot([1, 10])
        ax.twinx().imshow([[logarithmic]])
        return figure

    panel = Panel(draw, logarithmic=slider("log", 0, 1, 1, 1))
    panel.controls["logarithmic"].value = 0
    assert panel.figure.axes[0].get_yscale() == "linear" and panel.figure.dpi == 100
    assert Image.open(io.BytesIO(panel._image.value)).size == (800, 600)


def test_a_figure_names_what_it_cannot_draw():
    sheet = pv.datasets.module("xSi12922")
    rows = pv.compare(pv.datasets.matrix("xSi12922"), sheet, methods=["auto"], by="row")
    for draw, cause in [
        (lambda: figures.error_map(name="xSi12922", quantity="z"), "quantity = 'z'"),
        (lambda: figures.loop_residuals(pv.extract(sheet)), "semeraro"),
        (lambda: figures.power_series(rows), "outdoor record"),
        (lambda: figures.binned_error(rows[:0]), "no rows"),
    ]:
        with pytest.raises(pv.InputError, match=cause):
            draw()


def test_the_limits_of_curves_may_be_an_array():
    figure = figures.curves({}, limits=np.array([40, 9, 300]))
    assert figure.axes[0].get_xlim()[1] == 40
