"""L2e soundings, their files and their statistics, from the library and as a study."""

import datetime
import json
import pickle
import shutil
import subprocess
from types import SimpleNamespace

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

import carbonsim
from carbonsim.config import InputError, with_overrides
from carbonsim.errorparam import save_error_model
from carbonsim.errorparam.corrections import PAPER_FLOORS, Corrections
from carbonsim.errorparam.l2e import sampling, tasks, track
from carbonsim.errorparam.l2e.reading import open_l2e
from carbonsim.errorparam.l2e.regions import GERMANY, REGIONS, Box
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.soundings import day_soundings, split_overpasses, with_errors
from carbonsim.errorparam.l2e.variables import VARIABLES, Quality
from carbonsim.errorparam.regression.model import Regression
from carbonsim.instrument import Orbit, Swath
from carbonsim.reports.common.page import Answer
from carbonsim.studies.stages import l2e as l2e_stage

DAY = "2008-07-15"
AFRICA = Box(south=-10, north=35, west=0, east=40)
# Invented coefficients that give errors of a likely size.
MODEL = Regression(
    coefficients={
        "xco2_random": (1.2, 0.01, -0.5, -1, 0.2, 0.2, 0, 1),
        "xco2_bias": (0, 0.005, 0.8, -1, 2, 3, 0.03, 1),
        "xch4_random": (8, 0.05, -2, -9, 1, 1, 0, 5),
        "xch4_bias": (0, 0.04, 5, -7, 10, 20, 0.3, 5),
        **{f"xco2_kernel_p{n}": (0.4, 0.002, 0.05, 0.1, 0.1, 0.1, 0.001, n) for n in range(3)},
    },
    corrections=Corrections(floors=PAPER_FLOORS),
)
PERIOD = {"start": "2008-12-30", "end": "2009-01-01", "thinning": 100}


def soundings(orbit=None, swath=None, day=DAY, seed=0, **keys):
    settings = L2eSettings(**({"thinning": 100} | keys))
    return day_soundings(day, orbit or Orbit(), swath or Swath(), settings, seed)


def count(*arguments, **keys):
    return soundings(*arguments, **keys).sizes["sounding"]


def same(a, b):
    assert a.sizes["sounding"] > 0
    xr.testing.assert_equal(a, b)


def run(folder, l2e, jobs=1, model=MODEL, **keys):
    folder.mkdir(exist_ok=True)
    save_error_model(model, folder / "model.json")
    study = {"kind": "l2e", "coefficients": str(folder / "model.json"), "l2e": l2e, **keys}
    return carbonsim.run(study, out=folder / "out", jobs=jobs, progress=False)


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(l2e_stage, "l2e_sections", lambda *_: [])
    monkeypatch.setattr(l2e_stage, "l2e_answer", lambda *_: Answer("", None, ""))
    monkeypatch.setattr(l2e_stage, "clearest_overpass", lambda *_: None)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("l2e")
    regions = {"<b>$Pacific$": {"south": -50, "north": 0, "west": 140, "east": -65}}
    run(
        folder,
        PERIOD | {"regions": regions, "store_errors": True, "overpass": REGIONS["Europe"].model_dump()},
    )
    return folder / "out"


def test_a_box_alone_has_the_values_of_the_thinned_globe():
    globe = soundings(keep="all")
    box = day_soundings(DAY, Orbit(), Swath(), box=REGIONS["Europe"], keep="all")
    inside = REGIONS["Europe"].contains(globe.latitude.values, globe.longitude.values)
    same(globe.isel(sounding=inside), box.isel(sounding=np.isin(box.scan_line, globe.scan_line)))
    assert box.sizes["sounding"] > 80 * inside.sum()


def test_swath_and_batch_size_do_not_change_a_scene(monkeypatch):
    narrow = soundings()
    monkeypatch.setattr(sampling, "_PIXELS_AT_ONCE", 9000)
    wide = soundings(swath=Swath(width_km=500))
    middle = (wide.pixel >= 65) & (wide.pixel < 185)
    same(narrow.drop_vars("pixel"), wide.isel(sounding=middle).drop_vars("pixel"))
    assert wide.sizes["sounding"] / narrow.sizes["sounding"] == pytest.approx(500 / 240, rel=0.1)


