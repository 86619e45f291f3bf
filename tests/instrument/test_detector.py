"""The detector noise model against photon counting by hand, and the published figures of the presets."""

import numpy as np
import pytest

from carbonsim.instrument import load_instrument

RADIANCE = np.array([1e10, 4e12])
IDEAL = {"aperture_cm2": 5, "throughput": 0.25, "quantum_efficiency": 0.8}


def sigma(detector, radiance=RADIANCE, **changes):
    keys = {"bands.swir1.noise": None, "bands.swir1.detector": IDEAL | detector, "orbit.altitude_km": 800}
    return load_instrument("carbonsat", keys | changes).noise_sigma("swir1", radiance)


def test_shot_dark_and_read_noise_add_in_quadrature():
    # 5 cm2 x (2 km / 800 km)^2 sr x 0.1 nm x 0.25 x 0.8 x 0.3 s, in electrons for one unit of radiance.
    gain = 1.875e-7
    detector = {"integration_s": 0.3, "dark_current_e_s": 5000, "read_noise_e": 60, "readouts": 2}
    electrons = np.array([1875, 750_000])
    np.testing.assert_allclose(sigma(detector), np.sqrt(electrons + 1500 + 7200) / gain)
    np.testing.assert_allclose(sigma(detector | {"element_km": 0.5}), np.sqrt(electrons + 4 * 8700) / gain)


def test_johnson_noise_follows_nyquist():
    # sqrt(4 k T / R) is 4.07 fA per root hertz for 1 gigaohm at 300 K, and 0.5 s passes 1 Hz.
    detector = {"integration_s": 0.5, "resistance_ohm": 1e9, "temperature_k": 300}
    electrons = 4.07e-15 * 0.5 / 1.602e-19
    assert sigma(detector, np.zeros(1))[0] == pytest.approx(electrons / 3.125e-7, rel=1e-3)


def test_the_integration_time_is_the_flight_over_the_pixel():
    # By Kepler's law, an orbit at 800 km takes 6043 s for its 40,030 km of ground track.
    np.testing.assert_allclose(sigma({}), sigma({"integration_s": 2 * 6043 / 40030}), rtol=2e-3)


@pytest.mark.parametrize(
    ("changes", "light"),
    [
        ({"bands.swir1.fwhm_nm": 0.6}, 2),
        ({"bands.swir1.sampling_ratio": 6}, 0.5),
        ({"swath.pixel_across_km": 4}, 2),
        ({"swath.pixel_along_km": 4}, 4),
    ],
)
def test_resolution_and_pixel_size_trade_against_shot_noise(changes, light):
    np.testing.assert_allclose(sigma({}) / sigma({}, **changes), np.sqrt(light))


def test_co2m_holds_the_published_figures_and_names_what_is_assumed():
    instrument = load_instrument("co2m")
    bands = [(747, 773, 0.12), (1590, 1675, 0.30), (1990, 2095, 0.35)]
    assert [(b.start_nm, b.end_nm, b.fwhm_nm) for b in instrument.bands.values()] == bands
    assert instrument.orbit.crossing_time == "11:30"
    assert instrument.source.startswith("published: ")
    assert "SNR" in instrument.source.partition("Assumed:")[2]


def test_preset_orbits_and_pixels_match_figures_that_they_were_not_given():
    co2m, oco2 = load_instrument("co2m"), load_instrument("oco2")
    assert (co2m.orbit.altitude_km, co2m.swath.width_km) == (735, 250)
    assert oco2.orbit.period_s / 60 == pytest.approx(98.82, abs=0.1)
    assert oco2.swath.pixels == 8
