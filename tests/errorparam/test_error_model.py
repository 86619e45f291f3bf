"""The regression against the published formulas, written out here with scalar arithmetic."""

import itertools
import json
import math

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.config import Format, InputError, write_netcdf
from carbonsim.errorparam import (
    ErrorModelSettings,
    averaging_kernel,
    error_model_from_json,
    fit_error_model,
    load_error_model,
    proxy_errors,
    save_error_model,
)

NAMES = ("sza", "albedo_nir", "albedo_swir1", "aod", "cod", "cth")
SURFACES = {"DES": (0.45, 0.6), "SAS": (0.2, 0.3), "VEG": (0.2, 0.1), "WAT": (0.03, 0.03)}
CASES = ("DES00", "SAS25", "VEG25", "SAS50", "VEG50", "WAT50", "SAS75", "VEG75")
TRUE = {
    "xco2_random": (1.0, 0.004, -0.3, -0.9, 0.2, 0.5, 0.001, 60.0),
    "xco2_bias": (0.1, 0.01, 0.5, -0.4, 1.0, -3.0, 0.05, 20.0),
    "xch4_random": (7.0, 0.03, -1.0, -6.0, 1.0, 2.0, 0.01, 300.0),
    "xch4_bias": (-1.0, 0.05, 2.0, -1.0, 4.0, -9.0, 0.2, 80.0),
}
RAW = ErrorModelSettings(sza_correction="none", floors={"xco2": 0, "xch4": 0})
SCENE = dict(zip(NAMES, (35.0, 0.3, 0.2, 0.15, 0.02, 12.0), strict=True))


def table_7(coefficients, sza, nir, swir, aod, cod, cth):
    inc_sza = math.cos(math.radians(84)) / math.cos(math.radians(sza + 9)) * sza / 75
    inc_alb = (1.01 / (swir + 0.01) - 1) * 0.01
    terms = (1, sza - 50, nir - 0.1, swir - 0.1, aod - 0.2, cod - 0.05, cth - 10, aod * inc_sza * inc_alb)
    return sum(c * x for c, x in zip(coefficients, terms, strict=True))


def make_scenarios(cases=CASES, aods=(0.1, 0.2, 0.3)):
    grid = list(itertools.product(cases, aods, (0.01, 0.03, 0.05, 0.1, 0.2), (7.0, 10.0, 13.0)))
    rows = np.array([(float(case[3:]), *SURFACES[case[:3]], *rest) for case, *rest in grid])
    scenarios = xr.Dataset({name: ("scenario", column) for name, column in zip(NAMES, rows.T, strict=True)})
    scenarios["case"] = ("scenario", [row[0] for row in grid])
    scenarios["good"] = 0.7 * scenarios.aod + scenarios.cod < 0.3
    for name, coefficients in TRUE.items():
        scenarios[name] = ("scenario", [table_7(coefficients, *row) for row in rows])
    sigma = scenarios["layer_sigma"] = xr.DataArray(np.linspace(0.05, 0.99, 12) ** 2, dims="layer")
    scenarios["xco2_kernel"] = 0.5 - scenarios.cod + 0.9 * sigma - 0.4 * sigma**2
    scenarios["xch4_kernel"] = 0.8 + 0.001 * scenarios.sza + 0.2 * sigma
    return scenarios


def test_fit_recovers_known_coefficients_and_ignores_flagged_and_failed_scenarios():
    scenarios = make_scenarios()
    scenarios["xco2_bias"] = scenarios.xco2_bias.where(scenarios.good, 99.0)
    scenarios["xch4_kernel"][0] = np.nan
    model = fit_error_model(scenarios, RAW)
    assert len(model.quantities) == 10
    for name, coefficients in TRUE.items():
        np.testing.assert_allclose(model.coefficients[name], coefficients, rtol=1e-8)
    kernel = averaging_kernel(model.predict(SCENE), "xco2", [0.0, 0.5, 1.0])
    np.testing.assert_allclose(kernel, [0.48, 0.83, 0.98])


