"""The validation study from end to end: on its preset, and on files."""

import json

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.analysis.readers import read_l2
from carbonsim.analysis.validation import sample_model
from carbonsim.config import InputError, open_netcdf
from carbonsim.running import load_study
from carbonsim.scenes.gridded.transport_model import ModelField


def run(study, out=None, overrides=()):
    return carbonsim.run(study, out, overrides, jobs=1, progress=False)


def test_preset_recovers_what_it_plants(tmp_path, written_like):
    study = load_study("validation").model_dump(mode="json")
    study["gases"].pop("xco2")
    study["stations"] = study["stations"][1:]
    stated = {"retrieval": None, "errors": {"noise": 5, "noise_spread": 0.6, "bias": 8}}
    study["gases"]["xco"]["simulated"] |= stated
    result = run(study, tmp_path, {"simulation.clear_fraction": 0.03})
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert abs(summary["zugspitze_xco_bias"] - 8) < 3 * summary["zugspitze_xco_bias_error"] < 3
    fit = result["stations/zugspitze_xco/fits"].sel(source="satellite")
    assert abs(fit["amplitude"] - 20) < 3 * fit["amplitude_error"] < 6
    assert abs(fit["day_of_maximum"] - 80) < 3 * fit["day_of_maximum_error"]
    assert summary["xco_minus_model"] == pytest.approx(8, abs=0.2)
    assert summary["xco_hemispheric_difference"] == pytest.approx(
        summary["xco_model_hemispheric_difference"], abs=0.4
    )
    assert 30 < summary["xco_hemispheric_difference"] < 40  # 40 is planted, away from the tropics
    assert summary["inputs"]["xco_soundings"].startswith("assumed")
    with open_netcdf(tmp_path / "stations/zugspitze_xco_radii.nc") as radii:
        assert radii["smallest_radius_cycle_km"] == summary["zugspitze_xco_smallest_radius_cycle_km"]
    written_like("validation.1.nc", tmp_path / "stations/zugspitze_xco_sweep.nc")


def test_preset_takes_its_errors_from_retrievals(tmp_path):
    study = load_study("validation").model_dump(mode="json")
    study["gases"].pop("xco")
    study["stations"] = study["stations"][:1]
    keys = {
        "start": "2003-06-01",
        "days": 20,
        "retrievals": 80,
        "instrument.bands.channel6.calibration.offset": 1e12,
    }
    summary = run(study, tmp_path, {f"simulation.{key}": value for key, value in keys.items()}).attrs
    # An offset of 4 to 8 % of the signal fills in the band, so FSI finds about that much less CO2.
    assert -30 < summary["park_falls_xco2_planted_bias"] < -15
    assert summary["xco2_minus_model"] < -10
    miss = summary["park_falls_xco2_bias"] - summary["park_falls_xco2_planted_bias"]
    assert abs(miss) < 3 * summary["park_falls_xco2_bias_error"]
    assert "80 'fsi' retrievals" in summary["inputs"]["xco2_soundings"]


def seasonal(time):
    days = (time - np.datetime64("2003-01-01")) / np.timedelta64(1, "D")
    return 375 + 4 * np.cos(2 * np.pi * (days - 100) / 365.25)


def write_product(path, time, rng):
    """Soundings near Park Falls with a kernel of one half, a prior of 375 ppm and a bias of 1 ppm."""
    size = time.size

    def profile(values, unit):
        return ("n", "m"), np.tile(values, (size, 1)), {"units": unit}

    xr.Dataset(
        {
            "time": ("n", time),
            "latitude": ("n", rng.uniform(42, 50, size)),
            "longitude": ("n", rng.uniform(-94, -86, size)),
            "xco2": ("n", 376 + (seasonal(time) - 375) / 2 + rng.normal(0, 0.2, size), {"units": "1e-6"}),
            "xco2_uncertainty": ("n", np.full(size, 0.2), {"units": "1e-6"}),
            "xco2_averaging_kernel": profile([0.5] * 3, "1"),
            "co2_profile_apriori": profile([375.0] * 3, "1e-6"),
            "pressure_levels": profile([1000, 500, 0.0], "hPa"),
            "pressure_weight": profile([0.25, 0.5, 0.25], "1"),
        }
    ).to_netcdf(path, engine="h5netcdf")


