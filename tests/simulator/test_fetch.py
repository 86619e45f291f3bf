"""Downloads, from a loopback server that answers as hitran-api expects HITRANonline to."""

import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

from carbonsim.cli import app
from carbonsim.config import InputError
from carbonsim.simulator.spectroscopy import absorption_table, download, fetch_hitran, load_spectroscopy
from carbonsim.simulator.spectroscopy.cautions import cautions_for_measured
from carbonsim.simulator.spectroscopy.fetch import COMPANIONS, SHAPE_PARAMETERS, fetch_sun_and_continua
from carbonsim.simulator.spectroscopy.shelf import add_data, shelf_files

WINDOW = (13000.0, 13100.0)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        query = {key: value for key, (value,) in parse_qs(address.query).items()}
        self.server.requests.append((address.path, query))
        status, whole = self.server.status, self.server.files.get(address.path.rpartition("/")[2])
        if address.path == "/lbl/api":
            positions = range(int(query["numin"]), int(query["numax"]) + 1)
            rest = "1.000E-24 1.000E-02.04000.040  100.00000.70-.008000"
            records = (f"{gas:2}1{nu:12.6f} {rest}" for nu in positions for gas in self.server.molecules)
            more = ",#,0.001,#,#,#,#,0.1,#" if "request_params" in query else ""
            status = self.server.status_with_shapes or status if more else status
            whole = "".join(record.ljust(160, "0") + more + "\r\n" for record in records).encode()
        if self.server.empty_replies or whole is None:
            status, whole = 404 if whole is None else 200, b""
            self.server.empty_replies = max(self.server.empty_replies - 1, 0)
        self.send_response(status)
        if self.server.sends_length:
            self.send_header("Content-Length", str(len(whole)))
        self.end_headers()
        self.wfile.write(self.server.damage(whole))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(empty_cache, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSES_S", (0.0, 0.0))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.sends_length, server.damage = [], 200, True, bytes
        server.files, server.empty_replies, server.status_with_shapes = {}, 0, None
        server.molecules = (7,)
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_request_is_the_one_that_hapi_sends(server, tmp_path, monkeypatch):
    hapi = pytest.importorskip("hapi")
    monkeypatch.setitem(hapi.VARIABLES, "GLOBAL_HOST", server.url)
    hapi.db_begin(str(tmp_path / "hapi"))
    ids = [entry[0] for (molecule, _), entry in sorted(hapi.ISO.items()) if molecule in (1, 2, 4, 5, 6, 7)]
    hapi.fetch_by_ids("fetched", ids, 12975, 13125)
    fetch_hitran([WINDOW], server.url)
    theirs, ours = server.requests
    assert ours == theirs


def test_fetched_lines_become_the_default_for_their_window(server):
    builtin = load_spectroscopy()
    fetch_hitran([WINDOW], server.url)
    fetched = load_spectroscopy()
    assert fetched.lines("O2", *WINDOW).wavenumber.tolist() == list(range(12975, 13126))
    assert fetched.lines("CO2", 6200, 6210).checksum() == builtin.lines("CO2", 6200, 6210).checksum()
    assert fetched.provenance([WINDOW])["lines"] == "measured: HITRANonline, hitran_12975-13125.par"
    assert "elsewhere modelled" in fetched.provenance([WINDOW, (6200, 6210)])["lines"]
    assert fetched.provenance([(6200, 6210)]) == builtin.provenance()
    assert load_spectroscopy("builtin") == builtin


def test_a_window_is_fetched_once_unless_refreshed(server):
    assert fetch_hitran([WINDOW], server.url) == fetch_hitran([WINDOW], server.url)
    assert len(server.requests) == 1
    fetch_hitran([WINDOW], server.url, refresh=True)
    assert len(server.requests) == 2


def test_a_damaged_download_is_fetched_again(server):
    (path,) = fetch_hitran([WINDOW], server.url)
    whole = path.read_bytes()
    path.write_bytes(whole[:5000])
    with pytest.raises(InputError, match="truncated"):
        load_spectroscopy().check_coverage(*WINDOW)
    fetch_hitran([WINDOW], server.url)
    assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("behaviour", "message"),
    [
        ({"status": 403}, "daily limit"),
        ({"status": 500}, "HTTP 500"),
        ({"status": 404}, "has no lines in 12975-13125"),
        ({"empty_replies": 3}, "empty reply 3 times"),
        ({"damage": lambda body: body[:-162]}, "truncated"),
        ({"sends_length": False, "damage": lambda body: body[:-50]}, "truncated"),
        ({"sends_length": False, "damage": lambda body: body[: 162 * 70]}, "truncated"),
        ({"sends_length": False, "damage": lambda body: b"<html>Log in</html>"}, "no HITRAN records"),
    ],
)
def test_failures_are_named_and_leave_nothing(server, tmp_path, behaviour, message):
    vars(server).update(behaviour)
    with pytest.raises(InputError, match=message):
        fetch_hitran([WINDOW], server.url)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_bad_addresses_and_windows_are_named(server):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No answer"):
            fetch_hitran([WINDOW], f"http://127.0.0.1:{deaf.getsockname()[1]}")
    with pytest.raises(InputError, match="not a web address"):
        fetch_hitran([WINDOW], server.url.removeprefix("http://"))
    with pytest.raises(InputError, match="lower wavenumber first"):
        fetch_hitran([WINDOW, (6300, 6000)], server.url)
    assert not server.requests


def test_an_empty_reply_is_asked_for_again_and_a_404_means_no_lines(server):
    server.empty_replies = 2
    assert len(fetch_hitran([WINDOW], server.url)) == 1
    server.status = 404
    with pytest.warns(UserWarning, match="no lines in 16975-17125"):
        assert fetch_hitran([(17000, 17100)], server.url) == []


