"""The Gaussian plume and the built-in biosphere, against conservation laws and brute force."""

import datetime

import numpy as np
import pytest

from carbonsim.config.units import GASES
from carbonsim.scenes.plumes.biosphere import Biosphere, leaf_share
from carbonsim.scenes.plumes.gaussian import GaussianPlume
from carbonsim.scenes.plumes.plane import Pixels, Plane


def lattice(ahead_km, aside_km, heading_deg, along_km, across_km):
    ahead, aside = (part.ravel() for part in np.meshgrid(ahead_km, aside_km))
    sin, cos = np.sin(np.radians(heading_deg)), np.cos(np.radians(heading_deg))
    heading = np.full(ahead.size, heading_deg)
    return Pixels(ahead * sin + aside * cos, ahead * cos - aside * sin, heading, along_km, across_km)


@pytest.mark.parametrize("stability", "AF")
@pytest.mark.parametrize("area_km2", [0, 892])
@pytest.mark.parametrize(("along_km", "across_km"), [(0.5, 0.5), (2, 2), (30, 60)])
@pytest.mark.parametrize("slant_deg", [0, 25])
def test_every_scan_line_downwind_carries_the_emission(stability, area_km2, along_km, across_km, slant_deg):
    plume = GaussianPlume(1000.0, 4.0, 230.0, stability, area_km2)
    aside = np.arange(-300, 300, across_km) + 0.37
    for distance_km in (70, 140):
        line = lattice([distance_km], aside, 50.0 + slant_deg, along_km, across_km)
        normal_wind = 4.0 * np.cos(np.radians(slant_deg))
        flux = plume.footprint_means_kg_m2(line).sum() * across_km * 1000 * normal_wind
        assert flux == pytest.approx(1000.0, rel=0.005)


@pytest.mark.parametrize("area_km2", [0, 3, 892])
@pytest.mark.parametrize("heading_deg", [0, 90, 193])
def test_footprint_means_equal_a_fine_sum_of_points(area_km2, heading_deg):
    plume = GaussianPlume(1000.0, 4.0, 270.0, "C", area_km2)
    pixels = lattice(np.arange(-9, 10, 3) + 0.4, np.arange(-8, 9, 2) + 0.3, heading_deg, 3.0, 2.0)
    if not area_km2:  # no sum of points resolves the stack itself
        pixels = pixels.take(np.hypot(pixels.east_km, pixels.north_km) > 1.5)
    shares = (np.arange(120) + 0.5) / 120 - 0.5
    expected = plume.column_kg_m2(*pixels.points_km(shares, shares)).mean(axis=0)
    assert plume.footprint_means_kg_m2(pixels) == pytest.approx(expected, abs=0.003 * expected.max())


def test_the_footprint_over_a_stack_holds_the_gas_that_has_not_left_it():
    pixel = Pixels(np.array([0.25]), np.array([0.1]), np.array([0.0]), 2.0, 2.0)
    mean = GaussianPlume(1000.0, 5.0).footprint_means_kg_m2(pixel)
    assert mean * 2000**2 == pytest.approx(1000.0 * 1250 / 5.0, rel=1e-3)


def test_a_point_has_briggs_width_and_lies_downwind():
    plume = GaussianPlume(1000.0, 5.0, wind_from_deg=0.0, stability="D")
    sigma_m = 0.08 * 5000 / np.sqrt(1 + 0.0001 * 5000)
    column = plume.column_kg_m2(np.array([0, sigma_m / 1000, 0]), np.array([-5, -5, 5]))
    assert column == pytest.approx(200 / np.sqrt(2 * np.pi) / sigma_m * np.array([1, np.exp(-0.5), 0]))


def test_an_area_equals_many_points():
    spread_km = np.sqrt(892 / np.pi) / 2
    steps = np.arange(-40, 40.1, 1.0)
    east, north = (part.ravel() for part in np.meshgrid(steps, steps))
    weights = np.exp(-0.5 * (east**2 + north**2) / spread_km**2)
    for x, y in [(-8.3, 0.2), (0.3, 5.2), (20.3, 0.2), (60.3, 12.2)]:
        seen_from_each = Pixels(x - east, y - north, np.zeros(east.size), 1.0, 1.0)
        points = np.average(GaussianPlume(1.0, 4.0).footprint_means_kg_m2(seen_from_each), weights=weights)
        area = GaussianPlume(1.0, 4.0, area_km2=892).column_kg_m2(np.array(x), np.array(y))
        assert area == pytest.approx(points, rel=0.01)


def test_a_ppm_and_a_ppb_weigh_what_the_global_budgets_say():
    earth_m2, mean_elevation_m = 5.101e14, 240.0
    co2_kg, ch4_kg = 2.124e12 * 44.01 / 12.011, 2.84e9
    assert GASES["co2"].mole_fraction(co2_kg / earth_m2, mean_elevation_m) == pytest.approx(1, rel=0.01)
    assert GASES["ch4"].mole_fraction(ch4_kg / earth_m2, mean_elevation_m) == pytest.approx(1, rel=0.01)


def test_the_map_keeps_distance_and_direction_across_the_date_line():
    plane = Plane(60.0, 179.5)
    latitude, longitude = np.array([61.0, 60.0]), np.array([179.5, -178.5])
    east, north = plane.to_km(latitude, longitude)
    assert np.hypot(east, north) == pytest.approx([111.195, 111.191], abs=0.002)
    assert np.array(plane.to_degrees(east, north)) == pytest.approx(np.array([latitude, longitude]))
    ahead = np.array(plane.to_km(latitude + 1e-3, longitude)) - [east, north]
    heading = plane.pixels(latitude, longitude, 0.0, 2, 2).heading_deg
    assert heading == pytest.approx(np.degrees(np.arctan2(*ahead)), abs=0.01)


def test_biosphere_over_unbroken_forest_is_flux_times_time():
    raster = Biosphere(uptake_umol_m2_s=10, hours=5).xco2_ppm(Plane(-6.0, -68.5), 30, 3.0, 90.0, "C")
    assert np.median(raster.values) == pytest.approx(-10 * 5 * 3600 / 356_700, rel=0.01)


def test_a_city_leaves_a_gap_in_the_uptake_downwind_and_only_in_summer():
    berlin = Plane(52.5, 13.4)
    raster = Biosphere().xco2_ppm(berlin, 60, 4.5, 270.0, "C")
    upwind, downwind = raster.footprint_means(lattice([0], [-45, 45], 0.0, 10, 10))
    assert upwind + 0.05 < downwind < 0
    assert leaf_share(berlin, datetime.date(2008, 7, 1)) > 0.9
    assert leaf_share(berlin, datetime.date(2008, 1, 15)) == 0