def test_floors_and_published_sza_correction():
    settings = ErrorModelSettings(sza_correction="paper", floors={"xch4": 9.0}, as_in_paper=True)
    predicted = fit_error_model(make_scenarios(), settings).predict(SCENE | {"albedo_swir1": 0.6})
    raw = {name: table_7(c, 35, 0.3, 0.6, 0.15, 0.02, 12) for name, c in TRUE.items()}
    assert raw["xco2_random"] < 0.7 == predicted["xco2_random"]
    assert predicted["xch4_random"] == 9.0
    assert predicted["xco2_bias"] == pytest.approx(raw["xco2_bias"] - (35 / 70 - 0.2))
    assert predicted["xch4_bias"] == pytest.approx(raw["xch4_bias"] - (8 * 35 / 70 - 1))


def test_own_sza_term_leaves_no_trend_in_the_scenes_that_pass_the_filters():
    scenarios = make_scenarios()
    passed = scenarios.good & (scenarios.sza < 70) & (scenarios.albedo_nir > 0.05)
    kept = scenarios.isel(scenario=passed.values & (scenarios.aod + scenarios.cod < 0.4).values)
    corrected = fit_error_model(scenarios).predict(kept)["xco2_bias"]
    assert np.polyfit(kept.sza, kept.xco2_bias, 1)[0] > 0.01
    np.testing.assert_allclose(np.polyfit(kept.sza, corrected, 1), 0, atol=1e-10)


def test_inputs_are_held_in_range_and_nan_stays_nan():
    model = fit_error_model(make_scenarios())
    for values in model.predict(SCENE | {"sza": np.array([80.0, 81.0, 120.0, np.nan])}).values():
        assert values[0] == values[1] == values[2]
        assert np.isnan(values[3])


def test_float32_soundings_do_not_depend_on_chunking():
    model, rng = fit_error_model(make_scenarios()), np.random.default_rng(0)
    inputs = {name: rng.uniform(*model.valid_ranges[name], 40_000).astype("f4") for name in NAMES}
    whole = model.predict(inputs)
    part = model.predict({name: values[7:20_011] for name, values in inputs.items()})
    exact = model.predict({name: values.astype(float) for name, values in inputs.items()})
    for name, values in whole.items():
        assert values.dtype == np.float32
        np.testing.assert_array_equal(values[7:20_011], part[name])
        np.testing.assert_allclose(values, exact[name], rtol=1e-4, atol=1e-4)


def test_inputs_that_do_not_vary_have_no_effect_and_are_reported():
    model = fit_error_model(make_scenarios(cases=["VEG50"]), ErrorModelSettings())
    assert [note[:2] for note in model.notes] == ["X1", "X2", "X3", "X7"]
    assert model.corrections.sza_terms == {}
    expected = table_7(TRUE["xco2_bias"], 50, 0.2, 0.1, 0.15, 0.02, 12)
    assert model.predict(SCENE)["xco2_bias"] == pytest.approx(expected)


def test_four_cases_do_not_blame_curvature_in_sza_on_the_nir_albedo():
    scenarios = make_scenarios(cases=["DES00", "SAS50", "VEG50", "VEG75"])
    scenarios["xco2_bias"] = (scenarios.sza / 75) ** 4
    model = fit_error_model(scenarios, RAW)
    assert [note[:2] for note in model.notes] == ["X2"]
    assert abs(model.predict(SCENE | {"albedo_nir": 0.6})["xco2_bias"]) < 1


def test_too_few_scenarios():
    scenarios = make_scenarios()
    single = fit_error_model(scenarios.isel(scenario=[0]), RAW)
    assert single.predict(SCENE)["xco2_bias"] == pytest.approx(float(scenarios.xco2_bias[0]))
    with pytest.raises(InputError, match="4 good scenarios are too few"):
        fit_error_model(scenarios.isel(scenario=[0, 50, 100, 200]))
    with pytest.raises(InputError, match="None of the 360"):
        fit_error_model(scenarios.assign(good=scenarios.sza < 0))


def test_a_further_gas_gets_its_smallest_error_as_floor():
    scenarios = make_scenarios()
    scenarios = scenarios.assign(xco_random=3 * scenarios.xch4_random, xco_bias=scenarios.xch4_bias)
    model = fit_error_model(scenarios)
    assert model.corrections.floors["xco"] == scenarios.xco_random.where(scenarios.good).min()
    with pytest.raises(InputError, match="Did you mean 'xco2'"):
        fit_error_model(scenarios, ErrorModelSettings(floors={"xc02": 1}))