def test_line_shapes_are_asked_for_as_hapi_does_and_are_used(server, tmp_path, monkeypatch):
    hapi = pytest.importorskip("hapi")
    monkeypatch.setitem(hapi.VARIABLES, "GLOBAL_HOST", server.url)
    hapi.db_begin(str(tmp_path / "hapi"))
    hapi.fetch_by_ids("fetched", [36], 12975, 13125, Parameters=list(SHAPE_PARAMETERS))
    fetch_hitran([WINDOW], server.url, line_shapes=True)
    (_, theirs), (_, ours) = server.requests
    assert ours | {"iso_ids_list": "36"} == theirs | {"request_params": theirs["request_params"].lower()}
    fetched = load_spectroscopy()
    assert fetched.is_full(*WINDOW) and set(fetched.lines("O2", *WINDOW).extra["y"]) == {0.001}
    server.status_with_shapes = 400
    with pytest.warns(UserWarning, match="no line-shape parameters"):
        fetch_hitran([WINDOW], server.url, refresh=True, line_shapes=True)
    assert not load_spectroscopy().is_full(*WINDOW)


@pytest.fixture
def companions(tmp_path):
    """Small files in the layouts of the three that are fetched, under their names."""
    sun, cia, water = (tmp_path / path.rpartition("/")[2] for _, _, path in COMPANIONS)
    nm = np.arange(760, 772, 0.005)
    variables = {
        "Vacuum Wavelength": (nm, "nm"),
        "SSI_UNC": (0 * nm, "W m-2 nm-1"),
        "SSI": (0 * nm + 1.2, "W m-2 nm-1"),
    }
    xr.Dataset({k: ("wavelength", v, {"units": u}) for k, (v, u) in variables.items()}).to_netcdf(sun)
    cia.write_text("   O2-Air 12000.000 14000.000  2  296.0 1.0E-46 -.999 27\n12000 1e-46\n14000 1e-46\n")
    columns = dict.fromkeys(("self_absco_ref", "for_absco_ref", "self_texp"), ("wavenumbers", [0.0, 0.0]))
    xr.Dataset(columns | {"ref_press": 1013.0, "ref_temp": 296.0}, {"wavenumbers": [0, 2e4]}).to_netcdf(water)
    return [sun, cia, water]


def test_measured_spectra_are_warned_of_until_the_sun_and_continua_are_there_too(server, companions):
    assert "built-in lines" in cautions_for_measured(load_spectroscopy(), [WINDOW])[0]
    fetch_hitran([WINDOW], server.url, line_shapes=True)
    with pytest.warns(UserWarning, match="was not fetched") as failures:
        assert fetch_sun_and_continua(server.url) == []
    assert len(failures) == 3
    sun, oxygen = cautions_for_measured(load_spectroscopy(), [WINDOW])
    assert "built-in Sun" in sun and "Collision-induced" in oxygen
    bare = absorption_table(load_spectroscopy(), 13050, 13051)

    server.files = {path.name: path.read_bytes() for path in companions}
    assert len(fetch_sun_and_continua(server.url)) == 3
    source = load_spectroscopy()
    assert cautions_for_measured(source, [WINDOW]) == []
    assert all(source.provenance([WINDOW])[part].startswith("measured") for part in ("solar", "continua"))
    table = absorption_table(source, 13050, 13051)
    np.testing.assert_allclose(table.solar_irradiance, 1.2 * 5.034117e18 / table.wavenumber, rtol=1e-5)
    added = (table.cross_sections["O2"] - bare.cross_sections["O2"])[-1, 4]
    np.testing.assert_allclose(added, 1e-46 * 2.908e19, rtol=0.01)
    assert source.provenance([(6200, 6210)]) == load_spectroscopy("builtin").provenance()


def test_the_commands_fetch_add_and_list(server, companions, tmp_path):
    study = "kind: fts\nsatellite: null\ngases: [CO2]\n"
    study += "instrument: {extends: fts, bands: {co2_6339: null, co_4290: null}}"
    (tmp_path / "study.yaml").write_text(study)
    server.molecules = (1, 2, 6)
    server.files = {path.name: path.read_bytes() for path in companions[1:]}
    with pytest.warns(UserWarning, match="solar spectrum was not fetched"):
        fetched = CliRunner().invoke(
            app, ["data", "fetch", str(tmp_path / "study.yaml"), "--url", server.url]
        )
    assert fetched.exit_code == 0 and len(fetched.stdout.splitlines()) == 3
    assert CliRunner().invoke(app, ["data", "add", str(companions[0])]).exit_code == 0
    assert len(CliRunner().invoke(app, ["data", "list"]).stdout.splitlines()) == 4


def test_added_lines_serve_their_windows_and_a_bad_file_stops_all(empty_cache, companions, tmp_path):
    record = " 71{:12.6f} 1.000E-24 1.000E-02.04000.040  100.00000.70-.008000\n"
    (lines := tmp_path / "5f3a.par").write_text("".join(map(record.format, range(12975, 13126))))
    (bad := tmp_path / "O2-air.cia").write_text("<html>Sign in</html>")
    for files, message in (([lines, bad], "no header"), ([lines, tmp_path], "not a file")):
        with pytest.raises(InputError, match=message):
            add_data(files)
    assert shelf_files() == []
    add_data([lines, *companions])
    source = load_spectroscopy()
    source.check_coverage(*WINDOW)
    assert len(source.lines("O2", *WINDOW)) == 151
    assert "5f3a.par" in source.provenance([WINDOW])["lines"]
    assert source.files(6200, 6210) is None
