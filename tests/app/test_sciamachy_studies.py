"""The three SCIAMACHY presets, cut down to a few soundings."""

import numpy as np
import pytest

import carbonsim
from carbonsim.analysis.algorithms.sweeps import Sweeps, where
from carbonsim.analysis.level2.cost import estimate_footprints
from carbonsim.analysis.level2.soundings import usable_footprints
from carbonsim.analysis.readers import read_l2
from carbonsim.analysis.validation import smooth_profile
from carbonsim.config import InputError, open_netcdf
from carbonsim.errorparam import open_l2e
from carbonsim.running import load_study

SMALL_TABLE = {"sza": [32, 41, 50, 58], "elevation_km": [0, 1], "h2o_scale": [1, 2]}
COMMON = {"spectroscopy": "builtin", "retrieval.wfm_doas.table": SMALL_TABLE}
SAHARA = {"south": 15, "north": 28, "west": -10, "east": 30}
TWO_DAYS = {"footprints.start": "2003-04-04", "footprints.end": "2003-04-05", "footprints.region": SAHARA}


def run(study, out, overrides):
    return carbonsim.run(study, out, COMMON | overrides, jobs=1, progress=False)


def test_algorithm_comparison(tmp_path, written_like):
    sweeps = dict.fromkeys(Sweeps.model_fields, ()) | {"ice_days": [0, 60], "albedo": [0.1, 0.3]}
    cycle = {"amplitudes": [10, 8, 6], "column": 4}
    overrides = {
        "algorithms": ["wfm_doas", "imlm"],
        "sweeps": sweeps,
        "kernel_sza": [],
        "noise_draws": {"count": 3, "dark_count": 3},
        "near_surface.cycles": dict.fromkeys(load_study("sciamachy").near_surface.cycles) | {"<b>$x": cycle},
    }
    result = run("sciamachy", tmp_path, overrides)
    summary = result.attrs
    assert abs(summary["wfm_doas_xco2_closure_percent"]) < 0.05
    assert summary["wfm_doas_xch4_ice_shift_percent"] < -5 < summary["imlm_xch4_ice_shift_percent"]
    assert summary["wfm_doas_xco2_ice_shift_percent"] == 0
    amplitudes = summary["wfm_doas_seasonal_amplitudes"]["<b>$x"]
    assert amplitudes["true"] == pytest.approx(4, rel=0.01)
    assert 4.4 < amplitudes["retrieved"] < 6  # the kernel is 1.1 to 1.5 where this cycle lives
    with open_netcdf(tmp_path / "sweeps.nc") as stored:
        dark, bright = where(stored, algorithm="imlm", sweep="albedo")["xco_random"].values
    assert 3**0.5 < dark / bright < 3  # between shot noise and dark noise
    page = (tmp_path / "report.html").read_text()
    assert "Beside the papers" in page and "<b>$x" not in page
    written_like("algorithms.1.nc", tmp_path / "near_surface.nc")


def test_comparison_with_kernels_alone(tmp_path):
    overrides = {"algorithms": ["fsi"], "sweeps": dict.fromkeys(Sweeps.model_fields, ()), "kernel_sza": [50]}
    overrides |= {
        "noise_draws.count": 0,
        "near_surface.cycles": dict.fromkeys(load_study("sciamachy").near_surface.cycles),
    }
    result = run("sciamachy", tmp_path, overrides)
    assert set(result.children) == {"fits", "sweeps", "kernels"}
    low, high = result.attrs["fsi_xco2_kernel_range_below_200_hpa"]
    assert 0.5 < low < 1 < high


def test_level2_files_are_read_like_a_real_product(tmp_path, written_like):
    """Two days around a decontamination."""
    result = run("sciamachy-month", tmp_path, TWO_DAYS | {"footprints.thinning": 12})
    files, kept = read_l2(tmp_path / "l2"), result["soundings"]
    assert files.sizes["sounding"] == result.attrs["retrieved_soundings"] > 10
    assert result.attrs["screened_soundings"] > result.attrs["retrieved_soundings"]
    np.testing.assert_allclose(files["xch4"], kept["xch4"])
    assert (kept["pmd_cloud_fraction"] == 0).all() and kept["pixel"].max() == 7
    prior = smooth_profile(files, "xco2", [374, 374], [0.01, 1100])
    np.testing.assert_allclose(prior, 374, atol=0.05)
    maps = result["maps"]
    assert maps["daily_ice_transmission"].values.tolist() == [pytest.approx(0.613, abs=1e-3), 1]
    iced, clean = maps["daily_xch4_bias_percent"] - maps["daily_xco2_bias_percent"]
    assert iced < clean - 5
    assert abs(result.attrs["xco2_bias"]) < 0.03 * 374
    assert maps["xco2_count"].sum() == result.attrs["good_soundings"]
    assert f"gives {result.attrs['good_soundings']} good soundings in the 2 days" in result.attrs["answer"]
    written_like("l2.1.nc", tmp_path / "l2/20030404.nc")
    written_like("l2-maps.1.nc", tmp_path / "l2_maps.nc")


