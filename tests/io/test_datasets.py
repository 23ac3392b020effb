import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import pvsdm_lab as pv
from pvsdm_lab.io.datasets import _catalogue

CONTENT = b"some data"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serve one file on loopback, as the only entry of the catalogue."""
    (tmp_path / "served").mkdir()
    (tmp_path / "served" / "a.csv").write_bytes(CONTENT)
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    )
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    entry = _catalogue.Entry(
        "sub",
        "a.csv",
        hashlib.sha256(CONTENT).hexdigest(),
        f"http://127.0.0.1:{server.server_port}/",
    )
    monkeypatch.setattr(_catalogue, "CATALOGUE", {"a": entry})
    monkeypatch.setenv("PVSDM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PVSDM_DATA", str(tmp_path / "own"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("PVSDM_OFFLINE")
    yield server
    server.shutdown()
    server.server_close()


def test_the_folder_comes_first_then_the_cache_then_the_download(server, tmp_path, capsys):
    assert pv.datasets.fetch("a").read_bytes() == CONTENT and "100%" in capsys.readouterr().err
    (tmp_path / "served" / "a.csv").unlink()
    assert pv.datasets.fetch("a") == tmp_path / "cache" / "a.csv"
    (tmp_path / "own" / "sub").mkdir(parents=True)
    (tmp_path / "own" / "sub" / "a.csv").write_text("mine")
    assert pv.datasets.fetch("a").read_text() == "mine"


def test_a_wrong_checksum_is_not_kept(server, tmp_path):
    (tmp_path / "served" / "a.csv").write_text("changed")
    with pytest.raises(pv.InputError, match="checksum"):
        pv.datasets.fetch("a")
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize("declared", [False, True])
def test_offline_the_error_says_which_file_goes_where(server, tmp_path, monkeypatch, declared):
    if declared:
        monkeypatch.setenv("PVSDM_OFFLINE", "1")
    else:
        (tmp_path / "served" / "a.csv").unlink()
    with pytest.raises(pv.InputError, match=r"a\.csv.*PVSDM_DATA") as error:
        pv.datasets.fetch("a")
    assert str(tmp_path / "cache") in str(error.value)


def test_the_checksums_are_those_of_the_real_files(outside):
    for entry in _catalogue.CATALOGUE.values():
        assert (
            hashlib.sha256(outside(f"{entry.folder}/{entry.file}").read_bytes()).hexdigest()
            == entry.sha256
        )


def test_every_embedded_module_extracts():
    assert all(pv.extract(pv.datasets.module(name)).ok for name in pv.datasets.modules().index)
    assert pv.datasets.matrix().groupby("name").size().tolist() == [18] * 20
    sheet = pv.datasets.sandia().sheet
    assert (sheet.i_sc, sheet.v_oc, sheet.i_mp, sheet.v_mp) == (7.676, 21.32, 7.105, 16.55)


def test_a_wrong_name_gets_a_suggestion():
    assert pv.datasets.module("Sharp_NU_U235F2").name == "Sharp NU-U235F2"
    with pytest.raises(pv.InputError, match="Did you mean 'KC200GT'"):
        pv.datasets.module("KC200G")
