"""The inversion, its cases and the overpasses, with error models whose answers are known."""

import datetime

import numpy as np
import pytest

from carbonsim.analysis.emissions import EmissionSettings, fit_emission, overpass_metrics
from carbonsim.analysis.emissions.cases import emission_errors, invert, observe
from carbonsim.analysis.emissions.overpasses import Overpass, overpasses
from carbonsim.analysis.emissions.sources import load_sources
from carbonsim.analysis.emissions.statistics import period_statistics
from carbonsim.config import InputError
from carbonsim.errorparam import Box, L2eSettings, day_soundings
from carbonsim.errorparam.regression.model import Regression
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.scenes.plumes.plane import Plane

JUNE = {"start": "2008-06-01", "end": "2008-06-12"}


def model(random=1.0, bias=0.0, bias_per_aod=0.0, kernel=1.0):
    """The same for both gases, in ppm and ppb, and with more noise over dark ground."""
    rows = {
        "random": [random, 0, 0, -random, 0, 0, 0, 0],
        "bias": [bias, 0, 0, 0, bias_per_aod, 0, 0, 0],
        **{f"kernel_p{n}": [kernel * (n == 0), *[0] * 7] for n in range(3)},
    }
    return Regression(coefficients={f"{g}_{n}": row for g in ("xco2", "xch4") for n, row in rows.items()})


def image_of(settings, clear=lambda east, north: east == east):
    """A summer pass of 2 km soundings over the 160 km around the site."""
    east, north = (part.ravel() for part in np.meshgrid(*[np.arange(-79.7, 80, 2)] * 2))
    wanted = clear(east, north)
    site = settings.site
    latitude, longitude = Plane(site.latitude, site.longitude).to_degrees(east[wanted], north[wanted])
    albedo = np.random.default_rng(1).uniform(0.1, 0.5, len(latitude))
    scene = {"sza": 40, "albedo_nir": 0.2, "albedo_swir1": albedo, "aod": 0.2, "cod": 0.05, "cth": 10}
    scene |= {"latitude": latitude, "longitude": longitude, "heading": 0, "elevation": 0}
    soundings = dict(zip(scene, np.broadcast_arrays(*scene.values()), strict=True))
    (source,) = load_sources(settings).values()
    return source.image(Overpass(np.datetime64("2008-07-01T11"), 1, 1.0, Swath(), soundings))


def errors(error_model, **keys):
    """Random and systematic error, each by case and retrieval."""
    settings = EmissionSettings(**keys)
    (scenario,) = settings.scenarios.values()
    return emission_errors(image_of(settings), scenario.emission_mt_yr, error_model, settings)


def point(gas, emission_mt_yr):
    return {
        "site": {"latitude": 52.5, "longitude": 13.4, "gas": gas},
        "scenarios": {"stack": {"emission_mt_yr": emission_mt_yr, "wind_speed_m_s": 3}},
    }


def test_the_fit_is_that_of_the_normal_equations():
    observed, plume, other, sigma = np.random.default_rng(0).uniform(0.5, 2, (4, 50))
    design = np.column_stack([plume, np.ones(50), other]) / sigma[:, None]
    covariance = np.linalg.inv(design.T @ design)
    fit = fit_emission(np.append(observed, np.nan), [*sigma, 1], [*plume, 1], 7.0, [[*other, 1], 0.0])
    assert fit.emission == pytest.approx(7 * (covariance @ design.T @ (observed / sigma))[0])
    assert fit.random == pytest.approx(7 * np.sqrt(covariance[0, 0]))


@pytest.mark.parametrize("keys", [{}, point("co2", 25), point("ch4", 0.05)])
def test_error_free_data_return_the_emission_whatever_the_offset(keys):
    random, bias = errors(model(bias=3.0), retrievals=["full_physics", "proxy"], **keys)
    assert (random > 0).all()
    assert np.abs(bias).max() < 1e-10


def test_the_scatter_over_noise_is_the_stated_error():
    settings = EmissionSettings(cases=["H0_AB"], fit={"biosphere": True, "gradient": True})
    (seen,) = observe(image_of(settings, lambda east, _: east % 16 < 2), model(), settings).values()
    draws = np.random.default_rng(2).standard_normal((2000, len(seen.random)))
    estimates = [invert(seen, 54.8, draw * seen.random).emission for draw in draws]
    stated = invert(seen, 54.8).random
    assert np.std(estimates) == pytest.approx(stated, rel=0.05)  # three standard errors
    assert np.mean(estimates) == pytest.approx(54.8, abs=3 * stated / np.sqrt(2000))


@pytest.mark.parametrize(
    "clear", [lambda east, _: east > 1e3, lambda east, _: east < -25, lambda _, north: abs(north) > 28]
)
def test_a_plume_hidden_by_cloud_gives_no_estimate_however_precise_the_soundings(clear):
    settings = EmissionSettings()
    assert np.isnan(emission_errors(image_of(settings, clear), 54.8, model(random=1e-6), settings)).all()


def test_a_plume_that_looks_like_the_background_gives_no_estimate():
    ramp = np.arange(9.0)
    assert fit_emission(ramp, 1.0, np.ones(9)) is None
    assert fit_emission(ramp, 1.0, np.zeros(9)) is None
    assert fit_emission(ramp, 1.0, 2 * ramp + 1, others=[ramp]) is None
    assert fit_emission([], [], []) is None
    with pytest.raises(InputError, match="floors"):
        fit_emission(ramp, 0.0, ramp)


