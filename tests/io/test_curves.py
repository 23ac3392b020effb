import contextlib
import gzip
import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvsdm_lab as pv
from pvsdm_lab.io.curves import _readers

MODULE = pv.extract(pv.datasets.module("Semeraro")).circuit
V, J = (x.round(4) for x in MODULE.curve(30))
BODY = "".join(f"{v},{i}\n" for v, i in zip(V, J, strict=True))


def same(curve, v=V, i=J):
    np.testing.assert_allclose(curve.voltage, v, rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(curve.current, i, rtol=1e-6, atol=1e-12)


def lines(pattern, v=V, i=J):
    return "".join(
        pattern.format(k=k, v=a, i=b, p=a * b) + "\n"
        for k, (a, b) in enumerate(zip(v, i, strict=True))
    )


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


choice = st.sampled_from


@settings(max_examples=400)
@given(
    size=st.tuples(st.floats(0.02, 30), st.floats(0.01, 2), st.integers(8, 60)),
    form=choice(
        [
            (",", "."),
            ("\t", "."),
            ("\t", ","),
            (";", ","),
            (";", "."),
            ("   ", "."),
            ("  ", ","),
            (", ", "."),
            ("xlsx", "."),
        ]
    ),
    encoding=choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    ending=choice(["\n", "\r\n", "\r"]),
    volts=choice(
        [
            ("V (V)", 1),
            ("U [mV]", 1e3),
            ("voltage_V", 1),
            ("VOLTAGE / mV", 1e3),
            ("Spannung in V", 1),
        ]
    ),
    amperes=choice(
        [
            ("I (A)", 1),
            ("Current [mA]", 1e3),
            ("i/µA", 1e6),
            ("J (mA/cm²)", 1e3 / 4),
            ("Current density [A m-2]", 1e4 / 4),
        ]
    ),
    quirks=st.sets(
        choice(
            [
                "preamble",
                "summary",
                "side",
                "swap",
                "negative",
                "reverse",
                "repeat",
                "blank",
                "short",
            ]
        )
    ),
)
def test_any_curve_in_any_form_reads_back_the_same(
    size, form, encoding, ending, volts, amperes, quirks
):
    v, i = MODULE.scaled(series=size[0], parallel=size[1]).curve(size[2])
    v, i = (v[1:-1], i[1:-1]) if "short" in quirks else (v, i)
    rows = np.c_[v * volts[1], i * amperes[1] * (-1 if "negative" in quirks else 1)].tolist()
    rows = rows + rows[-2:] if "repeat" in quirks else rows
    rows = [[volts[0], amperes[0]], *(rows[::-1] if "reverse" in quirks else rows)]
    rows = [row[::-1] for row in rows] if "swap" in quirks else rows
    if "side" in quirks:
        rows = [[k or "No", *row, 25.5 if k else "T (°C)"] for k, row in enumerate(rows)]
    if "blank" in quirks:
        rows.insert(4, [])
    if "summary" in quirks:
        rows += [["Mean", 1.5, 2.5, 3.5], [], ["Isc", "Voc", "FF"], [5.1, 22.1, 0.7]]
    if "preamble" in quirks:
        rows = [
            ["Tracer 3 at 25 °C"],
            ["Voltage range", 20.5],
            ["Irradiance", "Temp"],
            [1000, 25],
            [],
        ] * 40 + rows
    if form[0] == "xlsx":
        content = workbook(data=rows)
    else:
        texts = [
            [c if isinstance(c, str) else f"{c:.9e}".replace(".", form[1]) for c in row]
            for row in rows
        ]
        content = ending.join(form[0].join(row) for row in texts).encode(encoding)
    same(pv.read_curve(content, area=4), v, i)


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "my cell\n" + BODY,
        "x,y\n" + BODY,
        lines("{i},{v}"),
        lines("{k} {v} {i} {p}"),
        "# V I\n" + lines("{v} {i}"),
        "Voltage (V) Current (A)\n" + lines("{v} {i}"),
        "Voltage,Current\nmV,mA\n" + lines("{v},{i}", V * 1e3, J * 1e3),
        "V,I\n" + lines("{v} V,{i}mA", V, J * 1e3),
        "V,I\n" + lines("{v},{i}", -V, J),
        "V,I\n" + lines("{v},{i}", -V, -J).replace("-", "−"),
        "Ch1 (V),Ch2 (A)\n" + BODY,
        "i,Voltage,Current,Power (W)\n" + lines("{k},{v},{i},{p}"),
        "Time,V,I\n" + lines("2020-01-01 10:00:{k:02},{v},{i}"),
        "Isc (mA),5127\nV,I\n" + lines("{v},{i}", V, J * 1e3),
        "Area: 200 mm²\nV,J (mA/cm2)\n" + lines("{v},{i}", V, J * 500),
        "V (mV),I\n" + lines('"{v:,.1f}",{i}', V * 1e3),
        "V,I\n" + lines('"{v}"|"{i}"').replace(".", ",").replace("|", ","),
        'He said "hi\nV,I\n' + BODY + "Voc,22.06\nIsc,5.127\n",
        "V,I\n" + BODY + "23,overflow\n24,9.9e37\n",
        "V,I\n" + BODY + BODY,
        "V,I\n" + lines("{v},{i}", V[:9], J[:9]) + "V,I\n" + lines("{v},{i}", V[9:], J[9:]),
        "V I\n" + lines("{k} {v} {i}"),
        '"V"\t"I"\n' + lines('"{k}"\t{v}\t{i}'),
        "0,1\n" + BODY,
        "Vload (V),Iload (A),Ref Cell Voltage (V)\n" + lines("{v},{i},0.1{k}"),
        "Vu (V),Vf (V vs. Ref.),Im (A)\n" + lines("0,{v},{i}"),
        "v1\tI(R1)\n" + lines("{v}\t{i}"),
        "rl\tV(n001)\tI(V1)\n" + lines("{k}\t{v}\t{i}"),
        "Y_Unit,Volts,Amps\nX0,0,0\nDelta_X,0.05,0.05\n***End***,,\nX_Value,Untitled,Untitled 1\n"
        + lines("{k},{v},{i}"),
        *(
            head + "\n" + lines("{v},{i}", V, J * 1e3)
            for head in (
                "Voltage_V_,Current_mA_",
                "Voltage..V.,Current..mA.",
                "V (V),I (10^-3 A)",
                "V (V),I (x1e-3 A)",
                "Voltage (V) Current (mA)",
                "Voltage (V)\tCurrent (mA)",
                "# Current unit: mA\nVoltage,Current",
            )
        ),
    ],
    ids=lambda text: text[:20],
)
def test_forms_that_people_bring(text):
    same(pv.read_curve(text))


