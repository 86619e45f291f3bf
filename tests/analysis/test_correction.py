"""Filter and bias correction on made-up retrievals whose errors are known."""

import numpy as np
import pytest
import xarray as xr

from carbonsim import InputError
from carbonsim.analysis.correction.breakdown import by_region, by_season, true_spread
from carbonsim.analysis.correction.judging import judge
from carbonsim.analysis.correction.settings import BiasCorrection
from carbonsim.simulator.retrieval.estimation import noisy_estimates, optimal_estimate

NAMES = ("aod_nir", "cod", "cth", "wod", "albedo_nir", "h2o_scale", "temperature_shift")


def made_up(count, error_of, noise=0.1):
    """Noise-free and noisy results, with standard normal predictors and errors from them."""
    generator = np.random.default_rng(1)
    values = {name: generator.standard_normal(count) for name in NAMES}
    error = error_of(values, generator)
    columns = {f"{name}_retrieved": own for name, own in values.items()}
    columns |= {"xco2": 400 + error, "xco2_true": np.full(count, 400.0), "xco2_bias": error}
    columns |= {"xco2_random": np.ones(count), "xco2_posterior": np.ones(count), "good": np.ones(count, bool)}
    clean = xr.Dataset({name: ("scenario", own) for name, own in columns.items()})
    noisy = clean.drop_vars("xco2_true").expand_dims(draw=4, axis=1)
    noisy["xco2"] = noisy["xco2"] + noise * generator.standard_normal((count, 4))
    return clean.assign(status=("scenario", np.full(count, "ok", object))), noisy


def test_a_linear_bias_is_found_and_a_bad_corner_is_cut_off():
    def error_of(values, generator):
        size = np.where(values["cod"] > 0.84, 3.0, 0.3)  # a fifth of the soundings
        return 1 + 2 * values["wod"] + size * generator.standard_normal(size.size)

    judged = judge(*made_up(600, error_of), BiasCorrection(pass_share=0.7), seed=0)
    correction, errors = judged.recipe.corrections["xco2"], judged.errors
    assert (correction.offset, correction.terms["wod"]) == pytest.approx((1, 2), abs=0.05)
    assert 0.5 < judged.recipe.limits["cod"][1] < 0.9
    assert errors["pass_share"] == pytest.approx(0.7, abs=0.04)
    assert errors["xco2_error_std_raw"] == pytest.approx(np.hypot(2, 0.3), rel=0.15)
    assert errors["xco2_error_std_corrected"] == pytest.approx(0.3, rel=0.15)
    assert errors["xco2_noise_corrected"] == pytest.approx(0.1, rel=0.1)
    assert judged.curve[0]["xco2_error_std_corrected"] == pytest.approx(
        np.sqrt(0.2 * 9 + 0.8 * 0.09), rel=0.2
    )
    good = judged.scenarios.isel(scenario=judged.scenarios["good"].values)
    assert float((good["xco2"] - 400).std(ddof=1)) == pytest.approx(errors["xco2_error_std_corrected"])


def test_errors_that_nothing_predicts_do_not_shrink():
    """Judged on its own soundings, a filter that keeps 30 % of so few would seem to halve them."""
    clean, noisy = made_up(120, lambda values, generator: generator.standard_normal(120))
    judged = judge(clean, noisy, BiasCorrection(pass_share=0.3), seed=0)
    assert judged.errors["xco2_error_std_corrected"] > 0.85


def test_regions_and_seasons_have_the_bias_that_was_put_there():
    south = np.arange(200) < 100
    clean, noisy = made_up(200, lambda values, generator: 2.0 * south + 0.1 * generator.standard_normal(200))
    places = {
        "latitude": ("scenario", np.where(south, -25.0, 50.0)),
        "longitude": ("scenario", np.where(south, 135.0, 10.0)),
        "time": ("scenario", np.full(200, np.datetime64("2008-12-20", "ns"))),
    }
    judged = judge(clean.assign(places), noisy, BiasCorrection(pass_share=1, terms=0), seed=0)
    regions, seasons = by_region(judged), by_season(judged)
    assert {name: row["xco2_raw"] for name, row in regions.items()} == pytest.approx(
        {"Europe": 0, "Australia": 2}, abs=0.04
    )
    assert {name: row["xco2_corrected"] for name, row in seasons.items()} == pytest.approx(
        {"winter": -1, "summer": 1}, abs=0.04
    )
    assert true_spread(regions, "xco2_corrected") == pytest.approx(np.sqrt(2), abs=0.04)


def test_too_few_good_retrievals_are_refused():
    clean, noisy = made_up(40, lambda values, generator: values["cod"])
    with pytest.raises(InputError, match="0 of 40 retrievals are good"):
        judge(clean, noisy.assign(good=~noisy["good"]), BiasCorrection(), seed=0)


def test_noisy_estimates_scatter_like_fits_to_noisy_measurements_at_a_bound():
    generator = np.random.default_rng(0)
    matrix, noise = generator.normal(size=(20, 3)) + 2, np.full(20, 0.5)
    measured, bounds = matrix @ [1.0, -0.05, 0.5], (np.array([-np.inf, 0, -np.inf]), np.inf)

    def fit(values):
        return optimal_estimate(
            lambda x: (matrix @ x, matrix), values, noise, np.zeros(3), np.ones(3), bounds=bounds
        )

    quick = np.array([each.state for each in noisy_estimates(fit(measured), bounds, generator, 800)])
    full = np.array([fit(measured + noise * generator.standard_normal(20)).state for _ in range(800)])
    assert 0.5 < np.mean(full[:, 1] < 1e-12) < 0.9
    np.testing.assert_allclose(quick.mean(axis=0), full.mean(axis=0), atol=0.015)
    np.testing.assert_allclose(quick.std(axis=0), full.std(axis=0), rtol=0.12)