@pytest.mark.parametrize(
    "keys",
    [
        {"day": "2008-03-20"},
        {"keep": "all", "swath": Swath(width_km=2000, pixel_across_km=20)},
        {"keep": "clear", "region": Box(south=-60, north=80, west=150, east=-100)},
    ],
)
def test_skipping_night_sea_and_snow_loses_nothing(monkeypatch, keys):
    skipping = soundings(**keys)
    monkeypatch.setattr(track, "_useful_blocks", lambda day, seconds, *_: np.ones(len(seconds), bool))
    same(skipping, soundings(**keys))


def test_good_soundings_are_those_that_pass_the_filters_of_the_paper():
    every = soundings(keep="all")
    passes = (
        (every.cloud_fraction == 0)
        & (every.sza < 70)
        & (every.albedo_nir > 0.05)
        & (every.albedo_swir1 > 0.05)
        & (every.albedo_nir < 4 * every.albedo_swir1)
        & (every.aod + every.cod < 0.4)
        & (every.quality_flag & Quality.SNOW_OR_ICE.value == 0)
    )
    same(every.isel(sounding=passes), soundings())
    np.testing.assert_array_equal(every.good, passes)
    ice_sheet = Box(south=70, north=78, west=-48, east=-32).contains(
        every.latitude.values, every.longitude.values
    )
    assert set(every.quality_flag.values[ice_sheet] & Quality.SNOW_OR_ICE.value) == {Quality.SNOW_OR_ICE}


@pytest.mark.parametrize(
    ("key", "value", "flag"),
    [
        ("max_sza", 30, Quality.LOW_SUN),
        ("min_albedo_nir", 0.3, Quality.DARK_NIR),
        ("min_albedo_swir1", 0.3, Quality.DARK_SWIR1),
        ("max_albedo_ratio", 1, Quality.HIGH_ALBEDO_RATIO),
        ("max_optical_depth", 0.2, Quality.HIGH_OPTICAL_DEPTH),
    ],
)
def test_each_filter_sets_its_own_flag(key, value, flag):
    before, after = soundings(keep="clear"), soundings(keep="clear", filters={key: value})
    assert set(np.unique(before.quality_flag ^ after.quality_flag)) == {0, flag}


def test_stored_angles_agree_with_pvlib_at_the_stored_time_and_place():
    some = soundings().isel(sounding=slice(None, None, 30))
    time = pd.DatetimeIndex(some.time, tz="UTC")
    sun = pvlib.solarposition.spa_python(time, some.latitude.values, some.longitude.values)
    np.testing.assert_allclose(some.sza, sun["zenith"], atol=0.05)
    assert np.median(np.abs(some.saa.values - sun["azimuth"])) < 0.05


def test_yield_answers_to_pixel_size_crossing_time_and_duty_cycle():
    def clear_share(**keys):
        days = [soundings(day=f"2008-07-{day:02d}", keep="all", region=AFRICA, **keys) for day in (3, 9, 20)]
        return np.mean(np.concatenate([day.cloud_fraction for day in days]) == 0)

    assert clear_share(swath=Swath(pixel_across_km=20, pixel_along_km=20), thinning=10) < 0.9 * clear_share()
    assert count(Orbit(crossing_time="07:00"), day="2008-03-20") < 0.6 * count(day="2008-03-20")
    assert count(swath=Swath(duty_cycle=0.5)) / count() == pytest.approx(0.5, abs=0.07)
    assert count(seed=1) != count()


def test_satellites_fly_apart_and_their_overpasses_are_separate():
    fleet = soundings(satellites=2, extra_orbits=[Orbit(crossing_time="09:30")], keep="all")
    same(fleet.isel(sounding=fleet.satellite == 1), soundings(keep="all"))
    third = soundings(Orbit(crossing_time="09:30"), keep="all")
    same(fleet.isel(sounding=fleet.satellite == 3).drop_vars("satellite"), third.drop_vars("satellite"))
    wide = day_soundings(
        DAY,
        Orbit(),
        Swath(width_km=2000, pixel_across_km=40),
        L2eSettings(satellites=2),
        box=GERMANY,
        keep="all",
    )
    passes = split_overpasses(wide)
    assert {int(one.satellite[0]) for one in passes} == {1, 2}
    assert all(np.ptp(one.time.values) < np.timedelta64(5, "m") for one in passes)


