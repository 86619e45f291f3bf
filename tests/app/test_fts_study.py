"""The study of ground and satellite kernels, on narrow bands."""

import numpy as np
import pytest

import carbonsim
from carbonsim.analysis.ground_kernels import KERNELS_FORMAT
from carbonsim.config import InputError, open_netcdf

BAND = {"start_nm": 1598, "end_nm": 1606, "fwhm_nm": 0.3, "noise": {"snr_ref": 300, "radiance_ref": 1e12}}
SMALL = {
    "instrument.bands.co2_6220.start_nm": 1601.5,
    "instrument.bands.co2_6220.end_nm": 1603.0,
    "instrument.bands.co2_6339": None,
    "instrument.bands.co_4290": None,
    "gases": ["CO2"],
    "sza": [30, 70],
    "spectroscopy": "builtin",
    "satellite": {
        "instrument": {"name": "<b>$x$", "bands": {"co2": BAND}},
        "retrieval": {"algorithm": "besd"},
    },
}


def test_the_study_sets_each_site_beside_the_satellite(tmp_path):
    result = carbonsim.run("fts", tmp_path, SMALL, jobs=1, progress=False)
    assert result.attrs["converged_fraction"] == 1
    with open_netcdf(tmp_path / "kernels.nc", KERNELS_FORMAT) as kernels:
        assert kernels["platform"].values.tolist() == ["ground"] * 4 + ["satellite"] * 2
        assert kernels["surface_pressure"].values[::2] == pytest.approx([986, 704, 1013], abs=1)
        ground = kernels.isel(scenario=slice(4))
        shares = ground["pressure_weight"] * ground["xco2_prior_profile"] / ground["xco2"]
        assert (shares * ground["xco2_kernel"]).sum("layer").values == pytest.approx(1, abs=1e-3)
    surface = np.array([row["xco2_kernel_surface"] for row in result.attrs["kernels"]])
    assert (surface[1:4:2] > surface[0:4:2]).all()  # lines saturate at low Sun
    low, high = 100 * surface[:2]
    assert f"sees {low:.0f} to {high:.0f} % for XCO₂" in result.attrs["answer"]
    assert "<b>" not in (tmp_path / "report.html").read_text()


def test_nature_and_the_layers_reach_both_instruments():
    keys = SMALL | {"sza": [30], "sites.Zugspitze": None, "radiative_transfer.layers": 26}
    keys["truth.nature"] = {"surface_pressure": {"sigma_hpa": 10}}
    kernels = carbonsim.run("fts", None, keys, jobs=1, progress=False)["kernels"]
    assert kernels.sizes == {"scenario": 2, "layer": 26, "level": 27}
    assert (abs(kernels["xco2"] - 390) > 0.05).all()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"gases": ["CO"]}, "no band of Ground FTS sees CO"),
        ({"sites": {"Zugspitze": None}}, "sites: there is none"),
        ({"sites.Zugspitze": 2964}, r"sites\.Zugspitze"),
        ({"satellite.retrieval.algorithm": "imlm"}, "satellite: "),
    ],
)
def test_bad_input_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        carbonsim.load_study("fts", SMALL | overrides).check()


def test_the_truth_on_the_ground_has_its_own_layers_and_noise(tmp_path, written_like):
    keys = {"instrument.bands.co2_6220": None, "instrument.bands.co2_6339": None, "satellite": None}
    keys |= {"instrument.bands.co_4290.start_nm": 2331, "instrument.bands.co_4290.end_nm": 2334}
    keys |= {"gases": ["CO"], "sza": [30], "sites.Zugspitze": None, "spectroscopy": "builtin"}
    truths = {"ideal": {}, "layers": {"truth.radiative_transfer.layers": 48}, "noise": {"truth.noise": True}}
    ideal, layers, noisy = (
        carbonsim.run("fts", tmp_path / name, keys | truth, jobs=1, progress=False)["kernels"]
        for name, truth in truths.items()
    )
    assert 1e-6 < abs(layers["xco"] / ideal["xco"] - 1).item() < 0.05
    assert 1e-3 < abs((noisy["xco"] - ideal["xco"]) / ideal["xco_random"]).item() < 4
    written_like("kernels.1.nc", tmp_path / "ideal/kernels.nc")
    with pytest.raises(carbonsim.InputError, match=r"truth\.radiative_transfer\.step_cm1"):
        carbonsim.run("fts", None, keys | {"truth.radiative_transfer.step_cm1": 0.02}, jobs=1)
