"""The network against closed forms, finite differences and its documented file format."""

import json

import numpy as np
import pytest
from scipy.spatial import KDTree

from carbonsim.config import InputError
from carbonsim.errorparam import FitSettings, averaging_kernel, error_model_from_json, fit_error_model
from carbonsim.errorparam.check import check_models
from carbonsim.errorparam.drawing import spread_out
from carbonsim.errorparam.network.features import FEATURES, features_of
from carbonsim.errorparam.network.fit import NetworkSettings, cross_validate, network_data
from carbonsim.errorparam.network.inputs import inputs_of, scenes_of
from carbonsim.errorparam.network.sample import TrainingSample
from carbonsim.errorparam.network.training import Layers
from carbonsim.scenes import Scene
from carbonsim.scenes.dataset import scenes_to_dataset

SMALL = {"units": 6, "members": 1}
RAW = {"sza_correction": "none", "floors": {"xco2": 0}}
SOUNDING = {
    **{"sza": 40.0, "vza": 8.0, "saa": 170.0, "vaa": 100.0, "elevation": 1000.0},
    **{"albedo_nir": 0.3, "albedo_swir1": 0.25, "albedo_swir2": 0.15},
    **{"aod": 0.15, "aerosol_type": 2, "cod": 0.04, "cth": 11.0},
}


def made_up(count, seed):
    """Scenes with errors that are curved in the regression's inputs, and depend on the further ones."""
    s = scenes_to_dataset(TrainingSample().over_ranges(count, Scene(), seed), profiles=False)
    sun, view = np.cos(np.radians(s.sza)), np.cos(np.radians(s.vza))
    s["xco2_random"] = 0.2 / np.sqrt(sun * s.albedo_swir2)
    dust = 4 * s.aod * (s.aerosol_type == "desert")
    s["xco2_bias"] = dust + s.cod * (1 / sun + 1 / view) * np.log(s.albedo_swir2 / 0.2)
    s["layer_sigma"] = ("layer", np.linspace(0.05, 0.95, 10))
    s["xco2_kernel"] = 1 - s.aod * s.layer_sigma
    return s.assign(converged=s.sza >= 0, good=s.aod < 0.3)


@pytest.fixture(scope="module")
def training():
    return made_up(400, seed=0)


@pytest.fixture(scope="module")
def network(training):
    return fit_error_model(training, FitSettings(kind="network", network=SMALL, **RAW))


def test_the_network_learns_a_closed_form_that_the_regression_cannot(training, network):
    unseen = made_up(200, seed=1)
    unseen["converged"][0] = False
    unseen["xco2_bias"][0] = 99
    check = check_models({"network": network, "regression": fit_error_model(training)}, unseen)
    assert (check.attrs["drawn"], check["soundings"].sel(subset="all")) == (200, 199)
    bias, random = (check[f"xco2_{part}_rms"].sel(subset="all").values for part in ("bias", "random"))
    assert bias[0] < 0.02 < 0.2 < bias[1]
    assert random[0] < 0.01 < 0.1 < random[1]
    predicted = network.predict(inputs_of(unseen))
    relative = (predicted["xco2_random"] / unseen["xco2_random"].values - 1)[1:]
    assert random[0] == pytest.approx(np.sqrt(np.mean(relative**2)))
    kernel = averaging_kernel(predicted, "xco2", unseen["layer_sigma"].values)
    np.testing.assert_allclose(kernel, unseen["xco2_kernel"], atol=0.005)


def test_cross_validation_cannot_predict_noise(training):
    inputs, targets = network_data(training)
    targets["xco2_bias"] = np.random.default_rng(0).normal(0, 1, 400)
    scores = cross_validate(inputs, targets, NetworkSettings(folds=2, **SMALL))
    assert scores["xco2_bias"] > targets["xco2_bias"].std()  # a fit to all scenes would come out below
    assert scores["xco2_random"] < 0.03


def test_the_training_derivatives_match_finite_differences():
    generator = np.random.default_rng(0)
    x, vector = generator.normal(size=(7, 4)), generator.normal(size=4 + 3 * 5)
    up, down = (
        np.array([Layers.unpacked(vector + step, 4).evaluate(x) for step in size * np.eye(vector.size)])
        for size in (1e-6, -1e-6)
    )
    np.testing.assert_allclose(Layers.unpacked(vector, 4).jacobian(x), (up - down).T / 2e-6, atol=1e-7)


def test_the_file_gives_the_prediction_by_its_documented_formula(network):
    stored = json.loads(network.to_json())
    assert error_model_from_json(network.to_json()) == network
    features = np.ravel(features_of({name: np.array([value]) for name, value in SOUNDING.items()}))
    low, high = np.transpose([stored["feature_ranges"][name] for name in FEATURES])
    x = np.append(1, 2 * (features.clip(low, high) - low) / (high - low) - 1)
    predicted = network.predict(SOUNDING | {"aerosol_type": "desert"})
    for name, weights in stored["networks"].items():
        z = np.dot(weights["hidden"], x)
        value = np.dot(weights["linear"], x) + np.dot(weights["output"], z / np.sqrt(1 + z**2))
        assert predicted[name] == pytest.approx(np.exp(value) if "random" in name else value, abs=1e-5)


