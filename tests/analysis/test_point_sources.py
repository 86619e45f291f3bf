"""Units, the wind's error, the detection limit and pointing, against closed forms."""

import numpy as np
import pytest

from carbonsim.analysis.emissions import (
    EmissionSettings,
    detection_limit_kg_h,
    fit_emission,
    overpass_metrics,
)
from carbonsim.analysis.emissions.detection import detection_table, modelled_noise, reference_limits
from carbonsim.analysis.emissions.inversion import fit_many
from carbonsim.analysis.emissions.rates import Rate
from carbonsim.analysis.emissions.statistics import period_statistics
from carbonsim.config.units import GASES
from carbonsim.errorparam.regression.model import Regression
from carbonsim.instrument import load_instrument
from carbonsim.scenes import Scene
from carbonsim.scenes.plumes.gaussian import GaussianPlume
from carbonsim.scenes.plumes.lattice import LATTICES, plume_lattice
from carbonsim.scenes.plumes.plane import Pixels

TANGO = load_instrument("tango")
# 20 ppb of noise at an albedo of 0.1, and 2 ppb less for each 0.1 more.
MODEL = Regression(coefficients={"xch4_random": [20, 0, 0, -20, 0, 0, 0, 0], "xch4_bias": [0] * 8})


def leak(**keys):
    return EmissionSettings(
        site={"latitude": 25, "longitude": 10, "gas": "ch4", "box_deg": 0.5},
        scenarios={"leak": {"emission_kg_h": 2000, "wind_speed_m_s": 4}},
        cases=["H0_A"],
        **keys,
    )


def test_the_four_units_agree():
    given = {"emission_kg_h": 1000, "emission_t_h": 1, "emission_kt_yr": 8.766, "emission_mt_yr": 0.008766}
    assert [Rate(**{key: value}).mt_yr for key, value in given.items()] == pytest.approx([0.008766] * 4)
    for keys in ({}, given):
        with pytest.raises(ValueError, match="exactly one of"):
            Rate(**keys)


def test_a_source_at_the_limit_raises_a_pixel_of_its_plume_by_twice_the_noise():
    kg_h = detection_limit_kg_h("ch4", 18.0, 0.3, 3.0)
    # 1 ppb is 5.72 mg of CH4 on a square metre.
    assert kg_h == pytest.approx(2 * 18 * 5.724e-6 * 3 * 300 * 3600, rel=1e-3)
    first_whole_pixel = Pixels(np.array([0.15]), np.zeros(1), np.zeros(1), 0.3, 0.3)
    column = GaussianPlume(kg_h / 3600, 3.0, 270, "D").footprint_means_kg_m2(first_whole_pixel)
    assert GASES["ch4"].mole_fraction(column, 0.0) == pytest.approx(36, rel=2e-3)


def test_the_limit_follows_wind_albedo_and_pixel_size():
    limit = detection_table(modelled_noise(MODEL, Scene(), leak()), leak(), TANGO.swath)["detection_limit"]
    relative = limit / limit.sel(wind=3, albedo=0.2, pixel=0.3)
    assert relative.sel(wind=1, albedo=0.4, pixel=1.2) == pytest.approx(1 / 3 * 14 / 18 * 4)


def test_every_lattice_holds_the_mass_of_its_length_of_plume():
    for number in range(LATTICES):
        assert plume_lattice(2.0, 3.0, 50.0, "C", number)[2].sum() * 6e6 == pytest.approx(50e3, rel=0.04)


def test_many_fits_at_once_are_the_single_fits():
    observed, sigma, plume = np.random.default_rng(0).uniform(0.5, 2, (3, 41))
    image = np.array([0] * 20 + [2] * 20 + [3])
    scale, error = fit_many(image, 4, observed, sigma, plume)
    for n in (0, 2):
        single = fit_emission(*(values[image == n] for values in (observed, sigma, plume)))
        assert (scale[n], error[n]) == pytest.approx((single.emission, single.random))
    assert np.isnan([scale[[1, 3]], error[[1, 3]]]).all()


def test_the_total_error_holds_the_random_systematic_and_wind_errors_of_good_overpasses():
    statistics = period_statistics(np.array([3.0, 3, 99]), np.array([4.0, -4, 99]), np.ones(3), 10, 12)
    assert [statistics[f"emission_{name}"] for name in ("bias", "bias_rms", "total")] == [0, 4, 13]


def test_pointing_multiplies_the_overpasses_and_a_clear_one_reaches_the_limit_of_the_fit():
    period = {"start": "2008-05-01", "end": "2008-06-15"}
    settings = leak(l2e=period, wind_error_m_s=1, detection={"wind_speed_m_s": 4})
    flat = Regression(coefficients={"xch4_random": [20, *[0] * 7], "xch4_bias": [0] * 8})
    fixed = load_instrument("tango", {"swath.pointing.mode": "nadir"}).swath
    nadir, pointed = (overpass_metrics(TANGO.orbit, swath, flat, settings) for swath in (fixed, TANGO.swath))
    assert pointed["overpasses"] >= 4 * max(nadir["overpasses"], 2)
    assert pointed["emission_wind"] == pytest.approx(2 * 0.008766 / 4)
    best_kg_h = pointed["emission_random_best"] / 8.766e-6
    assert 3 * best_kg_h == pytest.approx(
        reference_limits(20, settings, TANGO.swath)["detection_limit_fit_kg_h"], rel=0.2
    )
