import io
import re
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

import pvsdm_lab as pv
from pvsdm_lab.cli import main
from pvsdm_lab.course import _lab
from tests.driving import as_text

DATA = pv.datasets.simulated(every=90)


@pytest.mark.skipif(_lab.os.name != "posix", reason="the server replaces the process on POSIX only")
def test_lab_starts_on_loopback_and_passes_options_through(tmp_path, monkeypatch):
    def command(*options):
        monkeypatch.setattr(
            _lab.os, "execv", lambda _, words: (_ for _ in ()).throw(SystemExit(words))
        )
        with pytest.raises(SystemExit) as stop:
            main(["lab", str(tmp_path), *options])
        return stop.value.code

    assert {"--ip=127.0.0.1", "--port=8899"} <= set(command("--port=8899"))
    assert "00_start_here" in " ".join(command()) and "token" not in " ".join(command()[1:])
    assert "--ip=127.0.0.1" not in command("--ServerApp.ip=localhost")
    assert {"--port=8899", "--no-browser"} <= set(command("--no-browser", "--port", "8899"))


def test_lab_takes_no_options_value_for_its_folder(in_tmp_path, tmp_path, capsys):
    assert main(["lab", "--copy-only", "--port", "8889"]) == 0
    assert "--port=8889 is not used" in capsys.readouterr().err
    assert main(["lab", "--no-browser", "mine", "--ServerApp.ip", "localhost", "--copy-only"]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine", "pvsdm-notebooks"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--handuot"], "Did you mean --handout?"),
        (["class", "--copy-only", "--hand-out"], "Did you mean --handout?"),
        (["--prot=8889"], "Did you mean --port?"),
        (["-x"], "-x is no option"),
        (["--port", "--copy-only"], "--port needs a value"),
    ],
)
def test_lab_refuses_a_slip_before_it_writes(in_tmp_path, tmp_path, capsys, words, message):
    assert main(["lab", *words]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_compare_runs_a_zip_in_parallel_past_a_bad_file(tmp_path, capsys):
    pv.io.write_nrel(DATA, good := tmp_path / "good.csv")
    with zipfile.ZipFile(archive := tmp_path / "all.zip", "w") as file:
        file.writestr("Data/=broken.csv", "not,a\nrecord,at all\n")
        file.write(good, "Data/=inside.csv")
    out = tmp_path / "out.csv"
    assert (
        main(
            ["compare", str(archive), str(good), "--methods", "cpm", "--jobs", "2", "-o", str(out)]
        )
        == 1
    )
    table, said = pd.read_csv(out), capsys.readouterr().err
    assert (
        list(table.file) == ["'=inside.csv", "good.csv"]
        and "broken.csv: failed" in said
        and "3/3" in said
    )
    expected = pv.compare(DATA, pv.datasets.module("simulated")).power_error["cpm"]
    assert list(table.power_error) == pytest.approx([expected] * 2, rel=1e-3)


def test_sense_reads_curves_a_record_and_a_saved_fit(tmp_path, capsys):
    (curve := tmp_path / "one.csv").write_text(as_text(DATA.curves[3]))
    pv.io.write_nrel(DATA, record := tmp_path / "record.csv")
    pv.io.write_parameters(
        fit := pv.extract(pv.datasets.module("simulated")), saved := tmp_path / "fit.json"
    )
    expected = pv.sense(DATA.curves[3], fit).temp_cell[0]
    for words, row in [
        ([curve, "--module", "simulated"], 0),
        ([curve, "--parameters", saved], 0),
        ([record, "--nrel"], 3),
    ]:
        assert main(["sense", *map(str, words)]) == 0
        assert pd.read_csv(io.StringIO(capsys.readouterr().out)).temp_cell[row] == pytest.approx(
            expected, abs=0.05
        )
    for words, message in [
        ([curve], "--module"),
        ([curve, "--module", "simulated", "-o", curve], "replace an input"),
    ]:
        assert main(["sense", *map(str, words)]) == 2 and message in capsys.readouterr().err


def test_compare_writes_one_page_with_every_record_and_every_failure(tmp_path, capsys):
    year = replace(pv.datasets.simulated(every=10), curves=None)
    micromorph = replace(year, site=replace(year.site, name="<i>Here</i>", module="aSiMicro03036"))
    pv.io.write_nrel(year, tmp_path / "a&b.csv")
    pv.io.write_nrel(micromorph, tmp_path / "micromorph.csv")
    (tmp_path / "bad.csv").write_text("not,a\nrecord,at all\n")
    files = [str(tmp_path / name) for name in ("a&b.csv", "micromorph.csv", "bad.csv")]
    options = ["--corrections", "recommended", "--by", "year,month", "--jobs", "1"]
    assert main(["compare", *files, *options, "--report", str(tmp_path / "r.html")]) == 1

    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert len(table) == 2 * 3 * 12 and table.corrections.str.contains("spectrum from").all()
    assert "rated from its own record" in table.datasheet.iloc[-1]
    page = (tmp_path / "r.html").read_text("utf-8")
    expected = pv.compare(year, pv.datasets.module("simulated"), corrections="recommended")
    for text in ("a&amp;b.csv", "bad.csv: failed", "Simulated, 1990", "APM less CPM"):
        assert text in page
    assert f"<td>{expected.power_error['apm']:.2f}</td>" in page and "<i>" not in page
    assert page.count('<img src="data:') == 7
    assert not re.search(r'(src|href)="(?!data:|#)', page)  # it needs no other file
    assert main(["compare", files[0], "--report", files[0]]) == 2
