"""The orbit against SGP4, the Sun against pvlib, and the swath against spherical geometry."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from pydantic import ValidationError
from sgp4.api import Satrec, jday
from sgp4.propagation import gstime

from carbonsim.config import InputError
from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.config.geography import angle_deg
from carbonsim.config.time import to_seconds
from carbonsim.instrument import Orbit, Swath
from carbonsim.instrument.orbit.scan import (
    azimuth_deg,
    nadir_vertical,
    scan_lines,
    view_direction,
    zenith_deg,
)
from carbonsim.instrument.orbit.sun import sun_direction
from carbonsim.scenes.fields.places import Places

DAY = 86400.0


@pytest.fixture
def tle(shared):
    return shared / "earth/converted/envisat_terra_2009.tle"


def sgp4_positions(satellite, seconds):
    """Earth-fixed positions from 2009-12-30, with SGP4's own sidereal time."""
    start, _ = jday(2009, 12, 30, 0, 0, 0)
    _, teme, _ = satellite.sgp4_array(np.full(len(seconds), start), seconds / DAY)
    turned = (teme[:, 0] + 1j * teme[:, 1]) * np.exp(
        -1j * np.array([gstime(start + s / DAY) for s in seconds])
    )
    return np.stack([turned.real, turned.imag, teme[:, 2]])


def descending_nodes(positions, seconds):
    """The times of southward equator crossings, and the mean local hour there."""
    z = positions[2]
    before = np.flatnonzero((z[:-1] > 0) & (z[1:] <= 0))
    times = seconds[before] + (seconds[1] - seconds[0]) * z[before] / (z[before] - z[before + 1])
    east = np.interp(times, seconds, np.unwrap(np.arctan2(positions[1], positions[0])))
    return times, (times / 3600 + np.degrees(east) / 15) % 24


def test_elements_follow_sgp4_for_terra_through_a_repeat_cycle(tle):
    terra = Satrec.twoline2rv(*tle.read_text().splitlines()[4:6])
    seconds = np.arange(0, 16 * DAY, 60.0)
    expected = sgp4_positions(terra, seconds)
    times, hours = descending_nodes(expected, seconds)
    clock = pd.Timestamp(0) + pd.Timedelta(hours=hours[0])
    phase = 180 - 360 * times[0] / Orbit().period_s - np.degrees(2 * Orbit().eccentricity)
    orbit = Orbit(epoch="2009-12-30", crossing_time=f"{clock:%H:%M:%S}", phase_deg=phase)
    ours = orbit.positions_km(seconds + to_seconds("2009-12-30"))
    apart_km = MEAN_RADIUS_KM * np.linalg.norm(nadir_vertical(ours) - nadir_vertical(expected), axis=0)
    print("track, km:", apart_km[:1440].max(), apart_km.max())
    assert apart_km[:1440].max() < 5
    assert apart_km.max() < 20
    assert orbit.period_s == pytest.approx(np.diff(times).mean(), abs=0.05)


def test_a_tle_gives_the_positions_of_sgp4(tle):
    seconds = np.arange(0, DAY, 600.0)
    expected = sgp4_positions(Satrec.twoline2rv(*tle.read_text().splitlines()[1:3]), seconds)
    for name in ("Envisat", "27386"):
        ours = Orbit(tle=tle, tle_name=name).positions_km(seconds + to_seconds("2009-12-30"))
        np.testing.assert_allclose(ours, expected, atol=0.01)


@pytest.mark.parametrize(
    ("edit", "name", "message"),
    [
        (str, None, "several"),
        (str, "Tera", "Did you mean"),
        (lambda text: text.replace("98.2105", "98.2106"), "terra", "line 6: the checksum"),
        (lambda text: text[:-30], "terra", "line 6"),
        (lambda text: "nothing", None, "no two-line"),
    ],
)
def test_bad_tle_files_are_named(tle, tmp_path, edit, name, message):
    path = tmp_path / "bad.tle"
    path.write_text(edit(tle.read_text()))
    with pytest.raises(InputError, match=message):
        Orbit(tle=path, tle_name=name).positions_km(np.zeros(1))


