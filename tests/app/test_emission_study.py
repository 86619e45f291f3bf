"""The emission study from end to end, on a few days and with made-up error models."""

import json

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.analysis.emissions import overpass_metrics
from carbonsim.analysis.emissions.results import EMISSIONS_FORMAT, IMAGE_FORMAT
from carbonsim.config import InputError, open_netcdf
from carbonsim.errorparam import load_error_model, save_error_model
from carbonsim.errorparam.regression.model import INPUTS, Regression
from carbonsim.running import load_study
from carbonsim.scenes.dataset import scenes_to_dataset
from carbonsim.studies import emissions

DAYS = {"emissions.l2e.start": "2008-05-31", "emissions.l2e.end": "2008-06-03"}


def coefficients(folder, gases=(("xco2", 1.2), ("xch4", 7.0))):
    rows = {}
    for gas, random in gases:
        rows |= {f"{gas}_random": [random, *[0] * 7], f"{gas}_bias": [0, 0, 0, 0.5, 1, 0, 0, 0]}
    save_error_model(Regression(coefficients=rows), folder / "coefficients.json")
    return {"error_model.file": str(folder / "coefficients.json")}


def run(study, out, overrides):
    return carbonsim.run(study, out, overrides, jobs=1, progress=False)


def test_berlin_agrees_with_the_metrics_and_with_its_stored_image(tmp_path, written_like):
    overrides = DAYS | coefficients(tmp_path) | {"emissions.site.name": "<b>$x$"}
    run("berlin", tmp_path / "out", overrides)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    study, model = load_study("berlin", overrides), load_error_model(tmp_path / "out/error_model.json")
    metrics = overpass_metrics(study.instrument.orbit, study.instrument.swath, model, study.emissions)
    for name in ("overpasses", "good_overpasses", "emission_random", "emission_bias"):
        assert summary[name] == pytest.approx(metrics[name])
    assert len(summary["cases"]) == 2 * 9 * 2
    with open_netcdf(tmp_path / "out/emissions.nc", EMISSIONS_FORMAT) as results:
        assert (
            results["good"].isel(scenario=0, case=0, retrieval=0).sum()
            == results["good_overpasses"][:, 0, 0, 0].sum()
        )
    with open_netcdf(tmp_path / "out/overpass.nc", IMAGE_FORMAT) as image:
        first = image.sel(scenario="S1", case="H1_AB", retrieval="full_physics").load()
    line, covariance = np.polyfit(
        first["plume"], first["observed"], 1, w=1 / first["column_random"], cov="unscaled"
    )
    assert first["estimate"] == pytest.approx(54.8 * line[0])
    assert first["random"] == pytest.approx(54.8 * np.sqrt(covariance[0, 0]))
    report = (tmp_path / "out/report.html").read_text()
    assert "Beside the paper" in report
    worst = max(row["systematic_percent"] for row in summary["cases"][:18:2])
    assert summary["largest_systematic_percent"] == pytest.approx(worst)
    assert f"{worst:.0f}\N{NO-BREAK SPACE}%" in report[: report.index("<img")]
    assert "<b>" not in report
    written_like("emissions.1.nc", tmp_path / "out/emissions.nc")
    written_like("emission-image.1.nc", tmp_path / "out/overpass.nc")


def test_an_overcast_site_reports_no_estimate(tmp_path):
    grid = {"lat": [-60.0, 60.0], "lon": [0.0, 120.0, 240.0]}
    xr.Dataset({"cloud": (("lat", "lon"), np.ones((2, 3)))}, grid).to_netcdf(tmp_path / "cloud.nc")
    overcast = {
        "emissions.l2e.fields.cloud_fraction": {"path": str(tmp_path / "cloud.nc"), "variable": "cloud"}
    }
    result = run("power-plant", tmp_path / "out", DAYS | coefficients(tmp_path) | overcast)
    assert result.attrs["overpasses"] > result.attrs["estimates"] == 0
    assert result.attrs["emission_random"] is None
    assert result["emissions"]["random"].isnull().all()
    report = (tmp_path / "out/report.html").read_text()
    assert "There is no estimate" in report
    assert "Beside the paper" not in report


def test_a_methane_site_at_sea_has_no_overpass(tmp_path):
    block = {
        "site": {"latitude": -40, "longitude": -130, "gas": "ch4"},
        "scenarios": {"leak": {"emission_mt_yr": 0.05, "wind_speed_m_s": 5}},
    }
    result = run({"kind": "emissions", "emissions": block}, None, DAYS | coefficients(tmp_path))
    assert result.attrs["overpasses"] == 0


def test_without_a_file_the_error_model_is_fitted_to_the_carbonsat_scenes(tmp_path, monkeypatch):
    def retrievals(chain, scenes, seed, context, description="Retrievals"):
        direct, local = description == "Detection", description == "Scenes at the site"
        assert direct or local or scenes == load_study("carbonsat").scenes.generate(seed)
        dataset = scenes_to_dataset(scenes, profiles=False)[list(INPUTS)]
        ones = xr.ones_like(dataset["aod"])
        noise = 0.2 / dataset["albedo_swir1"] if direct else (3 if local else 2) * ones
        return dataset.assign(good=ones > 0, converged=ones > 0, xco2_random=noise, xco2_bias=0 * ones)

    monkeypatch.setattr(emissions, "cached_scenarios", retrievals)
    monkeypatch.setattr(emissions.EmissionStudy, "check_chain", lambda self: None)
    with pytest.warns(UserWarning, match="a noise of 2 ppm where a retrieval gives 1"):
        result = run({"kind": "emissions"}, None, DAYS | {"error_model.as_in_paper": True})
    assert result["detection"]["precision"].values == pytest.approx([4, 2, 1, 0.5])
    assert result["overpass"]["column_random"].values == pytest.approx(2)
    assert run({"kind": "emissions"}, None, DAYS)["overpass"]["column_random"].values == pytest.approx(3)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({}, "has no xch4_random"),
        ({"emissions.site.gas": "ch4"}, "biosphere has no CH4"),
        ({"emissions.scenarios.S1.wind_speed_m_s": None}, r"S1\.wind_speed_m_s: a Gaussian plume needs"),
        ({"emissions.scenarios.S1.wind_speed_m_s": 0}, "wind_speed_m_s"),
        ({"emissions.scenarios.S2.field": {"path": "none.nc", "variable": "x"}}, "S2: .*no such file"),
        ({"emissions.cases": ["H2_A"]}, "Did you mean"),
        ({"other_swaths_km": [1]}, "narrower than a pixel"),
    ],
)
def test_bad_input_is_refused_before_any_work(overrides, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_study("berlin", coefficients(tmp_path, [("xco2", 1.2)]) | overrides).check()
