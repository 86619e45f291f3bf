"""A realistic truth in mission, trade and budget studies; on one narrow band, for speed."""

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.config import InputError
from carbonsim.errorparam import open_l2e

NARROW = {
    "spectroscopy": "builtin",
    "instrument": {
        "extends": "carbonsat",
        "bands": {"nir": None, "swir1": {"start_nm": 1598, "end_nm": 1606}, "swir2": None},
    },
    "radiative_transfer": {"streams": 4, "polarisation": False},
}
DAY = {"start": "2008-06-01", "end": "2008-06-01", "thinning": 500}
PRESSURE = {"surface_pressure": {"sigma_hpa": 5}}
SCENES = {"grid": {"sza": [30, 40, 50]}}


def run(study, folder):
    return carbonsim.run(study, folder, jobs=1, progress=False)


def test_the_preset_corrects_its_soundings_and_thins_the_year_by_its_filter(tmp_path, written_like):
    study = {
        "extends": "carbonsat-realistic",
        **NARROW,
        "truth": {
            "nature": {"extends": "ideal", **PRESSURE, "gravity": {}},
            "radiative_transfer": {"streams": 4},
        },
        "bias_correction": {"soundings": 48, "attribution_soundings": 4, "folds": 3},
        "l2e": DAY | {"keep": "clear"},
    }
    summary = run(study, tmp_path).attrs
    scenarios = xr.load_dataset(tmp_path / "scenarios.nc")
    good = scenarios.isel(scenario=scenarios["good"].values)
    for kind, name in (("raw", "xco2_raw"), ("corrected", "xco2")):
        error = good[name] - good["xco2_true"]
        assert summary[f"xco2_error_std_{kind}"] == pytest.approx(float(error.std(ddof=1)))
    # One weak band cannot tell more air from more CO2.
    assert xr.corr(good["surface_pressure_true"] - good["surface_pressure"], good["xco2_raw_bias"]) > 0.6
    causes = summary["bias_correction"]["by_departure"]
    assert causes["surface_pressure"]["xco2_raw"] > 0.3 and causes["gravity"]["xco2_raw"] < 1e-6
    flags = open_l2e(tmp_path)["quality_flag"].values
    assert np.mean(flags & 512 == 0) == pytest.approx(summary["pass_share"], abs=0.03)
    assert f"systematic error of {summary['xco2_error_std_corrected']:#.2g}" in summary["answer"]
    assert "Errors after filter and bias correction" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_budget_term_is_the_change_that_its_departure_makes_in_a_mission(tmp_path):
    term = {"perturbations": [{"nature": PRESSURE}]}
    shared = NARROW | {"scenes": SCENES, "seed": 4, "retrieval": {"besd": {"proxy": False}}}
    budget = run(shared | {"kind": "budget", "budget": {"terms": {"weather": term}}}, tmp_path / "budget")
    ideal, real = (
        run(shared | {"truth": {"nature": nature}}, tmp_path / name)["scenarios"]["xco2_bias"].values
        for name, nature in (("ideal", "ideal"), ("real", PRESSURE))
    )
    assert np.abs(real - ideal).max() > 0.5
    np.testing.assert_allclose(budget["budget"]["part_error"].sel(gas="xco2")[0], real - ideal, atol=1e-6)


def test_a_trade_sweeps_the_size_of_a_departure(tmp_path):
    study = NARROW | {"kind": "trade", "scenes": SCENES, "truth": {"nature": PRESSURE}}
    run(study | {"sweep": {"truth.nature.surface_pressure.sigma_hpa": [0, 5, 10]}}, tmp_path)
    spread = xr.load_dataset(tmp_path / "trade.nc")["xco2_bias_rms"].values.ravel()
    assert spread[0] < 0.05 and spread[2] == pytest.approx(2 * spread[1], rel=0.1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"truth": {"noise": True}}, "adds noise by itself"),
        ({"retrieval": {"algorithm": "wfm_doas"}}, "needs BESD/C"),
        ({"scenes": SCENES}, "would replace the study's scenes"),
        ({"scenes": SCENES, "bias_correction": {"soundings": None}}, "at least 30, and there are 3"),
        ({"bias_correction": {"predictors": ["xco2_true"]}}, "is no predictor"),
    ],
)
def test_a_correction_that_cannot_work_is_refused_at_once(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run({"extends": "carbonsat-realistic", **changes}, tmp_path)


def test_an_instrument_with_a_polariser_gets_a_polarised_retrieval_unless_told_otherwise():
    def polarised(**overrides):
        return carbonsim.load_study("carbonsat-realistic", overrides).radiative_transfer.polarisation

    assert polarised(instrument="oco2") and not polarised()
    assert not polarised(instrument="oco2", radiative_transfer={"polarisation": False})
