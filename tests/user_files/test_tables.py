"""Scene tables, ISRFs and two-line elements as users have them, each with its right value."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from sgp4.io import fix_checksum

from carbonsim.analysis.readers import read_station
from carbonsim.config import InputError, read_table, tables
from carbonsim.config.time import to_seconds
from carbonsim.instrument import Orbit
from carbonsim.instrument.spectral.isrf import Isrf
from carbonsim.scenes import SceneSet, generators

HERE = Path(__file__).parent / "tables"


@pytest.fixture
def file(tmp_path):
    """A file of this folder, or text with | for its line ends."""

    def file(source, name="table.csv"):
        if "|" not in source:
            return HERE / source
        (tmp_path / name).write_text(source.replace("|", "\n"), encoding="utf-8")
        return tmp_path / name

    return file


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("source", "scenes"),
    [
        ("hash.csv", {"#1": 50, "#2": 40, "third": 30}),
        ("case,sza|# a remark|#1,50|#2,40", {"#1": 50, "#2": 40}),
        ("sza,case|#60,left out|50,A", {"A": 50}),
        ("idx.csv", {"A": 50, "B": 40}),
        ('"","case","sza"|"1","A",50', {"A": 50}),
        ('"case" "sza"|"1" "A b" 50|"2" "B" 40', {"A b": 50, "B": 40}),
        ("Unnamed: 0,case,sza|0,A,50", {"A": 50}),
        ("#,case,sza|1,A,50", {"A": 50}),
        ("notes.csv", {"A": 50}),
        ("case,sza|A,50|case,sza|B,40", {"A": 50, "B": 40}),
    ],
)
def test_scene_tables(file, source, scenes):
    assert {scene.case: scene.sza for scene in SceneSet(table=file(source)).generate()} == scenes


@pytest.mark.parametrize(
    ("source", "warning"),
    [("case,sza|#B,40|A,50", "line 2: 1 row"), ("case,sza,who|A,50,me", "'who' is not a")],
)
def test_what_a_scene_table_leaves_out_is_named(file, source, warning):
    with pytest.warns(UserWarning, match=warning):
        assert len(SceneSet(table=file(source)).generate()) == 1


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("txt2.csv", "line 2, column 'sza': '50%'"),
        ("case,sza|A,high|B,40", "line 2, column 'sza': 'high'"),
        ("sza,aerosol_typ|50,desert", "Did you mean 'aerosol_type'"),
        ("sza,wind|50,3", "'wind' is not a scene key"),
        ("sza,aod|50,0.1|50,0.1||50,-1", "line 5: aod"),
    ],
)
def test_slips_in_scene_tables(file, source, message):
    with pytest.raises(InputError, match=message):
        SceneSet(table=file(source), grid={"vza": (0, 10)}).generate()


def test_many_scenes_show_progress(file, monkeypatch, capsys):
    monkeypatch.setattr(generators, "_QUIET_SCENES", 5)
    SceneSet(table=file("sza|10|20|30")).generate()
    assert not capsys.readouterr().err
    SceneSet(table=file("sza|10|20|30"), grid={"aod": (0.1, 0.2)}).generate()
    assert "Checking scenes: 6 of 6" in capsys.readouterr().err


def test_an_isrf_in_wavenumber_is_mirrored_and_scaled(file):
    """The shoulder at negative wavenumbers lies at longer wavelengths. At 1600 nm, 1 cm-1 is 0.256 nm."""
    offset, value = np.loadtxt(HERE / "isrf_cm.csv", delimiter=",", skiprows=1).T
    rows = "|".join(f"{o},{v}" for o, v in zip(offset, value, strict=True))

    def centroid(path, fwhm_nm=0.33, pixels_nm=None, **keys):
        response = Isrf(shape="table", file=path, **keys).response(fwhm_nm, 1.0, pixels_nm)
        return (response.value[0] @ response.offset_nm) / response.value.sum()

    assert centroid(HERE / "isrf_cm.csv", 0.3, stretch=True) == pytest.approx(0.0455, abs=0.001)
    for n, header in enumerate(("offset,response|cm-1,-", "# wavenumber, ILS", "offset (1/cm),response")):
        found = centroid(file(f"{header}|{rows}", f"{n}.csv"), 0.33, np.array([1590.0, 1600, 1610]))
        assert found == pytest.approx(-0.256 * offset @ value / value.sum(), rel=3e-3)
    in_um = "|".join(f"{-0.256e-3 * o},{v}" for o, v in zip(offset, value, strict=True))
    assert centroid(file(f"offset_um,response|{in_um}")) == pytest.approx(found)


@pytest.mark.parametrize(
    ("name", "number"), [("sp.tle", "900"), ("sp.tle", "00900"), ("hist.tle", "40001"), ("hist.tle", None)]
)
def test_catalogue_numbers(name, number):
    assert Orbit(tle=HERE / name, tle_name=number).period_s == pytest.approx(5933.1, abs=0.1)


def test_a_history_of_elements_gives_each_time_the_nearest(file):
    first, second = (HERE / "hist.tle").read_text().splitlines()[:2]
    early, late = f"{first}|{second}", f"{fix_checksum(first.replace('20341.', '20351.'))}|{second}"
    seconds = to_seconds(["2020-12-10", "2020-12-12"])
    each = [Orbit(tle=file(text, f"{n}.tle")).positions_km(seconds) for n, text in enumerate((early, late))]
    both = Orbit(tle=file(f"{late}|{early}")).positions_km(seconds)
    np.testing.assert_array_equal(both.T, [each[0][:, 0], each[1][:, 1]])
    assert abs(each[0] - each[1]).max() > 100


def test_a_station_table_takes_little_memory_a_row(file, monkeypatch):
    """At the limit of 5,000,000 rows, 500 bytes a row are 2.5 GB."""
    path = file(
        "time,co2_ppm,co2_error,lat,lon,flag" + "|2003-07-21T10:30:00,375.25,0.12,45.945,-90.27,0" * 10_000
    )
    read_station(file("time,co2_ppm|2003-07-21,375", "first.csv"))  # what it imports is not counted
    tracemalloc.start()
    size = read_station(path).sizes["time"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (size, peak / size < 500) == (10_000, True)
    monkeypatch.setattr(tables, "MAX_CELLS", 59_999)
    with pytest.raises(InputError, match="limit of 59,999 cells"):
        read_table(path)
