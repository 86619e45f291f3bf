"""A column's own grid, particles and surface; a truth with its own model; correlated priors."""

import numpy as np
import pytest

from carbonsim import InputError
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.atmosphere.grid import STANDARD_GRID, pressure_grid
from carbonsim.scenes.dataset import scenes_from_dataset, scenes_to_dataset
from carbonsim.simulator import retrieve, simulate_spectra
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.retrieval.estimation import optimal_estimate
from carbonsim.simulator.rt import training

SWIR1 = {"extends": "carbonsat", "bands": {"nir": None, "swir2": None}}
ONE_BAND = {"instrument": SWIR1, "spectroscopy": "builtin"}
CLEAR = {"aod": 0, "cod": 0, "wod": 0}


def radiance(scene, **settings):
    return simulate_spectra(scene, **ONE_BAND, **settings)["radiance"].isel(scenario=0)


@pytest.mark.parametrize("layers", [25, 60, 100])
def test_a_finer_grid_keeps_the_standard_levels_and_the_air(layers):
    grid = pressure_grid(layers)
    assert grid.layers == layers and np.isin(STANDARD_GRID.level_sigma, grid.level_sigma).all()
    fine, coarse = (build_column(Scene(), each).dry_air_cm2().sum() for each in (grid, STANDARD_GRID))
    assert fine == pytest.approx(coarse, rel=1e-5)


def test_gravity_follows_latitude_as_in_wgs_84():
    equator, pole = (build_column(Scene(latitude=degrees)).dry_air_cm2().sum() for degrees in (0, -90))
    assert equator / pole == pytest.approx(9.8321849 / 9.7803253, rel=2e-5)


def test_a_named_layer_is_the_general_form_of_the_shorthand():
    half = {"kind": "desert", "optical_depth": 0.15, "bottom_km": 1, "top_km": 4}
    shorthand = Scene(aod=0.3, aerosol_type="desert", aerosol_bottom_km=1, aerosol_top_km=4)
    general = Scene(aod=0, particles={"one": half, "other": half})
    np.testing.assert_allclose(radiance(general), radiance(shorthand), rtol=1e-6)
    with pytest.raises(InputError, match=r"particles\.cirrus: .*Rename"):
        Scene().replace(particles={"cirrus": half})


def test_a_clear_sky_returns_the_spectral_albedo():
    flat = radiance(Scene(albedo_swir1=0.2, **CLEAR))
    nm = flat["wavelength"].values
    table = Scene(albedo_spectrum={"wavelength_nm": [1700, 1500], "values": [0.3, 0.1]}, **CLEAR)
    # What is left is the light that the air scatters, which no albedo changes.
    np.testing.assert_allclose(radiance(table) / flat, (0.1 + (nm - 1500) / 1000) / 0.2, rtol=2e-3)
    sloped = radiance(Scene(albedo_swir1=0.2, albedo_slope=-0.3, **CLEAR))
    np.testing.assert_allclose(sloped / flat, np.exp(-0.3 * (nm - 1630) / 100), rtol=2e-3)


def test_two_bands_in_one_region_each_get_their_own_albedo():
    band = {"fwhm_nm": 0.3, "noise": Chain().instrument.bands["swir1"].noise.model_dump()}
    bands = {
        "co2": band | {"start_nm": 1595, "end_nm": 1615},
        "ch4": band | {"start_nm": 1640, "end_nm": 1660},
    }
    instrument = {"extends": "carbonsat", "bands": dict.fromkeys(("nir", "swir1", "swir2")) | bands}
    scene = Scene(albedo_spectrum={"wavelength_nm": [1620, 1635], "values": [0.05, 0.4]})
    spectra = simulate_spectra(scene, instrument=instrument, spectroscopy="builtin")
    result = retrieve(spectra, spectroscopy="builtin").isel(scenario=0)
    assert abs(result["xco2_bias"]) < 0.01 and abs(result["xch4_bias"]) < 0.05