def test_stored_model_comes_back_exactly_and_takes_new_settings(tmp_path):
    model = fit_error_model(make_scenarios(), ErrorModelSettings(floors={"xco2": 0.3}))
    save_error_model(model, tmp_path / "m.json")
    assert load_error_model(tmp_path / "m.json") == model
    changed = ErrorModelSettings(file=tmp_path / "m.json", sza_correction="none").stored_model()
    assert changed.corrections.floors["xco2"] == 0.3
    assert changed.predict(SCENE)["xco2_bias"] == pytest.approx(table_7(TRUE["xco2_bias"], *SCENE.values()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"carbonsim_format_version": 3}, "Upgrade"),
        ({"kind": "regresion"}, "Did you mean 'regression'"),
        ({"coefficients": {"xco2_bias": [1, 2]}}, "xco2_bias: 2 numbers"),
        ({"coefficients": {"xco2_bias": [math.nan] * 8}}, "finite"),
        ({"valid_ranges": dict.fromkeys(NAMES, (0, 85))}, "singular"),
    ],
)
def test_bad_coefficient_files(change, message):
    content = json.loads(fit_error_model(make_scenarios()).to_json())
    with pytest.raises(InputError, match=message):
        error_model_from_json(json.dumps(content | change))


@pytest.mark.parametrize("transposed", [False, True])
def test_published_table_can_be_typed_in_either_way_round(tmp_path, transposed):
    rows = [("term", *(f"C{i}" for i in range(8))), *((name, *c) for name, c in TRUE.items())]
    path = tmp_path / "table8.csv"
    rows = zip(*rows, strict=True) if transposed else rows
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    assert ErrorModelSettings(file=path, sza_correction="paper").stored_model().coefficients == TRUE
    with pytest.raises(InputError, match="'paper' for the published"):
        ErrorModelSettings(file=path).check()


def test_proxy_errors_match_the_worked_examples_of_the_paper():
    errors = {
        "xco2_random": 1.2,
        "xch4_random": 7.0,
        "xco2_bias": 3.9,
        "xch4_bias": np.array([16.94, -16.94]),
    }
    proxy = proxy_errors(errors)
    np.testing.assert_allclose(proxy["xco2_proxy_bias"], [0, 7.8], atol=1e-12)
    np.testing.assert_allclose(proxy["xch4_proxy_bias"], [0, -33.88], atol=1e-12)
    assert proxy["xch4_proxy_random"] == pytest.approx(math.hypot(7, 1.2 * 1694 / 390))
    assert proxy["xco2_proxy_random"] == pytest.approx(math.hypot(1.2, 7 * 390 / 1694))


def test_study_reports_residuals_and_floors(tmp_path, written_like):
    scenarios = make_scenarios()
    scenarios["xco2_bias"] += np.random.default_rng(1).normal(0, 0.1, 360)
    write_netcdf(tmp_path / "scenarios.nc", scenarios, Format("scenarios", 1))
    study = {"kind": "error-model", "scenarios": tmp_path / "scenarios.nc"}
    summary = carbonsim.run(study, tmp_path / "out", jobs=1).attrs
    assert summary["xco2_regression_bias_residual_rms"] == pytest.approx(0.1, rel=0.15)
    assert summary["xco2_regression_floor"] == scenarios.xco2_random[scenarios.good].min()
    floored = carbonsim.run(study | {"error_model": {"floors": {"xco2": 0.7}}}, jobs=1).attrs
    assert floored["xco2_regression_floor_binds"] == (scenarios.xco2_random[scenarios.good] < 0.7).mean()
    assert summary["xch4_regression_bias_rms_corrected"] < summary["xch4_regression_bias_rms_uncorrected"]
    assert load_error_model(tmp_path / "out" / "error_model.json") == fit_error_model(scenarios)
    assert f"its bias to {summary['xco2_regression_bias_residual_rms']:#.2g}" in summary["answer"]
    assert "Regression coefficients" in (tmp_path / "out/report.html").read_text()
    written_like("error-model.1.json", tmp_path / "out/error_model.json")
