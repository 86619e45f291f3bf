"""The extended state vector, the bounded step that it needs, and retrievals of a truth drawn by nature."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from carbonsim import InputError
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.grid import STANDARD_GRID
from carbonsim.simulator import retrieve, simulate_spectra
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.retrieval.besd.extended.profiles import leading_shapes
from carbonsim.simulator.retrieval.besd.extended.settings import ExtendedState
from carbonsim.simulator.retrieval.estimation import bounded_step

CLEAR = {"aod": 0, "cod": 0, "wod": 0}
SWIR1 = {"extends": "carbonsat", "bands": {"nir": None, "swir2": None}}


def extended(besd=(), **keys):
    settings = {"state": "extended", "proxy": False, **dict(besd)}
    return Chain(spectroscopy="builtin", retrieval={"besd": settings}, **keys)


def retrieved(chain, scene):
    return chain.retrieve(chain.simulate([scene])).isel(scenario=0)


def test_the_bounded_step_is_that_of_scipy():
    generator = np.random.default_rng(0)
    for _ in range(30):
        matrix, target = generator.normal(size=(9, 6)) + 2, 5 * generator.normal(size=9)
        lowest, highest = -generator.choice([0, 0.5, np.inf], 6), generator.choice([0.3, np.inf], 6)
        peer = lsq_linear(matrix, target, (lowest, highest), method="bvls").x
        ours = bounded_step(matrix.T @ matrix, matrix.T @ target, lowest, highest)
        np.testing.assert_allclose(ours, peer, atol=1e-8)


def test_all_shapes_together_are_the_prior_covariance():
    prior = ExtendedState(temperature={"shapes": 24}).temperature
    shapes, sigma = leading_shapes(prior, STANDARD_GRID), STANDARD_GRID.layer_sigma
    apart_km = 7.5 * np.abs(np.log(sigma[:, None] / sigma))
    np.testing.assert_allclose(shapes.T @ shapes, 5**2 + 2**2 * np.exp(-apart_km / 3))


def test_a_clear_sky_comes_back_quickly():
    result = retrieved(extended(), Scene(**CLEAR))
    assert result["good"] and result["iterations"] <= 10
    assert abs(result["xco2_bias"]) < 0.1
    assert 0 <= result["aod_nir_retrieved"] + result["cod_retrieved"] + result["wod_retrieved"] < 0.002


def test_an_elevated_layer_and_a_sloping_albedo_are_found():
    dust = {"kind": "coarse_mode", "optical_depth": 0.15, "bottom_km": 3, "top_km": 5}
    result = retrieved(
        extended(), Scene(**CLEAR, particles={"dust": dust}, albedo_slope=0.3, albedo_swir2=0.2)
    )
    assert result["good"] and abs(result["xco2_bias"]) < 0.3
    assert result["aerosol_height_retrieved"] == pytest.approx(4, abs=0.3)
    assert result["aod_coarse_retrieved"] == pytest.approx(float(result["aod_nir"]), rel=0.15)
    assert result["albedo_nir_retrieved"] == pytest.approx(0.2, rel=0.02)


def test_the_jacobian_is_that_of_finite_differences():
    chain = extended({"uncertainty": {"isrf_width": {"swir2": 0.05}}})
    vector, _ = chain.retrieval.build(chain.forward_model()).state_vector(chain.measure(Scene()))
    state = np.zeros(len(vector.names))
    state[vector.names.index("isrf_width_swir2")] = 0.1
    jacobian = vector(state)[1]
    for name in (
        "isrf_width_swir2",
        "albedo1_swir2",
        "aod_coarse",
        "height_fine",
        "h2o_shape2",
        "co2_shape1",
    ):
        step = 0.01 * vector.sigma * (np.array(vector.names) == name)
        difference = (vector(state + step)[0] - vector(state - step)[0]) / 2
        assert np.linalg.norm(jacobian @ step - difference) < 0.02 * np.linalg.norm(difference), name


def test_the_isrf_width_and_the_zero_level_are_retrieved():
    errors = {"calibration": {"isrf_width": 0.04, "offset": 2e10}}
    instrument = {"extends": "carbonsat", "bands": {"swir2": errors}}
    priors = {"uncertainty": {"isrf_width": {"swir2": 0.1}, "zero_level": {"swir2": 1e11}}}
    result = retrieved(extended(priors, instrument=instrument), Scene(**CLEAR))
    assert result["isrf_width_swir2_retrieved"] == pytest.approx(1.04, abs=0.001)
    assert result["zero_level_swir2_retrieved"] == pytest.approx(2e10, rel=0.02)
    assert abs(result["xco2_bias"]) < 0.15
    with pytest.raises(InputError, match="isrf_width: there is no band 'swir'"):
        extended({"uncertainty": {"isrf_width": {"swir": 0.1}}}).check_chain()


def test_stored_spectra_know_the_truth_that_nature_drew(tmp_path):
    keys = {"instrument": SWIR1, "spectroscopy": "builtin"}
    chain, scenes = Chain(truth={"nature": "realistic"}, **keys), [Scene(), Scene(co2_enhancement=20)]
    direct = chain.retrieve(chain.simulate(scenes, seed=3))
    simulate_spectra(scenes, seed=3, truth={"nature": "realistic"}, **keys).to_netcdf(
        tmp_path / "a.nc", engine="h5netcdf"
    )
    stored = retrieve(tmp_path / "a.nc", spectroscopy="builtin")
    for name in ("xco2", "surface_pressure", "surface_pressure_true", "aod_nir"):
        np.testing.assert_allclose(stored[name], direct[name], rtol=1e-9)
    # The truth is the same, though it is now summed over 24 layers and not 48.
    np.testing.assert_allclose(stored["xco2_true"], direct["xco2_true"], atol=0.005)
    assert (direct["surface_pressure"] == 1013).all() and (direct["surface_pressure_true"] != 1013).all()
    # A worker that has the second scene alone draws the same.
    assert chain.simulate(scenes[1:], 3, first_index=1)[0].truth == chain.simulate(scenes, 3)[1].truth


def test_a_cirrus_four_times_its_prior_converges():
    result = retrieved(extended(), Scene(cod=0.2))
    assert result["converged"] and result["cod_retrieved"] == pytest.approx(0.2, abs=0.01)
    assert abs(result["xco2_bias"]) < 0.5