def test_an_unthinned_level2_year_is_refused_by_its_cost():
    year = {"footprints.end": "2003-12-31", "footprints.thinning": 1}
    with pytest.raises(carbonsim.InputError, match=r"about [\d,]{7} footprints .* max_core_hours=null"):
        carbonsim.load_study("sciamachy-month", year).check()
    carbonsim.load_study("sciamachy-month", year | {"max_core_hours": None}).check()
    carbonsim.load_study({"extends": "sciamachy-month", "version": 1}, year).check()


def test_the_estimate_of_footprints_agrees_with_a_count():
    study = carbonsim.load_study(
        "sciamachy-month", {"footprints.end": "2003-01-12", "footprints.thinning": 1}
    )
    instrument, footprints = study.instrument, study.footprints
    count = sum(
        usable_footprints(day, instrument, footprints, 0).sizes["sounding"]
        for day in footprints.as_l2e().days()
    )
    assert estimate_footprints(instrument, footprints, 0) == pytest.approx(count, rel=0.2)


def test_level2_noise_is_what_the_soundings_report():
    keys = TWO_DAYS | {"footprints.thinning": 12, "retrieval.algorithm": "fsi"}
    noisy, clean = (
        run("sciamachy-month", None, keys | {"truth.noise": n})["soundings"] for n in (True, False)
    )
    noisy, clean = (s.to_dataset().to_dataframe().set_index(["scan_line", "pixel"]) for s in (noisy, clean))
    scaled = ((noisy["xco2"] - clean["xco2"]) / clean["xco2_random"]).dropna()
    assert scaled.std() == pytest.approx(1, abs=3 / np.sqrt(2 * scaled.size)) and scaled.size > 30


def test_error_model_and_l2e_files(tmp_path):
    overrides = {
        "retrieval.algorithm": "imlm",
        "scenes.grid": {"aod": [0.05, 0.3], "cod": [0.01, 0.05], "cth": [10]},
        "error_model.kind": "regression",
        "error_model.check_soundings": 0,
        "l2e.end": "2003-07-02",
        "l2e.region": SAHARA,
    }
    scenarios = run("sciamachy-l2e", tmp_path, overrides)["scenarios"]
    soundings = open_l2e(tmp_path / "l2e")
    assert soundings.attrs["pixel_across_km"] == 120 and soundings.sizes["sounding"] > 50
    desert = scenarios["xco_random"][scenarios["case"] == "DES50"].mean()
    assert 0.3 < soundings["xco_random"].median() / desert < 3
    assert "xco2_random" not in soundings


@pytest.mark.parametrize(
    ("study", "override", "message"),
    [
        ("sciamachy", {"instrument": "carbonsat"}, "retrieval.imlm.window_nm: no band"),
        ("sciamachy", {"sweeps.albedo": [10]}, "sweeps.albedo"),
        ("sciamachy", {"scene.sza": 89}, "Sun is too low"),
        ("sciamachy", {"near_surface.cycles.0-30 N.column": 9}, "0-30 N.column: these amplitudes allow"),
        ("sciamachy-month", {"footprints.end": "2002-01-01"}, "before the start"),
        ("sciamachy-month", {"gases.xch4.mean": 1.74}, "gases.xch4: .* Give ppb"),
        ("sciamachy-month", {"cell_deg": 7}, "cell_deg"),
    ],
)
def test_mistakes_are_named_before_the_work(study, override, message):
    with pytest.raises(InputError, match=message):
        load_study(study, override).check()


def test_a_region_without_land_is_named():
    sea = {"south": -20, "north": -15, "west": -130, "east": -120}
    with pytest.raises(InputError, match="No footprint"):
        run("sciamachy-month", None, TWO_DAYS | {"footprints.region": sea})
