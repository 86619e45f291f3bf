"""Glint pointing, soundings over the sea, and the study that gives them errors."""

import datetime
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.config import InputError
from carbonsim.errorparam import Box, L2eSettings, day_soundings, load_error_model, open_l2e
from carbonsim.errorparam.l2e.sampling import Flight
from carbonsim.errorparam.network.inputs import scenes_of
from carbonsim.instrument import Orbit, Swath
from carbonsim.instrument.orbit.pointing import at_glint
from carbonsim.instrument.orbit.scan import scan_lines, view_direction
from carbonsim.scenes import Scene
from carbonsim.scenes.fields.places import Places
from carbonsim.scenes.fields.world import World

DAY = datetime.date(2008, 6, 1)
GLINT = Swath(pointing={"mode": "glint"})
THIN = L2eSettings(thinning=200)
INSTRUMENT = {"extends": "carbonsat", "swath": {"pointing": {"mode": "glint"}}}
DAYS = {"start": "2008-06-01", "end": "2008-06-02", "thinning": 100}
LAND_MODEL = Path(__file__).parents[1] / "formats" / "error-model.2.json"


def angle_deg(a, b):
    return np.degrees(2 * np.arcsin(np.linalg.norm(a - b, axis=0) / 2))


def turned(swath, orbit):
    lines, recorded = at_glint(scan_lines(orbit, 2.656e8 + np.arange(0, 6000, 10.0)), swath)
    return lines, recorded, view_direction(lines.aim, lines.satellite_km)


@pytest.mark.parametrize("crossing_time", ["11:30", "09:00"])
@pytest.mark.parametrize("offset_deg", [0, 10])
def test_the_view_is_the_suns_ray_mirrored_in_the_ellipsoid(offset_deg, crossing_time):
    swath = Swath(pointing={"mode": "glint", "glint_offset_deg": offset_deg})
    lines, recorded, view = turned(swath, Orbit(crossing_time=crossing_time))
    mirrored = 2 * (lines.sun * lines.aim).sum(axis=0) * lines.aim - lines.sun
    off_nadir = recorded & (angle_deg(view, lines.aim) > 1)
    assert off_nadir.sum() > 100
    assert angle_deg(view, mirrored)[off_nadir] == pytest.approx(offset_deg, abs=0.15)
    assert angle_deg(view, lines.aim)[recorded].max() == pytest.approx(60, abs=0.7)


def test_pixels_in_the_glint_keep_their_angle_at_the_satellite():
    orbit = Orbit(eccentricity=0)
    lines, recorded, _ = turned(GLINT, orbit)
    left, right = (
        view_direction(lines.pixel_verticals(GLINT, edges=True)[..., edge], lines.satellite_km)
        for edge in (0, -1)
    )
    whole = np.degrees(GLINT.pixel_count(orbit.altitude_km) * GLINT.pixel_angle(orbit.altitude_km))
    assert angle_deg(left, right)[recorded] == pytest.approx(whole, rel=0.04)


def test_no_line_looks_at_both_land_and_glint_and_little_land_is_lost():
    land, sea = (
        Flight(DAY, Orbit(), GLINT, THIN, 0, surface=surface).lines()[0] for surface in ("land", "sea")
    )
    assert sea.size > 20
    assert not np.intersect1d(land, sea).size
    nadir = day_soundings(DAY, Orbit(), Swath(pixel_growth=True), THIN).sizes["sounding"]
    assert 0.97 * nadir < day_soundings(DAY, Orbit(), GLINT, THIN).sizes["sounding"] <= nadir


