"""`carbonsim retrieve` on a mission's stored spectra, and on a file made as a user would make it."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import carbonsim
from carbonsim.cli import app
from carbonsim.config import InputError
from carbonsim.scenes import Scene
from carbonsim.simulator import retrieve, simulate_spectra

UNITS = {"units": "photons s-1 cm-2 nm-1 sr-1"}
BAND = {"start_nm": 1598, "end_nm": 1606, "fwhm_nm": 0.3, "noise": {"snr_ref": 300, "radiance_ref": 1e12}}
CHAIN = {"instrument": {"name": "One band", "bands": {"co2": BAND}}, "spectroscopy": "builtin"}
CLEAR = {"aod": 0, "cod": 0, "wod": 0}


def command(*arguments):
    CliRunner().invoke(app, ["retrieve", *map(str, arguments), "--jobs", "1"], catch_exceptions=False)


def load(path):
    return xr.load_dataset(path, engine="h5netcdf")


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    """Noisy spectra of two day scenes and a night scene, with a prior that is not the default."""
    out = tmp_path_factory.mktemp("mission")
    profile = {"temperature": {"pressure_hpa": [1000, 200, 10], "values": [280, 220, 230]}}
    study = CHAIN | {
        "scenes": {"base": {"xco2": 402, "profiles": profile}, "grid": {"sza": [30, 65, 100]}},
        "truth": {"noise": True},
        "retrieval": {"prior": {"aod": 0.1, "xco2": 395}},
    }
    carbonsim.run(study, out, jobs=1, progress=False)
    return out


@pytest.fixture(scope="module")
def own():
    """Only what the format requires, with one pressure for all and the pixels in reverse."""
    simulated = simulate_spectra([Scene(sza=sza, xco2=405, **CLEAR) for sza in (30, 50)], **CHAIN)
    return xr.Dataset(
        {
            "radiance": (("pixel", "scenario"), simulated["radiance"].values.T, UNITS),
            "noise": ("pixel", simulated["noise"].values[0], UNITS),
            "wavelength": ("pixel", simulated["wavelength"].values, {"units": "nm"}),
            "band": ("pixel", simulated["band"].values),
            "sza": ("scenario", [30, 50]),
            "surface_pressure": 1013,
            "time": ("scenario", np.array(["2020-06-01T10", "2020-06-02T11"], "datetime64[ns]")),
        },
        attrs={"carbonsim_format": "spectra", "carbonsim_format_version": 1, "source": "<b>ours"},
    ).isel(pixel=slice(None, None, -1))


def test_a_missions_stored_spectra_give_that_missions_results(mission, tmp_path, written_like):
    command(mission / "spectra", "-o", tmp_path)
    first, again = load(mission / "scenarios.nc"), load(tmp_path / "scenarios.nc")
    assert first["converged"].values.tolist() == [True, True, False]
    xr.testing.assert_equal(again.drop_vars(["file", "file_row"]), first)
    summaries = [json.loads((folder / "summary.json").read_text()) for folder in (mission, tmp_path)]
    for name in ("xco2_bias", "xco2_random", "converged_fraction"):
        assert summaries[0][name] == summaries[1][name]
    fit = load(tmp_path / "fits.nc")
    chi2 = (((fit["measured"] - fit["modelled"]) / fit["noise"]) ** 2).groupby(fit["row"]).mean()
    assert chi2.values == pytest.approx(first["chi2"].values[:2])
    written_like("fits.1.nc", tmp_path / "fits.nc")
    written_like("spectra.1.nc", mission / "spectra/000000.nc")
    written_like("scenarios.1.nc", mission / "scenarios.nc")
    written_like("summary.1.json", mission / "summary.json")
    written_like("folder.1.json", mission / ".carbonsim/folder.json")


def test_a_file_alone_brings_its_instrument_and_takes_new_settings(mission, tmp_path):
    alone = shutil.copy(mission / "spectra/000000.nc", tmp_path)
    command(alone, "-o", tmp_path / "out", "--spectroscopy", "builtin", "--set", "retrieval.prior.xco2=410")
    assert load(tmp_path / "out/scenarios.nc")["xco2_prior"].item() == pytest.approx(410)


def test_a_users_file_is_retrieved_and_claims_no_truth(own, tmp_path):
    spoiled = own.copy(deep=True)
    spoiled["radiance"][::7, 0] = np.nan
    spoiled["radiance"][:, 1] = np.nan
    spoiled.to_netcdf(tmp_path / "own.nc", engine="h5netcdf")
    study = CHAIN | {"kind": "retrieve", "spectra": tmp_path / "own.nc", "retrieval": {"prior": CLEAR}}
    with pytest.warns(UserWarning, match="built-in lines cannot fit measured spectra"):
        results = carbonsim.run(study, tmp_path / "out", jobs=1, progress=False)["scenarios"]
    seen = (results["pressure_weight"] * results["xco2_kernel"]).sum("layer").values[0]
    assert seen > 0.5
    assert results["xco2"].values[0] == pytest.approx(390 + seen * (405 - 390), abs=0.2)
    assert results["status"].values.tolist() == ["ok", "no usable spectrum"]
    assert (results["time"] == own["time"]).all()
    assert not {"xco2_true", "xco2_bias", "albedo_nir"} & set(results)
    report = (tmp_path / "out/report.html").read_text()
    assert "Of 2 measured soundings, BESD/C fits 1" in report
    assert "built-in lines cannot fit" in report
    assert "<b>" not in report


def test_the_suns_motion_reaches_the_forward_model(own):
    def fit(**sun):
        spectra = own.isel(scenario=[0]).assign(sun)
        return retrieve(spectra, retrieval={"prior": CLEAR}, **CHAIN)["chi2"].item()

    assert fit(sun_velocity=9000.0) > 10 * fit(sun_velocity=0.0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.drop_vars("noise"), "no variable 'noise'"),
        (lambda d: d.rename(scenario="sounding"), "dimension called 'scenario'"),
        (lambda d: d.assign(radiance=d["radiance"].assign_attrs(units="W")), "'radiance' has the units 'W'"),
        (lambda d: d.assign(wavelength=d["wavelength"].copy(data=d["wavelength"] / 1e3)), "vacuum"),
        (lambda d: d.assign(band=d["band"].str.upper()), "no pixels of the band 'co2'"),
        (lambda d: d.assign(surface_pressure=101300), "scenario 0.*Give hPa"),
        (lambda d: d.assign(sza=d["sza"].assign_attrs(units="rad")), "Convert it to 'degree'"),
        (lambda d: d.assign(sza=("scenario", [30, np.nan])), "scenario 1: sza"),
        (lambda d: d.assign(temperature_profile=("level", [280, 220])), "needs 'temperature_profile_pr"),
        (lambda d: d.assign(sun_distance=1.5e8), "Give it in AU"),
        (lambda d: d.assign(sun_distance="near"), "sun_distance"),
        (lambda d: d.assign(h2o_profile=("z", ["a"]), h2o_profile_pressure=("z", [900])), "h2o_profile"),
        (lambda d: d.drop_attrs(deep=False), "not marked as a carbonsim file"),
    ],
)
def test_a_bad_file_is_refused_before_any_work(own, change, message, tmp_path):
    change(own).to_netcdf(tmp_path / "own.nc", engine="h5netcdf")
    with pytest.raises(InputError, match=message):
        carbonsim.run(CHAIN | {"kind": "retrieve", "spectra": tmp_path / "own.nc"}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("retrieval", "message"),
    [
        ({"besd": {"albedo_prior": "truth"}}, "no 'albedo_swir1' to take as the prior"),
        ({"prior": {"xco2": None}}, "no 'xco2_background' to take as the prior"),
    ],
)
def test_a_prior_that_the_file_lacks_is_not_made_up(own, retrieval, message):
    with pytest.raises(InputError, match=message):
        retrieve(own, retrieval=retrieval, **CHAIN)


def test_the_command_says_what_it_lacks(own, tmp_path):
    with pytest.raises(InputError, match=r"holds no \.nc file"):
        command(tmp_path, "-o", tmp_path / "out")
    own.to_netcdf(tmp_path / "own.nc", engine="h5netcdf")
    with pytest.raises(InputError, match="--instrument"):
        command(tmp_path / "own.nc", "-o", tmp_path / "out")
    with pytest.raises(InputError, match="has no retrieval"):
        command(tmp_path / "own.nc", "-o", tmp_path / "out", "--study", "fts")
