"""WFM-DOAS, FSI and IMLM against known truths, perturbations, noise draws and numpy's least squares."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from carbonsim.analysis.algorithms.experiments import Draws, NoiseDraws, perturbation_kernels, run_draws
from carbonsim.analysis.algorithms.sweeps import for_algorithm, percent, well_calibrated
from carbonsim.config import InputError, with_overrides
from carbonsim.instrument.variants import with_ice_days
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.scene import with_albedo
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.forward.partial_cloud import column_above_cloud, subpixel_cover
from carbonsim.simulator.forward.pmd import uv_reflectance
from carbonsim.simulator.retrieval.cloud_mask import CloudMask
from carbonsim.simulator.retrieval.doas import fit as doas
from carbonsim.simulator.retrieval.doas.wfm_table import surface_pressure_hpa

CLEAR = with_albedo(Scene(aod=0, cod=0, wod=0), 0.1)
SMALL_TABLE = {"sza": [32, 41, 50, 58], "elevation_km": [0, 1], "h2o_scale": [1, 2]}


@functools.cache
def chain_of(algorithm):
    retrieval = {"prior": {"aod": 0}, "wfm_doas": {"table": SMALL_TABLE}}
    chain = Chain.model_validate(
        {"instrument": "sciamachy", "spectroscopy": "builtin", "retrieval": retrieval}
    )
    return well_calibrated(for_algorithm(chain, algorithm))


def retrieved(algorithm, *scenes, ice_days=0, **settings):
    chain = with_overrides(
        chain_of(algorithm), {f"retrieval.{key}": value for key, value in settings.items()}
    )
    chain = chain.model_copy(update={"instrument": with_ice_days(chain.instrument, ice_days)})
    return chain.retrieve(chain.simulate(scenes))


def table_scene(*place):
    settings = chain_of("wfm_doas").retrieval
    return settings.wfm_doas.table.scene(settings.prior, *place)


def test_wfm_doas_retrieves_the_atmosphere_of_its_table():
    """On nodes, between angles, and where the second fit must find other water vapour."""
    results = retrieved("wfm_doas", table_scene(50), table_scene(45.5, 1), table_scene(54, 0, 2))
    for gas in ("xco2", "xch4", "xco", "xn2o"):
        assert np.abs(percent(results, gas, "bias")).max() < 0.05
    assert results["o2_column"][0] == pytest.approx(
        0.2095 * 1013e-2 / 9.80665 / 28.9644e-3 * 6.022e23, rel=0.005
    )


def test_wfm_doas_finds_changed_gases_and_temperature():
    scene = table_scene(50).replace(xco2=398, xch4=1740, xco=130, xn2o=320, temperature_shift=3)
    results = retrieved("wfm_doas", scene)
    for gas, tolerance in (("xco2", 0.1), ("xch4", 0.15), ("xco", 1.5), ("xn2o", 0.3)):
        assert abs(percent(results, gas, "bias").item()) < tolerance
    assert results["temperature_shift_o2"].item() == pytest.approx(3, abs=0.2)


def test_wfm_doas_follows_the_albedo_unless_the_form_of_2004_is_asked_for():
    albedos = [0.02, 0.2, 0.8]  # none is a node
    scenes = [with_albedo(table_scene(45), albedo) for albedo in albedos]
    results = retrieved("wfm_doas", *scenes, with_albedo(table_scene(50, 0, 2), 0.3))
    assert np.abs(percent(results, "xco2", "bias")).max() < 0.1
    assert results["apparent_albedo_o2"].values[:3] == pytest.approx(albedos, rel=0.01)
    old = retrieved("wfm_doas", scenes[1], **{"wfm_doas.albedo": "table"})
    assert old["o2_column"].item() / results["o2_column"][1].item() == pytest.approx(1.14, abs=0.02)


def test_wfm_doas_flags_a_light_path_that_cirrus_has_shortened():
    results = retrieved("wfm_doas", table_scene(50).replace(cod=0.1, cth=13))
    assert results["status"].item() == "O2 column far from the surface pressure"


def test_nearest_elevation_has_the_published_slope_error_and_interpolation_has_not():
    hill = table_scene(50, 0.4)
    nearest = retrieved("wfm_doas", hill)
    interpolated = retrieved("wfm_doas", hill, **{"wfm_doas.elevation": "interpolated"})
    true = doas.gas_column_cm2(build_column(hill), "CO2")
    assert nearest["co2_column"].item() < 0.99 * true  # the column falls faster than the pressure
    assert (
        abs(percent(interpolated, "xco2", "bias").item()) < 0.3 < 1 < percent(nearest, "xco2", "bias").item()
    )


def test_linear_fit_and_its_error_are_those_of_least_squares():
    rng = np.random.default_rng(0)
    reference, powers = rng.normal(size=(1, 3, 40)), np.vander(np.linspace(-1, 1, 40), 3)
    measured, usable = rng.normal(size=(1, 40)), np.arange(40)[None] % 7 > 0
    fit = doas.fit_linear(doas.Observed(measured * usable, 1.0 * usable, usable), reference, powers)
    design = np.hstack([reference[0, 1:].T, powers])[usable[0]]
    solution, (squares,), *_ = np.linalg.lstsq(design, (measured - reference[:, 0])[usable])
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / (usable.sum() - 5))
    assert fit.change[0] == pytest.approx(solution[:2])
    assert fit.fit_error[0] == pytest.approx(errors[:2])


def test_wfm_doas_flags_single_soundings_of_a_batch():
    chain = chain_of("wfm_doas")
    good, low_sun = chain.simulate([table_scene(50), table_scene(70)])
    black = replace(
        good, spectra={band: replace(s, radiance=0 * s.radiance) for band, s in good.spectra.items()}
    )
    noisy = replace(good, spectra={band: replace(s, noise=100 * s.noise) for band, s in good.spectra.items()})
    results = chain.retrieve([black, good, low_sun, noisy])
    expected = [doas.NO_FIT, "ok", "air mass outside the table", "CO2 error too large"]
    assert results["status"].values.tolist() == expected
    assert results["xco2"][1] == pytest.approx(390, abs=0.01)


@pytest.mark.parametrize("algorithm", ["wfm_doas", "fsi", "imlm"])
def test_reported_kernels_are_those_of_the_perturbation_definition(algorithm):
    kernels = perturbation_kernels(
        (chain_of(algorithm), table_scene(45) if algorithm == "wfm_doas" else CLEAR)
    )
    names = [name for name in kernels if name.endswith("_kernel")]
    assert len(names) == {"wfm_doas": 4, "fsi": 1, "imlm": 2}[algorithm]
    for name in names:
        np.testing.assert_allclose(kernels[f"{name}_reported"], kernels[name], atol=0.015)


@pytest.mark.parametrize(("algorithm", "count"), [("wfm_doas", 4000), ("fsi", 150), ("imlm", 150)])
def test_reported_errors_match_the_scatter(algorithm, count):
    results = run_draws(Draws("base", chain_of(algorithm), CLEAR, 0, range(1, count + 1)))
    three_sigma = 3 / np.sqrt(2 * count)
    for name in (name for name in map(str, results) if name.endswith("_random")):
        gas = name.removesuffix("_random")
        assert results[gas].std().item() == pytest.approx(results[name].mean().item(), rel=three_sigma)
    if algorithm != "imlm":
        # The residual's estimate takes all pixels as equally noisy. Those of the O2 band are not: hence 5 %.
        ratio = (results["xco2_fit_error"].mean() / results["xco2_random"].mean()).item()
        assert ratio == pytest.approx(1, abs=0.05)


def test_dropping_negative_co_biases_the_mean_and_keeping_it_does_not():
    scene = NoiseDraws().dark_scene.replace(xco=30)
    results = run_draws(Draws("dark", chain_of("imlm"), scene, 0, range(1, 201)))
    values, sigma = results["xco"].values, results["xco_random"].mean().item()
    assert results["good"][values < 0].all()
    error = sigma / np.sqrt(values.size)
    assert abs(values.mean() - 30) < 3 * error
    truncated = stats.truncnorm(-30 / sigma, np.inf, 30, sigma).mean()
    assert 30 + 3 * error < values[values > 0].mean() == pytest.approx(truncated, abs=3 * error)


def test_fsi_starts_from_each_soundings_own_scene():
    scene = with_albedo(CLEAR, 0.35).replace(sza=30, atmosphere="tropical", surface_pressure=850, xco2=380)
    results = retrieved("fsi", scene)
    assert results["xco2"].item() == pytest.approx(380, abs=0.2)
    assert results["albedo_retrieved"].item() == pytest.approx(0.35, rel=0.003)
    # More assumed air holds the same absorption with less CO2, by more than its mass, since lines broaden.
    wrong = retrieved("fsi", scene, **{"prior.surface_pressure_error": 8.5})
    assert -2 < percent(wrong, "xco2", "bias").item() < -1


def test_fsi_takes_its_aerosol_from_the_surface_type():
    sea = with_albedo(CLEAR, 0.03).replace(aod=0.3, aerosol_type="maritime", water_share=1)
    known, mistaken = retrieved("fsi", sea, sea.replace(water_share=0), **{"prior.aod": 0.3})["xco2_bias"]
    assert abs(known) < 0.1 < 1 < abs(mistaken)


def test_fsi_filters_can_be_moved():
    scenes = CLEAR.replace(sza=78), CLEAR.replace(xco2=410), with_albedo(CLEAR, 0.005)
    expected = ["solar zenith angle too large", "XCO2 out of range", "CO2 error too large"]
    assert retrieved("fsi", *scenes)["status"].values.tolist() == expected
    wide = {"fsi.max_sza": 80, "fsi.xco2_range": [100, 900], "fsi.windows.co2.max_error": 1}
    assert retrieved("fsi", *scenes, **wide)["good"].all()


def test_imlm_iterates_to_a_distant_truth():
    scene = with_albedo(CLEAR, 0.3).replace(xco=350, xch4=1900, h2o_scale=2.5)
    results = retrieved("imlm", scene)
    for gas in ("CO", "CH4", "H2O"):
        true = doas.gas_column_cm2(build_column(scene), gas)
        assert results[f"{gas.lower()}_column"].item() == pytest.approx(true, rel=2e-3)
    assert results["albedo_retrieved"].item() == pytest.approx(0.3, rel=1e-3)


def test_imlm_weights_pixels_by_their_noise():
    chain = chain_of("imlm")
    (sounding,) = chain.simulate([CLEAR])
    ((band, spectrum),) = sounding.spectra.items()
    spiked = np.arange(spectrum.noise.size) % 9 == 0
    radiance = spectrum.radiance * (1 - 0.2 * spiked)
    spectra = [
        replace(spectrum, radiance=radiance, noise=spectrum.noise * (1 + k * spiked)) for k in (1e3, 0)
    ]
    weighted, plain = chain.retrieve([replace(sounding, spectra={band: s}) for s in spectra])["xco_bias"]
    assert abs(weighted) < 0.05 < 5 < abs(plain)


def test_ice_lowers_ch4_and_the_calibration_restores_it():
    plain = retrieved("imlm", CLEAR, ice_days=100, **{"imlm.ice_correction": 0})
    corrected = retrieved("imlm", CLEAR, ice_days=100, **{"imlm.calibration_scene.aod": 0})
    assert percent(plain, "xch4", "bias") < -5 and abs(percent(corrected, "xch4", "bias")) < 0.5
    assert abs(corrected["xco_bias"]) < abs(plain["xco_bias"]) / 2
    assert percent(retrieved("wfm_doas", table_scene(50), ice_days=100), "xch4", "bias") < -5


def test_overcast_footprint_shows_the_column_above_the_cloud():
    scene = CLEAR.replace(cloud_fraction=1, cloud_top_km=2)
    top_hpa = column_above_cloud(build_column(scene), scene).surface_pressure_hpa
    assert top_hpa == pytest.approx(surface_pressure_hpa(2), rel=2e-3)
    clear, overcast = retrieved("imlm", CLEAR, scene)["ch4_column"]
    assert 0.9 < overcast / clear / (top_hpa / 1013) < 1  # narrower lines saturate a little more


def test_ultraviolet_reflectance_of_thin_air_is_single_scattering():
    column = build_column(CLEAR.replace(sza=0, surface_pressure=300))
    depth = 0.1434 * 300 / 1013  # Rayleigh at 500 nm (Bodhaine et al. 1999)
    assert uv_reflectance(column, 500, 0) == pytest.approx(1.5 * -np.expm1(-2 * depth) / 8, rel=0.07)


def test_masks_of_the_two_papers():
    assert subpixel_cover(CLEAR.replace(cloud_fraction=0.3, cloud_patchiness=0.4), 8).mean() == pytest.approx(
        0.3
    )
    scenes = [CLEAR.replace(cloud_fraction=sixteenths / 16) for sixteenths in (0, 2, 4)]
    by_fraction = retrieved("imlm", *scenes)
    assert by_fraction["pmd_cloud_fraction"].values.tolist() == [0, 0.125, 0.25]
    assert by_fraction["good"].values.tolist() == [True, True, False]
    assert retrieved("fsi", *scenes)["cloudy"].values.tolist() == [False, True, True]
    assert not CloudMask(rule="none").screen(np.ones(8), "fsi")["cloudy"]


def test_algorithms_run_on_another_instrument_or_name_what_it_lacks():
    band = {"start_nm": 1590, "end_nm": 1622, "fwhm_nm": 0.3, "noise": {"snr_ref": 300, "radiance_ref": 4e12}}
    keys = {"instrument": {"bands": {"swir": band}}, "spectroscopy": "builtin"}
    table = {"sza": [50], "elevation_km": [0], "h2o_scale": [1], "aod": 0}
    retrieval = {"prior": {"aod": 0}, "wfm_doas": {"table": table, "normalisation": "surface_pressure"}}
    chain = Chain.model_validate(keys | {"retrieval": retrieval})
    soundings = chain.simulate([CLEAR.replace(xco2=395)])
    for algorithm in ("fsi", "wfm_doas"):
        assert for_algorithm(chain, algorithm).retrieve(soundings)["xco2"].item() == pytest.approx(
            395, abs=0.1
        )
    with pytest.raises(InputError, match=r"2324\.5-2337\.9 nm"):
        for_algorithm(chain, "imlm")
    with pytest.raises(InputError, match="set this to 'surface_pressure'"):
        for_algorithm(Chain.model_validate(keys), "wfm_doas")
