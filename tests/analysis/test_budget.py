"""Perturbations against closed forms, and totals against sums worked by hand."""

import numpy as np
import pytest
import xarray as xr

from carbonsim.analysis.budget.perturbation import Perturbation, retrieve_perturbed
from carbonsim.analysis.budget.settings import BudgetSettings
from carbonsim.analysis.budget.totals import assemble, parts_of
from carbonsim.config import with_overrides
from carbonsim.instrument.spectral.calibration import Calibration
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.atmosphere.grid import STANDARD_GRID
from carbonsim.simulator.chain import Chain

CLEAR = {"aod": 0, "cod": 0, "wod": 0}
SCENE = Scene(**CLEAR)


@pytest.fixture(scope="module")
def chain():
    """The 1.6 um band in clear air, with priors too loose to pull on the gases."""
    return with_overrides(
        Chain(),
        {
            "spectroscopy": "builtin",
            "instrument.bands.nir": None,
            "instrument.bands.swir2": None,
            "retrieval.prior": CLEAR,
            "retrieval.besd.proxy": False,
            "retrieval.besd.albedo_prior": "truth",
            "retrieval.besd.convergence": 1e-5,
            "retrieval.besd.uncertainty": {"co2": [10, 10, 10], "ch4": [10, 10, 10], "surface_pressure": 0},
        },
    )


def biases(chain, **keys):
    result = retrieve_perturbed(chain, Perturbation(**keys) if keys else None, [SCENE])
    assert result["converged"].item()
    return np.array([result["xco2_bias"].item(), result["xch4_bias"].item()])


def test_lines_one_percent_too_strong_give_one_percent_more_of_that_gas_alone(chain):
    assert biases(chain, line_intensity={"CO2": 0.01}) == pytest.approx([3.9, 0], abs=0.03)
    assert biases(chain, line_intensity={"CH4": 0.01}) == pytest.approx([0, 16.94], abs=0.1)


def test_a_flat_gain_is_absorbed_by_the_polynomial_and_by_nothing_else(chain):
    assert biases(chain, calibration={"gain": 0.05}) == pytest.approx([0, 0], abs=0.005)
    rigid = {"besd.uncertainty": {"polynomial": 0, "albedo": 0}, "besd.convergence": 0.02}
    assert abs(biases(chain, calibration={"gain": 0.002}, retrieval=rigid)[0]) > 1


def test_a_spectral_shift_is_fitted_away(chain):
    assert biases(chain, calibration={"shift_nm": 0.02}) == pytest.approx([0, 0], abs=0.02)
    fixed = {"besd.uncertainty.shift_nm": 0}
    assert np.abs(biases(chain, calibration={"shift_nm": 0.02}, retrieval=fixed)).max() > 0.5


def test_the_retrieval_is_not_told_of_a_perturbed_key_that_its_prior_takes_as_known(chain):
    tight = with_overrides(chain, {"retrieval.besd.uncertainty.co2": [0, 0, 0], "retrieval.prior.xco2": None})
    assert biases(tight, add={"xco2": 2})[0] == pytest.approx(-2, abs=1e-3)


def test_smoothing_is_the_averaging_kernel_applied_to_the_enhancement(chain):
    usual = with_overrides(chain, {"retrieval.besd.uncertainty.co2": [0.003, 0.005, 0.005]})
    plain = retrieve_perturbed(usual, None, [SCENE]).isel(scenario=0)
    profiles = [build_column(s).mole_fraction["CO2"] for s in (SCENE.replace(co2_enhancement=8), SCENE)]
    expected = (plain["pressure_weight"] * (plain["xco2_kernel"] - 1) * 1e6 * np.subtract(*profiles)).sum()
    assert abs(expected) > 0.3
    assert biases(usual, add={"co2_enhancement": 8})[0] == pytest.approx(expected.item(), rel=0.02)


def test_the_noise_term_is_the_scatter_of_noisy_retrievals(chain):
    noisy = with_overrides(
        chain,
        {"truth.noise": True, "retrieval.besd.uncertainty": {}, "retrieval.besd.convergence": 0.02},
    )
    results = noisy.retrieve(noisy.simulate([SCENE] * 40))
    ratios = [results[f"{gas}_bias"] / results[f"{gas}_random"] for gas in ("xco2", "xch4")]
    assert np.sqrt(np.mean(np.square(ratios))) == pytest.approx(1, abs=0.25)  # three sigma of 80 draws


def test_light_added_to_weak_lines_lowers_the_column_by_its_share(chain):
    """An offset or stray light fills lines in, so their depth falls by its share of the continuum."""
    one_scale = with_overrides(chain, {"retrieval.besd.uncertainty": {"surface_pressure": 0}})
    continuum = np.median(one_scale.simulate([SCENE])[0].spectra["swir1"].radiance)
    offset = biases(one_scale, calibration={"offset": 0.002 * continuum})
    stray = biases(one_scale, calibration={"stray_light": 0.002})
    assert stray == pytest.approx(offset, rel=0.15)
    # The lines are partly saturated, so the column must fall by more than their depth does.
    assert 1 < offset[1] / (-0.002 * 1694) < 2


@pytest.mark.parametrize(
    "profiles", [{}, {"temperature": {"pressure_hpa": [1000, 100], "values": [300, 200]}}]
)
def test_an_air_layer_changes_the_layers_between_its_pressures_and_no_others(profiles):
    scene = Scene(surface_pressure=1000, temperature_shift=3, h2o_scale=0.5, profiles=profiles)
    layer = {"top_hpa": 500, "bottom_hpa": 850, "temperature_k": -2, "humidity": 0.1}
    plain, changed = build_column(scene), build_column(Perturbation(air_layer=layer).true_scene(scene))
    inside = np.abs(STANDARD_GRID.layer_sigma - 0.675) < 0.175
    np.testing.assert_allclose(changed.temperature_k - plain.temperature_k, -2 * inside, atol=1e-9)
    np.testing.assert_allclose(changed.mole_fraction["H2O"] / plain.mole_fraction["H2O"], 1 + 0.1 * inside)