def test_a_sounding_becomes_a_scene_with_its_scattering_angle_and_standard_pressure():
    def towards(zenith, azimuth):
        zenith, azimuth = np.radians([zenith, azimuth])
        return np.array([np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)])

    cosine = -towards(40, 170) @ towards(8, 100)
    inputs = {name: np.array([value]) for name, value in SOUNDING.items()}
    (scene,) = scenes_of(inputs, Scene())
    sza, vza, raa = np.radians([scene.sza, scene.vza, scene.raa])
    assert np.sin(sza) * np.sin(vza) * np.cos(raa) - np.cos(sza) * np.cos(vza) == pytest.approx(cosine)
    assert scene.surface_pressure == pytest.approx(898.75, abs=0.02)  # US Standard Atmosphere at 1 km
    assert scene.aerosol_type == "desert"
    features = features_of(inputs)
    assert features[FEATURES.index("scattering_angle")] == pytest.approx(np.degrees(np.arccos(cosine)))
    np.testing.assert_allclose(features_of(inputs_of(scenes_to_dataset([scene], profiles=False))), features)


def test_soundings_are_independent_held_in_range_and_keep_nan(network):
    generator = np.random.default_rng(0)
    inputs = SOUNDING | {
        n: generator.uniform(*r, 20_000).astype("f4") for n, r in network.valid_ranges.items()
    }
    whole = network.predict(inputs)
    part = network.predict({n: v[7:17_011] if np.ndim(v) else v for n, v in inputs.items()})
    edge = network.predict(SOUNDING | {"sza": np.array([network.valid_ranges["sza"][1], 120, np.nan])})
    for name, values in whole.items():
        assert values.dtype == np.float32
        np.testing.assert_array_equal(values[7:17_011], part[name])
        assert edge[name][0] == edge[name][1]
        assert np.isnan(edge[name][2])


def test_floors_and_sza_correction_act_as_on_the_regression(network):
    changed = FitSettings(floors={"xco2": 5}, sza_correction="paper").applied_to(network).predict(SOUNDING)
    assert changed["xco2_random"] == 5
    assert changed["xco2_bias"] == pytest.approx(network.predict(SOUNDING)["xco2_bias"] - (40 / 70 - 0.2))


def test_a_grid_is_no_training_sample_and_the_model_says_so(training):
    grid = training.isel(scenario=(training.aerosol_type != "urban").values).assign(vza=lambda s: 0 * s.vza)
    notes = fit_error_model(grid, FitSettings(kind="network", network={"units": 1, "members": 1})).notes
    assert ["of vza" in notes[0], "urban" in notes[1], len(notes)] == [True, True, 2]
    with pytest.raises(InputError, match="20 converged scenarios with errors are too few"):
        fit_error_model(training.isel(scenario=slice(20)), FitSettings(kind="network"))


def test_spread_soundings_leave_smaller_gaps_than_random_ones():
    generator = np.random.default_rng(0)
    pool = {name: np.full(4000, value) for name, value in SOUNDING.items()}
    pool |= {"aod": generator.exponential(0.05, 4000), "albedo_swir2": np.full(4000, 0.0)}
    chosen = spread_out(pool, 40, seed=0)["aod"]
    gaps = [KDTree(aod[:, None]).query(pool["aod"][:, None])[0].max() for aod in (chosen, pool["aod"][:40])]
    assert np.unique(chosen).size == 40
    assert gaps[0] < gaps[1] / 3


def test_the_sobol_scenes_cover_their_ranges_evenly():
    scenes = TrainingSample(vza=(0, 20), aerosol_types={"desert": 1}).over_ranges(400, Scene(), seed=0)
    counts = np.histogram([scene.vza for scene in scenes], 4, (0, 20))[0]
    assert np.abs(counts - 100).max() <= 15
    assert {scene.aerosol_type for scene in scenes} == {"desert"}
    assert max(scene.aod + scene.cod for scene in scenes) <= 0.45


@pytest.mark.parametrize(
    ("change", "message"),
    [({"aerosol_type": "dessert"}, "Did you mean 'desert'"), ({"aerosol_type": 5}, "position from 0")],
)
def test_bad_inputs(network, change, message):
    with pytest.raises(InputError, match=message):
        network.predict(SOUNDING | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"networks": {"xco2_bias": {"linear": [1], "hidden": [], "output": []}}}, "need 18 numbers"),
        ({"feature_ranges": {}}, "feature_ranges"),
    ],
)
def test_bad_files(network, change, message):
    with pytest.raises(InputError, match=message):
        error_model_from_json(json.dumps(json.loads(network.to_json()) | change))
