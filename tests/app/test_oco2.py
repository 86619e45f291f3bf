"""The OCO-2 preset against a measured sounding and NASA's retrieval of it."""

import h5py
import numpy as np
import pytest

from carbonsim import load_study
from carbonsim.instrument import load_instrument


@pytest.fixture(scope="module")
def acos(shared):
    with h5py.File(shared / "missions/oco2/oco2_l2_20141018_one_sounding.h5") as file:
        groups = ("SpectralParameters", "RetrievalResults")
        return {name: values[0] for group in groups for name, values in file[group].items()}


def test_the_pixels_and_their_noise_are_those_of_the_sounding(acos):
    oco2, edges = load_instrument("oco2"), np.cumsum(acos["num_colors_per_band"])[:-1]
    # From one polarisation per m2 and um, to both per cm2 and nm.
    radiances, noises = (np.split(2e-7 * acos[f"measured_radiance{end}"], edges) for end in ("", "_uncert"))
    for name, wavelength_um, radiance, noise in zip(
        oco2.bands, np.split(acos["wavelength"], edges), radiances, noises, strict=True
    ):
        pixels_nm = oco2.bands[name].wavelengths_nm()
        assert pixels_nm.size == radiance.size
        assert pixels_nm[[0, -1]] == pytest.approx(1000 * wavelength_um[[0, -1]], abs=0.1)
        ratio = oco2.noise_sigma(name, radiance) / noise
        assert ratio.mean() == pytest.approx(1, abs=0.03) and ratio.std() < 0.1


def test_the_errors_of_the_sounding_are_predicted(acos, shared):
    study = load_study("oco2-sounding", {"spectroscopy": str(shared / "spectroscopy")})
    ours = study.retrieve(study.simulate([study.scenes.base])).isel(scenario=0)
    pairs = {"random": "_noise", "smoothing": "_smooth", "interference": "_interf", "posterior": ""}
    pairs = {
        name: (float(ours[f"xco2_{name}"]), 1e6 * acos[f"xco2_uncert{end}"]) for name, end in pairs.items()
    }
    print({name: np.round(pair, 3).tolist() for name, pair in pairs.items()}, float(ours["xco2_dofs"]))
    for name in ("random", "posterior"):
        assert pairs[name][0] == pytest.approx(pairs[name][1], rel=0.15)
