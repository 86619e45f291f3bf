"""Budget terms of polarisation, the Sun, co-registration and the slit, against independent constructions."""

import numpy as np
import pytest

import carbonsim
from carbonsim.analysis.budget.perturbation import Perturbation, retrieve_perturbed
from carbonsim.analysis.trade.chain import SharedChain
from carbonsim.config import InputError, with_overrides
from carbonsim.config.constants import standard_pressure_hpa
from carbonsim.instrument.spectral.slit import slit_position
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.forward.model import _with_line_depth

CLEAR = {"aod": 0, "cod": 0, "wod": 0}
SCENE = Scene(**CLEAR)
BAND = "instrument.bands.swir1"
ONE_BAND = {"extends": "carbonsat", "bands": {"nir": None, "swir2": None}}


@pytest.fixture(scope="module")
def chain():
    """The 1.6 um band in clear air, with priors too loose to pull on the gases."""
    besd = {"proxy": False, "albedo_prior": "truth", "convergence": 1e-5}
    besd["uncertainty"] = {"co2": [10, 10, 10], "ch4": [10, 10, 10], "surface_pressure": 0}
    return Chain(spectroscopy="builtin", instrument=ONE_BAND, retrieval={"prior": CLEAR, "besd": besd})


def radiance(chain, scene=SCENE, **calibration):
    built = with_overrides(chain, {f"{BAND}.calibration": calibration})
    return built.simulate([scene])[0].spectra["swir1"].radiance


def xco2_bias(chain, scene=SCENE, **keys):
    return retrieve_perturbed(chain, Perturbation(**keys), [scene])["xco2_bias"].item()


def test_an_unevenly_lit_slit_is_a_sum_over_its_points():
    offset, slit = np.linspace(-2, 2, 81), np.linspace(-1, 1, 4001)
    images = np.exp(-(((offset[:, None] - slit / 2) / 0.3) ** 2) / 2)
    expected = np.trapezoid(images * slit, slit) / np.trapezoid(images, slit)
    assert slit_position(offset, 0.3) == pytest.approx(expected, abs=1e-5)
    assert slit_position(np.array([-300.0, 300.0]), 0.02) == pytest.approx([-1, 1], abs=1e-3)


def test_an_unevenly_lit_slit_shifts_the_spectrum_by_its_centre_of_light_and_skews_it(chain):
    band = with_overrides(chain, {f"{BAND}.calibration.slit_gradient": 0.1}).instrument.bands["swir1"]
    response, centre_nm = band.response(as_built=True), 0.1 * band.fwhm_nm / 6
    assert np.average(response.offset_nm, weights=response.value[0]) == pytest.approx(centre_nm, rel=0.03)
    plain = radiance(chain)
    uneven, shifted = radiance(chain, slit_gradient=0.1) - plain, radiance(chain, shift_nm=centre_nm) - plain
    assert 0.95 < np.corrcoef(uneven, shifted)[0, 1] < 0.999


def test_a_fourier_spectrometer_has_no_slit(chain):
    fourier = with_overrides(chain, {f"{BAND}.dispersion": "fourier"})
    with pytest.raises(InputError, match="no slit"):
        radiance(fourier, slit_gradient=0.1)
    with pytest.raises(InputError, match="no slit"):
        Perturbation(calibration={"slit_gradient": 0.1}).changed_chain(fourier)


def test_a_displaced_band_sees_the_air_above_its_neighbour(chain):
    errors = {"coregistration": 0.2, "neighbour_height_m": 100, "neighbour_albedo": 1.0}
    hill = SCENE.replace(surface_pressure=1013 * standard_pressure_hpa(100) / standard_pressure_hpa(0))
    plain, beside = radiance(chain), radiance(chain, hill.replace(albedo_swir1=0.2))
    level = radiance(chain, **errors | {"neighbour_height_m": 0})
    by_height = 0.8 * plain + 0.2 * beside - level
    assert np.std(radiance(chain, **errors) - level - by_height) < 0.1 * np.std(by_height)
    wholly = xco2_bias(chain, calibration=errors | {"coregistration": 1, "neighbour_albedo": 0})
    assert wholly == pytest.approx(
        xco2_bias(chain, set={"surface_pressure": hill.surface_pressure}), rel=0.03
    )


def test_deeper_solar_lines_keep_the_continuum_and_reach_the_truth_alone(chain):
    wavenumber = np.arange(6000, 6100, 0.01)
    depth = 0.7 * np.exp(-(((wavenumber - 6050) / 0.2) ** 2))
    sun = wavenumber * np.exp(-depth)
    deeper = _with_line_depth(wavenumber, sun, 1.1)
    assert deeper == pytest.approx(wavenumber * np.exp(-1.1 * depth), rel=2e-4)
    once, twice = (xco2_bias(chain, solar_lines=error) for error in (0.02, 0.04))
    assert abs(once) > 0.02
    assert twice == pytest.approx(2 * once, rel=0.05)


def test_the_scalar_model_term_is_a_polarised_truth_and_vanishes_for_a_polarised_retrieval(chain):
    seeing = with_overrides(chain, {f"{BAND}.mueller": [1, 1, 0], "retrieval.prior.aod": 0.2})
    scene, term = SCENE.replace(aod=0.2, sza=60), {"nature": {"polarisation": True}}
    assert abs(xco2_bias(seeing, scene, **term)) > 0.1
    polarised = with_overrides(seeing, {"radiative_transfer.polarisation": True})
    assert xco2_bias(polarised, scene, **term) == retrieve_perturbed(polarised, None, [scene])["xco2_bias"]
    truth_only = Perturbation(**term).changed_chain(seeing)
    assert truth_only.provenance()["polarisation"].endswith("simulated spectra; neglected in the retrieval")


@pytest.mark.parametrize("error", ["polarisation", "slit_gradient", "coregistration"])
def test_linear_and_full_trades_see_an_error_alike(error):
    plain = Chain(spectroscopy="builtin", instrument=ONE_BAND, retrieval={"besd": {"proxy": False}})
    built = with_overrides(plain, {f"{BAND}.calibration.{error}": 0.1})
    before, linear, full = (
        SharedChain.of(chain, method).scenarios([Scene(sza=60)])["xco2_bias"].item()
        for chain, method in ((plain, "linear"), (built, "linear"), (built, "full"))
    )
    assert abs(full - before) > 0.01
    assert linear - before == pytest.approx(full - before, rel=0.1)


def test_the_largest_sizes_scale_the_error_and_keep_its_shape():
    errors = {
        "polarisation": {"polarisation": 0.02, "polarisation_period_nm": 20, "polarisation_angle_deg": 10},
        "coregistration": {"coregistration": 0.1, "neighbour_height_m": 50},
        "slit": {"slit_gradient": 0.05},
    }
    terms = {
        name: {"perturbations": [{"calibration": keys}], "allocation": {"xco2": 0.05}}
        for name, keys in errors.items()
    }
    study = {"kind": "budget", "spectroscopy": "builtin", "instrument": ONE_BAND, "budget": {"terms": terms}}
    budget = carbonsim.run(study, None, {"retrieval.besd.proxy": False}, jobs=1, progress=False)["budget"]
    assert budget["tolerance_verdict"].values.tolist() == ["found"] * 3
    assert budget["tolerance_error"].sel(gas="xco2").values == pytest.approx(0.0488, abs=0.0013)
    assert "neighbour +50 m" in budget["tolerance_size"].values[1]