def test_structured_keys_survive_a_file():
    layer = {"kind": "ice", "optical_depth": 0.1, "bottom_km": 6, "top_km": 7}
    spectrum = {"wavelength_nm": [700, 2400], "values": [0.2, 0.2]}
    albedos = dict.fromkeys(("albedo_nir", "albedo_swir1", "albedo_swir2", "albedo_swir3"), 0.2)
    scenes = [
        Scene(particles={"low": layer}, albedo_spectrum=spectrum, latitude=5, **albedos),
        Scene(**albedos),
    ]
    assert scenes_from_dataset(scenes_to_dataset(scenes)) == scenes


def test_the_fast_solver_holds_on_a_grid_that_it_was_not_trained_on():
    scene, fine = Scene(sza=60, cod=0.2), {"layers": 60, "streams": 8}
    fast, exact = (
        radiance(scene, radiative_transfer=fine, truth={"solver": s}) for s in ("fast", "reference")
    )
    assert 0 < np.sqrt(((fast - exact) ** 2).mean()) / exact.max() < 1e-4


def test_the_truth_alone_takes_its_own_layers_and_lines(shared):
    chain = Chain(**ONE_BAND, truth={"radiative_transfer": {"layers": 48}})
    assert (chain.truth_model().grid.layers, chain.forward_model().grid.layers) == (48, 24)
    result = chain.retrieve(chain.simulate([Scene()]))
    assert result.sizes["layer"] == 24 and 1e-3 < abs(result["xco2_bias"].item()) < 0.5
    same = Chain(**ONE_BAND, radiative_transfer={"layers": 48})
    result = same.retrieve(same.simulate([Scene()]))
    assert result.sizes["layer"] == 48 and abs(result["xco2_bias"].item()) < 1e-3
    other = Chain(**ONE_BAND, truth={"spectroscopy": shared / "spectroscopy"})
    assert other.retrieve(other.simulate([Scene()]))["chi2"].item() > 1
    assert other.provenance()["truth_spectroscopy_lines"].startswith("measured")


def test_a_full_prior_covariance_gives_the_closed_form_of_a_linear_problem():
    generator = np.random.default_rng(0)
    jacobian, root, measured = (
        generator.normal(size=(5, 3)),
        generator.normal(size=(3, 3)),
        generator.normal(size=5),
    )
    covariance, noise = root @ root.T, np.full(5, 0.7)
    gain = covariance @ jacobian.T @ np.linalg.inv(jacobian @ covariance @ jacobian.T + np.diag(noise**2))
    estimate = optimal_estimate(lambda x: (jacobian @ x, jacobian), measured, noise, np.zeros(3), covariance)
    np.testing.assert_allclose(estimate.state, gain @ measured)
    np.testing.assert_allclose(estimate.posterior.covariance, covariance - gain @ jacobian @ covariance)


def test_correlations_from_yaml_reach_the_retrieval():
    spectra = simulate_spectra(Scene(), **ONE_BAND)

    def freedom(correlations):
        besd = {"proxy": False, "uncertainty": {"co2": [0.02] * 3, "correlations": correlations}}
        return retrieve(spectra, spectroscopy="builtin", retrieval={"besd": besd})["xco2_dofs"].item()

    # Sub-columns that move together give the column a wider prior, so the measurement decides more of it.
    together = {"co2_lt": {"co2_ut": 0.99, "co2_st": 0.99}, "co2_ut": {"co2_st": 0.99}}
    assert freedom({}) + 0.05 < freedom(together) < 1.02
    with pytest.raises(InputError, match="no state element 'co2_low'"):
        freedom({"co2_low": {"co2_ut": 0.5}})
    with pytest.raises(InputError, match="contradict"):
        freedom({"co2_lt": {"co2_ut": 0.9, "co2_st": -0.9}, "co2_ut": {"co2_st": 0.9}})


@pytest.mark.parametrize(
    ("name", "value"), [("STANDARD_GRID", pressure_grid(30)), ("_AEROSOLS", ("desert",)), ("_COUNT", 10)]
)
def test_the_key_of_the_fast_solver_covers_its_training(name, value, monkeypatch):
    usual = training.training_key()
    monkeypatch.setattr(training, name, value)
    assert training.training_key.__wrapped__() != usual