@pytest.fixture
def files(tmp_path):
    rng = np.random.default_rng(0)
    (tmp_path / "level 2").mkdir()
    days = np.arange("2003-01-02T17", "2003-12-30", np.timedelta64(3, "D"), "datetime64[s]")
    for number, half in enumerate(np.array_split(np.repeat(days, 20), 2)):
        write_product(tmp_path / "level 2" / f"{number}.nc", half, rng)
    time = np.arange("2003-01-01", "2004-01-10", np.timedelta64(8, "D"), "datetime64[s]")
    grid = {"time": time, "lev": [900.0, 500, 100], "lat": [30.0, 45, 60], "lon": [-100.0, -90, -80]}
    co2 = np.broadcast_to(1e-6 * seasonal(time)[:, None, None, None], (time.size, 3, 3, 3))
    model = xr.Dataset({"co2": (tuple(grid), co2, {"units": "mol mol-1"})}, grid)
    model["lev"].attrs["units"] = "hPa"
    model.assign(column=model["co2"].isel(lev=0, drop=True)).to_netcdf(tmp_path / "model.nc", engine="scipy")
    rows = [f"{day},{seasonal(day):.3f},{p}" for day in days[::10] for p in (950, 500, 0)]
    (tmp_path / "flights.csv").write_text("\n".join(["time,co2_ppm,pressure_hpa", *rows]))
    return tmp_path


def test_files_are_compared_through_their_kernels(files):
    (files / "study.yaml").write_text(
        """kind: validation
gases:
  xco2: {l2: level 2, model: {path: model.nc, variable: co2}}
stations:
  - {name: "=<script>", file: flights.csv, aircraft: true, latitude: 46, longitude: -90}
  - {name: far, file: flights.csv, aircraft: true, latitude: -46, longitude: 170}
"""
    )
    summary = run(files / "study.yaml", files / "out").attrs
    # Without the kernels, the scatter would be 1.4 ppm.
    assert summary["script_xco2_bias"] == pytest.approx(1, abs=0.05)
    assert summary["script_xco2_scatter"] < 0.1
    assert summary["xco2_minus_model"] == pytest.approx(1, abs=0.02)
    assert (summary["far_xco2_matches"], summary["far_xco2_bias"]) == (0, None)
    assert "<script>" not in (files / "out/report.html").read_text()
    assert "\n'=<script>" in (files / "out/collocation.csv").read_text()


@pytest.mark.parametrize("variable", ["co2", "column"])
def test_model_is_sampled_at_each_sounding(files, variable):
    soundings = read_l2(files / "level 2")
    keys = {"path": files / "model.nc", "variable": variable}
    field = ModelField(**keys)
    truth = seasonal(soundings["time"].values)
    np.testing.assert_allclose(
        sample_model(soundings, "xco2", field)["xco2_model"], (truth + 375) / 2, atol=0.01
    )
    np.testing.assert_allclose(
        sample_model(soundings.drop_dims("level"), "xco2", keys)["xco2_model"], truth, atol=0.01
    )


def test_real_station_vegetation_and_model_files(files, shared):
    earth = shared / "earth"
    station = {
        "name": "Park Falls",
        "file": earth / "user/wdcgg/lef445n0.dat",
        "vegetation": earth / "converted/park_falls_modis_reflectance.csv",
        "model_file": earth / "user/carbontracker_sites/lef445n0.txt",
        "model_units": "ppm",
    }
    result = run({"kind": "validation", "gases": {"xco2": {"l2": files / "level 2"}}, "stations": [station]})
    assert result.attrs["park_falls_xco2_matches"] == 12
    assert "park_falls_xco2_bias" not in result.attrs  # flasks are no column
    assert result["stations/park_falls_xco2/model"]["skill"] > 0.9
    assert result["stations/park_falls_xco2/vegetation"]["proxy"].values.tolist() == ["ndvi", "evi"]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ({"gases.xco2.l2": "a.nc"}, "either 'l2' or 'simulated'"),
        ({"stations.0.gas": "xch4"}, "Add that under 'gases'"),
        ({"stations.0.latitude": None}, "position is not complete"),
        ({"stations.0.file": "missing.txt"}, "no such file"),
        ({"grid.cell_deg": [7, 2]}, "tile the globe"),
        ({"simulation": None}, "a simulated gas needs it"),
        ({"simulation.instrument.swath.pixel_across_km": 1}, "clear pixels"),
        ({"gases.xco.simulated.retrieval.algorithm": "fsi"}, "'fsi' gives no xco"),
        ({"gases.xco.simulated.errors": {"noise": 1}}, "either this or 'errors'"),
        ({"gases.xco2.simulated.field.mean": 0.000374}, "Give ppm"),
        ({"simulation.instrument.bands.channel8_co": None}, "gases.xco.simulated: retrieval.imlm"),
    ],
)
def test_mistakes_are_named_before_the_work(override, message):
    with pytest.raises(InputError, match=message):
        load_study("validation", override).check()
