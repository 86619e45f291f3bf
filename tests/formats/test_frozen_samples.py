"""Files of every released format still open, and mean what they meant.

Never regenerate a sample. A new version gets a new one, NAME.VERSION.*, beside the old. All were simulated
with built-in data. Those that carbonsim only writes are cut to three values along each dimension.
"""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.analysis.readers import read_l2
from carbonsim.config import Format, open_netcdf
from carbonsim.errorparam import fit_error_model, load_error_model, open_l2e
from carbonsim.execution.folder import claim_folder
from carbonsim.simulator import retrieve
from carbonsim.studies import KINDS

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
CURRENT = {
    name: int(version)
    for folder in ("app", "analysis", "config", "errorparam", "instrument", "scenes", "simulator")
    for path in (ROOT / folder).rglob("*.py")
    for name, version in re.findall(r'Format\("([\w-]+)", (\d+)\)', path.read_text(encoding="utf-8"))
}
SAMPLES = sorted(path.name for path in HERE.glob("*.[0-9]*.*"))
SCENE = {"sza": 40, "vza": 5, "saa": 150, "vaa": 100, "aod": 0.15, "cod": 0.03, "cth": 11, "elevation": 300}
SCENE |= {"albedo_nir": 0.25, "albedo_swir1": 0.2, "albedo_swir2": 0.1, "aerosol_type": 0}


def test_every_format_has_a_row_in_the_manual_and_a_sample_of_each_version():
    index = (ROOT / "docs/reference/formats/README.md").read_text(encoding="utf-8")
    assert {name: int(n) for name, n in re.findall(r"^\| `([\w-]+)` \| (\d+) \|", index, re.M)} == CURRENT
    wanted = {(name, str(n + 1)) for name, version in CURRENT.items() for n in range(version)}
    # Checkpoints only ever meet the release that wrote them.
    assert {tuple(name.split(".")[:2]) for name in SAMPLES} == {w for w in wanted if w[0] != "checkpoint"}


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_sample_opens_whole(sample):
    name, version = sample.split(".")[:2]
    if sample.endswith(".json"):
        attributes = json.loads((HERE / sample).read_bytes())
        Format(name, CURRENT[name]).check(attributes, sample)
    else:
        with open_netcdf(HERE / sample, Format(name, CURRENT[name])) as stored:
            attributes = stored.load().attrs
    assert attributes["carbonsim_format_version"] == int(version)


def test_todays_writers_are_compared_with_the_sample_of_every_current_format():
    """The tests of the studies do so, on files that they write anyway."""
    tests = "".join(path.read_text(encoding="utf-8") for path in HERE.parent.glob("[!f]*/test_*.py"))
    current = {name for name in SAMPLES if int(name.split(".")[1]) == CURRENT[name.split(".")[0]]}
    assert current - set(re.findall(r'^ +written_like\(\s*"(.+?)"', tests, re.M)) == set()


@pytest.mark.parametrize(
    "change",
    [
        lambda fits: fits.rename(noise="sigma"),
        lambda fits: fits.rename(point="pixel"),
        lambda fits: fits.assign(wavelength=fits["wavelength"].assign_attrs(units="um")),
    ],
)
def test_another_name_dimension_or_unit_is_noticed(change, written_like, tmp_path):
    change(xr.load_dataset(HERE / "fits.1.nc")).to_netcdf(tmp_path / "fits.nc", engine="h5netcdf")
    with pytest.raises(AssertionError):
        written_like("fits.1.nc", tmp_path / "fits.nc")


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_study_with_all_its_keys_loads(kind):
    assert carbonsim.load_study(HERE / "studies" / f"{kind}.yaml").kind == kind


def test_spectra_retrieve_as_they_did():
    expected = xr.load_dataset(HERE / "scenarios.1.nc")["xco2"][:2]
    np.testing.assert_allclose(
        retrieve(HERE / "spectra.1.nc", spectroscopy="builtin")["xco2"], expected, atol=0.1
    )


def test_scenarios_can_be_fitted(tmp_path):
    result = carbonsim.run(HERE / "studies" / "error-model.yaml", tmp_path, jobs=1, progress=False)
    model = fit_error_model(xr.load_dataset(HERE / "scenarios.1.nc"))
    assert result.attrs["error_model_scenarios"] > 8
    assert model.coefficients == load_error_model(tmp_path / "error_model.json").coefficients
    assert load_error_model(tmp_path / "error_model.json").corrections.floors["xco2"] == 0.7


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        ("error-model.1.json", (-0.03189715, 5.11532126)),
        ("error-model.1.network.json", (-36.04832, 4.831174)),
        ("error-model.2.json", (0.01757894, 4.823559)),
        ("error-model.2.network.json", (-0.2681869, 4.390983)),
    ],
)
def test_coefficients_predict_what_they_did(sample, expected):
    errors = load_error_model(HERE / sample).predict({name: [value] for name, value in SCENE.items()})
    assert (errors["xco2_bias"][0], errors["xch4_random"][0]) == pytest.approx(expected, rel=1e-4)


def test_l2e_soundings_read_as_they_did():
    soundings = open_l2e(HERE / "l2e.1.nc")
    first = soundings.isel(sounding=0)
    assert soundings.sizes["sounding"] == 554 and first["time"] == np.datetime64("2008-07-01T09:57:01.259")
    values = [float(first[name]) for name in ("aod", "xco2_bias", "xch4_random")]
    assert values == pytest.approx([0.316, -0.1035, 4.2], abs=1e-4)
    assert not {"xco2_posterior", "xco2_scatter"} & set(soundings)
    converted = values[1] - float(first["xch4_bias"]) * 390 / 1694
    assert float(first["xco2_proxy_bias"]) == pytest.approx(converted, abs=1e-6)


def test_l2e_soundings_of_version_2_read_as_they_did():
    first = open_l2e(HERE / "l2e.2.nc").isel(sounding=0)
    values = [float(first[name]) for name in ("xco2_posterior", "xco2_scatter", "xch4_proxy_bias")]
    assert values == pytest.approx([0.62519, 0.55446, -0.61621], abs=1e-4)


@pytest.mark.parametrize(
    ("sample", "count", "first"),
    [
        ("l2.1.nc", 68, 325.78139),
        ("pseudo-observations.1.nc", 554, 400.55139),
        ("pseudo-observations.2.nc", 237, 399.32806),
    ],
)
def test_level_2_files_read_as_they_did(sample, count, first):
    xco2 = read_l2(HERE / sample)["xco2"]
    assert (xco2.size, float(xco2[0])) == (count, pytest.approx(first, abs=1e-4))


def test_an_old_folder_is_recognised_and_only_its_products_are_replaced(tmp_path):
    (tmp_path / ".carbonsim").mkdir()
    shutil.copy(HERE / "folder.1.json", tmp_path / ".carbonsim" / "folder.json")
    for name in ("scenarios.nc", "notes.txt"):
        (tmp_path / name).touch()
    with claim_folder(tmp_path, "another study", overwrite=True):
        assert [path.name for path in tmp_path.glob("[!.]*")] == ["notes.txt"]