def test_a_users_fields_replace_the_built_in_ones(tmp_path):
    latitude, longitude = np.arange(89.0, -90, -2), np.arange(0.0, 360, 2)
    north = np.broadcast_to(latitude[:, None], (90, 180))
    fields = {
        "aod": (("lat", "lon"), np.where(north < -20, np.nan, 0.1 + north / 1000)),
        "sky": (("lat", "lon"), np.where(north > 40, 100.0, 0.0), {"units": "%"}),
        "one": (("lat", "lon"), np.ones(north.shape)),
    }
    path = tmp_path / "fields.nc"
    xr.Dataset(fields, {"lat": latitude, "lon": longitude}).to_netcdf(path, engine="h5netcdf")
    names = {"aod": "aod", "cloud_fraction": "sky"}
    sources = {name: {"path": path, "variable": variable} for name, variable in names.items()}
    every = soundings(fields=sources, keep="all")
    covered = every.isel(sounding=every.latitude > -18)
    np.testing.assert_allclose(covered.aod, 0.1 + covered.latitude / 1000, atol=6e-4)
    assert (every.quality_flag[every.latitude < -22] & Quality.MISSING_INPUT.value).all()
    assert (every.cloud_fraction[every.latitude > 42] == 1).all()
    assert (every.cloud_fraction[every.latitude < 38] == 0).all()
    assert count(fields={"land": {"path": path, "variable": "one"}}, keep="all") > 2 * every.sizes["sounding"]
    with pytest.raises(InputError, match=r"l2e\.fields\.cod"):
        run(tmp_path, {"fields": {"cod": {"path": str(path), "variable": "cirrus"}}})


def test_real_fields_drive_a_study(shared, tmp_path, no_figures):
    merra = str(shared / "earth/converted/merra2_monthly_climatology.nc")
    clouds = str(next((shared / "earth/global/clouds").glob("clt_Amon*")))
    fields = {
        "aod": {"path": merra, "variable": "aod550", "origin": "modelled"},
        "cloud_fraction": {"path": clouds, "variable": "clt"},
    }
    result = run(tmp_path, {"start": DAY, "end": DAY, "thinning": 100, "fields": fields, "keep": "all"})
    assert "merra2" in result.attrs["inputs"]["aod"]
    made = open_l2e(tmp_path / "out").load()
    with xr.open_dataset(merra) as real:
        expected = real.aod550.sel(month=7).interp(lat=made.latitude, lon=made.longitude)
    assert np.nanmedian(np.abs(made.aod - expected)) < 0.005


def test_files_give_back_exactly_what_was_simulated(study):
    path, expected = study / "l2e/l2e_20081231.nc", with_errors(soundings(day="2008-12-31"), MODEL)
    same(open_l2e(path).load(), expected)
    for engine in ("h5netcdf", "netcdf4"):
        plain = xr.load_dataset(path, engine=engine)
        same(plain[[*VARIABLES]], expected[[*VARIABLES]])
        np.testing.assert_allclose(plain.xco2_bias, expected.xco2_bias, atol=5.1e-4)
    with netCDF4.Dataset(path) as file:
        assert file.Conventions == "CF-1.8"
        assert file["aerosol_type"].flag_meanings.split()[2] == "desert"
        assert all(variable.dimensions == ("sounding",) for variable in file.variables.values())


@pytest.mark.skipif(not shutil.which("ncdump"), reason="needs ncdump")
def test_ncdump_reads_the_files(study):
    dump = subprocess.run(
        ["ncdump", "-v", "sza", study / "l2e/l2e_20090101.nc"], capture_output=True, check=True
    )
    assert b"short sza(sounding)" in dump.stdout