@pytest.mark.parametrize("side", ["{p}", "25.{k}"])
def test_whole_volts_beside_an_unnamed_column_are_no_index(side):
    v = np.arange(23)
    i = MODULE.current(v).round(4)
    same(pv.read_curve("V,I\n" + lines("{v},{i}," + side, v, i)), v, i)


TWO = "".join(f"{v},{i},{i / 2}\n" for v, i in zip(V, J, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "V,Cell A,Cell B\n" + TWO,
        "V,1000,500\n" + TWO,
        "V,1000 W/m2,500 W/m2\n" + TWO,
        "V,Current (A),\n" + TWO,
        "Module,Sweep,V,I\n" + lines("A,1,{v},{i}") + lines("B,1,{v},{i}", V, J / 2),
        f"time,G,T,{','.join(map(str, V))},note\n"
        + "".join(f"t{k},900,45,{','.join(map(str, J / k))},ok\n" for k in (1, 2)),
    ],
    ids=range(6),
)
def test_no_curve_of_a_file_is_dropped_or_merged(text):
    first, second = pv.read_curves(text)
    same(first)
    same(second, V, J / 2)


def test_a_label_that_comes_twice_keeps_its_curves_apart():
    text = "id,V,I\n" + lines("a,{v},{i}") + lines("b,{v},{i}") + lines("a,{v},{i}", V, J / 2)
    assert list(pv.read_curves(text).labels) == ["a #1", "a #2", "b"]


def test_every_kind_of_source(tmp_path):
    content = ("V,I\n" + BODY).encode()
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(content))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("folder/a.csv", content)
    upload = {"name": "up.csv", "content": memoryview(content)}
    for source in (
        tmp_path / "a.csv.gz",
        str(tmp_path / "a.zip"),
        upload,
        io.StringIO(BODY),
        io.BytesIO(content),
    ):
        same(pv.read_curve(source))
    assert pv.read_curve(upload).name == "up.csv"


def test_the_notes_say_what_was_converted():
    notes = " ".join(pv.read_curve("U (mV);I (mA)\n600,5;0\n500;-30,5\n0;-35\n").notes)
    assert all(
        word in notes for word in ("semicolons", "decimal commas", "0.001", "sign", "sorted")
    )


@pytest.mark.parametrize(
    ("text", "message", "cure"),
    [
        ("V,I1,I2\n" + lines("{v},{p},{i}"), "2 current columns.*current=", {"current": "I2"}),
        ("V,J (mA/cm2)\n" + lines("{v},{i}", V, J * 10), "area=", {"area": "0.01 m²"}),
        ("V,J,I\n" + lines("{v},{i},{i}"), "current_unit", {"current_unit": "A"}),
        ("V,I\n" + lines("{v},{i}", V, J * 1e3), "current_unit", {"current_unit": "mA"}),
        ("V,I\n" + lines("{v},{i}", V * 1e3), "voltage_unit", {"voltage_unit": "mV"}),
        ("V,I (counts)\n" + BODY, "current_unit", {"current_unit": "A"}),
        ("foo,bar\n" + BODY, "voltage= and current=", {"voltage": "foo", "current": "bar"}),
        (lines("{v},{i},{i}1"), "positions", {"voltage": 0, "current": 1}),
        (
            workbook(
                a=[[1, 5], [15, 4.9], [18, 4.5], [22, 0]] * 2, b=[["V", "I"], *np.c_[V, J].tolist()]
            ),
            "sheet=|positions",
            {"sheet": "b"},
        ),
    ],
    ids=range(9),
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(text, message, cure):
    with pytest.raises(pv.InputError, match=message):
        pv.read_curve(text)
    same(pv.read_curve(text, **cure))


def test_a_thousands_mark_that_could_be_decimal_is_asked_about():
    text = "V (mV)\tI (mA)\n0\t35\n900\t30\n1,100\t0\n"
    with pytest.raises(pv.InputError, match="decimal="):
        pv.read_curve(text)
    assert pv.read_curve(text, decimal=".").voltage[-1] == pytest.approx(1.1)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("no such file.csv", "does not exist"),
        (b"", "empty"),
        (b"\x89PNG\0\1\2\3" * 9, "neither text"),
        (b"PK\3\4 broken", "cannot be read"),
        ("just\nwords\n", "no two columns"),
        (42, "not a int"),
        ("V,I\n" + BODY + lines("{v},{i}", V, J / 2), "read_curves"),
    ],
    ids=range(7),
)
def test_what_is_no_curve_is_refused(source, message):
    with pytest.raises(pv.InputError, match=message):
        pv.read_curve(source)