def test_sea_soundings_are_at_sea_and_carry_the_glint_of_their_scenes():
    sea = day_soundings(DAY, Orbit(), GLINT, THIN, surface="sea")
    assert World(DAY).is_land(Places.from_degrees(sea["latitude"], sea["longitude"], 0.0)).mean() < 1e-3
    some = sea.isel(sounding=slice(None, None, sea.sizes["sounding"] // 20))
    scenes = scenes_of({name: some[name].values for name in some}, Scene(), "sea")
    glint = [s.build_surface().kernels(1630).added.direct(s.sza, s.vza, s.raa)[0] for s in scenes]
    assert some["albedo_swir1"].values == pytest.approx(glint, abs=6e-4)
    assert np.ptp(glint) > 0.1


def test_a_sea_sounding_is_the_same_in_a_box_as_in_a_global_run():
    everywhere = day_soundings(DAY, Orbit(), GLINT, THIN, surface="sea")
    for end in ("argmin", "argmax"):  # where the view is most oblique
        one = everywhere.isel(sounding=int(getattr(everywhere["latitude"].values, end)()))
        box = Box.around(float(one["latitude"]), float(one["longitude"]), 0.2)
        near = day_soundings(DAY, Orbit(), GLINT, box=box, surface="sea")
        same = (near["scan_line"] == one["scan_line"]) & (near["pixel"] == one["pixel"])
        xr.testing.assert_equal(near.isel(sounding=same.values).squeeze(), one)


def test_the_sea_needs_an_instrument_that_looks_at_it():
    with pytest.raises(InputError, match=r"pointing\.mode"):
        day_soundings(DAY, Orbit(), Swath(), THIN, surface="sea")


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    """One band, on two days."""
    folder = tmp_path_factory.mktemp("glint")
    sea = {"training_soundings": 50, "scatter_soundings": 10, "check_soundings": 12}
    study = {
        "kind": "mission",
        "spectroscopy": "builtin",
        "instrument": INSTRUMENT | {"bands": {"nir": None, "swir2": None}},
        "retrieval": {"besd": {"proxy": False}},
        "error_model": {"file": str(LAND_MODEL), "check_soundings": 0},
        "sea": sea | {"network": {"units": 3, "members": 1}},
        "l2e": DAYS,
    }
    with pytest.warns(UserWarning, match="not checked|Over the sea|built-in"):
        return folder, carbonsim.run(study, folder, jobs=1, progress=False)


def test_the_seas_model_agrees_with_retrievals_of_the_missions_own_soundings(mission):
    folder, result = mission
    assert result.attrs["sea_check_soundings"] == 12
    assert result.attrs["sea_check_xco2_posterior_miss"] < 0.1
    with xr.open_dataset(folder / "sea_holdout.nc") as holdout:
        assert set(holdout["surface"].values) == {"ocean"}
        assert holdout["wind_m_s_retrieved"].values == pytest.approx(holdout["wind_m_s"].values, rel=0.3)
    assert "Land and sea" in (folder / "report.html").read_text(encoding="utf-8")


def test_files_of_land_and_sea_open_as_one_with_the_errors_of_their_own_models(mission):
    folder, result = mission
    soundings = open_l2e(folder)
    sea = soundings.isel(sounding=np.flatnonzero(soundings["sea"]))
    assert sea.sizes["sounding"] == result.attrs["sea_simulated_soundings"] > 1000
    assert soundings.sizes["sounding"] - sea.sizes["sounding"] == result.attrs["simulated_soundings"]
    assert sea["xco2_bias"].values.mean() == pytest.approx(result.attrs["sea_l2e_xco2_bias_mean"], abs=1e-4)
    land_model = load_error_model(folder / "error_model.json")
    np.testing.assert_array_equal(open_l2e(folder, land_model)["xco2_bias"], soundings["xco2_bias"])
    with pytest.raises(InputError, match="over land, and these files have none"):
        open_l2e(folder / "l2e" / "*_sea.nc", land_model)


def test_stored_coefficients_give_the_same_sea_and_cannot_be_swapped(mission):
    folder, result = mission
    land, sea = str(folder / "error_model.json"), str(folder / "sea_error_model.json")
    study = {"kind": "l2e", "instrument": INSTRUMENT, "l2e": DAYS | {"write": False}}
    again = carbonsim.run(study | {"coefficients": land, "sea_coefficients": sea}, jobs=1, progress=False)
    assert again.attrs["sea_l2e_xco2_bias_mean"] == result.attrs["sea_l2e_xco2_bias_mean"]
    with pytest.raises(InputError, match=r"coefficients: .* is for soundings over sea"):
        carbonsim.run(study | {"coefficients": sea}, jobs=1, progress=False)