def test_radiometric_errors_follow_their_definitions():
    wavelength, radiance = np.arange(4.0) + 1600, np.array([1.0, 2.0, 4.0, 1.0])
    expected = [
        ({"offset": 0.5}, [1.5, 2.5, 4.5, 1.5]),
        ({"gain": 0.1}, [1.1, 2.2, 4.4, 1.1]),
        ({"ripple": 0.1, "ripple_period_nm": 4}, [1, 2.2, 4, 0.9]),
        ({"nonlinearity": 0.1}, [1.025, 2.1, 4.4, 1.025]),
        ({"stray_light": 0.1}, [1.1, 2, 3.8, 1.1]),
    ]
    for keys, values in expected:
        assert Calibration(**keys).distort(wavelength, radiance) == pytest.approx(values)


def test_calibration_errors_add_to_those_of_the_instrument():
    built = with_overrides(Chain(), {"instrument.bands.nir.calibration": {"gain": 0.25, "offset": 5}})
    added = Perturbation(calibration={"gain": 0.5, "dark_pattern": 7}, bands=["nir"])
    bands = added.changed_chain(built).instrument.bands
    assert bands["nir"].calibration == Calibration(gain=0.75, offset=5, dark_pattern=7)
    assert bands["swir1"].calibration == Calibration()


def test_an_isrf_width_error_is_the_spectrum_of_a_wider_isrf(chain):
    band = "instrument.bands.swir1"
    wider = with_overrides(chain, {f"{band}.fwhm_nm": 0.303, f"{band}.sampling_ratio": 3.03})
    built = Perturbation(calibration={"isrf_width": 0.01}).changed_chain(chain)
    plain, expected, got = (c.simulate([SCENE])[0].spectra["swir1"].radiance for c in (chain, wider, built))
    assert np.abs(got - expected).max() < 0.01 * np.abs(plain - expected).max()


def retrieved(bias, converged=(True, True)):
    columns = {"xco2_bias": bias, "xco2_random": [0.6, 0.8], "xco2_interference": [9, 9], "case": ["A", "B"]}
    columns |= {"converged": list(converged), "good": list(converged)}
    return xr.Dataset({name: ("scenario", values) for name, values in columns.items()})


def hand_budget(converged=(True, True), **keys):
    terms = {
        "noise": {"diagnostic": "noise", "total": "random"},
        "linear": {"diagnostic": "interference", "total": "none"},
        "gain": {"perturbations": [{"calibration": {"gain": 0.1}}], "allocation": {"xco2": 0.4}},
        "lines": {
            "perturbations": [{"line_width": {"CO2": 0.1}}],
            "remove_mean": True,
            "allocation": {"xco2": 1},
        },
    }
    settings = BudgetSettings(terms=terms, requirements={"systematic": {"xco2": 1.28}}, **keys)
    baseline = retrieved([1.0, 1.0])
    changed = [retrieved([1.3, 1.0]), retrieved([0.6, 1.0], converged), retrieved([7.2, 4.8])]
    parts = parts_of(settings, ["nir", "swir1"])
    return assemble(settings, parts, baseline, [baseline, baseline, *changed]).sel(gas="xco2")


def test_totals_margins_and_verdicts_match_a_sum_by_hand():
    budget = hand_budget()
    np.testing.assert_allclose(budget["term_error"], [[0.6, 0.8], [9, 9], [0.5, 0], [1.2, 1.2]], atol=1e-12)
    np.testing.assert_allclose(budget["total_error"], [[0.6, 0.8], [1.3, 1.2]])
    assert budget["total_margin"][1] == pytest.approx(1.28 - np.sqrt((1.3**2 + 1.2**2) / 2))
    assert budget["total_linear"][1] == pytest.approx(np.sqrt((1.7**2 + 1.2**2) / 2))
    assert budget["total_allocated"][1] == pytest.approx(np.hypot(0.4, 1))
    assert budget["term_verdict"].values.tolist() == ["", "", "pass", "fail"]
    assert budget["total_verdict"].values.tolist() == ["", "pass"]
    worst = hand_budget(judge="worst")
    assert (worst["term_verdict"][2], worst["total_verdict"][1]) == ("fail", "fail")


def test_a_failed_retrieval_cannot_pass():
    budget = hand_budget(converged=(True, False))
    assert (budget["term_verdict"][2], budget["total_verdict"][1]) == ("incomplete", "incomplete")


def test_neglecting_line_mixing_is_the_error_of_a_truth_that_has_it(chain):
    """The reference solver shows that the fast one's points suit the mixed lines too."""
    keys = {"truth.absorption": {"line_mixing": True}, "truth.solver": "reference"}
    narrow = with_overrides(
        chain, {"instrument.bands.swir1.start_nm": 1598, "instrument.bands.swir1.end_nm": 1606}
    )
    neglected, unmixed, mixed = (
        retrieve_perturbed(with_overrides(narrow, changes), perturbation, [SCENE])["xco2_bias"].item()
        for changes, perturbation in (
            ({}, Perturbation(neglect_line_mixing=True)),
            ({"truth.solver": "reference"}, None),
            (keys, None),
        )
    )
    assert abs(neglected) > 0.2
    assert neglected == pytest.approx(mixed - unmixed, rel=0.05)
