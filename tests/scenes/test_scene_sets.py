import numpy as np
import pytest
from scipy import constants

from carbonsim import InputError, load_study
from carbonsim.scenes import Scene, SceneSet
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.atmosphere.grid import STANDARD_GRID
from carbonsim.scenes.dataset import scenes_from_dataset, scenes_to_dataset
from carbonsim.scenes.surface.fluorescence import fluorescence_radiance


def test_the_carbonsat_preset_has_8_cases_of_45():
    scenes = load_study("carbonsat").scenes.generate()
    assert len({(s.case, s.aod, s.cod, s.cth) for s in scenes}) == len(scenes) == 360
    assert [s.cth for s in scenes[:4]] == [7, 10, 13, 7]


def test_a_latin_hypercube_fills_every_slice_and_follows_its_seed():
    sample = SceneSet(
        random={"count": 20, "ranges": {"aod": [0, 1]}, "choices": {"aerosol_type": ["desert", "urban"]}}
    )
    scenes = sample.generate(seed=3)
    assert sorted(int(scene.aod * 20) for scene in scenes) == list(range(20))
    assert sum(scene.aerosol_type == "desert" for scene in scenes) == 10
    assert scenes == sample.generate(seed=3) != sample.generate(seed=4)


def test_a_table_combines_with_a_grid_and_names_its_bad_line(tmp_path):
    path = tmp_path / "scenes.csv"
    path.write_text("SZA;Aerosol_Type;cth\n30;Desert;7,5\n60;urban;12\n")
    scenes = SceneSet(table=path, grid={"aod": [0.1, 0.2]}).generate()
    assert [(s.sza, s.aerosol_type, s.cth, s.aod) for s in scenes[1:3]] == [
        (30, "desert", 7.5, 0.2),
        (60, "urban", 12, 0.1),
    ]
    with pytest.raises(InputError, match="'sza' is also set"):
        SceneSet(table=path, grid={"sza": [1]}).generate()
    path.write_text("sza,cth\n30,7\n60,12000\n")
    with pytest.raises(InputError, match=r"line 3: cth: .* not metres"):
        SceneSet(table=path).generate()


def test_scenes_survive_a_dataset():
    profile = {"pressure_hpa": [1000, 100], "values": [410, 395]}
    scenes = [
        Scene(case="a", albedo_swir3=0.1, profiles={"co2": profile}),
        Scene(albedo_swir3=0.2, aerosol_type="urban"),
    ]
    assert scenes_from_dataset(scenes_to_dataset(scenes)) == scenes


def test_the_column_holds_the_air_that_its_pressure_weighs():
    column = build_column(Scene(h2o_scale=0, surface_pressure=900, xch4=1800))
    flat_earth = 900e2 / constants.g / 0.0289644 * constants.Avogadro / 1e4
    # Gravity weakens by 2 H / R at the mean height H of the air, about 7.3 km.
    assert column.dry_air_cm2().sum() / flat_earth == pytest.approx(1 + 2 * 7.3 / 6371, abs=2e-4)
    assert column.column_average("CH4") == pytest.approx(1800)


def test_heights_are_those_of_the_us_standard_atmosphere():
    level_km = build_column(Scene()).level_altitude_km()
    at_10_km = np.interp(np.log(265 / 1013), np.log(STANDARD_GRID.level_sigma[1:]), level_km[1:])
    assert at_10_km == pytest.approx(10, abs=0.03)


def test_the_cirrus_moves_smoothly_with_its_top():
    tops = np.linspace(7, 13, 25)
    columns = [build_column(Scene(cth=top)) for top in tops]
    level_km = columns[0].level_altitude_km()
    centres = [
        column.particles["cirrus"].shares(level_km) @ (level_km[1:] + level_km[:-1]) / 2 for column in columns
    ]
    np.testing.assert_allclose(centres, tops - 0.5, atol=0.03)
    np.testing.assert_allclose(np.diff(centres) / np.diff(tops), 1, atol=0.05)


def test_enhancements_and_own_profiles_reach_the_layers():
    enhanced = build_column(Scene(co2_enhancement=10, enhancement_top_km=2))
    assert enhanced.column_average("CO2") == pytest.approx(390 + 10 * (1 - 795 / 1013), abs=0.03)
    own = build_column(Scene(profiles={"co2": {"pressure_hpa": [1013, 1013 / np.e], "values": [400, 380]}}))
    np.testing.assert_allclose(
        own.mole_fraction["CO2"][-6:] * 1e6, 400 + 20 * np.log(STANDARD_GRID.layer_sigma[-6:]), atol=0.02
    )


def test_the_fluorescence_spectrum_slopes_like_a_canopy_models_in_the_dvcf_window(shared):
    wavelength, emitted = np.loadtxt(
        shared / "earth/optics/spectra/UVSPEC_FLUORESCENCE.FLU", usecols=(0, 1)
    ).T
    band = np.array([749.0, 755, 759])
    ours, theirs = fluorescence_radiance(band), np.interp(band, wavelength, emitted)
    assert ours[1] == pytest.approx(3.80e11, rel=1e-3)
    np.testing.assert_allclose(ours / ours[1], theirs / theirs[1], atol=0.07)