@pytest.mark.parametrize(("keys", "emission"), [({}, 54.8), (point("co2", 200), 200)])
def test_aerosol_in_the_plume_biases_by_the_models_slope_even_beyond_its_range(keys, emission):
    _, bias = errors(model(bias_per_aod=1.5), **keys)
    assert bias[:, 0] == pytest.approx([0, emission * 1.5 * 0.2 / 4], abs=1e-9)


def test_soundings_are_weighted_by_their_posterior_error():
    def flat(**values):
        return Regression(coefficients={f"xco2_{name}": [value, *[0] * 7] for name, value in values.items()})

    with_posterior = errors(flat(random=0.4, posterior=np.log(0.8), bias=0))
    assert with_posterior[0] == pytest.approx(2 * errors(flat(random=0.4, bias=0))[0])


def test_aerosol_reaches_a_model_without_a_derivative():
    class Stepped:
        inputs, valid_ranges = ("aod",), {"aod": (0.0, 1.0)}

        def predict(self, inputs, quantities):
            return {"xco2_random": np.ones(len(inputs["aod"])), "xco2_bias": 0.1 * (inputs["aod"] > 0.225)}

    plume = image_of(EmissionSettings()).plume
    expected = 54.8 * np.polyfit(plume, 0.1 * (plume > 0.5), 1)[0]
    assert errors(Stepped())[1, :, 0] == pytest.approx([0, expected], abs=1e-9)


def test_proxy_errors_follow_the_papers_formula_for_methane():
    random, bias = errors(model(bias_per_aod=1.0), retrievals=["full_physics", "proxy"], **point("ch4", 0.05))
    assert random[0, 1] / random[0, 0] == pytest.approx(np.hypot(1, 1694 / 390))
    assert bias[1] == pytest.approx(0.05 * 0.2 / 17 * np.array([1, 1 - 1694 / 390]))


@pytest.mark.parametrize(
    ("truth", "fit"), [({"cases": ["H0_AB"]}, "biosphere"), ({"background_gradient": (0.5, 0.2)}, "gradient")]
)
def test_fitting_a_disturbance_removes_its_bias_and_costs_precision(truth, fit):
    plain, fitted = (errors(model(), fit={fit: on}, **truth)[:, 0, 0] for on in (False, True))
    assert plain[1] > 1
    assert fitted[1] == pytest.approx(0, abs=1e-9)
    assert fitted[0] > plain[0]


def test_precision_scales_with_wind_and_kernel():
    def random(speed, **keys):
        scenarios = {"S": {"emission_mt_yr": 54.8, "wind_speed_m_s": speed}}
        return errors(model(kernel=0.5), scenarios=scenarios, **keys)[0, 0, 0]

    assert random(8) == pytest.approx(2 * random(4))
    assert random(4, averaging_kernel=True) == pytest.approx(2 * random(4))


def test_statistics_count_what_each_overpass_stands_for():
    random, bias = np.array([3, 4, 20, np.nan]), np.array([1, -1, 9, np.nan])
    found = period_statistics(random, bias, np.full(4, 2.0), good_limit=10)
    assert list(found.values()) == pytest.approx(
        [8, 6, 4, 3.5, 0.5**0.5, 0, 2**0.5, 1, 0, 13.5**0.5, 3, (2 / 9 + 2 / 16 + 2 / 400) ** -0.5]
    )


def test_overpasses_hold_the_good_soundings_of_the_l2e_files():
    box, day = EmissionSettings().site.box, datetime.date(2008, 6, 1)
    (overpass,) = overpasses({day: 1.0}, box, Orbit(), Swath(), L2eSettings(), 0)
    expected = day_soundings(day, Orbit(), Swath(), box=box)
    assert len(expected["aod"]) > 100
    assert np.array_equal(overpass.soundings["aod"], expected["aod"])


def test_a_pass_over_midnight_is_one_overpass():
    # The satellite is over New Zealand at 00:00 UTC on the day of the epoch.
    orbit = Orbit(crossing_time="12:00", phase_deg=224.5, epoch="2008-01-02")
    l2e = L2eSettings(start="2008-01-01", end="2008-01-02", filters={"max_cloud_fraction": 1})
    box, swath = Box(south=-46, north=-43, west=169, east=172), Swath(width_km=500, pixel_along_km=10)
    halves = [day_soundings(day, orbit, swath, l2e, box=box).sizes["sounding"] for day in l2e.days()]
    assert min(halves) > 0
    found = list(overpasses(l2e.days(), box, orbit, swath, l2e, 0))
    assert [len(overpass.soundings["aod"]) for overpass in found] == [sum(halves)]


def test_metrics_follow_noise_swath_and_cloud():
    settings = EmissionSettings(l2e=JUNE | {"filters": {"max_cloud_fraction": 1}})
    base, noisy = (overpass_metrics(Orbit(), Swath(), model(random), settings) for random in (1, 50))
    assert noisy["emission_random_best"] == pytest.approx(50 * base["emission_random_best"])
    assert noisy["good_overpasses"] == 0 < base["good_overpasses"]
    assert np.isnan(noisy["emission_random"])
    wide = overpass_metrics(Orbit(), Swath(width_km=1000), model(), settings)
    assert wide["good_overpasses"] > base["good_overpasses"]
    cloudy = overpass_metrics(Orbit(), Swath(), model(), EmissionSettings(l2e=JUNE))
    assert cloudy["overpasses"] == base["overpasses"]
    assert cloudy["emission_random_combined"] > base["emission_random_combined"]
