"""Pseudo-observations against closed forms, and against sums done by hand on real model fields."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import carbonsim
from carbonsim.config import InputError, open_netcdf
from carbonsim.errorparam import save_error_model
from carbonsim.errorparam.l2e.reading import open_l2e
from carbonsim.errorparam.pseudo import days as pseudo_days
from carbonsim.errorparam.pseudo.averaging import super_observations
from carbonsim.errorparam.pseudo.observations import PseudoSettings, pseudo_observations
from carbonsim.errorparam.regression.model import Regression

GEOS_CHEM = "earth/global/model/GEOSChem.Restart.20180401_0000z.nc4"
CO2_MAP = "earth/converted/model_co2_map.nc"
GLOBE = {"lat": [-90.0, 0, 90], "lon": [0.0, 120, 240]}
EDGES = np.linspace(0, 1, 39)
MIDDLES = (EDGES[1:] + EDGES[:-1]) / 2


def soundings(count=3, kernel=(1.0, 0.0, 0.0), **changes):
    index = np.arange(count)
    columns = {"latitude": 10.0, "longitude": 20.0, "sza": 30.0, "vza": 5.0, "elevation": 0.0, "good": 1}
    columns |= {"time": np.datetime64("2008-07-01T12", "ns") + index // 120 * np.timedelta64(300, "ms")}
    columns |= {"satellite": 1, "pixel": index % 120}
    for gas in ("xco2", "xch4"):
        columns |= {f"{gas}_random": 2.0, f"{gas}_bias": 0.25}
        columns |= {f"{gas}_kernel_p{power}": value for power, value in enumerate(kernel)}
    return xr.Dataset({k: ("sounding", np.broadcast_to(v, count)) for k, v in (columns | changes).items()})


def write_model(path, profile, level=None, level_attrs=None, units="ppm", **variables):
    values = np.broadcast_to(np.asarray(profile, float)[:, None, None], (len(profile), 3, 3))
    level = np.arange(len(profile)) if level is None else level
    variables["co2"] = (("lev", "lat", "lon"), values, {"units": units})
    xr.Dataset(variables, GLOBE | {"lev": ("lev", level, level_attrs)}).to_netcdf(path, engine="h5netcdf")
    return {"path": path, "variable": "co2"}


def observe(scene, model, gas="xco2", seed=0, **keys):
    return pseudo_observations(scene, PseudoSettings(gas=gas, model=model, **keys), seed)


def plane(value, units):
    return (("lat", "lon"), np.full((3, 3), value), {"units": units})


def layouts(folder):
    """One atmosphere, 400 ppm + 10 ppm × sigma over 800 hPa, written as different models would."""
    profile, ps = 400 + 10 * MIDDLES, plane(80000.0, "Pa")
    terms = {"formula_terms": "a: A b: B p0: ref ps: PS", "units": "hPa"}
    edges = (
        ("edge", "lat", "lon"),
        np.broadcast_to(80000 * EDGES[::-1, None, None], (39, 3, 3)),
        {"units": "Pa"},
    )
    cf = {
        "A": ("lev", 0.4 * MIDDLES),
        "B": ("lev", 0.5 * MIDDLES),
        "ref": ((), 1e5, {"units": "Pa"}),
        "PS": ps,
    }
    named = {"ak": ("edge", 20000 * EDGES, {"units": "Pa"}), "bk": ("edge", 0.75 * EDGES), "PS": ps}
    below_ground = np.append(profile, [np.nan, 900.0])
    pressures = np.append(800 * MIDDLES, [800 * (2 - MIDDLES[-1]), 1000])
    mass = profile * 1e-6 * 44.0095 / 28.9644
    return [
        write_model(folder / "cf.nc", profile, 1000 * MIDDLES, terms, **cf),
        write_model(folder / "named.nc", 1e-6 * profile, units="mol/mol", **named) | {"hybrid": ["ak", "bk"]},
        write_model(folder / "p.nc", below_ground[::-1], pressures[::-1], {"units": "millibars"}, PS=ps),
        write_model(folder / "s.nc", profile, MIDDLES, {"formula_terms": "sigma: lev ps: sp"}, sp=ps),
        write_model(folder / "4d.nc", mass[::-1], units="kg kg**-1", p=edges) | {"pressure": "p"},
    ]


def test_every_vertical_coordinate_gives_the_closed_form(tmp_path):
    """With the kernel 0.5 + 0.5 s and the prior 390, the integral over s is 390 + 7.5 + 25/6."""
    for model in layouts(tmp_path):
        seen = observe(soundings(kernel=(0.5, 0.5, 0)), model, prior=390, noise=False)
        np.testing.assert_allclose(seen.xco2_model, 405, atol=2e-4)
        np.testing.assert_allclose(seen.xco2, 397.5 + 25 / 6 + 0.25, atol=2e-3)
        np.testing.assert_allclose(seen.pressure_levels[:, -1], 800)


def test_mountains_cut_off_the_lower_pressure_levels(tmp_path):
    model = write_model(tmp_path / "p.nc", 400 + 10 * MIDDLES, 1000 * MIDDLES, {"units": "hPa"})
    seen = observe(soundings(1, elevation=3000.0), model)
    assert seen.pressure_levels[0, -1] == pytest.approx(701.1, abs=0.1)  # US Standard Atmosphere
    assert seen.xco2_model[0] == pytest.approx(400 + 5 * 0.7011, abs=2e-3)


def test_priors(tmp_path):
    model, blind = layouts(tmp_path)[0], soundings(kernel=(0, 0, 0))
    for prior, column in ((None, 405), ([380, 400], 390), (model | {"offset": 2}, 407)):
        seen = observe(blind, model, prior=prior, noise=False, bias=False)
        np.testing.assert_allclose(seen.xco2, column, atol=1e-3)
    with pytest.raises(InputError, match="Give the prior in ppm"):
        observe(blind, model, prior=400e-6)


def test_geos_chem_columns_equal_a_sum_over_its_own_layers(shared):
    with open_netcdf(shared / GEOS_CHEM) as stored:
        cells = stored.isel(time=0, lat=xr.DataArray([20, 45, 70]), lon=xr.DataArray([0, 80, 143])).load()
    edges = cells.hyai.values / 1013.25 + cells.hybi.values
    methane, weight = 1e9 * cells.SpeciesRst_CH4.transpose(..., "lev").values, -np.diff(edges)
    kernel = 0.8 + 0.2 * (edges[1:] + edges[:-1]) / 2
    scene = soundings(kernel=(0.8, 0.2, 0), latitude=cells.lat.values, longitude=cells.lon.values)
    model = {"path": shared / GEOS_CHEM, "variable": "SpeciesRst_CH4"}
    seen = observe(scene, model, "xch4", prior=1700, noise=False, bias=False)
    np.testing.assert_allclose(seen.xch4_model, methane @ weight / weight.sum(), atol=0.02)
    np.testing.assert_allclose(seen.xch4, 1700 + (methane - 1700) @ (kernel * weight), atol=0.3)


def test_co2_map_is_scaled_by_the_mean_kernel(shared):
    scene = soundings(kernel=(0.7, 0.4, 0), latitude=[-20.3, 5.1, 48.7], longitude=[130.2, -60.6, 11.1])
    seen = observe(scene, {"path": shared / CO2_MAP, "variable": "co2"}, prior=370, noise=False)
    with open_netcdf(shared / CO2_MAP) as stored:
        truth = stored.co2.interp(lat=scene.latitude, lon=scene.longitude).values
    np.testing.assert_allclose(seen.xco2, 370 + 0.9 * (truth - 370) + 0.25, atol=1e-3)


def test_noise_is_normal_independent_and_tied_to_the_sounding(tmp_path):
    model, scene = layouts(tmp_path)[0], soundings(24_000)
    noise = observe(scene, model).xco2_noise.values
    assert stats.kstest(noise, stats.norm(0, 2).cdf).pvalue > 0.001
    np.testing.assert_array_equal(observe(scene.isel(sounding=np.s_[5::7]), model).xco2_noise, noise[5::7])
    others = (np.roll(noise, 1), np.roll(noise, 120), observe(scene, model, seed=1).xco2_noise)
    for other in (*others, observe(scene, model | {"scale": 4}, "xch4").xch4_noise):
        assert abs(np.corrcoef(noise, other)[0, 1]) < 0.025


def test_super_observations_equal_a_pandas_groupby(tmp_path):
    rng = np.random.default_rng(0)
    scene = soundings(
        3000, latitude=rng.uniform(0, 4, 3000), longitude=(rng.uniform(0, 4, 3000) - 2) % 360 - 180
    )
    seen = observe(scene, layouts(tmp_path)[0])
    pieces = [seen.isel(sounding=part) for part in (np.s_[:1000], np.s_[:0], np.s_[1000:])]
    means = super_observations(pieces, degrees=2)
    table = pd.DataFrame({name: seen[name].values for name in ("xco2", "latitude", "longitude")})
    groups = table.groupby([table.latitude // 2, table.longitude // 2])
    for name in table:
        np.testing.assert_allclose(means[name], groups[name].mean())
    np.testing.assert_array_equal(means.sounding_count, groups.size())
    np.testing.assert_allclose(means.xco2_uncertainty, 2 / np.sqrt(groups.size()))
    np.testing.assert_allclose(means.pressure_weight.sum("level"), 1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "pressure along 'lev' is not known"),
        ({"level": [0.1, 0.9], "level_attrs": {"units": "Pa"}}, "Check their units"),
        ({"level": [200, 900], "level_attrs": {"units": "hPa"}, "units": ""}, "factor that gives ppm"),
        ({"units": "K"}, "is in 'K'"),
    ],
)
def test_bad_models_are_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        observe(soundings(), write_model(tmp_path / "m.nc", [4e-4, 4e-4], **{"units": "1"} | keys))


@pytest.fixture(scope="module")
def l2e(tmp_path_factory):
    folder = tmp_path_factory.mktemp("l2e")
    constants = {"random": 1.5, "bias": 0.3, "kernel_p0": 0.7, "kernel_p1": 0.3, "kernel_p2": 0.0}
    coefficients = {
        f"{gas}_{part}": (value * size, 0.001, 0, 0, 0, 0, 0, 0)
        for gas, size in (("xco2", 1), ("xch4", 1.1))
        for part, value in constants.items()
    }
    save_error_model(Regression(coefficients=coefficients), folder / "model.json")
    settings = {
        "start": "2008-07-01",
        "end": "2008-07-02",
        "thinning": 1000,
        "satellites": 2,
        "keep": "clear",
    }
    settings["overpass"] = {"south": 0, "north": 1, "west": -30, "east": -29}
    study = {"kind": "l2e", "coefficients": folder / "model.json", "l2e": settings}
    carbonsim.run(study, folder / "out", jobs=1, progress=False)
    return folder / "out"


@pytest.fixture
def study(shared, l2e):
    model = {"path": shared / GEOS_CHEM, "variable": "SpeciesRst_CH4"}
    return {"kind": "pseudo-observations", "l2e": l2e, "gas": "xch4", "model": model}


def test_study_writes_what_the_library_gives_and_resumes(study, tmp_path, monkeypatch):
    write, days = pseudo_days.write_observations, []

    def fail_on_the_second_call(path, *arguments):
        days.append(path.name)
        if len(days) == 2:
            raise KeyboardInterrupt
        return write(path, *arguments)

    monkeypatch.setattr(pseudo_days, "write_observations", fail_on_the_second_call)
    monkeypatch.setattr(pseudo_days, "_PIECE", 1500)
    changes = {"error_model.floors.xch4": 0}
    with pytest.raises(KeyboardInterrupt):
        carbonsim.run(study, tmp_path, changes, jobs=1)
    summary = carbonsim.run(study, tmp_path, changes, jobs=1).attrs
    assert days == ["xch4_20080701.nc", "xch4_20080702.nc", "xch4_20080702.nc"]
    stored = xr.concat([xr.load_dataset(path) for path in sorted(tmp_path.glob("observations/*"))], "n")
    scene = open_l2e(study["l2e"])
    expected = observe(scene, study["model"], "xch4")
    assert (
        summary["observations"] == scene.good.sum() == len(set(stored.sounding_id.values)) < scene.good.size
    )
    np.testing.assert_allclose(stored.xch4, expected.xch4, rtol=1e-7)
    np.testing.assert_allclose(
        stored.xch4_averaging_kernel[:, ::-1], expected.xch4_averaging_kernel, atol=1e-4
    )
    assert np.abs(stored.time.values - expected.time.values).max() < np.timedelta64(1, "ms")
    assert summary["xch4_error_std"] == pytest.approx(
        float((expected.xch4 - expected.xch4_model).std(ddof=1))
    )
    assert stored.xch4.units == "1e-9"


def test_study_of_proxy_super_observations_in_the_oco2_layout(study, shared, tmp_path):
    study |= {"gas": "xco2", "model": {"path": shared / CO2_MAP, "variable": "co2"}, "retrieval": "proxy"}
    study |= {"super_observations": {"degrees": 2}, "layout": "oco2-lite"}
    summary = carbonsim.run(study, tmp_path, jobs=1).attrs
    stored = xr.load_dataset(tmp_path / "observations" / "xco2_20080701.nc")
    assert stored.co2_profile_apriori.dims == ("sounding_id", "levels")
    assert (stored.pressure_levels.diff("levels") > 0).all()
    single = stored.xco2_uncertainty * np.sqrt(stored.sounding_count)
    np.testing.assert_allclose(single, np.hypot(1.5, 4.2 * 390 / 1694), atol=0.05)
    assert float((stored.xco2_noise / stored.xco2_uncertainty).std()) == pytest.approx(1, abs=0.2)
    assert summary["soundings_used"] > 5 * summary["observations"]


@pytest.mark.skipif(not shutil.which("harpconvert"), reason="needs HARP (Debian: harp)")
@pytest.mark.parametrize(
    ("gas", "layout", "cells"),
    [
        ("xco2", "oco2-lite", None),
        ("xco2", "oco2-lite", {}),
        ("xch4", "ghg-cci", None),
    ],
)
def test_harp_ingests_the_files(study, shared, tmp_path, follows_cf, gas, layout, cells):
    if gas == "xco2":
        study |= {"gas": gas, "model": {"path": shared / CO2_MAP, "variable": "co2"}}
    carbonsim.run(study | {"layout": layout, "super_observations": cells}, tmp_path, jobs=1)
    path, read = tmp_path / f"observations/{gas}_20080701.nc", tmp_path / "read.nc"
    if layout == "oco2-lite" and gas == "xco2":
        follows_cf(path)
    subprocess.run(["harpconvert", min(tmp_path.glob("harp/*")), read], check=True)
    ours, harp = xr.load_dataset(path), xr.load_dataset(read)
    column = harp[min(name for name in harp if name.startswith(f"{gas[1:].upper()}_column_volume"))]
    np.testing.assert_allclose(column, ours[gas], rtol=1e-6)
    assert np.abs(harp.datetime.values - ours.time.values).max() < np.timedelta64(1, "ms")
    if (gas, layout) != ("xco2", "oco2-lite"):
        return
    assert column.units == "ppmv"
    np.testing.assert_allclose(harp.surface_pressure, harp.pressure[:, 0])
    assert harp.solar_azimuth_angle.isnull().all() == (cells is not None)
    area = "derive(area {time} [km2]); keep(area)"
    subprocess.run(["harpconvert", "-a", area, min(tmp_path.glob("harp/*")), read], check=True)
    expected = 4 if cells is None else 111.2**2 * np.cos(np.radians(np.floor(ours.latitude.values) + 0.5))
    np.testing.assert_allclose(xr.load_dataset(read).area, expected, rtol=0.01)


def test_study_refuses_other_dates_gases_and_places(study, tmp_path):
    def model(**coordinates):
        values = xr.DataArray(1800.0, coordinates, list(coordinates), "v")
        values.to_netcdf(tmp_path / "m.nc", engine="h5netcdf")
        return {"model": {"path": tmp_path / "m.nc", "variable": "v"}}

    with pytest.raises(InputError, match="does not cover 2008-07-01"):
        carbonsim.load_study(study | model(time=pd.date_range("2018-07-01", periods=3), **GLOBE)).check()
    with pytest.raises(InputError, match="lack xco_random"):
        carbonsim.load_study(study | {"gas": "xco"}).check()
    with pytest.raises(InputError, match="has data at none of"):
        carbonsim.run(study | model(lat=[0.0, 1], lon=[-140.0, -139]), jobs=1)


def test_the_files_keep_their_released_layout(study, shared, tmp_path, written_like):
    carbonsim.run(
        study | {"gas": "xco2", "model": {"path": shared / CO2_MAP, "variable": "co2"}}, tmp_path, jobs=1
    )
    written_like("pseudo-observations.1.nc", tmp_path / "observations/xco2_20080701.nc")
    written_like("pseudo-statistics.1.nc", tmp_path / "observation_statistics.nc")