def test_many_files_are_read_lazily_and_in_any_order(study, tmp_path):
    folder = shutil.copytree(study / "l2e", tmp_path / "l2e")
    whole = open_l2e(folder).load()
    lazy = pickle.loads(pickle.dumps(open_l2e(str(folder / "*.nc"))))
    names = ["sza", "xch4_proxy_bias", "xco2_kernel_p1"]
    scattered = np.random.default_rng(0).integers(0, whole.sizes["sounding"], 50)
    for index in (
        scattered,
        slice(7, None, 1001),
        slice(None, None, -977),
        -1,
        slice(5, 5),
        whole.sza.values < 9,
    ):
        xr.testing.assert_equal(lazy[names].isel(sounding=index), whole[names].isel(sounding=index))
    (folder / "l2e_20090101.nc").unlink()
    assert lazy.xco2_bias[0] == whole.xco2_bias[0]
    with pytest.raises(InputError, match="l2e_20090101"):
        lazy.xco2_bias[-1].load()


def test_new_coefficients_apply_to_old_files(study, tmp_path):
    save_error_model(
        Regression(coefficients={"xco2_bias": (0.2, 0, 0, 0, 1, 0, 0, 0)}), tmp_path / "new.json"
    )
    new = open_l2e(study, tmp_path / "new.json")
    np.testing.assert_allclose(new.xco2_bias, new.aod, atol=1e-6)
    assert "xch4_bias" not in new


def test_bad_files_are_named(study, tmp_path):
    whole = study / "l2e/l2e_20081231.nc"
    (tmp_path / "cut.nc").write_bytes(whole.read_bytes()[:50_000])
    with h5py.File(shutil.copy(whole, tmp_path / "later.nc"), "r+") as file:
        file.attrs["carbonsim_format_version"] = 99
    cases = {"cut.nc": "cannot be read", "later.nc": "Upgrade", "none": "no L2e files"}
    for path, message in (cases | {study / "l2e_statistics.nc": "l2e-statistics file"}).items():
        with pytest.raises(InputError, match=message):
            open_l2e(tmp_path / path)


def test_streamed_statistics_equal_those_of_the_files(study):
    summary = json.loads((study / "summary.json").read_text())
    statistics = xr.load_dataset(study / "l2e_statistics.nc")
    table = open_l2e(study).to_dataframe()
    assert summary["good_soundings_per_month"] == (100 * table.groupby(table.time.dt.year).size()).tolist()
    for key, limit in {
        "xco2_bias_below_0p3": 0.3,
        "xco2_bias_below_0p5": 0.5,
        "xch4_bias_below_2": 2,
    }.items():
        assert 0.1 < summary[key] < 1
        assert summary[key] == pytest.approx((table[key[:9]].abs() < limit).mean(), abs=1e-4)
    assert summary["l2e_xch4_random_mean"] == pytest.approx(table.xch4_random.mean(), rel=1e-5)
    assert summary["l2e_xco2_random_at_floor"] == pytest.approx(
        (table.xco2_random < 0.7000001).mean(), abs=1e-4
    )
    pacific = table.query("-50 <= latitude <= 0 and (longitude >= 140 or longitude <= -65)")
    below = statistics.xch4_bias_below.sel(region="<b>$Pacific$", limit=1.5)
    assert below == pytest.approx((pacific.xch4_bias.abs() < 1.5).mean(), abs=1e-3)
    december = table[table.time.dt.year == 2008]
    means = december.groupby([december.latitude // 5 * 5 + 2.5, december.longitude // 5 * 5 + 2.5]).aod.mean()
    np.testing.assert_allclose(statistics.aod[0].to_series().dropna(), means, rtol=1e-5)
    report = (study / "report.html").read_text()
    assert "&lt;b&gt;$Pacific$" in report
    assert "one scan line in 100" in report
    assert f"{100 * len(table) / 1e6:.3g}\N{NO-BREAK SPACE}million good soundings" in summary["answer"]
    assert "in the 3 days from 30 December 2008" in summary["answer"]
    assert "soundings a month" not in report and "CarbonSat paper" not in report
    assert all(source.startswith(("measured", "modelled")) for source in list(summary["inputs"].values())[1:])


def test_statistics_do_not_depend_on_writing_or_workers(study, tmp_path, monkeypatch):
    monkeypatch.setattr(l2e_stage, "l2e_sections", lambda *_: [])
    monkeypatch.setattr(l2e_stage, "l2e_answer", lambda *_: Answer("", None, ""))
    result = run(tmp_path, PERIOD | {"write": False, "overpass": Box.around(0, -30, 1).model_dump()}, jobs=2)
    assert not (tmp_path / "out/l2e").exists()
    ours = result["l2e_statistics"].to_dataset()
    xr.testing.assert_equal(ours, xr.load_dataset(study / "l2e_statistics.nc").isel(region=slice(9)))


def test_a_large_day_is_split_into_files_with_the_same_soundings(tmp_path, monkeypatch, no_figures):
    monkeypatch.setitem(tasks._PIXELS_A_TASK, "good", 150_000)
    run(tmp_path, {"start": DAY, "end": DAY, "thinning": 100, "satellites": 2})
    assert len(list(tmp_path.glob("out/l2e/*.nc"))) == 6
    same(open_l2e(tmp_path / "out")[[*VARIABLES]], soundings(satellites=2)[[*VARIABLES]])


def test_a_run_resumes_after_a_full_disk(study, tmp_path, monkeypatch, no_figures):
    written, full = [], ["l2e_20090101.nc"]
    write = tasks.write_l2e

    def write_until_full(path, *rest):
        if path.name in full:
            raise InputError("No space left")
        written.append(path.name[8:12])
        write(path, *rest)

    monkeypatch.setattr(tasks, "write_l2e", write_until_full)
    with pytest.raises(InputError, match="No space"):
        run(tmp_path, PERIOD)
    full.clear()
    (tmp_path / "out/l2e/l2e_20081230.nc").unlink()
    result = run(tmp_path, PERIOD)
    assert written == ["1230", "1231", "0101", "1230"]
    assert (
        result.attrs["good_soundings"] == json.loads((study / "summary.json").read_text())["good_soundings"]
    )
    with pytest.raises(InputError, match="different study"):
        run(tmp_path, PERIOD | {"thinning": 99})


def test_the_size_is_estimated_and_a_run_that_cannot_fit_is_refused(study, tmp_path, monkeypatch):
    settings = L2eSettings(start=DAY, end=DAY, thinning=5)
    (task,) = tasks.plan(settings, Orbit(), Swath(), MODEL, 0, tmp_path)
    good = int(tasks.run_task(task)["counts"][2])
    assert task.path.stat().st_size < 20 * good
    assert 0.4 < task.path.stat().st_size / tasks.estimate_bytes(settings, Orbit(), Swath()) < 1
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=10**9))
    with pytest.raises(InputError, match="1 GB are free"):
        run(tmp_path, {})
    assert not (tmp_path / "out/l2e").exists()
    l2e_stage.check_l2e(L2eSettings(write=False), Orbit(), Swath(), tmp_path / "not/yet/there")


