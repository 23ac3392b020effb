import csv
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import pvsdm_lab as pv
from pvsdm_lab.io import write_nrel
from pvsdm_lab.io.text import _source
from tests.io.test_curves import workbook

TRUTH = pv.datasets.simulated(every=100)


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    path = tmp_path_factory.mktemp("nrel") / "sample.csv"
    write_nrel(TRUTH, path)
    return list(csv.reader(path.read_text().splitlines()))


def text(rows, **dialect):
    file = io.StringIO()
    csv.writer(file, **dialect).writerows(rows)
    return file.getvalue()


def edited(rows, change):
    return [*rows[:3], *(change(row) for row in rows[3:])]


def blocks(row):
    n = int(row[41])
    return row[42 : 42 + n], row[42 + n :]


def dated(form):
    return lambda row: [pd.Timestamp(row[0]).strftime(form), *row[1:]]


FORMS = {
    "original": text,
    "voltages first": lambda r: text(edited(r, lambda x: x[:42] + blocks(x)[1] + blocks(x)[0])),
    "from open circuit": lambda r: text(
        edited(r, lambda x: x[:42] + blocks(x)[0][::-1] + blocks(x)[1][::-1])
    ),
    "bare CR": lambda r: text(r, lineterminator="\r"),
    "padded": lambda r: text([x + [""] * (500 - len(x)) for x in [*r, []]]),
    "quoted": lambda r: text(r, quoting=csv.QUOTE_ALL),
    "utf-16 tabs": lambda r: text(r, delimiter="\t").encode("utf-16"),
    "US dates": lambda r: text(edited(r, dated("%m/%d/%y %I:%M %p"))),
    "UTC": lambda r: text(
        edited(r, lambda x: [f"{pd.Timestamp(x[0]) + pd.Timedelta(hours=5)}+00:00", *x[1:]])
    ),
    "month names": lambda r: text(edited(r, dated("%d %b %Y %H:%M"))),
    "German": lambda r: text(
        edited([[c.replace(".", ",") for c in x] for x in r], dated("%d.%m.%Y %H:%M")),
        delimiter=";",
    ),
    "workbook": lambda r: workbook(
        a=edited(r, lambda x: [pd.Timestamp(x[0]), *(c if ":" in c else float(c) for c in x[1:])])
    ),
    "no Isc or n": lambda r: text([*r[:2], *(x[:5] + x[6:41] + x[42:] for x in r[2:])]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(rows, form):
    data = pv.read_nrel(FORMS[form](rows))
    assert repr(data.site) == repr(TRUTH.site) and data.simulated and not data.skipped
    assert list(data.table.index) == list(TRUTH.table.index)
    shared = TRUTH.table.columns.intersection(data.table.columns)
    assert len(shared) >= len(TRUTH.table.columns) - 2
    np.testing.assert_allclose(data.table[shared], TRUTH.table[shared], atol=1e-4)
    np.testing.assert_array_equal(data.curves.sizes, TRUTH.curves.sizes)
    np.testing.assert_allclose(data.curves.voltage, TRUTH.curves.voltage, atol=1e-4)
    np.testing.assert_allclose(data.curves.current, TRUTH.curves.current, atol=1e-4)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_many_small_blocks_read_as_one(rows, monkeypatch, ending):
    content = text([*rows, rows[-1][:9]], lineterminator=ending)
    for block in (9001, content.index(ending, 9000) + 1):  # the second cuts a CR from its LF
        monkeypatch.setattr(_source, "_BLOCK", block)
        with pytest.warns(pv.InputWarning, match=f"line {len(rows) + 1}:"):
            np.testing.assert_allclose(
                pv.read_nrel(content).curves.current, TRUTH.curves.current, atol=1e-4
            )


def test_missing_and_absurd_points(rows):
    odd = [list(row) for row in rows]
    odd[3][50], odd[4][50], odd[5] = "-9999", "1e305", [*odd[5][:41], "0"]
    with pytest.warns(pv.InputWarning, match="line 5"):
        data = pv.read_nrel(text(odd))
    assert list(data.curves.sizes[:3]) == [TRUTH.curves.sizes[0] - 1, 0, TRUTH.curves.sizes[3]]


def test_points_in_another_order_are_not_passed_off_as_a_curve(rows):
    pairs = [x for pair in zip(*blocks(rows[9]), strict=True) for x in pair]
    with pytest.warns(pv.InputWarning, match="1 curves do not fit .* line 10"):
        pv.read_nrel(text([*rows[:9], rows[9][:42] + pairs, *rows[10:]]))


def test_a_module_with_more_amperes_than_volts(rows):
    def small(row):
        current, voltage = blocks(row)
        return [
            *row[:13],
            float(row[13]) / 100,
            *row[14:42],
            *current,
            *(float(v) / 100 for v in voltage),
        ]

    np.testing.assert_allclose(
        pv.read_nrel(text(edited(rows, small))).curves.current, TRUTH.curves.current, atol=1e-4
    )


def test_damaged_rows_are_skipped_and_listed_by_line(rows):
    bad = [list(row) for row in rows]
    bad[4], bad[6][1], bad[7][0], bad[8][60] = bad[4][:20], "oops", "noon", "x"
    bad[-1] = bad[-1][:-5]
    with pytest.warns(pv.InputWarning, match="skipped 5.*line 5"):
        data = pv.read_nrel(text(bad))
    assert list(data.skipped) == [5, 7, 8, 9, len(rows)] and "poa_global" in data.skipped[7]
    sound = TRUTH[~np.isin(np.arange(len(TRUTH)), np.array(list(data.skipped)) - 4)]
    assert list(data.table.index) == list(sound.table.index)
    np.testing.assert_allclose(data.curves.current, sound.curves.current, atol=1e-4)


def test_a_zip_member_and_a_file_without_its_site(rows, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Data/Cocoa/Cocoa_m1.csv", text(rows[2:]))
        archive.writestr("Data/Else/Else_m1.csv", text(rows[2:]))
    data = pv.read_nrel(path, member="Cocoa_m1", curves=False)
    assert (data.site.latitude, data.site.module, data.curves) == (28.39, "m1", None)
    with pytest.raises(pv.InputError, match=r"member=.*Else_m1"):
        pv.read_nrel(path)
    with pytest.raises(pv.InputError, match="site="):
        pv.read_nrel(path, member="Else_m1")
    assert str(pv.read_nrel(path, member="Else_m1", site="golden").table.index.tz) == "UTC-07:00"


def test_dates_that_could_go_either_way_are_asked_about(rows):
    one_day = text(edited(rows[:6], dated("%d/%m/%Y %H:%M")))
    with pytest.raises(pv.InputError, match="dayfirst"):
        pv.read_nrel(one_day)
    assert pv.read_nrel(one_day, dayfirst=True).table.index[0] == TRUTH.table.index[0]
    with pytest.raises(pv.InputError, match="no usable row"):
        pv.read_nrel(text(rows[:3]))


def test_the_real_files(outside):
    golden = pv.read_nrel(outside("nrel/Golden_mSi0251.csv"))
    assert golden.table.shape == (11887, 41) and golden.curves is None
    assert golden.table.dhi.isna().sum() == 3230 and golden.site.surface_tilt == 40
    assert (
        golden.table.maintenance_start.between(6, 15).sum()
        == golden.table.maintenance_start.count()
        > 0
    )
    cocoa = pv.read_nrel(outside("nrel/Cocoa_xSi12922_11col.csv"))
    assert len(cocoa) == 38989 and cocoa.site.module == "xSi12922"
    assert cocoa.table.loc["2011-04-11 12:50:12-05:00", "poa_global"] == 1071.6


def test_named_columns_may_stand_after_the_count_of_points(rows):
    reversed_columns = [*rows[:2], *(row[:42][::-1] for row in rows[2:])]
    table = pv.read_nrel(text(reversed_columns)).table
    pd.testing.assert_frame_equal(table, pv.read_nrel(text(rows)).table, check_like=True)