@given(st.text('VI,;\t .0123e-\n"()mA', max_size=80), st.integers(0, 300))
def test_garbled_text_gives_a_curve_or_an_input_error(noise, place):
    whole = "V,I\n" + BODY
    for reader in (pv.read_curve, pv.read_curves, pv.read_datasheet, pv.read_nrel):
        for text in (noise + "\n", whole[:place] + noise + whole[place:]):
            with warnings.catch_warnings(), contextlib.suppress(pv.InputError):
                warnings.simplefilter("ignore", pv.InputWarning)
                assert np.isfinite(reader(text).current).all()


def test_what_is_too_large_is_refused_packed_or_not(tmp_path):
    big = b"1,2\n" * (_readers.ONE_LIMIT // 4 + 1)
    book = io.BytesIO(workbook(a=[[1, 2]]))
    plain = io.BytesIO()
    for file in (book, plain):
        with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/sharedStrings2.xml", big)
    for source in (big, gzip.compress(big, 1), book.getvalue(), plain.getvalue()):
        with pytest.raises(pv.InputError, match="more than 20 MB"):
            pv.read_curve(source)


def test_real_exports(outside):
    light = pv.read_curve(outside("tracers/I-V_SAMPLE_A_a2_01.txt"))
    points = pv.fitting.measured_key_points(light)
    assert (points.i_sc, points.v_oc) == pytest.approx((33.17e-3 * 0.32, 0.6215), rel=0.003)
    with pytest.raises(pv.InputError, match="dark curve"):
        pv.fit_curve(pv.read_curve(outside("tracers/I-V_SAMPLE_A_a2_02_dark.txt")))
    film = pv.read_curve(outside("tracers/TF_2017-04-04_Oct1143_iv0001_20.csv"), area=1)
    assert film.voltage[-1] == 0.9 and np.interp(0, film.voltage, film.current) == pytest.approx(
        0.0409, rel=1e-3
    )
    day = pv.read_curves(outside("nist/ivcurves-Ground-108-2015-07-01.csv"))
    assert len(day) == 1439 and day.labels[1].minute == 1 and day.sizes.max() == 103
    assert len(pv.read_curves(outside("sunsvoc/df_wbw.csv.gz"))) == 4140


@pytest.mark.parametrize(
    ("source", "labels"),
    [
        ("id,V,I\n" + lines("7,{v},{i}") + lines("3,{v},{i}", V, J / 2), [7, 3]),
        (
            "V;I;Time\n" + lines("{v};{i};9:00", V, -J) + lines("{v};{i};9:05", V, -J / 2),
            ["9:00", "9:05"],
        ),
        ("V,I\n" + BODY + lines("{v},{i}", V, J / 2), [0, 1]),
        (
            "V,I a,I b\n" + "".join(f"{v},{i},{i / 2}\n" for v, i in zip(V, J, strict=True)),
            ["I a", "I b"],
        ),
        (
            "".join(
                ",".join(map(str, row)) + "\n" for row in (["t", *V], ["a", *J], ["b", *J / 2])
            ),
            ["a", "b"],
        ),
        (
            workbook(
                **{n: [["V", "I"], *np.c_[V, J / k].tolist()] for k, n in ((1, "am"), (2, "pm"))}
            ),
            ["am", "pm"],
        ),
    ],
    ids=range(6),
)
def test_many_curves_in_one_file(source, labels):
    curves = pv.read_curves(source)
    assert list(curves.labels) == labels
    same(curves[0])
    same(curves[1], V, J / 2)
    with pytest.raises(pv.InputError, match="read_curves"):
        pv.read_curve(source)


def test_a_folder_is_read_in_natural_order_past_a_bad_file(tmp_path):
    for name, text in (("c10.csv", BODY), ("c2.csv", BODY), ("notes.txt", "hello")):
        (tmp_path / name).write_text(text)
    with pytest.warns(pv.InputWarning, match="notes.txt"):
        assert list(pv.read_curves(tmp_path).labels) == ["c2.csv", "c10.csv"]
