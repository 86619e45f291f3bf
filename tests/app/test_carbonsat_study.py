"""The main study, whole, on HITRAN lines; and the fluorescence study."""

import json
import re

import numpy as np
import pytest
import xarray as xr

import carbonsim

ERRORS = ["xco2_random", "xco2_bias", "xch4_random", "xch4_bias"]
INPUTS = ["sza", "albedo_nir", "albedo_swir1", "aod", "cod", "cth"]


@pytest.fixture(scope="module")
def out(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("carbonsat")
    fewer_soundings = {"l2e.day_step": 31, "l2e.thinning": 200, "keep_spectra": False}
    carbonsim.run("carbonsat", folder, fewer_soundings, spectroscopy=shared / "spectroscopy", progress=False)
    return folder


@pytest.fixture(scope="module")
def scenarios(out):
    return xr.load_dataset(out / "scenarios.nc")


def test_98_percent_of_the_360_scenarios_converge(scenarios):
    assert scenarios.sizes["scenario"] == 360
    assert scenarios["converged"].mean() >= 0.98
    assert all(scenarios[name].dims == ("scenario",) for name in [*INPUTS, *ERRORS, "vcf", "good"])


def test_good_means_converged_with_little_retrieved_optical_depth(scenarios):
    thin = scenarios["aod_nir_retrieved"] + scenarios["cod_retrieved"] < 0.3
    assert (scenarios["good"] == (thin & scenarios["converged"])).all()
    assert 0 < scenarios["good"].sum() < 360


def test_cirrus_is_retrieved(scenarios):
    thick = scenarios.isel(scenario=(scenarios["cod"] >= 0.05).values)
    assert xr.corr(scenarios["cod"], scenarios["cod_retrieved"]) > 0.95
    assert xr.corr(thick["cth"], thick["cth_retrieved"]) > 0.95


def test_a_brighter_surface_is_more_precise(scenarios):
    precision = scenarios["xch4_random"].groupby(scenarios["case"]).mean()
    assert (np.diff(precision.sel(case=["DES00", "SAS50", "VEG50", "WAT50"])) > 0).all()


def test_the_summary_follows_from_the_stored_scenarios(out, scenarios):
    summary = json.loads((out / "summary.json").read_text())
    for name in ERRORS:
        assert summary[name] == pytest.approx(float(scenarios[name][scenarios["good"]].mean()))
    assert summary["inputs"]["atmosphere"].startswith("modelled")
    assert summary["inputs"]["spectroscopy_lines"].startswith("measured")


def test_l2e_files_show_their_errors_to_plain_xarray(out):
    paths = sorted((out / "l2e").glob("*.nc"))
    assert len(paths) == 12
    day = xr.load_dataset(paths[6])
    for name in ["time", "latitude", "longitude", *INPUTS, *ERRORS]:
        assert day[name].dims == ("sounding",) and day[name].notnull().all()


def test_the_report_is_one_file(out):
    page = (out / "report.html").read_text(encoding="utf-8")
    sources = re.findall(r'(?:src|href)="([^"]{1,20})', page)
    assert sum(source.startswith("data:image/png") for source in sources) >= 8
    assert all(source.startswith(("data:", "#")) for source in sources)
    assert "Buchwitz et al. (2013)" in page
    assert "million good soundings over land in 2008" in page[: page.index("<img")]


def test_the_fluorescence_fit_scatters_by_its_stated_precision(tmp_path, written_like):
    result = carbonsim.run("fluorescence", tmp_path, spectroscopy="builtin", jobs=1, progress=False)
    fits = result["fluorescence"]
    assert fits.sizes["scenario"] == 180 and result.attrs["vcf_correlation"] > 0.99
    pulls = (fits["vcf_dvcf_noisy"] - fits["vcf_dvcf"]) / fits["vcf_dvcf_random"]
    assert float(pulls.std()) == pytest.approx(1, abs=0.16)  # three sigma for 180 draws
    assert f"noise error of {float(fits['vcf_dvcf_random'].mean()):.2f}" in result.attrs["answer"]
    written_like("fluorescence.1.nc", tmp_path / "fluorescence.nc")