def test_a_region_without_soundings_gives_empty_files_and_says_so(tmp_path):
    result = run(tmp_path, {"start": DAY, "end": DAY, "region": Box.around(-40, -120, 3).model_dump()})
    assert result.attrs["good_soundings_per_month"] == [0]
    assert result.attrs["xco2_bias_below_0p3"] is None
    assert open_l2e(tmp_path / "out").load().sizes["sounding"] == 0
    assert xr.load_dataset(tmp_path / "out/l2e/l2e_20080715.nc", engine="netcdf4").sizes["sounding"] == 0
    assert "No sounding passed" in (tmp_path / "out/report.html").read_text()


def test_chosen_days_stand_for_their_whole_month():
    days = L2eSettings(start="2008-01-30", end="2008-03-31", day_step=7).days()
    weights = pd.Series(days).groupby(lambda day: day.month).sum()
    assert weights.tolist() == pytest.approx([2, 29, 31])
    assert len(days) == 11
    assert min(days) >= datetime.date(2008, 1, 30)


@pytest.mark.parametrize(
    "change",
    [
        "end=2007-12-31",
        "start=2008",
        "start=2008-02-30",
        "thinning=0",
        "region={south: 10, north: 5, west: 0, east: 1}",
        "regions.All={south: 0, north: 5, west: 0, east: 1}",
        "fields.albedo={path: a.nc, variable: a}",
    ],
)
def test_bad_settings_name_their_key(change):
    with pytest.raises(InputError, match=change.partition("=")[0]):
        with_overrides(L2eSettings(), [change])


def test_the_files_keep_their_released_layout(study, written_like):
    written_like("l2e.1.nc", study / "l2e/l2e_20090101.nc")
    written_like("l2e-statistics.1.nc", study / "l2e_statistics.nc")
