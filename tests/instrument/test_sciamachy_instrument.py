"""SCIAMACHY's detector, defects and ice, against closed forms."""

import datetime

import numpy as np
import pytest

from carbonsim.instrument.model import load_instrument
from carbonsim.instrument.spectral.defects import Defects
from carbonsim.instrument.spectral.ice import Ice
from carbonsim.instrument.variants import on_common_footprint, on_day, with_calibration_errors, with_ice_days
from carbonsim.simulator.measurement import record

SCIAMACHY = load_instrument("sciamachy")
BAND = "channel8_co"
PIXELS = SCIAMACHY.bands[BAND].wavelengths_nm()


def test_noise_is_that_of_the_counted_electrons():
    per_radiance = 7.55 * 2.47e-5 * (0.2 / 1.64) * 0.1 * 0.6 * 0.5
    johnson = 2 * 1.380649e-23 * 150 * 0.5 / 1e11 / 1.602177e-19**2
    electrons = np.sqrt(per_radiance * 1e12 + 1e6 * 0.5 + johnson + 7000**2)
    assert SCIAMACHY.noise_sigma(BAND, np.array([1e12])) == pytest.approx(electrons / per_radiance, rel=1e-5)


def test_two_read_outs_on_the_wide_footprint_halve_the_variance():
    wide, radiance = on_common_footprint(SCIAMACHY), np.array([1e11, 1e13])
    assert (wide.swath.pixels, wide.pmd.subpixels(wide.swath.pixel_across_km)) == (8, 16)
    for band, factor in (("channel6", 2**-0.5), (BAND, 1)):
        assert wide.noise_sigma(band, radiance) == pytest.approx(
            factor * SCIAMACHY.noise_sigma(band, radiance)
        )


def test_ice_grows_and_resets_at_decontamination():
    def transmission(*day):
        return on_day(SCIAMACHY, datetime.date(*day)).bands[BAND].ice.transmission

    assert transmission(2003, 3, 6) == pytest.approx(0.5 + 0.5 / np.e)  # 60 days after 5 January
    assert transmission(2003, 4, 4) < 0.65
    assert transmission(2003, 4, 5) == transmission(2002, 12, 1) == 1


def test_ice_moves_light_into_wings_and_keeps_it():
    ice, wavelength, line = Ice(days=1e4, wing_fwhm_nm=1), np.arange(201) * 0.1, np.zeros(201)
    line[100] = 1
    spread = ice.scatter(wavelength, line)
    assert spread.sum() == pytest.approx(1)
    assert spread[100] == pytest.approx(1 - 0.125 + 2 * spread[105])  # half the wings' height at 0.5 nm
    assert ice.scatter(wavelength, np.ones(201)) == pytest.approx(1)


def test_ice_magnifies_the_dark_noise_and_the_dark_error():
    clean, night = with_calibration_errors(SCIAMACHY, "dark_pattern"), {BAND: np.zeros(PIXELS.size)}
    before, after = record(clean, night)[BAND], record(with_ice_days(clean, 1e4), night)[BAND]
    assert before.radiance.std() == pytest.approx(2e9, rel=0.2)
    assert after.radiance == pytest.approx(2 * before.radiance)
    assert after.noise == pytest.approx(2 * before.noise)


def test_dead_and_bad_pixels():
    spectrum = record(SCIAMACHY, {BAND: np.full(PIXELS.size, 1e12)})[BAND]
    assert spectrum.radiance.size == pytest.approx(0.9 * PIXELS.size, abs=1)
    early, late = (Defects(dead_share=s, bad_share=0.1, mask_bad=False).noise_factor(100) for s in (0.1, 0.3))
    assert (np.isinf(early).sum(), np.isinf(late).sum(), (late == 10).sum()) == (10, 30, 10)
    assert np.isinf(late[np.isinf(early)]).all()
