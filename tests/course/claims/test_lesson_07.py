import numpy as np
import pytest

import pvsdm_lab as pv
from pvsdm_lab.translation import adjust
from tests.course.lessons import lines_of, numbers, run, title, view
from tests.test_manual import page

pytestmark = pytest.mark.xdist_group("lesson 07")
AFTERNOON = {"effective_irradiance": 400, "temp_cell": 50}


def test_light_moves_the_top_and_heat_the_right_end():
    draw = run(7).light_and_heat
    rated, dim, hot = (
        np.array(numbers(title(draw(*at)))) for at in [(1000, 25), (500, 25), (1000, 65)]
    )
    assert (dim / rated)[:2] == pytest.approx([0.5, 0.96], abs=0.01)
    assert (hot / rated)[:2] == pytest.approx([1.03, 0.85], abs=0.01)


def test_the_afternoon_by_hand():
    lesson = run(7)
    hand, fit = lesson.after("by (7.4)"), lesson.fit
    for value, quantity, law in [
        (hand.iph, "photocurrent", "linear"),
        (hand.a, "nNsVth", "constant_n"),
        (hand.v_oc, "v_oc", "logarithmic"),
    ]:
        assert value == pytest.approx(adjust(fit, quantity, law=law, **AFTERNOON))
    lesson.cites(
        f"{hand.iph:.3f} A",
        f"{fit.circuit.nNsVth:.3f} V",
        f"{hand.a:.3f} V",
        f"{-25 * fit.sheet.beta_voc + 1e-9:.2f} V",
        f"{-hand.a * np.log(0.4):.2f} V",
        f"{fit.circuit.nNsVth * np.log(2):.2f} V",
        f"{-lesson.a_shell * np.log(0.2):.1f} V",
    )
    bright, dim = (numbers(text.get_text())[0] for text in lesson.after("crossing").ax.texts)
    assert bright - dim == pytest.approx(1, abs=0.1)


def test_the_laws_against_anani_and_ibrahims_values():
    lesson = run(7)
    panel = lesson.panel_of["point_laws"]
    dimmest = [
        [line.get_xydata()[0, 1] for line in view(panel, name=name).axes[1].lines[:3]]
        for name in panel.controls["name"].options
    ]
    logarithm, _, ignoring = np.abs(dimmest).T
    lesson.cites(f"{min(ignoring):.0f} to {max(ignoring):.0f} %", f"{max(logarithm):.0f} %")


def test_the_band_gap_law():
    lesson = run(7)
    fit, cube = lesson.fit, (323.15 / 298.15) ** 3
    growth = adjust(fit, "saturation_current", law="band_gap", **AFTERNOON)
    growth /= fit.circuit.saturation_current
    assert lesson.growth(50, fit.ideality) == pytest.approx(growth, rel=1e-3)
    assert numbers(title(lesson.warm_diode(50))) == [50, round(growth, 1)]
    assert numbers(title(lesson.warm_diode(75)))[1] > 200
    lesson.cites(
        f"{25 / np.log2(growth):.0f} K",
        f"{np.ceil(100 * cube ** (1 - 1 / fit.ideality) - 100):.0f} %",
    )
    lesson.cites(*(f"{x:.3f}" for x in (cube, np.log(growth / cube))))
    lesson.cites(f"{growth / cube:.2f}", f"{growth:.1f}")


def test_the_lines_meet_at_the_band_gap_and_are_the_circuits():
    lesson = run(7)
    (ax,) = lesson.towards_absolute_zero(0.75).axes
    (kelvin, ours), (_, better) = (lines_of(ax)[name] for name in ("our cell", "a better one"))
    assert [ours[0], better[0]] == pytest.approx([1.12, 1.12], abs=0.002)
    slopes = [-numbers(text.get_text())[0] for text in ax.texts[:2]]
    assert slopes[1] < slopes[0]
    hot = pv.translate(lesson.fit, effective_irradiance=1000, temp_cell=75, method="cpm")
    assert np.interp(348.15, kelvin, ours) == pytest.approx(hot.voltage(0) / 36, abs=0.002)


def test_the_law_falls_short_over_the_cec_list():
    listed = pv.datasets.cec()
    with pytest.warns(pv.InputWarning, match="contradict"):
        warm = pv.translate(listed, effective_irradiance=1000, temp_cell=50, method="cpm")
    short = 100 * (1 - (warm.voltage(0) - listed.v_oc) / (25 * listed.beta_voc))
    cell = listed.v_oc / listed.cells_in_series
    kept = np.isin(listed.technology, ["Mono-c-Si", "Multi-c-Si"]) & (cell > 0.58) & (cell < 0.76)
    for figure in (f"{np.median(short[among]):.0f} %" for among in (kept, kept & (cell > 0.7))):
        run(7).cites(figure)
        assert f"by {figure}" in page("laws")


def test_de_sotos_law_suits_one_member():
    lesson = run(7)
    miss = {law: v_oc - lesson.promised for law, (_, v_oc) in lesson.hot_members.items()}
    assert np.abs(miss["open_circuit"]).max() < 1e-6 and np.abs(miss["band_gap"]).max() < 0.3
    assert np.all(np.diff(miss["desoto"]) < 0)
    right = np.interp(0, -miss["desoto"], lesson.idealities)
    assert right == pytest.approx(lesson.suited, abs=0.005)
    ours = np.interp(lesson.fit.ideality, lesson.idealities, -miss["desoto"])
    lesson.cites(f"{right:.2f}", f"{lesson.fit.ideality:.2f}", f"{ours:.1f} V")


def test_the_readers_laws_draw_the_first_panels_curve():
    lesson = run(7)
    for conditions in [(100, 0), (400, 50), (1200, 75)]:
        lines = lines_of(lesson.with_my_laws(*conditions).axes[0])
        assert lines["by my_laws"] == pytest.approx(lines["at the sliders"], abs=1e-6)
    plotted = lines_of(lesson.after("The dim line is lower").ax)
    bright, dim = (np.ptp(v_oc) for _, v_oc in plotted.values())
    assert dim > bright