@pytest.mark.parametrize("day", ["2008-01-01", "2008-11-03", "2031-06-01"])
@pytest.mark.parametrize(
    ("keys", "hour"), [({}, 11.5), ({"crossing_time": "13:30", "node": "ascending"}, 1.5)]
)
def test_crossing_time_holds_for_years(day, keys, hour):
    seconds = to_seconds(day) + np.arange(0, DAY, 20.0)
    _, hours = descending_nodes(Orbit(**keys).positions_km(seconds), seconds)
    np.testing.assert_allclose(hours, hour, atol=0.002)


def test_solar_angles_agree_with_pvlib():
    rng = np.random.default_rng(0)
    time = np.datetime64("1990-01-01") + rng.integers(0, 60 * 365 * 86400, 3000).astype("timedelta64[s]")
    latitude, longitude = rng.uniform(-85, 85, 3000), rng.uniform(-180, 180, 3000)
    expected = pvlib.solarposition.spa_python(pd.DatetimeIndex(time, tz="UTC"), latitude, longitude)
    up = Places.from_degrees(latitude, longitude, 0).up
    sun = sun_direction(to_seconds(time)).astype(np.float32)
    zenith_error = np.abs(zenith_deg(up, sun) - expected["zenith"])
    azimuth_error = (azimuth_deg(up, sun) - expected["azimuth"] + 180) % 360 - 180
    on_the_sky = np.abs(azimuth_error * np.sin(np.radians(expected["zenith"])))
    print("sun, degrees:", zenith_error.max(), on_the_sky.max())
    assert zenith_error.max() < 0.05
    assert on_the_sky.max() < 0.05


def test_pixels_are_evenly_spaced_and_seen_at_the_angles_of_a_sphere():
    orbit, swath = Orbit(), Swath(width_km=500)
    lines = scan_lines(orbit, to_seconds("2008-01-01") + np.array([orbit.period_s / 2]))
    up = np.ascontiguousarray(lines.pixel_verticals(swath)[:, 0])
    np.testing.assert_allclose(np.linalg.norm(np.diff(up), axis=0) * MEAN_RADIUS_KM, 2.0, rtol=1e-3)
    view = view_direction(up, lines.satellite_km)
    arc, radius = (
        np.abs(swath.offsets_km(orbit.altitude_km)) / MEAN_RADIUS_KM,
        MEAN_RADIUS_KM + orbit.altitude_km,
    )
    expected = np.degrees(np.arctan2(radius * np.sin(arc), radius * np.cos(arc) - 6378.137))
    np.testing.assert_allclose(zenith_deg(up, view), expected, atol=0.02)
    # Flying south, 8.2 degrees west by inclination and 3.8 more by the Earth's spin, the left edge lies east.
    assert azimuth_deg(lines.nadir, lines.forward)[0] == pytest.approx(192.0, abs=0.2)
    assert azimuth_deg(up, view)[[0, -1]] == pytest.approx([282, 102], abs=0.3)


def test_the_fast_arc_tangent_agrees_with_numpy():
    y, x = np.random.default_rng(0).normal(size=(2, 100_000)).astype(np.float32)
    y[:4], x[:4] = (0, 0, 1, -1), (0, -1, 0, 0)
    np.testing.assert_allclose(angle_deg(y, x), np.degrees(np.arctan2(y, x, dtype=float)), atol=3e-5)


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (Orbit, {"crossing_time": 690}),
        (Orbit, {"crossing_time": "25:00"}),
        (Orbit, {"epoch": 0}),
        (Orbit, {"tle_name": "terra"}),
        (Swath, {"width_km": 1}),
    ],
)
def test_impossible_keys_are_refused(model, keys):
    with pytest.raises(ValidationError):
        model(**keys)
