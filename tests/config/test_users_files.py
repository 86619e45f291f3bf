"""Slips in users' files that must be read as meant or refused by name, and the stated limits."""

import os
import tracemalloc

import pytest
import xarray as xr

from carbonsim import InputError, load_study
from carbonsim.analysis.readers import read_modis, read_station
from carbonsim.config import open_netcdf, read_table, read_text
from carbonsim.errorparam import load_error_model
from carbonsim.instrument.spectral.isrf_table import read_isrf
from carbonsim.scenes import SceneSet
from carbonsim.simulator.spectroscopy.continua import read_oxygen_cia
from carbonsim.simulator.spectroscopy.solar import read_solar


@pytest.fixture
def write(tmp_path):
    def write(content, name="my file.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "content",
    [
        "Köln – Süd".encode("cp1252"),
        "Köln – ".encode() + "Süd".encode("latin-1"),
        "Köln\xa0– \ufeffSüd".encode(),
    ],
    ids=["windows", "mixed", "pasted"],
)
def test_western_text_is_decoded(write, content):
    assert read_text(write(content)) == "Köln – Süd"


def test_another_code_page_gets_a_warning(write):
    with pytest.warns(UserWarning, match="line 2: .* Save it as UTF-8"):
        read_text(write("case\nЖизнь".encode("cp1251")))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe or a device"):
        read_text(tmp_path / "pipe")


def test_headers_may_be_words(write):
    (scene,) = SceneSet(table=write("Albedo NIR,Aerosol Type\n0.25,Desert\n")).generate()
    assert (scene.albedo_nir, scene.aerosol_type) == (0.25, "desert")


def test_named_columns_may_come_in_any_order(write):
    rows = "".join(f"{value},ok,{n / 10}\n" for n, value in enumerate([0, 1, 4, 2, 0], -2))
    offset, response = read_isrf(write("response,remark,offset_nm\n" + rows)).shapes[0]
    assert (offset.tolist(), response.tolist()) == ([-0.2, -0.1, 0, 0.1, 0.2], [0, 0.25, 1, 0.5, 0])
    wavenumber, cia = read_oxygen_cia(write("cia,wavenumber\n2e-7,13100\n1e-7,13000\n"))
    assert (wavenumber.tolist(), cia.tolist()) == ([13000, 13100], [1e-7, 2e-7])


def test_a_row_of_units_is_used(write):
    tower = read_station(write("time,co2,altitude\nUTC,[ppb],[km]\n2003-07-21,375000,0.5\n"))
    assert (tower["value"].item(), tower["altitude_m"].item()) == pytest.approx((375, 500))
    rows = "1590,0.25\n1600,0.24\n"
    in_names = read_solar(write("wavelength_nm,irradiance_W_m-2_nm-1\n" + rows))
    in_row = read_solar(write("wavelength,irradiance\n[nm],[W m-2 nm-1]\n" + rows))
    assert [array.tolist() for array in in_row] == [array.tolist() for array in in_names]


def test_a_first_row_with_a_date_and_no_number_is_data(write):
    site = read_modis(write("site,date,ndvi\nA,2003-07-12,NA\nA,2003-07-28,7900\n"))
    assert site["ndvi"].fillna(-1).values.tolist() == pytest.approx([-1, 0.79])


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_table, "case,sza,aod\nA,1,0.1\nB,2\n", "line 3: 2 value"),
        (read_table, "case,sza\nA,1\nend of table\n", "line 3: 1 value"),
        (read_table, "sza\n" + "1," * 60_000, "limit of 100,000 characters"),
        (read_station, "time,co2_ppm\n2003-07-21,failed\n2003-07-22,375\n", "line 2, .* 'failed'"),
        (read_oxygen_cia, "wavelength_nm,cia\n1260,1e-7\n1270,2e-7\n", "wavenumber in cm-1"),
        (load_error_model, '{"kind": "regression", "kind": "network"}', "'kind' appears twice"),
        (load_error_model, "[" * 100_000, "Repair it"),
        (load_study, "scenes:\n  grid:\n    aod: [0,1, 0,2]", "line 3: '0,1' may be one number or two"),
        (load_study, "scenes:\n  grid:\n    aod: [0,05]", "line 3: '0,05' may be one number or two"),
        (load_study, "scenes:\n  base:\n    aod: 0,2", "line 3: .* decimal point"),
        (load_study, "l2e: {start: 21.03.2008}", "l2e.start: .* such as 2008-07-01"),
        (load_study, 'scenes: {table: "data\\table.csv"}', "scenes.table: .* forward slashes"),
        (load_study, "l2e: {end: 2100-01-01, satellites: 50}", "l2e.end: .* limit of 100,000"),
        (
            load_study,
            "extends: berlin\ninstrument: {swath: {pixel_across_km: 0.1, pixel_along_km: 0.1}}",
            "box_deg: .* limit of 5,000,000",
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_the_cause_is_named(write, read, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


def test_lists_without_spaces_stay_lists(write):
    assert load_study(write("scenes: {grid: {sza: [0,30,60]}}")).scenes.grid["sza"] == (0, 30, 60)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (lambda path: SceneSet(table=path).generate(), "sza,aod\n" + "30,0.1\n" * 1_000_000),
        (load_study, f"a: &a {'x' * 50_000}\nb: [{'*a, ' * 4000}]"),
    ],
    ids=["rows", "aliases of long text"],
)
def test_refusal_takes_little_memory(write, read, text):
    path = write(text)
    load_study({})
    tracemalloc.start()
    with pytest.raises(InputError, match="limit"):
        read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6


def test_a_blanked_heap_is_refused_before_hdf5_reads_it(write):
    content = bytes(xr.Dataset({"a": ("x", [1.0], {"units": "m"})}).to_netcdf(engine="h5netcdf"))
    at = content.index(b"GCOL") + 16
    path = write(content[:at] + bytes(64) + content[at + 64 :])
    with pytest.raises(InputError, match="blank"), open_netcdf(path):
        pass


def test_paths_survive_json(tmp_path):
    scenes = SceneSet(table=tmp_path / "a.csv")
    assert SceneSet.model_validate_json(scenes.model_dump_json()) == scenes
