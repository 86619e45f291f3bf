"""The network as a user runs it, from training retrievals to L2e files."""

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.config import InputError
from carbonsim.errorparam import load_error_model, open_l2e

FIT = {"kind": "network", "network": {"units": 2, "members": 1}}
BANDS = {"nir": None, "swir1": {"start_nm": 1598, "end_nm": 1604}, "swir2": None}
STUDY = {
    "spectroscopy": "builtin",
    "instrument": {"extends": "carbonsat", "bands": BANDS},
    "retrieval": {"besd": {"proxy": False}},
    "radiative_transfer": {"streams": 4},
    "keep_spectra": False,
    "error_model": FIT | {"training": {"count": 50}, "check_soundings": 8, "scatter_soundings": 10},
    "l2e": {"start": "2008-06-01", "end": "2008-06-01", "thinning": 500},
}
MATCHED = ["sza", "vza", "albedo_swir2", "aod"]


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    return folder, carbonsim.run(STUDY, folder, jobs=1, progress=False)


def rows(dataset):
    return set(map(tuple, np.transpose([dataset[name].values.astype(float) for name in MATCHED]).round(4)))


def test_the_check_uses_the_missions_own_soundings_and_the_training_does_not(mission, written_like):
    folder, result = mission
    soundings = open_l2e(folder)
    training, holdout = (rows(xr.load_dataset(folder / f"{name}.nc")) for name in ("training", "holdout"))
    assert (len(training), len(holdout), result.attrs["check_soundings"]) == (50, 8, 8)
    assert holdout <= rows(soundings)
    assert not training & rows(soundings)
    scatter = rows(xr.load_dataset(folder / "scatter.nc"))
    assert len(scatter) == 10 and scatter <= rows(soundings) - holdout
    assert (soundings["xco2_scatter"] > 0).all() and "check_xco2_posterior_claimed" in result.attrs
    written_like("error-model.2.network.json", folder / "error_model.json")
    written_like("error-check.1.nc", folder / "error_check.nc", without="x(ch4|co|n2o)_.*")
    written_like("error-model.1.network.json", folder / "error_model.json")


def test_the_l2e_files_give_the_errors_of_the_full_retrievals(mission):
    folder, result = mission
    soundings, holdout = open_l2e(folder), xr.load_dataset(folder / "holdout.nc")
    columns = {name: soundings[name].values for name in MATCHED}
    distance = sum(abs(columns[name] - holdout[name].values[:, None]) for name in MATCHED)
    relative = soundings["xco2_random"].values[distance.argmin(axis=1)] / holdout["xco2_random"].values - 1
    rms = np.sqrt(np.mean(relative**2))
    assert rms == pytest.approx(result.attrs["check_network_xco2_random_rms"], rel=0.01)
    assert rms < result.attrs["check_regression_xco2_random_rms"] / 2
    assert "never trained on" in (folder / "report.html").read_text(encoding="utf-8")


def test_stored_retrievals_give_the_same_model_and_check(mission, tmp_path):
    folder, result = mission
    study = {"kind": "error-model", "scenarios": folder / "training.nc", "holdout": folder / "holdout.nc"}
    study |= {"error_model": FIT, "scatter": folder / "scatter.nc"}
    again = carbonsim.run(study, tmp_path, {"error_model.network.folds": 2}, jobs=1, progress=False).attrs
    assert load_error_model(tmp_path / "error_model.json") == load_error_model(folder / "error_model.json")
    assert again["check_network_xco2_bias_rms"] == result.attrs["check_network_xco2_bias_rms"]
    assert 0 < again["cross_validation_xco2_random_rms"] < 0.5
    with pytest.raises(InputError, match="scenarios of the fit"):
        carbonsim.load_study(study | {"holdout": folder / "training.nc"}).check()


def test_a_period_without_soundings_stops_the_study_before_any_retrieval(tmp_path):
    ocean = {"south": -40, "north": -39, "west": -130, "east": -129}
    with pytest.raises(InputError, match="no good soundings to draw from"):
        carbonsim.run(STUDY, tmp_path, {"l2e.region": ocean}, jobs=1, progress=False)
    assert not (tmp_path / "scenarios.nc").exists()


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("kind", "netwrok", "network"),
        ("training.count", 10, "training.count"),
        ("training.sza", [60, 20], "training.sza"),
        ("training.aerosol_types", {"dessert": 1}, "desert"),
        ("training.aod", [0.5, 0.6], "too few scenes"),
    ],
)
def test_bad_settings_are_named_by_the_check(key, value, message):
    with pytest.raises(InputError, match=message):
        carbonsim.load_study("carbonsat-network", {f"error_model.{key}": value}).check()
